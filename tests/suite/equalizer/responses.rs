//! Impulse responses are compared with plain convolution.

use super::*;

/// Returns noise that dies away, as a room's response does. Its gain stays below 0 dB, so it needs no headroom.
fn room(taps: usize) -> Audio {
    let decay =
        |(index, frame): (usize, [f64; 2])| frame.map(|tap| tap * (-4.0 * index as f64 / taps as f64).exp());
    let quantised = |frame: [f64; 2]| frame.map(|tap| (tap * 8_388_608.0).round() / 8_388_608.0);
    let mut room: Audio =
        noise(taps, 24, 0.003, 5).into_iter().enumerate().map(decay).map(quantised).collect();
    room[0] = [0.125, -0.125];
    room
}

/// Returns every 97th frame of the convolution, which is enough to meet every place in a block.
fn convolved(music: &[[f64; 2]], taps: &[[f64; 2]], length: usize) -> Audio {
    let sum = |at: usize, side: usize| {
        let pairs =
            taps.iter().enumerate().take(at + 1).filter_map(|(k, tap)| Some((tap, music.get(at - k)?)));
        pairs.map(|(tap, frame)| tap[side] * frame[side]).sum()
    };
    (0..length).step_by(97).map(|at| [sum(at, 0), sum(at, 1)]).collect()
}

#[track_caller]
fn assert_convolved(got: &[[f64; 2]], music: &[[f64; 2]], taps: &[[f64; 2]]) {
    let error =
        error_db(&got.iter().copied().step_by(97).collect::<Audio>(), &convolved(music, taps, got.len()));
    assert!(error < -120.0, "{} taps: {error}", taps.len());
}

#[test]
fn a_response_of_any_length_is_applied_exactly() {
    let (rig, music) = (Rig::new(), noise(150_000, 16, 0.5, 6));
    rig.wav("in.wav", &music, 48000, 16);
    for length in [1, 513, 65_536, 131_072] {
        let taps = room(length);
        rig.wav("room.wav", &taps, 48000, 24);
        let got = rendered(&rig, 48000, "--eq room.wav");
        assert_eq!(got.len(), music.len());
        assert_convolved(&got, &music, &taps);
    }
    rig.sh("ffmpeg -i room.wav -af 'pan=mono|c0=c1' -c:a pcm_f32le mono.wav");
    let taps: Audio = room(131_072).iter().map(|tap| [tap[1]; 2]).collect();
    assert_convolved(&rendered(&rig, 48000, "--eq mono.wav"), &music, &taps);
}

#[test]
fn the_device_gets_the_same_convolution_through_rewinds() {
    let (rig, music, taps) = (Rig::new(), noise(3 * 44100, 16, 0.5, 7), room(65_536));
    rig.wav("in.wav", &music, 44100, 16);
    rig.wav("room.wav", &taps, 44100, 24);
    let daemon = rig.start("");
    rig.sh("segue eq import room room.wav && segue eq use room && segue add in.wav");
    // A new interval makes the mixer mix again, and changes no sample.
    let mut events = rig.subscribe();
    for interval in [0.11, 0.12, 0.13] {
        rig.sh(&format!("segue set position_interval {interval}"));
        events.event("position");
    }
    assert!(rig.json("stats")["rewinds"].as_u64() >= Some(3));
    assert_convolved(&rig.finish(daemon)[..music.len()], &music, &taps);
}

#[test]
fn a_file_keeps_the_delay_of_a_linear_phase_response_and_loses_no_music() {
    let (rig, music) = (Rig::new(), noise(20_000, 16, 0.5, 8));
    let mut taps = vec![[0.0; 2]; 8001];
    (taps[0], taps[4000], taps[8000]) = ([0.125; 2], [0.5; 2], [0.125; 2]);
    rig.wav("in.wav", &music, 44100, 16);
    rig.wav("late.wav", &taps, 44100, 16);
    let got = rendered(&rig, 44100, "--eq late.wav");
    assert_eq!(got.len(), 24_000);
    assert_convolved(&got, &music, &taps);
}

#[test]
fn a_response_at_another_rate_keeps_its_gain_and_its_timing() {
    let rig = Rig::new();
    let mut taps = vec![[0.0; 2]; 200];
    (taps[0], taps[7], taps[199]) = ([0.5, 0.25], [0.25, 0.0], [0.0, -0.125]);
    rig.wav("room.wav", &taps, 48000, 24);
    let expected = [20.0, 440.0, 3000.0, 11_000.0, 19_500.0].map(|hertz| (hertz, gains(&taps, 48000, hertz)));
    for rate in [44100, 96000, 192_000] {
        let response = impulse_response(&rig, rate, "--eq room.wav");
        assert_gains(&response, rate, &expected, 0.01);
        let loudest =
            (0..response.len()).max_by(|&one, &other| response[one][1].total_cmp(&response[other][1]));
        assert_eq!(loudest, Some(rate as usize / 10));
    }
}

#[test]
fn a_response_that_boosts_is_turned_down_by_its_peak() {
    let rig = Rig::new();
    rig.wav("room.wav", &[[0.5, 0.5], [0.75, 0.0], [0.75, 0.0]], 44100, 16);
    // At 0 Hz the taps add up to 6.02 dB, and the headroom is rounded up to a tenth.
    assert_gains(
        &impulse_response(&rig, 44100, "--eq room.wav"),
        44100,
        &[(0.0, [-0.0794, -12.1206])],
        0.001,
    );
}

//! Bands are compared with ffmpeg's filters in double precision, and curves and tone controls with their gains.

use super::*;

#[track_caller]
fn assert_like_ffmpeg(rig: &Rig, rate: u32, text: &str, filters: &[&str]) {
    rig.write("eq.txt", format!("Preamp: -12 dB\n{text}"));
    let chain: String = filters.iter().map(|filter| format!(",{filter}:r=f64")).collect();
    let expected = rig.reference(&format!("-i in.wav -af aformat=dbl,volume=-12dB:precision=double{chain}"));
    let got = rendered(rig, rate, "--eq eq.txt");
    assert!(
        got.len() == expected.len() && error_db(&got, &expected) < -120.0,
        "{text}: {}",
        error_db(&got, &expected)
    );
}

#[test]
fn every_type_of_band_is_that_of_ffmpeg() {
    let rig = Rig::new();
    rig.wav("in.wav", &noise(44100, 24, 0.3, 1), 44100, 24);
    let bands = [
        ("PK Fc 1000 Hz Gain 6 dB Q 1.41", "equalizer=f=1000:g=6:t=q:w=1.41"),
        ("PK Fc 9000 Hz Gain -5 dB BW Oct 0.5", "equalizer=f=9000:g=-5:t=o:w=0.5"),
        ("LSC Fc 105 Hz Gain 5.5 dB Q 0.7", "lowshelf=f=105:g=5.5:t=q:w=0.7"),
        ("HSC Fc 10000 Hz Gain -3 dB Q 0.7", "highshelf=f=10000:g=-3:t=q:w=0.7"),
        ("LSC 6 dB Fc 300 Hz Gain -4 dB", "lowshelf=f=300:g=-4:t=s:w=0.5"),
        ("HS Fc 3000 Hz Gain 4 dB", "highshelf=f=3000:g=4:t=s:w=0.9"),
        ("LPQ Fc 15000 Hz Q 0.9", "lowpass=f=15000:t=q:w=0.9"),
        ("HP Fc 30 Hz", "highpass=f=30:t=q:w=0.70710678119"),
        ("BP Fc 2000 Hz Q 0.3", "bandpass=f=2000:t=q:w=0.3"),
        ("NO Fc 50 Hz", "bandreject=f=50:t=q:w=30"),
        ("AP Fc 700 Hz Q 2", "allpass=f=700:t=q:w=2"),
    ];
    let lines = bands.map(|(line, _)| format!("Filter: ON {line}\n"));
    let filters = bands.map(|(_, filter)| filter);
    for (line, filter) in lines.iter().zip(filters) {
        assert_like_ffmpeg(&rig, 44100, line, &[filter]);
    }
    assert_like_ffmpeg(&rig, 44100, &lines.concat(), &filters);
    let by_side =
        format!("Channel: L\n{}{}Channel: R\n{}Channel: all\n{}", lines[0], lines[1], lines[2], lines[3]);
    let sided = [(0, ":c=FL"), (1, ":c=FL"), (2, ":c=FR"), (3, "")]
        .map(|(at, side)| format!("{}{side}", filters[at]));
    assert_like_ffmpeg(&rig, 44100, &by_side, &sided.each_ref().map(String::as_str));
}

#[test]
fn a_narrow_band_at_20_hz_is_exact_at_192_khz() {
    let rig = Rig::new();
    let hiss = noise(3 * 192_000, 24, 0.01, 2);
    let hum = sine(20.0, hiss.len(), 192_000).into_iter().zip(hiss);
    rig.wav(
        "in.wav",
        &hum.map(|(hum, hiss)| [0.5 * hum[0] + hiss[0], hiss[1]]).collect::<Audio>(),
        192_000,
        24,
    );
    for gain in [12, -12] {
        let line = format!("Filter: ON PK Fc 20 Hz Gain {gain} dB Q 20");
        assert_like_ffmpeg(&rig, 192_000, &line, &[&format!("equalizer=f=20:g={gain}:t=q:w=20")]);
    }
}

#[test]
fn without_a_preamp_the_highest_boost_is_taken_from_both_sides() {
    let rig = Rig::new();
    let band = "Filter: ON PK Fc 1000 Hz Gain 4 dB Q 9\n";
    rig.write("eq.txt", format!("Channel: R\n{band}{band}"));
    let expected = [(1000.0, [-8.0, 0.0]), (50.0, [-8.0, -8.0])];
    assert_gains(&impulse_response(&rig, 48000, "--eq eq.txt"), 48000, &expected, 0.002);

    rig.wav("in.wav", &scaled(&sine(1000.0, 48000, 48000), 1.999), 48000, 24);
    let (loud, dry) = (rendered(&rig, 48000, "--eq eq.txt"), rendered(&rig, 48000, ""));
    assert!(loud[9600..].iter().zip(&dry[9600..]).all(|(got, own)| (got[1] - own[1]).abs() < 1e-5));
}

#[test]
fn a_graphic_curve_is_followed_at_any_rate_without_a_delay() {
    let rig = Rig::new();
    rig.write(
        "eq.txt",
        "GraphicEQ: 20 -6; 80 0; 1000 0; 4000 -8; 9000 -8\nChannel: R\nGraphicEQ: 200 0; 400 3; 800 0",
    );
    let on_the_left =
        [(28.3, -4.5), (40.0, -3.0), (150.0, 0.0), (2000.0, -4.0), (6000.0, -8.0), (19000.0, -8.0)];
    let mut expected = on_the_left.map(|(hertz, gain)| (hertz, [gain - 3.0; 2])).to_vec();
    expected.extend([(400.0, [-3.0, 0.0]), (565.7, [-3.0, -1.5])]);
    for rate in [44100, 96000] {
        let response = impulse_response(&rig, rate, "--eq eq.txt");
        assert_gains(&response, rate, &expected, 0.05);
        assert_eq!(response.iter().position(|frame| frame[0].abs() > 1e-5), Some(rate as usize / 10));
        assert!(response[rate as usize / 10][0] > 0.25);
    }
}

#[test]
fn the_tone_controls_are_shelves_with_room_for_their_boost() {
    let rig = Rig::new();
    rig.wav("in.wav", &noise(44100, 24, 0.3, 3), 44100, 24);
    let shelves = "lowshelf=f=200:g=7.5:t=s:w=1:r=f64,highshelf=f=4000:g=-3:t=s:w=1:r=f64";
    let expected =
        rig.reference(&format!("-i in.wav -af aformat=dbl,volume=-7.5dB:precision=double,{shelves}"));
    assert!(error_db(&rendered(&rig, 44100, "--set bass=+7,5 --set treble=-3dB"), &expected) < -120.0);
}

#[test]
fn balance_turns_one_side_down_and_mono_comes_before_a_side_s_own_filters() {
    let (rig, music) = (Rig::new(), noise(9000, 16, 0.5, 4));
    rig.wav("in.wav", &music, 44100, 16);
    rig.write("eq.txt", "Channel: L\nPreamp: -20 dB");
    type Rule = fn(f64, f64) -> [f64; 2];
    let cases: [(&str, Rule); 4] = [
        ("--set balance=-25", |left, right| [left, 0.75 * right]),
        ("--set balance=100", |_, right| [0.0, right]),
        ("--set mono=on", |left, right| [(left + right) / 2.0; 2]),
        ("--set mono=on --eq eq.txt", |left, right| [(left + right) / 20.0, (left + right) / 2.0]),
    ];
    for (options, rule) in cases {
        let expected: Audio = music.iter().map(|&[left, right]| rule(left, right)).collect();
        assert_close(&rendered(&rig, 44100, options), &expected, 1e-8, options);
    }
}

#[test]
fn joins_and_crossfades_are_filtered_as_one_signal() {
    let rig = Rig::new();
    for (name, frames) in
        [("1.wav", 30_000), ("2.wav", 100), ("3.wav", 44_100), ("4.wav", 9000), ("5.wav", 70_000)]
    {
        rig.wav(name, &noise(frames, 16, 0.3, frames as u64), 44100, 16);
    }
    rig.write("eq.txt", format!("{HEADPHONES}GraphicEQ: 100 0; 1000 -3"));
    for options in ["", "--set crossfade_time=0.5"] {
        let files = format!("{options} 5.wav 1.wav 3.wav 2.wav 4.wav 3.wav");
        rig.sh(&format!("segued --render in.wav {files}"));
        let expected = rendered(&rig, 44100, "--eq eq.txt");
        assert_close(&rig.render_alone(&format!("--eq eq.txt {files}")), &expected, 1e-6, options);
    }
}

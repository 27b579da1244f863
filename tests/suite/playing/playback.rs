//! From the queue to the DAC.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::audio::*;
use crate::support::rig::{PROJECT, Rig, until};

const CUTS: [usize; 15] = [30_011, 1, 7, 333, 2, 1201, 64, 5, 4099, 17, 900, 3, 20_003, 11, 9001];

/// A recording in `album/`, cut into FLAC and WAV files.
pub fn cut_recording(rig: &Rig, bits: u32) -> Audio {
    let whole = noise(CUTS.iter().sum(), bits, 1.0, 1);
    let mut rest = &whole[..];
    for (number, length) in CUTS.into_iter().enumerate() {
        rig.wav(format!("album/{number}.wav"), rest.split_off(..length).unwrap(), 44100, bits);
    }
    rig.sh("flac -s --delete-input-file album/*[0-6].wav");
    whole
}

#[test]
fn a_cut_recording_plays_bit_for_bit_in_each_sample_format() {
    for (format, bits) in [("S16_LE", 16), ("S24_3LE", 24), ("S24_LE", 24), ("S32_LE", 24)] {
        let rig = Rig::with_dac(&format!("format {format}"));
        let (whole, daemon) = (cut_recording(&rig, bits), rig.start(""));
        rig.sh("segue add album");
        assert_same(&rig.finish(daemon), &whole, format);
        assert_eq!(rig.dac("open")[0][3..6], ["44100", format, "MMAP_INTERLEAVED"]);
    }
}

#[test]
fn it_also_does_with_the_desktop_settings_without_rewind_and_without_mmap() {
    for (fault, arguments) in
        [("none", &*format!("--config {PROJECT}/board/desktop.toml")), ("no-rewind", ""), ("no-mmap", "")]
    {
        let rig = Rig::with_dac("");
        rig.fault(fault, true);
        let (whole, daemon) = (cut_recording(&rig, 24), rig.start(arguments));
        rig.sh("segue add album");
        let output = until("the device", || {
            Some(rig.json("status")["output"].clone()).filter(|output| !output.is_null())
        });
        assert_eq!(output["format"], "S32_LE");
        assert_eq!(
            (output["rewinds"] == false, output["access"] == "RW_INTERLEAVED"),
            (fault == "no-rewind", fault == "no-mmap")
        );
        assert_eq!(output["buffer"] == 8192 && output["period"] == 4096, fault == "none");
        assert_same(&rig.finish(daemon), &whole, fault);
    }
}

#[test]
fn the_period_is_long_unless_the_device_needs_it_short() {
    let rig = Rig::with_dac("");
    rig.wav("a.wav", &music(80_000, 8000), 8000, 16);
    for (fault, options, period) in [
        ("none", "", 8192),
        ("none", "--set working_sample_rate=48000", 8704),
        ("none", "--set working_sample_rate=192000", 32768),
        ("none", "--set output_ringbuffer_size=16384", 8192),
        ("none", "--set audio_buffer_size=16384", 16384),
        ("none", "--set timer_scheduling=off", 512),
        ("none", "--set rewind=off", 512),
        ("no-rewind", "", 512),
        ("batch", "", 512),
    ] {
        rig.fault(fault, true);
        let _daemon = rig.start(&format!("{options} a.wav"));
        let granted = until("the device", || rig.json("status")["output"]["period"].as_u64());
        assert_eq!(granted, period, "{fault} {options}");
        rig.fault(fault, false);
    }
}

#[test]
fn a_stall_after_a_command_is_counted_and_widens_the_margin_for_good() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(800_000, 8000), 8000, 16);
    let learned_ms = || rig.sh("segue get learned_margin_ms").trim().parse::<u32>().unwrap();
    let daemon = rig.start("a.wav");
    rig.await_position(0.1);
    rig.fault("stall", true);
    until("a wider margin", || {
        rig.sh("segue mute");
        (learned_ms() > 50).then_some(())
    });
    assert!(rig.json("stats")["underruns"].as_u64() > Some(0) && !rig.dac("xrun").is_empty());
    // Its reply comes when all is on the disk.
    rig.sh("segue clear");
    drop(daemon);
    let _daemon = rig.start("");
    assert!(learned_ms() > 50);
}

#[test]
fn a_plugin_is_rewound_only_if_the_setting_allows_it() {
    let rig = Rig::new();
    rig.wav("a.wav", &music(80_000, 8000), 8000, 16);
    for (options, rewinds) in [("", false), ("--set rewind_any_device=on", true)] {
        let _daemon = rig.launch_as_given(&format!("segued {options} a.wav"));
        assert_eq!(until("the device", || rig.json("status")["output"]["rewinds"].as_bool()), rewinds);
    }
}

#[test]
fn lossy_files_reach_the_dac_as_the_reference_decodes_them() {
    let rig = Rig::new();
    rig.wav("in.wav", &music(30_000, 44100), 44100, 16);
    rig.sh("lame --quiet in.wav 1.mp3 && ffmpeg -i in.wav -aac_pns 0 2.m4a && oggenc -Q in.wav -o 3.ogg && oggdec -Q 3.ogg -o 3.wav");
    let expected = ["1.mp3", "2.m4a", "3.wav"]
        .map(|name| rig.reference(&format!("-i {name}"))[..30_000].to_vec())
        .concat();
    let daemon = rig.start("");
    rig.sh("segue add 1.mp3 2.m4a 3.ogg");
    assert_close(&rig.finish(daemon), &expected, 1e-4, "lossy");
}

#[test]
fn rewinds_underruns_and_suspends_are_sample_exact() {
    let rig = Rig::new();
    let whole = noise(5 * 44100, 24, 1.0, 2);
    rig.wav("a.wav", &whole, 44100, 24);
    let (daemon, mut events) = (rig.start("--set position_interval=0.1"), rig.subscribe());
    // No reply is waited for, since a busy disk can hold one up until the music is over.
    let mut clients = [(); 11].map(|()| rig.connect());
    clients[0].send(format!("{}\n", json!({"add": {"paths": [rig.music("a.wav")]}})));
    let mut asker = rig.connect();
    let mut rewinds = || asker.ask("stats")["stats"]["rewinds"].as_u64().unwrap();
    for (step, client) in clients.iter_mut().enumerate().skip(1) {
        events.event("position");
        let before = rewinds();
        // It changes nothing that is heard, but the mixer must mix again to know.
        client.send(format!("{}\n", json!({"set": {"key": "resume_fade_time", "value": step}})));
        until("the rewind", || (rewinds() > before).then_some(()));
    }
    daemon.signal(Signal::SIGSTOP);
    let frozen = std::time::Instant::now();
    until("the buffer to run out", || (frozen.elapsed().as_millis() > 900).then_some(()));
    daemon.signal(Signal::SIGCONT);
    while events.event("position")["position"].as_f64() < Some(2.5) {}
    rig.fault("suspend", true);
    rig.await_state("idle");
    let stats = rig.json("stats");
    assert!(
        stats["rewinds"].as_u64() >= Some(10)
            && stats["underruns"].as_u64() >= Some(1)
            && stats["suspends"] == 1,
        "{stats}"
    );
    assert_same(&rig.finish(daemon), &whole, "played");
}

#[test]
fn volume_is_cubic_and_16_bit_output_is_dithered_but_for_silence() {
    let rig = Rig::with_dac("format S16_LE");
    let sound = noise(20_000, 16, 1.0, 3);
    rig.wav("a.wav", &[sound.clone(), vec![[0.0; 2]; 5000], sound.clone()].concat(), 44100, 16);
    let daemon = rig.launch("segued");
    rig.sh("segue add a.wav");
    rig.finish(daemon);
    let (played, expected) = (rig.played(), scaled(&sound, 0.125));
    assert_close(&played[..20_000], &expected, 1.5 / 32768.0, "volume 50");
    let power = played
        .as_flattened()
        .iter()
        .zip(expected.as_flattened())
        .map(|(a, b)| ((a - b) * 32768.0).powi(2))
        .sum::<f64>();
    assert!((power / 40_000.0 - 0.25).abs() < 0.02, "plain rounding would give 1/12");
    assert_eq!(played[20_000..25_000], [[0.0; 2]; 5000]);
}

#[test]
fn commands_and_signals_leave_no_step_in_a_sine() {
    let rig = Rig::new();
    rig.wav("a.wav", &sine(100.0, 10 * 44100, 44100), 44100, 24);
    for (signal, seed) in [(Signal::SIGTERM, 1), (Signal::SIGINT, 2)] {
        let (daemon, mut random) =
            (rig.start("--set pause_decay_factor=0.995"), fastrand::Rng::with_seed(seed));
        rig.sh("segue repeat all && segue add a.wav a.wav a.wav && segue set position_interval 0.03");
        for _ in 0..40 {
            let commands = [
                "skip",
                "previous",
                "seek 3.3333",
                "seek -0.7",
                "pause && segue play",
                "volume 20",
                "volume 100",
                "add --now a.wav",
            ];
            rig.sh(&format!("segue {}", random.choice(commands).unwrap()));
            rig.subscribe().event("position");
        }
        daemon.stop(signal);
        assert_eq!(rig.played().last(), Some(&[0.0; 2]));
    }
    assert!(largest_step(&rig.played()) < 0.012 && rig.played().iter().any(|frame| frame[0] > 0.49));
}

#[test]
fn a_busy_or_pulled_device_is_waited_for_and_nothing_is_lost() {
    let rig = Rig::new();
    let whole = noise(3 * 44100, 24, 1.0, 4);
    rig.wav("a.wav", &whole, 44100, 24);
    rig.fault("busy", true);
    let daemon = rig.start("--device simdac --set resume_fade_time=0 a.wav");
    assert!(rig.await_state("waiting")["reason"].as_str().unwrap().contains("busy"));
    rig.fault("busy", false);
    rig.await_position(1.0);
    rig.fault("unplugged", true);
    let status = rig.await_state("waiting");
    assert!(status["reason"].as_str().unwrap().contains("unplugged"));
    rig.fault("unplugged", false);
    let played = rig.finish(daemon);
    let (before, from) = (
        rig.dac("close")[0][2].parse::<usize>().unwrap(),
        (status["position"].as_f64().unwrap() * 44100.0).round() as usize,
    );
    assert!(from <= before);
    assert_same(&played, &[&whole[..before], &whole[from..]].concat(), "played");
}

#[test]
fn the_device_can_be_changed_while_playing_and_is_released_when_idle() {
    let rig = Rig::new();
    let whole = noise(2 * 44100, 24, 1.0, 5);
    rig.wav("a.wav", &whole, 44100, 24);
    let daemon =
        rig.start("--set resume_fade_time=0 --set device_idle_time=0.1 --set pause_decay_floor=0.1 a.wav");
    rig.await_position(0.5);
    rig.sh("segue set audio_sink simdac");
    until("the second close", || (rig.dac("close").len() == 2).then_some(()));
    assert!(rig.json("status")["output"].is_null());
    let played = rig.finish(daemon);
    let change = played.iter().zip(&whole).position(|(a, b)| a != b).unwrap();
    assert_same(&played[played.len() + change - whole.len()..], &whole[change..], "after the change");
}

/// Returns the rate of each time that the DAC was started.
pub fn rates_played(rig: &Rig) -> Vec<String> {
    rig.dac("start").into_iter().map(|mut line| line.remove(3)).collect()
}

#[test]
fn follow_source_rate_plays_each_file_bit_for_bit_at_its_own_rate() {
    let rig = Rig::with_dac("format S24_3LE");
    let (high, low) = (noise(50_000, 24, 1.0, 6), noise(20_000, 16, 1.0, 7));
    rig.wav("1.wav", &high, 96000, 24);
    rig.wav("2.wav", &low, 44100, 16);
    rig.wav("3.wav", &sine(1000.0, 16000, 32000), 32000, 24);
    let daemon = rig.start("--set follow_source_rate=on");
    rig.sh("segue add 1.wav 2.wav 3.wav");
    let played = rig.finish(daemon);
    assert_eq!(rates_played(&rig), ["96000", "44100", "48000"]);
    assert_same(&played[..50_000], &high, "96 kHz");
    let rest = trimmed(&played[50_000..]);
    assert_same(&rest[..20_000], &low, "44.1 kHz");
    assert_part_of(&rest[rest.len() - 20_000..][..15_000], &sine(1000.0, 24_000, 48000), 1e-5, "32 kHz");
}

#[test]
fn follow_source_rate_falls_to_the_best_rate_of_the_file_s_family() {
    let rig = Rig::with_dac("format S32_LE");
    for rate in [352_800, 384_000, 22_050, 44_000] {
        rig.wav(format!("{rate}.wav"), &sine(1000.0, rate as usize / 4, rate), rate, 24);
    }
    let daemon = rig.start("--set follow_source_rate=on --set working_sample_rate=48000");
    rig.sh("segue add 352800.wav 384000.wav 22050.wav 44000.wav");
    let played = rig.finish(daemon);
    assert_eq!(rates_played(&rig), ["176400", "192000", "44100", "48000"]);
    assert_part_of(&played[5000..35_000], &sine(1000.0, 44_100, 176_400), 1e-5, "352.8 kHz");
}

/// Makes the tracks of an album at 96 kHz, and returns their sound.
pub fn album_at_96_khz(rig: &Rig) -> Audio {
    let whole = noise(2 * 96_000, 24, 0.5, 9);
    for (track, audio) in (1..).zip(whole.chunks(96_000)) {
        rig.wav("track.wav", audio, 96_000, 24);
        rig.music("high/x");
        rig.sh(&format!(
            "flac -s -T ALBUM=High -T ARTIST=Ada -T TRACKNUMBER={track} track.wav -o high/{track}.flac"
        ));
    }
    whole
}

#[test]
fn an_album_that_a_crossfade_has_begun_at_another_rate_is_not_interrupted() {
    let rig = Rig::with_dac("format S32_LE");
    album_at_96_khz(&rig);
    rig.wav("single.wav", &music(44100, 44100), 44100, 16);
    let options = "--set follow_source_rate=on --set crossfade_time=0.3 single.wav high";
    let (expected, daemon) = (rig.render(options), rig.start(options));
    assert_close(&rig.finish(daemon), trimmed(&expected), 1e-9, "played");
    assert_eq!(rates_played(&rig), ["44100"]);
}

#[test]
fn a_disk_that_takes_ten_seconds_causes_no_gap_and_delays_no_command() {
    let rig = Rig::with_dac("format S16_LE");
    let whole = noise(32 * 44100, 16, 1.0, 8);
    rig.wav("1.wav", &whole[..5 * 44100], 44100, 16);
    rig.wav("2.wav", &whole[5 * 44100..], 44100, 16);
    let (daemon, mut events) = (rig.start(""), rig.subscribe());
    rig.sh("segue add 1.wav 2.wav 1.wav 2.wav 2.wav");
    events.event("position");
    rig.fault("slow-disk", true);
    let mut hung = rig.shell("segue add 1.wav").spawn().unwrap();
    while events.event("position")["position"] != 7.0 {
        rig.sh("segue volume 100 && segue status");
    }
    rig.fault("slow-disk", false);
    assert!(hung.wait().unwrap().success() && rig.json("stats")["ring_underruns"] == 0);
    daemon.stop(Signal::SIGTERM);
    assert_same(&rig.played()[..12 * 44100], &whole[..12 * 44100], "played");
}

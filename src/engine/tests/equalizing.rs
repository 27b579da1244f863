//! These tests give commands while the filters are at work, and judge what the DAC plays.

use nix::errno::Errno;
use serde_json::json;

use super::*;
use crate::protocol::Taps;

/// A sine of `sine` moves by this much from frame to frame, at most.
const SINE_STEP: f32 = 0.5 * 100.0 * std::f32::consts::TAU / RATE as f32;

impl World {
    fn save_equalizer(&mut self, name: &str, equalizer: serde_json::Value) {
        self.command(&json!({"save_equalizer": {"name": name, "equalizer": equalizer}}).to_string());
    }

    pub(super) fn save_response(&mut self, name: &str, taps: Vec<f32>) {
        self.save_equalizer(name, json!({"impulse_response": {"rate": RATE, "channels": [Taps(taps)]}}));
    }

    /// Saves a resonant cut, a response with an echo, and a linear-phase response that is half a second late.
    fn save_examples(&mut self) {
        let bands = json!([{"frequency": 110, "gain": -9, "width": {"q": 6}}, {"frequency": 900, "gain": 3}]);
        self.save_equalizer("bands", json!({"bands": bands}));
        self.save_equalizer("curve", json!({"curves": [{"points": [[50, -12], [400, 0]]}]}));
        self.save_response("echo", spikes(&[(0, 0.6), (9000, 0.3)]));
        self.save_response("late", spikes(&[(0, 0.1), (RATE / 2, 0.7), (RATE, 0.1)]));
    }

    fn signal_path(&self) -> String {
        self.full_status().signal_path.unwrap()
    }
}

fn spikes(spikes: &[(usize, f32)]) -> Vec<f32> {
    let mut taps = vec![0.0; spikes[spikes.len() - 1].0 + 1];
    spikes.iter().for_each(|&(at, size)| taps[at] = size);
    taps
}

fn with_sine(settings: &str) -> World {
    let mut world = World::new(settings);
    world.file("sine", RATE, &sine(30.0, RATE));
    world.save_examples();
    world
}

fn peak(frames: &[Frame]) -> f32 {
    frames.as_flattened().iter().fold(0.0, |most, sample| sample.abs().max(most))
}

#[test]
fn what_is_played_through_commands_is_the_plain_output_filtered() {
    let play = |equalizer: &str| {
        let mut world = with_sine("");
        world.file("other", RATE, &numbered(0, 3 * RATE));
        world.commands(&format!("eq use {equalizer}; add sine other sine"));
        for command in
            ["volume 60", "pause", "play", "announce other", "skip", "seek 1", "volume 100", "mute"]
        {
            world.run(0.317);
            world.command(command);
        }
        world.played()
    };
    let (plain, filtered) = (play("off"), play("echo"));
    let expected = |at: usize, side: usize| {
        0.6 * plain[at][side] + at.checked_sub(9000).map_or(0.0, |early| 0.3 * plain[early][side])
    };
    assert_eq!(plain.len(), filtered.len());
    let wrong = (0..plain.len())
        .find(|&at| (0..2).any(|side| (filtered[at][side] - expected(at, side)).abs() > 1e-6));
    assert_eq!(wrong, None);
}

#[test]
fn a_response_that_is_half_a_second_late_delays_neither_the_music_nor_a_command() {
    for rewind in ["on", "off"] {
        let mut world = World::new(&format!("rewind={rewind} resume_fade_time=0"));
        world.file("left", RATE, &steady(0, 9));
        world.file("right", RATE, &steady(1, 9));
        world.save_response("late", spikes(&[(0, 0.001), (RATE / 2, 0.8), (RATE, 0.001)]));
        let soon = if rewind == "on" { RATE * 35 / 1000 } else { RATE * 135 / 1000 };
        for (command, level) in [
            ("eq use late; add left right", [0.4, 0.0]),
            ("volume 50", [0.05, 0.0]),
            ("pause", [0.0, 0.0]),
            ("play", [0.05, 0.0]),
            ("skip", [0.0, 0.05]),
            ("volume 100", [0.0, 0.4]),
        ] {
            let heard = world.hear(command, 1.1);
            let is_there = |frame: &Frame| (0..2).all(|side| (frame[side] - level[side]).abs() < 0.002);
            assert!(heard[soon..].iter().all(is_there), "{command} with rewind {rewind}");
        }
        assert_eq!((world.stats().underruns, world.stats().ring_underruns), (0, 0));
    }
}

#[test]
fn taps_that_lie_too_far_ahead_of_the_peak_are_left_out_and_delay_nothing() {
    let mut world = with_tracks("", 1, 3 * RATE);
    world.save_response("late", spikes(&[(0, 0.01), (60_000, 0.5)]));
    let heard = world.hear("eq use late; add 1", 2.0);
    let expected = numbered(0, heard.len());
    assert!(
        heard
            .iter()
            .zip(expected)
            .all(|(got, own)| (got[0] - 0.5 * own[0]).abs() + (got[1] - 0.25).abs() < 1e-6)
    );
}

#[test]
fn a_change_from_a_late_response_to_a_short_filter_loses_no_frame() {
    let mut world = playing("output_ringbuffer_size=4096", 9);
    world.save_response("late", spikes(&[(0, 1e-7), (RATE * 7 / 10, 1.0)]));
    world.save_equalizer("slight", json!({"bands": [{"frequency": 20_000, "gain": -1e-6}]}));
    world.hear("eq use late", 1.0);
    world.hear("eq use slight", 1.0);
    let played = world.played();
    assert!(
        played
            .iter()
            .zip(numbered(0, played.len()))
            .all(|(got, own)| (got[0] - own[0]).abs() + (got[1] - own[1]).abs() < 3e-6)
    );
}

#[test]
fn a_late_response_plays_every_frame_in_its_place_whatever_the_size_of_the_rings() {
    let small = "playout_ringbuffer_size=16384 decoder_resume_hysteresis_samples=2048";
    for settings in ["", small] {
        let mut world = with_tracks(settings, 3, RATE);
        world.save_response("late", spikes(&[(0, 1e-7), (RATE / 2, 1.0)]));
        world.commands("eq use late; add 1 2 3");
        world.run_until_idle();
        let (played, expected) = (world.played(), numbered(0, 3 * RATE));
        let wrong = played
            .iter()
            .zip(&expected)
            .position(|(got, own)| (got[0] - own[0]).abs() + (got[1] - own[1]).abs() > 2e-6);
        assert_eq!((wrong, world.stats().ring_underruns), (None, 0), "{settings}");
    }
}

#[test]
fn no_change_of_the_filters_and_no_command_leaves_a_click() {
    let commands = [
        "eq use bands",
        "eq use curve",
        "eq use echo",
        "eq use late",
        "eq use off",
        "set bass 12",
        "set bass 0",
        "set treble -6",
        "set treble 0",
        "set balance 80",
        "set balance 0",
        "set mono on",
        "set mono off",
        "set loudness_compensation on",
        "set loudness_compensation off",
        "set volume_limit 60",
        "set volume_limit 100",
        "volume 40",
        "volume 100",
        "seek 3.004",
        "seek 9",
    ];
    for seed in 0..crate::fuzz::rounds(16) {
        let mut random = fastrand::Rng::with_seed(seed);
        let settings = ["", "", "output_ringbuffer_size=8192", "rewind=off"];
        let mut world = with_sine(settings[seed as usize % 4]);
        world.filter_time = 0.01 * (seed % 3) as f64;
        world.command("add sine");
        let mut story = Vec::new();
        for _ in 0..60 {
            world.run([0.0, 0.004, 0.03, 0.07, 0.4][random.usize(..5)]);
            let command = random.choice(commands).unwrap();
            story.push((world.dac().played.len(), command));
            world.command(command);
        }
        world.run(1.5);
        let (step, at) = largest_step(&world.played());
        assert!(step < 1.6 * SINE_STEP, "seed {seed}: {step} at {at}: {story:?}");
    }
}

#[test]
fn switching_off_leads_back_to_the_very_samples() {
    for equalizer in ["bands", "late"] {
        let mut world = playing("", 9);
        world.save_examples();
        world.hear(&format!("eq use {equalizer}; set bass 3"), 1.0);
        let before = world.dac().played.len();
        let heard = world.hear("eq use off; set bass 0", 2.0);
        assert_eq!(heard[RATE / 10..], numbered(before, heard.len())[RATE / 10..]);
    }
}

#[test]
fn boosts_never_pass_the_limit_of_the_volume() {
    let square: Vec<Frame> = sine(9.0, RATE).iter().map(|frame| frame.map(f32::signum)).collect();
    for commands in [
        "set bass 12",
        "set treble 12; set bass -12",
        "eq use loud",
        "set loudness_compensation on; volume 40",
    ] {
        let mut world = World::new("volume_limit=50");
        world.file("square", RATE, &square);
        world.save_equalizer("loud", json!({"preamp": [0, 0], "bands": [{"frequency": 100, "gain": 12}]}));
        let heard = world.hear(&format!("{commands}; add square"), 1.0);
        assert!((0.06..=0.125).contains(&peak(&heard)), "{commands}: {}", peak(&heard));
        // A clipped wave would stay at the ceiling.
        assert!(heard.iter().filter(|frame| frame[0].abs() == 0.125).count() < 2, "{commands}");
        assert!(peak(&world.hear("announce --volume 100 square", 1.0)) <= 0.125, "{commands}");
    }
}

#[test]
fn switching_off_keeps_the_limit_and_lets_the_limiter_go_at_once() {
    let music = [vec![[0.0; 2]; RATE], sine(3.0, RATE)].concat();
    for milliseconds in (880..1100).step_by(11) {
        let mut world = World::new("volume_limit=50");
        world.file("a", RATE, &music);
        world.save_equalizer("loud", json!({"preamp": [20, 20]}));
        world.hear("eq use loud; add a", f64::from(milliseconds) / 1000.0);
        let before = world.dac().played.len();
        world.hear("eq use off", 1.0);
        let played = world.played();
        assert!(peak(&played) <= 0.125, "{milliseconds}");
        let is_plain = |at: usize| (played[at][0] - 0.125 * music[at][0]).abs() < 1e-8;
        assert!((before + RATE / 8..played.len()).all(is_plain), "{milliseconds}");
    }
}

#[test]
fn loudness_compensation_gives_the_bass_half_of_what_the_volume_takes() {
    let constant = vec![[0.5; 2]; 9 * RATE];
    for has_control in [false, true] {
        let mut world = World::new("loudness_compensation=on");
        world.dac().gain = has_control.then_some(1.0);
        world.file("a", RATE, &constant);
        world.command("add a");
        // The card has no room above its volume, so there the rest is turned down instead.
        for (volume, boost) in [(100, 1.0), (64, 1.0 / 0.512), (20, 10f32.powf(0.5))] {
            let level = world.hear(&format!("volume {volume}"), 1.0).pop().unwrap()[0];
            let expected = 0.5 * (volume as f32 / 100.0).powi(3) * if has_control { 1.0 } else { boost };
            assert!((level / expected - 1.0).abs() < 1e-4, "{volume}: {level}");
        }
        assert!(world.signal_path().contains("loudness compensation +10 dB"));
    }
}

#[test]
fn no_frame_is_played_before_its_filters_are_made() {
    let mut world = with_tracks("", 1, RATE);
    world.filter_time = 0.3;
    world.save_equalizer("half", json!({"preamp": [-20, -20]}));
    let heard = world.hear("eq use half; add 1", 1.0);
    assert!(heard.len() > RATE / 2 && heard.iter().all(|frame| (frame[1] - 0.05).abs() < 1e-7));
}

#[test]
fn a_tail_fades_out_before_the_device_is_closed() {
    let mut world = with_sine("device_idle_time=0");
    world.hear("eq use echo; add sine", 1.0025);
    let heard = world.hear("pause", 1.0);
    assert!(world.status().output.is_none() && heard.len() < 9000);
    assert!(largest_step(&heard).0 < 2.0 * SINE_STEP && peak(&heard[heard.len() - 9..]) < 1e-3);
}

#[test]
fn fuzz_faults_of_the_device_among_changes_of_the_filters() {
    let commands = [
        "eq use late",
        "eq use bands",
        "eq use off",
        "set bass 3",
        "set bass 0",
        "pause",
        "play",
        "volume 80",
    ];
    for seed in 0..crate::fuzz::rounds(10) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut world = with_tracks("device_idle_time=0.05", 3, 2 * RATE);
        world.filter_time = 0.05 * (seed % 2) as f64;
        world.save_examples();
        world.command("add 1 2 3");
        for _ in 0..30 {
            world.run([0.0, 0.01, 0.06, 0.3][random.usize(..4)]);
            match random.u8(..9) {
                0 => world.freeze(0.8),
                1 => world.dac().fault = random.choice([Errno::EPIPE, Errno::ESTRPIPE, Errno::ENODEV]),
                2 => world.decoder_stuck_until = world.seconds() + 0.5,
                _ => drop(world.try_command(random.choice(commands).unwrap())),
            }
        }
        world.command("play");
        world.run_until_idle();
        assert_eq!(world.status().output, None, "seed {seed}");
        assert!(world.story().iter().any(|(_, event)| event == "Finished 3"), "seed {seed}");
    }
}

#[test]
fn equalizers_and_the_choice_outlast_a_power_cut() {
    let mut world = with_sine("");
    world.commands("eq use ECHO; set bass 2,5dB; eq delete curve");
    let (shown, heard) = (world.try_command("eq show echo"), world.hear("add sine", 0.5));
    world.command("stop");
    world.run(0.1);
    let mut world = world.reboot("");
    assert_eq!(world.try_command("eq show Echo"), shown);
    assert!(world.hear("play", 0.5) == heard);
    assert_eq!(
        world.signal_path(),
        "PCM float 44.1 kHz → equalizer echo → bass +2.5 dB → headroom -2.5 dB → S32_LE 44.1 kHz"
    );
    let Reply::Equalizers(all) = world.try_command("eq list") else { panic!("no list") };
    assert!(all.iter().map(|one| (&*one.name, one.in_use)).eq([
        ("bands", false),
        ("echo", true),
        ("late", false)
    ]));
}

#[test]
fn a_refusal_leaves_the_equalizer_in_use_and_deleting_it_switches_it_off() {
    let mut world = with_sine("");
    world.hear("eq use bands; add sine", 0.2);
    let (path, shown) = (world.signal_path(), world.try_command("eq show bands"));
    let save = |name: &str, band| {
        json!({"save_equalizer": {"name": name, "equalizer": {"bands": [band]}}}).to_string()
    };
    for (line, cause) in [
        (
            save("bands", json!({"frequency": 30_000, "line": 4})),
            "line 4: the filter's centre, 30000 Hz, is not below half",
        ),
        (save("bands", json!({"frequency": 50, "gain": 1, "width": {"q": 0}})), "unstable"),
        (save("Off", json!({"frequency": 50})), "cannot be named \"off\""),
        ("eq use nothing".into(), "there is no equalizer \"nothing\""),
        ("eq delete nothing".into(), "there is no equalizer \"nothing\""),
        ("set bass 13".into(), "from -12 to 12"),
    ] {
        assert!(world.refusal(&line).contains(cause), "{line}");
    }
    assert_eq!((world.signal_path(), world.try_command("eq show bands")), (path, shown));
    world.command("eq delete bands");
    assert_eq!(world.engine.settings().equalizer, "off");
    assert!(!world.signal_path().contains("equalizer"));
}

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::protocol::State;

/// Returns a world with two steady files of four seconds, one on each side, and then a silent one.
fn pair(settings: &str) -> World {
    let mut world = World::new(settings);
    world.file("a", RATE, &steady(0, 4));
    world.file("b", RATE, &steady(1, 4));
    world.file("c", RATE, &steady(2, 4));
    world.command("add a b");
    world
}

fn assert_crossfade(played: &[Frame], from: usize, length: usize) {
    assert_eq!(played[from - 1], [0.5, 0.0]);
    for (i, frame) in played[from..from + length].iter().enumerate() {
        let t = i as f64 / length as f64;
        let expected = [0.5 * (FRAC_PI_2 * (1.0 - t)).sin(), 0.5 * (FRAC_PI_2 * t).sin()];
        assert!(
            (0..2).all(|side| (f64::from(frame[side]) - expected[side]).abs() < 1e-6),
            "frame {i}: {frame:?}"
        );
    }
    assert_eq!(played[from + length], [0.0, 0.5]);
}

#[test]
fn pause_decays_from_the_last_frame_and_resume_fades_in_at_the_next() {
    for device in ["rewind=on", "rewind=off"] {
        let mut world = World::new(&format!(
            "{device} resume_fade_time=0.1 pause_decay_factor=0.9 pause_decay_floor=0.001"
        ));
        let music = numbered(100_000, 3 * RATE);
        world.file("a", RATE, &music);
        world.command("add a");
        world.run(1.0);
        world.command("pause");
        world.run(1.0);
        let position = world.status().position;
        world.command("play");
        world.run_until_idle();
        let played = world.played();
        let stop = played.iter().zip(&music).position(|(a, b)| a != b).unwrap();
        assert_eq!((position * RATE as f64).round() as usize, stop);
        assert!(stop - RATE < if device == "rewind=on" { 500 } else { 4500 });
        let decay = (1..).map(|n| 0.5 * 0.9f32.powi(n)).take_while(|&level| level >= 0.001);
        let silent = stop
            + decay
                .zip(&played[stop..])
                .map(|(level, frame)| assert!((frame[1] - level).abs() < 1e-6))
                .count();
        let resumed = silent + played[silent..].iter().position(|frame| frame[1] != 0.0).unwrap() - 1;
        assert!(resumed > silent + RATE * 9 / 10);
        for (i, frame) in music[stop..].iter().enumerate() {
            let gain = (i as f32 / 4410.0).min(1.0);
            assert!((0..2).all(
                |side| (played[resumed + i][side] - frame[side] * gain).abs() < frame[side] * 1e-6 + 1e-9
            ));
        }
    }
}

#[test]
fn a_pause_in_a_crossfade_loses_and_repeats_nothing() {
    let mut world = pair("crossfade_time=2 resume_fade_time=0 pause_decay_factor=0.5 pause_decay_floor=0.1");
    world.run(3.0);
    world.command("pause");
    world.run(10.0);
    assert_eq!(world.status().output, None);
    world.command("play");
    world.run_until_idle();
    let mut played = world.played();
    played.retain(|frame| frame[0].hypot(frame[1]) > 0.49);
    assert_eq!(played.len(), 6 * RATE);
    assert_crossfade(&played, 2 * RATE, 2 * RATE);
}

#[test]
fn a_change_takes_effect_for_a_transition_already_in_the_device() {
    let mut world = pair("");
    world.run(3.4);
    world.command("set crossfade_time 0.5");
    world.run_until_idle();
    assert_crossfade(&world.played(), 7 * RATE / 2, RATE / 2);

    let mut world = pair("crossfade_time=1");
    world.command("add --next c");
    world.run(2.9);
    world.command("remove 3");
    world.run_until_idle();
    assert_crossfade(&world.played(), 3 * RATE, RATE);

    let mut world = pair("crossfade_time=1");
    world.run(2.9);
    world.command("set crossfade_time 0");
    world.run_until_idle();
    assert_eq!(world.played()[..8 * RATE], [steady(0, 4), steady(1, 4)].concat());
}

#[test]
fn a_crossfade_set_too_late_takes_what_is_left_and_one_under_way_goes_on() {
    let mut world = pair("");
    world.run(3.0);
    world.command("set crossfade_time 2");
    world.run(0.3);
    world.command("set crossfade_time 0");
    world.run_until_idle();
    let played = world.played();
    let from = played.iter().position(|frame| frame[1] > 0.0).unwrap() - 1;
    assert!((3 * RATE..3 * RATE + 500).contains(&from));
    assert_crossfade(&played, from, 4 * RATE - from);
}

#[test]
fn a_resampled_passage_that_has_begun_to_fade_is_not_taken_up_at_full_level() {
    let mut world = World::new("crossfade_time=1");
    world.file("a", 48000, &sine(2.0, 48000));
    world.file("b", RATE, &sine(2.0, RATE));
    world.command("add a b a");
    world.run(1.2);
    world.command("set crossfade_time 0");
    world.command("remove 2");
    world.run_until_idle();
    assert!(largest_step(&world.played()).0 < 0.012);
}

#[test]
fn skip_and_seek_are_crossfades_of_20_ms() {
    let mut world = pair("");
    world.run(1.0);
    world.command("skip");
    world.run(0.1);
    let played = world.played();
    let from = played.iter().position(|frame| frame[1] > 0.0).unwrap() - 1;
    for (i, frame) in played[from..from + 882].iter().enumerate() {
        assert!((frame[1] - 0.5 * i as f32 / 882.0).abs() < 1e-6 && (frame[0] + frame[1] - 0.5).abs() < 1e-6);
    }

    let mut world = World::new("");
    world.file("a", RATE, &numbered(0, 20 * RATE));
    world.command("add a");
    world.disk.open_time = 0.05;
    world.run(1.0);
    world.command("seek 15");
    world.run(1.0);
    assert!((world.status().position - 15.94).abs() < 0.002);
    let played = world.played();
    assert!(played.iter().all(|frame| (frame[1] - 0.5).abs() < 1e-6), "the level dips");
    let last = played.len() - 1;
    let change = played.iter().zip(numbered(0, last)).position(|(a, b)| *a != b).unwrap() - 1;
    assert_eq!(played[change + 882..], numbered(15 * RATE + 882, played.len() - change - 882));
}

#[test]
fn commands_in_a_crossfade_do_what_a_listener_expects() {
    let during = |command: &str| {
        let mut world = pair("crossfade_time=2");
        world.run(2.5);
        world.command(command);
        world.run(0.1);
        assert!(largest_step(&world.played()).0 < 0.001, "{command}");
        world
    };
    // The incoming passage goes on from where it is, at full level.
    for command in ["skip", "remove 1"] {
        let world = during(command);
        assert_eq!((world.queue(), *world.played().last().unwrap()), (vec![2], [0.0, 0.5]));
        assert!((world.status().position - 0.6).abs() < 0.01);
    }
    let world = during("remove 2");
    assert!(world.queue() == [1] && matches!(world.played().last().unwrap(), [0.4..0.5, 0.0]));
    // The crossfade is undone, and comes again in its time.
    let mut world = during("seek 1");
    assert_eq!(*world.played().last().unwrap(), [0.5, 0.0]);
    let before = world.played().len();
    world.run_until_idle();
    let played = &world.played()[before..];
    assert_crossfade(played, played.iter().position(|frame| frame[1] > 0.0).unwrap() - 1, 2 * RATE);
}

#[test]
fn twenty_skips_in_a_second_land_on_the_twenty_first() {
    let mut world = World::new("");
    world.file("a", RATE, &sine(5.0, RATE));
    world.command(&format!("add {}", "a ".repeat(25)));
    for _ in 0..20 {
        world.run(0.05);
        world.command("skip");
    }
    world.run(0.5);
    assert_eq!(world.queue(), [21, 22, 23, 24, 25]);
    assert!((world.status().position - 0.49).abs() < 0.002 && largest_step(&world.played()).0 < 0.009);
}

#[test]
fn markers_are_reported_in_order_as_they_are_heard() {
    let mut world = pair("crossfade_time=1 position_interval=1.5");
    world.run_until_idle();
    let expected = [
        (0.0, "start 1"),
        (1.5, "at 1 1.5"),
        (3.0, "fade 1 2"),
        (3.0, "start 2"),
        (3.0, "at 1 3"),
        (4.0, "Finished 1"),
        (4.5, "at 2 1.5"),
        (6.0, "at 2 3"),
        (7.0, "Finished 2"),
    ];
    assert_eq!(world.story().len(), expected.len());
    for ((heard, what), (seconds, expected)) in world.story().iter().zip(expected) {
        assert!(
            what == expected && (0..64).contains(&(*heard as i64 - (seconds * RATE as f64) as i64)),
            "{what} at {heard}"
        );
    }
}

#[test]
fn previous_restarts_after_three_seconds_and_goes_back_before() {
    let mut world = pair("");
    world.run(7.5);
    world.command("previous");
    world.run(0.5);
    assert!(world.queue() == [2] && world.status().position < 0.5);
    world.command("previous");
    world.run(0.5);
    assert_eq!((world.queue(), *world.played().last().unwrap()), (vec![1, 2], [0.5, 0.0]));
}

#[test]
fn repeat_is_gapless() {
    for (mode, expected) in [("one", [0, 0, 0, 0, 0]), ("all", [0, 1, 0, 1, 0]), ("off", [0, 1, 2, 2, 2])] {
        let mut world = World::new("");
        let parts = [numbered(0, 7001), numbered(50_000, 7001), vec![[0.0; 2]; 7001]];
        world.file("a", RATE, &parts[0]);
        world.file("b", RATE, &parts[1]);
        world.command(&format!("repeat {mode}"));
        world.command("add a b");
        world.run(1.0);
        assert!(world.played()[..5 * 7001] == expected.map(|part| parts[part].clone()).concat(), "{mode}");
    }
}

#[test]
fn add_places_its_entries() {
    let mut world = pair("");
    world.command("add --next c c");
    assert_eq!(world.queue(), [1, 3, 4, 2]);
    world.command("pause");
    world.command("add --now b");
    assert_eq!((world.queue(), world.status().state), (vec![5, 3, 4, 2], State::Playing));
    world.try_command("add --replace missing");
    assert_eq!(world.queue().len(), 4);
    world.command("add --replace b a");
    world.run(0.6);
    assert_eq!((world.queue(), *world.played().last().unwrap()), (vec![6, 7], [0.0, 0.5]));
}

#[test]
fn sleep_fades_out_pauses_and_leaves_the_volume() {
    let mut world = pair("volume_level=50");
    world.command("sleep 2");
    world.run(3.0);
    let (status, played) = (world.status(), world.played());
    assert_eq!((status.state, status.volume, status.sleep), (State::Paused, 50, None));
    assert_eq!((played[RATE * 9 / 10][0], played[2 * RATE][0]), (0.0625, 0.0));
    assert!((played[3 * RATE / 2][0] - 0.031).abs() < 0.002 && largest_step(&played).0 < 1e-5);
    world.command("play");
    world.run(1.0);
    assert_eq!(world.played().last().unwrap()[0], 0.0625);
}

#[test]
fn the_relay_closes_before_sound_and_opens_after_its_idle_time() {
    let relay = crate::settings::wiring::RelayTimes { settle: 0.3, idle: 1.0 };
    let mut world = World::open(tempfile::tempdir().unwrap(), "lead_in_silence=0.5", Some(relay));
    world.file("a", RATE, &steady(0, 4));
    world.command("add a");
    world.run(1.0);
    world.command("pause");
    world.run(2.0);
    world.command("play");
    world.run(1.0);
    let played = world.played();
    let sound_after = |from: usize| played[from..].iter().position(|frame| frame[0] > 0.0).unwrap();
    assert_eq!(world.amplifier, [(0, true), (2 * RATE, false), (3 * RATE, true)]);
    assert_eq!((sound_after(0), sound_after(3 * RATE)), (RATE / 2, 3 * RATE / 10 + 1));
}

use std::fs;

use nix::errno::Errno;

use super::*;
use crate::protocol::State;

#[test]
fn underruns_and_suspends_lose_and_repeat_no_frame() {
    let mut world = playing("", 6);
    world.freeze(2.0);
    world.run(0.7);
    world.dac().fault = Some(Errno::ESTRPIPE);
    world.run_until_idle();
    assert!(world.played()[..6 * RATE] == numbered(0, 6 * RATE));
    assert_eq!([world.stats().underruns, world.stats().suspends], [1, 1]);
}

#[test]
fn an_empty_ring_decays_is_counted_and_goes_on_at_once() {
    let mut world = playing("resume_fade_time=0", 10);
    world.decoder_stuck_until = 6.0;
    world.run(4.8);
    let stalled = world.played();
    assert_eq!(world.status().state, State::Waiting);
    assert!(stalled.last() == Some(&[0.0; 2]) && largest_step(&stalled).0 < 0.016);
    world.run(0.02);
    assert_eq!((world.played().last().unwrap()[1], world.status().state), (0.5, State::Playing));
    world.run_until_idle();
    assert!(numbers(&world.played()).into_iter().eq(0..10 * RATE));
    assert_eq!((world.stats().ring_underruns, world.stats().underruns), (1, 0));
}

#[test]
fn a_device_that_refuses_a_rewind_is_kept_shallow_from_then_on() {
    let mut world = playing("resume_fade_time=0", 5);
    world.dac().refuses_rewind = true;
    world.command("volume 99");
    world.command("volume 100");
    world.run(1.0);
    world.command("pause");
    world.run(0.11);
    assert_eq!(world.played().last(), Some(&[0.0; 2]));
    world.command("play");
    world.run_until_idle();
    assert!(numbers(&world.played()).into_iter().eq(0..5 * RATE));
}

#[test]
fn a_pulled_device_is_waited_for_and_may_come_back_at_another_rate() {
    let mut world = playing("", 5);
    let mut dac = world.dac();
    (dac.fault, dac.absent, dac.rate) = (Some(Errno::ENODEV), true, 48000);
    drop(dac);
    world.run(10.0);
    let status = world.status();
    assert_eq!(
        (status.state, status.reason.unwrap().as_str()),
        (State::Waiting, "the sound card is absent or unplugged")
    );
    assert!((0.7..=1.2).contains(&status.position));
    let before = world.played().len();
    world.dac().absent = false;
    world.run(2.0);
    let frame = world.played()[before + 48000];
    assert!((f64::from(frame[0]) * 8_388_608.0 / RATE as f64 - (status.position + 1.0)).abs() < 1e-4);
}

#[test]
fn after_a_power_cut_it_is_less_than_30_s_behind_and_fades_in() {
    let mut world = playing("", 70);
    world.run(55.0);
    let mut world = world.reboot("");
    let position = world.status().position;
    assert!((56.2 - 30.0..=56.2).contains(&position), "{position}");
    world.run(1.0);
    let played = world.played();
    assert_eq!((played[0], played[RATE / 4][1]), ([0.0; 2], 0.25));
    assert_eq!(numbers(&played)[0], (position * RATE as f64).round() as usize + RATE / 2);
}

#[test]
fn start_mode_decides_whether_it_plays() {
    for (last, mode, expected) in [
        ("pause", "resume", State::Paused),
        ("play", "resume", State::Playing),
        ("play", "paused", State::Paused),
        ("pause", "playing", State::Playing),
    ] {
        let mut world = playing("", 3);
        world.command(last);
        assert_eq!(world.reboot(&format!("start_mode={mode}")).status().state, expected);
    }
}

#[test]
fn a_gone_file_is_passed_over_but_missing_storage_is_waited_for() {
    let mut world = World::new("");
    let root = world.folder.path().to_owned();
    let folders = ["usb/album", "local/kept", "local/deleted"];
    folders.iter().for_each(|folder| fs::create_dir_all(root.join(folder)).unwrap());
    for name in ["usb/album/a", "local/kept/b", "local/kept/c", "local/deleted/d"] {
        world.file(name, RATE, &numbered(0, RATE));
        world.command(&format!("add {name}"));
    }
    fs::rename(root.join("usb/album"), root.join("elsewhere")).unwrap();
    fs::remove_file(root.join("local/kept/b")).unwrap();
    fs::remove_dir_all(root.join("local/deleted")).unwrap();
    let mut world = world.reboot("resume_fade_time=0");
    world.run(100.0);
    assert_eq!((world.queue(), world.status().state), (vec![1, 2, 3, 4], State::Waiting));
    fs::rename(root.join("elsewhere"), root.join("usb/album")).unwrap();
    world.run_until_idle();
    assert!(numbers(&world.played()).into_iter().eq((0..RATE).chain(0..RATE)));
}

#[test]
fn a_folder_that_vanishes_while_playing_or_under_repeat_loses_nothing() {
    let mut world = World::new("");
    let (here, away) = (world.folder.path().join("disk"), world.folder.path().join("away"));
    fs::create_dir(&here).unwrap();
    world.file("disk/a", RATE, &numbered(0, 2 * RATE));
    world.command(&format!("add {}", "disk/a ".repeat(9)));
    world.command("repeat all");
    world.run(17.0);
    fs::rename(&here, &away).unwrap();
    world.run(30.0);
    assert_eq!((world.list().len(), world.status().state), (9, State::Waiting));
    let mut world = world.reboot("");
    world.run(30.0);
    fs::rename(&away, &here).unwrap();
    world.run(2.0);
    assert_eq!((world.list().len(), world.status().state), (9, State::Playing));
}

#[test]
fn a_slow_disk_does_not_make_the_device_open_and_close() {
    let mut world = playing("device_idle_time=1", 5);
    world.disk.open_time = 10.0;
    world.command("seek 3");
    (0..8).for_each(|_| world.run(1.0));
    assert_eq!(world.status().state, State::Waiting);
    assert_eq!(world.events.iter().filter(|(_, event)| matches!(event, Event::Device { .. })).count(), 1);
}

#[test]
fn repeating_files_that_have_gone_ends() {
    let mut world = playing("", 2);
    world.command("repeat all");
    fs::write(world.folder.path().join("b"), "no longer audio").unwrap();
    fs::rename(world.folder.path().join("b"), world.folder.path().join("a")).unwrap();
    world.run_until_idle();
    assert!(world.status().last_error.unwrap().ends_with("/a: not an audio file"));
    assert_eq!(world.list(), [1]);
}

#[test]
fn a_flood_of_volume_changes_keeps_the_device_deep_but_delays_no_pause() {
    let mut world = playing("", 20);
    let margin = |world: &World| world.dac().margin;
    let turn_knob = |world: &mut World, steps: usize| {
        for step in 0..steps {
            world.command(&format!("volume {}", 90 + step % 2));
            world.run(0.02);
        }
    };
    turn_knob(&mut world, 50);
    assert_eq!(margin(&world), 441);
    turn_knob(&mut world, 300);
    assert_eq!(margin(&world), 8192);
    assert!(largest_step(&world.played()).0 < 0.001);
    world.command("pause");
    assert_eq!(margin(&world), 441);
    world.command("play");
    world.run(1.0);
    world.command("volume 100");
    assert_eq!(margin(&world), 441);
    world.run(0.031);
    assert_eq!(world.played().last().unwrap()[1], 0.5);
}

#[test]
fn a_pause_given_while_an_add_waits_for_the_disk_holds() {
    for (before, commands, expected) in [
        (None, &["pause"][..], State::Paused),
        (None, &["pause", "play"], State::Playing),
        (None, &["toggle"], State::Playing),
        (Some("add a"), &["toggle"], State::Paused),
    ] {
        let mut world = World::new("");
        world.file("a", RATE, &numbered(0, 5 * RATE));
        before.into_iter().for_each(|line| world.command(line));
        world.scan_time = 1.0;
        world.send("add --now a");
        commands.iter().for_each(|line| world.command(line));
        world.run(2.0);
        assert_eq!((world.queue().len(), world.status().state), (1, expected), "{commands:?}");
    }
}

//! These tests cover faults that pass. Each must show as `waiting` with its cause, and cost nothing once it is over.

use std::fs;

use nix::errno::Errno;

use super::world::Dac;
use super::*;
use crate::protocol::{Reply, State};
use crate::settings::wiring::RelayTimes;

#[track_caller]
fn assert_waiting(world: &World, cause: &str) {
    let status = world.status();
    assert!(status.state == State::Waiting && status.reason.as_ref().unwrap().contains(cause), "{status:?}");
}

fn states(world: &World) -> Vec<State> {
    let state = |(_, event): &(usize, Event)| {
        if let Event::State { state, .. } = event { Some(*state) } else { None }
    };
    let mut states: Vec<State> = world.events.iter().filter_map(state).collect();
    states.dedup();
    states
}

#[test]
fn a_device_that_does_not_play_consumes_nothing_and_does_not_spin() {
    type Fault = fn(&mut Dac) -> &mut bool;
    let faults: [(Fault, &str); 5] = [
        (|dac| &mut dac.refuses_start, "does not start"),
        (|dac| &mut dac.refuses_frames, "does not start"),
        (|dac| &mut dac.stops_at_once, "stops as soon as"),
        (|dac| &mut dac.stands_still, "stopped taking frames"),
        (|dac| &mut dac.open_hangs, "does not answer"),
    ];
    for (fault, cause) in faults {
        let mut world = World::new("");
        let music = numbered(0, 2 * RATE);
        world.file("a", RATE, &music);
        *fault(&mut world.dac()) = true;
        world.command("add a a");
        world.run(2.1);
        assert_waiting(&world, cause);
        world.run(20.0);
        assert_eq!((world.queue(), world.status().position), (vec![1, 2], 0.0), "{cause}");
        assert!(world.dac().starts < 100, "{cause}");
        assert_eq!(states(&world), [State::Playing, State::Waiting], "{cause}");
        *fault(&mut world.dac()) = false;
        world.run_until_idle();
        assert!(world.played()[..4 * RATE] == [&music[..]; 2].concat(), "{cause}");
        assert_eq!(world.status().last_error, None);
    }
}

#[test]
fn a_transfer_that_fails_is_not_taken_for_a_buffer_that_was_played() {
    let mut world = playing("", 3);
    world.dac().fault = Some(Errno::EPIPE);
    // A real device wakes the mixer for this.
    world.command("set resume_fade_time 1");
    world.run_until_idle();
    assert!(world.played()[..3 * RATE] == numbered(0, 3 * RATE));
}

#[test]
fn the_relay_stays_open_while_the_device_fails_and_closes_before_the_music() {
    let relay = RelayTimes { settle: 0.3, idle: 1.0 };
    let mut world = World::open(tempfile::tempdir().unwrap(), "", Some(relay));
    world.file("a", RATE, &steady(0, 2));
    world.dac().refuses_start = true;
    world.command("add a");
    world.run(20.0);
    assert_eq!(world.amplifier, [(0, true), (0, false)]);
    world.dac().refuses_start = false;
    world.run_until_idle();
    let first_sound = world.played().iter().position(|frame| frame[0] > 0.0).unwrap();
    assert!(matches!(world.amplifier[2], (at, true) if at + 3 * RATE / 10 <= first_sound));
}

#[test]
fn reads_that_fail_within_the_read_ahead_are_not_heard() {
    for fault in [DiskFault::ReadsFail, DiskFault::Pulled, DiskFault::Hangs] {
        let mut world = playing("", 30);
        world.disk.set_fault(fault, "");
        world.run(10.0);
        world.disk.set_fault(DiskFault::None, "");
        world.run_until_idle();
        assert!(world.played()[..30 * RATE] == numbered(0, 30 * RATE), "{fault:?}");
        assert_eq!(states(&world), [State::Playing, State::Idle]);
    }
}

#[test]
fn reads_that_fail_for_longer_wait_and_go_on_at_the_frame_last_heard() {
    for (fault, cause) in [
        (DiskFault::ReadsFail, "I/O error"),
        (DiskFault::Pulled, "I/O error"),
        (DiskFault::Hangs, "slow to deliver"),
    ] {
        let mut world = playing("resume_fade_time=0", 30);
        world.disk.set_fault(fault, "");
        world.run(60.0);
        assert_waiting(&world, cause);
        let heard = numbers(&world.played()).len();
        assert_eq!((world.status().position * RATE as f64).round() as usize, heard);
        let stored = Store::peek(world.folder.path()).unwrap().snapshot.player.position;
        assert_eq!(stored.frames(RATE as u32) as usize, heard);
        world.disk.set_fault(DiskFault::None, "");
        world.run_until_idle();
        assert!(numbers(&world.played()).into_iter().eq(0..30 * RATE), "{fault:?}");
    }
}

#[test]
fn reads_that_fail_during_a_seek_keep_the_entry_and_the_target() {
    for fault in [DiskFault::ReadsFail, DiskFault::Pulled] {
        let mut world = playing("", 10);
        world.disk.set_fault(fault, "");
        world.command("seek 7");
        world.run(0.3);
        assert_waiting(&world, "I/O error");
        assert_eq!((world.queue(), world.status().position), (vec![1], 7.0));
        world.disk.set_fault(DiskFault::None, "");
        let before = world.played().len();
        world.run_until_idle();
        // The first 20 ms are under the ramp.
        assert!(numbers(&world.played()[before..]).into_iter().eq(7 * RATE + 882..10 * RATE));
    }
}

#[test]
fn a_file_that_is_deleted_while_it_fails_is_given_up() {
    let mut world = playing("read_ahead_time=0", 10);
    world.disk.set_fault(DiskFault::ReadsFail, "");
    fs::remove_file(world.folder.path().join("a")).unwrap();
    world.run_until_idle();
    assert!(world.status().last_error.unwrap().ends_with("/a: Input/output error"));
}

#[test]
fn seeks_and_skips_on_a_hung_disk_take_few_threads_and_another_file_still_plays() {
    let mut world = playing("", 10);
    world.command(&format!("add {}", "a ".repeat(200)));
    world.file("b", RATE, &steady(1, 1));
    world.disk.set_fault(DiskFault::Hangs, "a");
    for command in ["seek 5", "skip"] {
        for _ in 0..200 {
            world.command(command);
            world.run(0.02);
        }
        world.run(2.0);
        assert_waiting(&world, "slow to deliver");
        assert!(world.disk.threads() <= 8, "{}", world.disk.threads());
    }
    world.command("add --now b");
    world.run(0.1);
    assert_eq!((world.status().state, *world.played().last().unwrap()), (State::Playing, [0.0, 0.5]));
}

#[test]
fn a_file_beside_many_that_hang_plays_after_a_second() {
    let mut world = World::new("");
    for number in 0..30 {
        world.file(&format!("a{number}"), RATE, &steady(0, 2));
    }
    world.disk.set_fault(DiskFault::Hangs, "a");
    world.command("add .");
    for _ in 0..25 {
        world.run(0.1);
        world.command("skip");
    }
    world.file("b", RATE, &steady(1, 1));
    world.command("add --now b");
    world.run(1.1);
    assert!(world.disk.threads() <= 12 && world.played().last() == Some(&[0.0, 0.5]));
}

#[test]
fn a_file_that_loses_its_name_while_it_plays_is_heard_to_its_end_under_repeat() {
    for (from, to) in [("x", "z"), ("x/a", "x/c")] {
        let mut world = World::new("");
        let root = world.folder.path().to_owned();
        ["x", "y"].iter().for_each(|folder| fs::create_dir(root.join(folder)).unwrap());
        world.file("x/a", RATE, &numbered(0, 4 * RATE));
        world.file("y/b", RATE, &steady(0, 2));
        world.command("add x/a y/b");
        world.run(1.0);
        fs::rename(root.join(from), root.join(to)).unwrap();
        world.command("repeat one");
        world.run(5.0);
        assert!(world.played()[..4 * RATE] == numbered(0, 4 * RATE), "{from}");
        assert_eq!((world.queue(), world.list()), (vec![2], vec![1, 2]));
    }
}

#[test]
fn a_check_of_the_files_that_hangs_shows_only_if_the_music_waits_for_it() {
    for (deleted, state) in [("a", State::Waiting), ("b", State::Playing)] {
        let mut world = playing("", 20);
        world.file("b", RATE, &numbered(0, 20 * RATE));
        world.command("add b");
        fs::remove_file(world.folder.path().join(deleted)).unwrap();
        let mut world = world.reboot("");
        world.file_check_hangs = true;
        world.run(2.1);
        assert_eq!(world.status().state, state);
        if state == State::Waiting {
            assert_waiting(&world, "check of the queue's files");
        }
        // A file that is certainly gone does not wait for ever.
        world.run(10.0);
        assert_eq!((world.status().state, world.list()), (State::Playing, vec![1, 2]));
    }
}

#[test]
fn a_lead_in_silence_is_no_stall() {
    let mut world = playing("lead_in_silence=5", 2);
    world.run_until_idle();
    assert_eq!(states(&world), [State::Playing, State::Idle]);
}

#[test]
fn a_commit_that_hangs_is_reported_and_caught_up_with() {
    let mut world = playing("", 60);
    world.saving = Saving::Hangs;
    let first = world.send("add a");
    world.run(29.0);
    assert!(!world.replies.contains_key(&first));
    world.run(2.0);
    for reply in [world.try_command("add a"), world.replies[&first].clone()] {
        assert!(
            matches!(reply, Reply::Refusal(crate::protocol::Refusal { message, .. }) if message.contains("does not answer"))
        );
    }
    assert_eq!((world.status().state, world.stored_list()), (State::Playing, vec![1]));
    world.saving = Saving::Takes(0.0);
    world.run(0.1);
    assert_eq!((world.status().store_error, world.stored_list()), (None, vec![1, 2, 3]));
}

#[test]
fn a_file_that_failed_for_good_stays_in_the_list_and_plays_when_it_is_back() {
    let mut world = World::new("");
    let (a, b) = (numbered(0, 2 * RATE), numbered(2 * RATE, 2 * RATE));
    world.file("a", RATE, &a);
    let path = world.file("b", RATE, &b);
    world.command("repeat all");
    world.command("add a b");
    fs::write(path, "no longer audio").unwrap();
    world.run(1.0);
    assert!(world.status().last_error.unwrap().ends_with("/b: not an audio file"));
    world.file("b", RATE, &b);
    world.run(5.1);
    assert!(world.played()[..6 * RATE] == [&a[..], &a, &b].concat());
}

#[test]
fn clear_answers_an_add_that_hangs() {
    let mut world = playing("", 2);
    world.scan_time = 100.0;
    let add = world.send("add a");
    world.command("clear");
    assert!(
        matches!(&world.replies[&add], Reply::Refusal(crate::protocol::Refusal { message, .. }) if message.contains("cleared"))
    );
    world.run(101.0);
    assert!(world.list().is_empty());
}

#[test]
fn a_disk_that_was_full_is_tried_again_however_short_the_tracks_are() {
    for command in ["play", "pause"] {
        let mut world = with_tracks("", 2, 5 * RATE);
        world.commands("repeat all; add 1");
        world.saving = Saving::Fails;
        assert!(world.refusal("add 2").contains("not saved"));
        world.hear(command, 40.0);
        assert_eq!(world.stored_list(), [1]);
        world.saving = Saving::Takes(0.0);
        world.run(30.0);
        assert_eq!((world.status().store_error, world.stored_list()), (None, vec![1, 2]));
    }
}

//! These tests cover playing again, going to entries, stop, mute, playlists and the sleep timer.

use super::*;
use crate::protocol::State;

const TRACK: usize = 20_000;

#[test]
fn a_finished_queue_plays_again_from_where_it_last_left_idle() {
    let mut world = with_tracks("", 5, TRACK);
    assert_eq!(world.refusal("toggle"), "nothing to play: the queue is empty");
    for (commands, expected) in [
        ("add 1 2", &[1, 2][..]),
        ("play", &[1, 2]),
        ("add 3 4; add 5", &[3, 4, 5]),
        ("toggle", &[3, 4, 5]),
        ("remove 3; play", &[4, 5]),
        ("play 2", &[2, 4, 5]),
        ("play", &[2, 4, 5]),
    ] {
        assert_eq!(whole_tracks(&world.hear(commands, 2.0), TRACK), expected, "{commands}");
        assert_eq!(world.status().state, State::Idle);
    }
    let mut world = world.reboot("");
    assert_eq!(whole_tracks(&world.hear("toggle", 2.0), TRACK), [2, 4, 5]);
    assert_eq!(whole_tracks(&world.hear("remove 2 4 5; play", 2.0), TRACK), [1]);
}

#[test]
fn play_and_skip_go_to_entries_and_leave_the_order() {
    let mut world = with_tracks("", 6, 4 * RATE);
    world.hear("add 1 2 3 4 5", 1.0);
    for (command, track) in
        [("skip 3", 4), ("play 2", 2), ("play 5", 5), ("prev", 4), ("play 4", 4), ("play ./6", 6)]
    {
        let played = world.hear(command, 0.5);
        // The track is at full level after the crossfade of 20 ms.
        let first = (track - 1) * 4 * RATE + 882;
        let from = played.iter().position(|frame| *frame == numbered(first, 1)[0]).unwrap();
        assert!(from < RATE / 25 && played[from..] == numbered(first, played.len() - from), "{command}");
    }
    assert_eq!(world.list(), [1, 2, 3, 4, 6, 5]);
    assert!(world.refusal("play 9").contains("./9"));
    world.commands("repeat all; skip 8");
    assert_eq!(world.status().id.unwrap().0, 1);
    world.commands("repeat off; skip 7");
    assert_eq!(world.status().state, State::Idle);
}

#[test]
fn several_entries_are_removed_together_or_not_at_all() {
    let mut world = with_tracks("", 6, TRACK);
    world.commands("add 1 2 3 4 5 6; skip");
    assert_eq!(world.refusal("remove 3 7"), "there is no entry 7 in the queue");
    assert_eq!(whole_tracks(&world.hear("remove 5 1 2 3 3", 2.0), TRACK), [4, 6]);
    assert_eq!(world.stored_list(), [4, 6]);
}

#[test]
fn stop_fades_out_lets_go_of_the_files_and_play_begins_at_the_first_frame() {
    let mut world = playing("", 3);
    let played = world.hear("stop", 6.0);
    assert!(largest_step(&played).0 < 0.001 && played[RATE / 25..].iter().all(|frame| *frame == [0.0; 2]));
    assert_eq!((world.disk.threads(), world.status().output), (0, None));
    let mut world = world.reboot("");
    world.commands("pause");
    let full = world.full_status();
    assert_eq!((full.stopped, full.status.state, full.status.position), (true, State::Paused, 0.0));
    assert_eq!(world.hear("toggle", 4.0)[..3 * RATE], numbered(0, 3 * RATE));

    world.commands("play; stop; seek 50%");
    assert_eq!((world.full_status().stopped, world.status().position), (false, 1.5));
    assert_eq!(numbers(&world.hear("play", 2.0))[0], 2 * RATE);
}

#[test]
fn mute_ramps_to_silence_while_the_music_runs_on() {
    let mut world = playing("", 9);
    let muted = world.hear("mute", 1.0);
    assert!(largest_step(&muted).0 < 0.001 && muted[RATE / 25..].iter().all(|frame| *frame == [0.0; 2]));
    world.hear("mute off", 1.0);
    let played = world.played();
    assert_eq!(played[played.len() - 1], numbered(played.len() - 1, 1)[0]);

    world.commands("mute on; volume -50");
    let mut world = world.reboot("");
    assert!(world.hear("status", 1.0).iter().all(|frame| *frame == [0.0; 2]));
    assert_eq!(world.hear("volume +50%", 1.0).last().unwrap()[1], 0.5);
}

#[test]
fn a_playlist_keeps_its_order_and_its_points() {
    let mut world = with_tracks("", 3, RATE);
    assert!(world.refusal("playlist save Morning").contains("empty"));
    world.commands("add 2; add --start 0.25 --end 0.5 1; skip; playlist save Morning; add --replace 3; stop");
    let mut world = world.reboot("");
    let played = world.hear("add --replace --playlist morning", 2.0);
    assert!(numbers(&played).into_iter().eq((RATE..2 * RATE).chain(RATE / 4..RATE / 2)));
    world.commands("playlist save MORNING; playlist delete morning");
    assert_eq!(world.reboot("").refusal("add --playlist Morning"), "there is no playlist \"Morning\"");
}

#[test]
fn the_sleep_timer_outlasts_a_restart_but_not_its_end() {
    let mut world = playing("", 9);
    world.command("sleep 4");
    let mut world = world.reboot("");
    let left = world.status().sleep.unwrap();
    let played = world.hear("status", 5.0);
    let last_sound = played.iter().rposition(|frame| frame[1] > 0.0).unwrap() as f64 / RATE as f64;
    assert!(left > 0.5 && left <= 4.0 && (left - last_sound).abs() < 0.03, "{left}, {last_sound}");
    let status = world.reboot("").status();
    assert_eq!((status.state, status.sleep), (State::Paused, None));
}

#[test]
fn every_change_has_one_event_and_no_change_has_none() {
    let mut world = playing("", 9);
    for (command, expected) in [
        ("repeat on", r#"{"repeat":{"repeat":"all"}}"#),
        ("random on", r#"{"random":{"random":true}}"#),
        ("mute on", r#"{"mute":{"mute":true}}"#),
        ("set crossfade_time 2,5", r#"{"setting":{"key":"crossfade_time","value":2.5}}"#),
        ("unset crossfade_time", r#"{"setting":{"key":"crossfade_time","value":0.0}}"#),
        ("sleep 1h30m", r#"{"sleep":{"sleep":5400.0}}"#),
        ("sleep off", r#"{"sleep":{"sleep":null}}"#),
        ("seek 4", r#"{"seek":{"id":1,"position":4.0}}"#),
        ("playlist save a", r#"{"playlist_saved":{"name":"a","deleted":false}}"#),
        ("stop", r#"{"stopped":{"id":1}}"#),
    ] {
        world.events.clear();
        world.commands(&format!("{command}; {command}"));
        let told = world.events.iter().filter(|(_, event)| serde_json::to_string(event).unwrap() == expected);
        let acts_again = ["sleep 1h30m", "seek 4", "playlist save a"].contains(&command);
        assert_eq!(told.count(), 1 + usize::from(acts_again), "{command}");
    }
}

#[test]
fn an_error_shows_its_age_and_goes_when_something_goes_well() {
    let mut world = with_tracks("", 3, 3 * RATE);
    world.hear("add 1 2 3 1 2 3", 0.1);
    for remedy in ["add 1", "skip", "pause; play"] {
        world.refusal("add missing");
        world.run(0.5);
        assert_eq!(world.full_status().last_error_age, Some(0.5));
        world.hear(remedy, 0.1);
        assert_eq!(world.status().last_error, None, "{remedy}");
    }
    // An error that came with the add outlasts the start of that add's music.
    world.hear("add --replace 1 missing 2", 2.0);
    assert!(world.status().last_error.unwrap().contains("missing"));
    world.run(2.0);
    assert_eq!(world.status().last_error, None);
}

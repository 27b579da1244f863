//! These tests cover `single`, `consume`, and edits by index.

use fastrand::Rng;

use super::*;
use crate::fuzz::rounds;
use crate::protocol::{Single, State};

const FRAMES: usize = RATE / 2;

#[test]
fn single_pauses_exactly_at_the_border_whatever_the_crossfade() {
    for (mode, pauses) in [("on", 2), ("once", 1)] {
        let mut world = with_tracks("resume_fade_time=0", 3, FRAMES);
        world.commands(&format!("single {mode}; set crossfade_time 0.2"));
        assert!(numbers(&world.hear("add 1 2 3", 2.0)).into_iter().eq(0..FRAMES));
        assert_eq!(
            (world.status().state, world.queue(), world.status().position),
            (State::Paused, vec![2, 3], 0.0)
        );
        world.hear("set crossfade_time 0; play", 2.0);
        assert_eq!(world.status().state == State::Paused, pauses == 2);
        assert_eq!(world.full_status().single, if pauses == 2 { Single::On } else { Single::Off });
    }
}

#[test]
fn single_with_repeat_plays_the_entry_again() {
    for (mode, heard) in [("on", [1, 1, 1, 1]), ("once", [1, 1, 2, 1])] {
        let mut world = with_tracks("", 2, FRAMES);
        let played = world.hear(&format!("repeat all; single {mode}; add 1 2"), 2.2);
        assert_eq!(whole_tracks(&played, FRAMES), heard, "{mode}");
    }
}

#[test]
fn consume_removes_what_was_heard_or_skipped_and_leaves_the_joins_exact() {
    for repeat in ["off", "all", "one"] {
        let mut world = with_tracks("", 3, FRAMES);
        let played = world.hear(&format!("repeat {repeat}; consume on; add 1 2 3"), 3.0);
        assert!(numbers(&played).into_iter().eq(0..3 * FRAMES), "{repeat}");
        assert_eq!((world.stored_list(), world.status().state), (vec![], State::Idle));
        world.commands("add 1 2 3; play 5; previous; skip 2");
        assert_eq!(world.stored_list(), [6]);
    }
}

#[test]
fn in_random_order_the_highest_priority_is_next_even_if_it_has_been_played() {
    let mut world = with_tracks("", 9, FRAMES);
    world.commands("add 1 2 3 4 5 6 7 8 9; random on; skip");
    let last = world.queue()[7];
    for (id, priority) in [(last, 5), (1, 9)] {
        world.command(&format!(
            r#"{{"edit": {{"prioritize": {{"span": {{"id": {id}}}, "priority": {priority}}}}}}}"#
        ));
    }
    assert_eq!((&world.queue()[1..3], world.queue().len()), (&[1, last][..], 9));
    world.command("skip");
    assert_eq!(world.engine.queue.list().priority(0), 0);
}

#[test]
fn a_page_by_turn_is_the_order_of_play_and_reordering_it_leaves_the_music_alone() {
    for random in ["off", "on"] {
        let mut world = with_tracks("", 5, FRAMES);
        world.hear(&format!("add 1 2 3 4 5; random {random}"), 0.1);
        let turns = |world: &mut World| {
            let Reply::Entries(page) = world.try_command(r#"{"entries": {"by_turn": true}}"#) else {
                panic!()
            };
            page.entries.iter().map(|item| item.entry.id.0).collect::<Vec<i64>>()
        };
        let mut expected = turns(&mut world);
        assert_eq!(expected, world.queue());
        // An entry to come goes before the current one. Then the current one moves, and then the last comes next.
        for (from, to) in [(3, 0), (1, 2), (4, 3)] {
            let id = expected.remove(from);
            expected.insert(to, id);
            world.command(&format!(r#"{{"edit": {{"reorder": {{"id": {id}, "to": {to}}}}}}}"#));
            assert_eq!(turns(&mut world), expected);
        }
        assert!(world.refusal(r#"{"edit": {"reorder": {"id": 1, "to": 5}}}"#).contains("no index 5"));
        assert_eq!(world.list(), if random == "on" { vec![1, 2, 3, 4, 5] } else { expected.clone() });
        world.run(0.1);
        assert_eq!(world.stored_list(), world.list());
        world.run(2.0);
        let heard: Vec<i64> = whole_tracks(&world.played(), FRAMES).into_iter().map(|id| id as i64).collect();
        assert_eq!(heard, expected[2..]);
    }
}

#[test]
fn the_status_follows_a_crossfade_through_a_pause_and_until_a_seek() {
    let mut world = with_tracks("crossfade_time=2", 2, 6 * RATE);
    world.hear("add 1 2", 3.9);
    assert!(world.full_status().flowing && world.full_status().crossfade.is_none());
    world.run(0.6);
    world.hear("pause", 3.0);
    let (fade, flowing) = (world.full_status().crossfade.unwrap(), world.full_status().flowing);
    assert_eq!((fade.from.0, fade.to.0, fade.duration, flowing), (1, 2, 2.0, false));
    assert!((fade.elapsed - 0.5).abs() < 0.05, "{fade:?}");
    world.hear("play; seek 3", 0.5);
    assert_eq!(world.full_status().crossfade, None);
    world.run(1.0);
    assert!(world.full_status().crossfade.is_some());
    world.run(1.6);
    assert_eq!(world.full_status().crossfade, None);
}

#[test]
fn a_trimmed_entry_plays_its_new_stretch_though_it_was_decoded_ahead() {
    let mut world = with_tracks("", 2, 2 * RATE);
    world.hear("add 1 2", 0.3);
    world.hear(r#"{"edit": {"trim": {"id": 2, "start": 0.5, "end": 1}}}"#, 4.0);
    assert!(numbers(&world.dac().played).into_iter().eq((0..2 * RATE).chain(5 * RATE / 2..3 * RATE)));
    assert!(world.reboot("").engine.queue.list().entry(1).passage.unpacked().timing.end.is_some());
}

#[test]
fn edits_are_answered_at_once_until_the_disk_is_far_behind() {
    let mut world = with_tracks("", 1, FRAMES);
    world.commands(&format!("add {}; stop", "1 ".repeat(2000)));
    world.saving = Saving::Hangs;
    let mut is_answered = || {
        let id = world.send(r#"{"edit": {"shuffle": {"range": [0, 2000]}}}"#);
        world.replies.contains_key(&id)
    };
    assert!((50..60).contains(&(0..100).take_while(|_| is_answered()).count()));
}

#[test]
fn properties_of_edits_by_index_are_an_undisturbed_entry_and_a_store_in_step() {
    for seed in 0..rounds(6) {
        let (mut random, mut world) = (Rng::with_seed(seed), with_tracks("", 1, 30 * RATE));
        world.commands(&format!("add 1 1 1 1; playlist save more; skip; random {}", seed % 2));
        world.run(0.2);
        let before = world.dac().played.len();
        for _ in 0..60 {
            let (list, round) = (world.list(), world.queue());
            let (one, other) = (random.usize(..list.len()), random.usize(..list.len()));
            let (start, end) = (one.min(other), one.max(other) + 1);
            let (mut expected, to) = (list.clone(), random.usize(..=list.len() - (end - start)));
            let edit = match random.u8(..5) {
                0 => {
                    expected.swap(one, other);
                    format!(r#""swap": [{{"id": {}}}, {{"id": {}}}]"#, list[one], list[other])
                }
                1 if !list[start..end].contains(&2) => {
                    expected.drain(start..end);
                    format!(r#""remove": {{"range": [{start}, {end}]}}"#)
                }
                2 => {
                    expected.insert(one, world.engine.queue.list().last_id().0 + 1);
                    format!(
                        r#""insert": {{"items": {{"playlist": {{"name": "more", "span": {{"id": 1}}}}}}, "at": {one}}}"#
                    )
                }
                _ => {
                    let moved: Vec<i64> = expected.drain(start..end).collect();
                    expected.splice(to..to, moved);
                    format!(r#""move": {{"span": {{"range": [{start}, {end}]}}, "to": {to}}}"#)
                }
            };
            world.hear(&format!(r#"{{"edit": {{{edit}}}}}"#), 0.05);
            assert_eq!(
                (world.list(), world.stored_list(), world.queue()[0]),
                (expected.clone(), expected, 2),
                "seed {seed}: {edit}"
            );
            assert!(
                seed % 2 == 0 || world.list().len() != list.len() || world.queue() == round,
                "seed {seed}: {edit}"
            );
        }
        let heard = numbers(&world.dac().played[before..]);
        assert!(
            heard.len() == world.dac().played.len() - before
                && heard.windows(2).all(|pair| pair[1] == pair[0] + 1)
        );
    }
}

//! These tests cover entries that could not be played, and files that come back.

use std::fs;

use super::*;
use crate::protocol::Reason;

const FRAMES: usize = 6 * RATE;

/// Three songs play, and the second has been passed over because its file is gone.
fn without_the_second() -> World {
    let mut world = with_tracks("", 3, FRAMES);
    let path = world.file("2", RATE, &numbered(FRAMES, FRAMES));
    world.commands("add 1; add 2 3");
    fs::remove_file(path).unwrap();
    world.run(1.0);
    assert_eq!(world.engine.failures.count(), 1);
    world
}

#[test]
fn a_file_that_is_back_before_its_turn_plays_without_a_gap() {
    let mut world = without_the_second();
    world.file("2", RATE, &numbered(FRAMES, FRAMES));
    world.run(4.9);
    assert_eq!((world.engine.failures.count(), world.status().last_error), (0, None));
    world.run(13.0);
    assert!(world.played()[..3 * FRAMES] == numbered(0, 3 * FRAMES));
}

#[test]
fn an_entry_that_has_left_the_list_no_longer_counts_as_failed() {
    for command in ["remove 2", "clear", "add --replace 3"] {
        let mut world = without_the_second();
        world.command(command);
        assert_eq!(world.full_status().failed, 0, "{command}");
    }
}

#[test]
fn a_skip_goes_to_a_file_that_is_back_and_past_one_that_is_not() {
    for (is_back, expected) in [(true, 2), (false, 3)] {
        let mut world = without_the_second();
        if is_back {
            world.file("2", RATE, &numbered(FRAMES, FRAMES));
        }
        world.hear("skip", 0.5);
        assert_eq!(world.queue()[0], expected);
    }
}

#[test]
fn a_file_that_stays_away_is_told_of_once_and_is_marked_until_it_is_removed() {
    let mut world = without_the_second();
    world.run(12.0);
    assert!(world.played()[..2 * FRAMES] == [numbered(0, FRAMES), numbered(2 * FRAMES, FRAMES)].concat());
    let is_failure = |(_, event): &&(usize, Event)| {
        matches!(event, Event::Error { .. } | Event::PassageCompleted { reason: Reason::Error, .. })
    };
    assert_eq!(world.events.iter().filter(is_failure).count(), 2);
    assert_eq!((world.queue().len(), world.engine.failures.count()), (0, 1));
    world.command("remove 2");
    assert_eq!(world.engine.failures.count(), 0);
}

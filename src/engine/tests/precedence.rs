//! These tests give commands while a slow add is under way.

use super::*;
use crate::protocol::State;
use crate::scan::{self, Finding, ScanRequest};

/// Each of these adds the files 3 and 4, and can be slow.
const SLOW_ADDS: [&str; 2] = ["3 4", "--find anything"];

/// Returns a world in which 1 plays and 2 is to come, or else an idle one. Each search finds 3 and 4.
fn world(is_playing: bool) -> World {
    let mut world = with_tracks("", 5, 4 * RATE);
    let paths = ["3", "4"].map(|name| world.folder.path().join(name)).into();
    for finding in scan::all(&ScanRequest { paths, ..ScanRequest::default() }) {
        let Finding::Passage(passage) = finding else { panic!() };
        world.search_results.push(passage);
    }
    if is_playing {
        world.hear("add 1 2", 0.3);
    }
    world
}

impl World {
    /// Gives `first` this many seconds to find its entries, and gives the other commands meanwhile.
    fn overtake(&mut self, first: &str, seconds: f64, later: &str) -> Reply {
        self.scan_time = seconds;
        let request = self.send(first);
        self.scan_time = 0.0;
        self.hear(later, seconds + 0.3);
        self.replies.remove(&request).unwrap()
    }

    /// Returns the names of the files from the current one on.
    fn names(&self) -> String {
        let name = |entry: &crate::passage::PackedEntry| entry.passage.path().file_name().unwrap().to_owned();
        self.engine.queue.remaining().map(|entry| name(entry).into_string().unwrap()).collect()
    }

    /// Returns which file was being heard in the last tenth of a second, if any.
    fn last_heard(&mut self) -> Option<usize> {
        let before = self.dac().played.len();
        self.run(0.1);
        numbers(&self.dac().played[before..]).last().map(|number| 1 + number / (4 * RATE))
    }
}

#[test]
fn the_queue_and_the_sound_end_up_as_if_the_add_had_been_done_first() {
    let later_commands =
        ["clear", "stop", "pause", "pause; play", "add --replace 5", "add 5", "add --replace 5; pause"];
    for (what, is_playing) in SLOW_ADDS.iter().flat_map(|what| [(what, false), (what, true)]) {
        for (place, later) in
            ["", "--next", "--now", "--replace"].iter().flat_map(|it| later_commands.map(|later| (it, later)))
        {
            let first = format!("add {place} {what}");
            let (mut in_order, mut overtaken) = (world(is_playing), world(is_playing));
            in_order.hear(&format!("{first}; {later}"), 0.5);
            overtaken.overtake(&first, 0.2, later);
            let outcome = |world: &mut World| {
                (world.names(), world.status().state, world.full_status().stopped, world.last_heard())
            };
            assert_eq!(
                outcome(&mut overtaken),
                outcome(&mut in_order),
                "{first}; {later}; playing: {is_playing}"
            );
        }
    }
}

#[test]
fn in_random_order_too_a_replacement_comes_before_a_later_add_and_keeps_it() {
    for is_playing in [false, true] {
        let mut world = world(is_playing);
        world.command("random on");
        world.overtake("add --replace 3 4", 0.2, "add 5");
        assert!(["345", "435"].contains(&world.names().as_str()), "{}", world.names());
    }
}

#[test]
fn what_was_chosen_later_plays_on_and_the_earlier_add_follows_it() {
    let cases = [
        ("--now", "add --now 5", "5342"),
        ("--replace", "add --now 5", "534"),
        ("--now", "play 2", "234"),
        ("--replace", "play 2", "234"),
        ("--next", "add --next 5", "15342"),
    ];
    for (what, (place, later, names)) in SLOW_ADDS.iter().flat_map(|what| cases.map(|case| (what, case))) {
        let mut world = world(true);
        world.overtake(&format!("add {place} {what}"), 0.2, later);
        assert_eq!(
            (world.names().as_str(), world.last_heard()),
            (names, names[..1].parse().ok()),
            "{place} {what}; {later}"
        );
    }
}

#[test]
fn an_add_whose_disk_wakes_late_does_not_interrupt_what_was_added_meanwhile() {
    for place in ["", "--now", "--replace"] {
        let mut world = world(false);
        world.overtake(&format!("add {place} 3 4"), 2.0, "add 5");
        world.run_until_idle();
        assert_eq!(whole_tracks(&world.played(), 4 * RATE), [5, 3, 4], "{place}");
    }
}

#[test]
fn an_earlier_replacement_does_not_cancel_a_later_one_that_is_slower_still() {
    for (first, second) in [("--find anything", "5"), ("5", "--find anything")] {
        let mut world = world(true);
        world.scan_time = 0.1;
        world.send(&format!("add --replace {first}"));
        world.scan_time = 0.4;
        world.send(&format!("add --replace {second}"));
        world.run(1.0);
        assert_eq!(world.names(), if second == "5" { "5" } else { "34" });
    }
}

#[test]
fn an_add_that_was_overruled_says_so() {
    for what in SLOW_ADDS {
        let reply = world(true).overtake(&format!("add {what}"), 0.2, "clear");
        assert!(
            matches!(reply, Reply::Refusal(crate::protocol::Refusal { message, .. }) if message.contains("the queue was cleared"))
        );
    }
}

#[test]
fn the_end_of_the_sleep_timer_keeps_a_pending_add_quiet() {
    for what in SLOW_ADDS {
        let mut world = world(true);
        world.overtake(&format!("add --replace {what}"), 1.5, "sleep 1s");
        assert_eq!(
            (world.names().as_str(), world.status().state, world.last_heard()),
            ("34", State::Paused, None)
        );
    }
}

#[test]
fn a_remote_s_insertion_from_the_library_obeys_later_commands() {
    let insert = r#"{"edit": {"insert": {"items": {"songs": {}}}}}"#;
    for (later, names, heard) in [("clear", "", None), ("play", "34", Some(3))] {
        let mut world = world(false);
        world.overtake(insert, 0.2, later);
        assert_eq!((world.names().as_str(), world.last_heard()), (names, heard), "{later}");
    }
    let mut world = world(true);
    world.overtake(insert, 0.2, "add 5");
    assert_eq!(world.names(), "12345");
    let mut world = self::world(false);
    world.overtake(insert, 0.2, r#"{"edit": {"insert": {"items": {"urls": ["http://a/5"]}}}}"#);
    assert_eq!(world.names(), "345");
}

#[test]
fn stop_drops_an_announcement_that_is_still_being_looked_for() {
    let mut world = world(false);
    let reply = world.overtake("announce 3", 0.2, "stop");
    assert!(
        matches!(reply, Reply::Refusal(crate::protocol::Refusal { message, .. }) if message.contains("stopped"))
    );
    assert_eq!(world.last_heard(), None);
}

#[test]
fn of_two_passages_with_one_name_the_later_is_kept() {
    let mut world = world(false);
    let save = |name: &str| format!("passage save intro {}", world.folder.path().join(name).display());
    let (first, second) = (save("3"), save("5"));
    world.overtake(&first, 0.2, &second);
    world.hear("add --passage intro", 0.3);
    assert_eq!(world.last_heard(), Some(5));
}

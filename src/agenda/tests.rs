//! These tests run years of alarms on a simulated clock, without any sound. The agenda sleeps until its own deadline,
//! and the expected moments come from the tables here and not from the system's zones.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Agenda, Now, SystemClock};
use crate::daemon::router::{Handler, route};
use crate::engine::{Action, Engine, RequestId, SECOND};
use crate::grammar::parse_command;
use crate::protocol::{Alarm, AlertState, Event, Reply};
use crate::settings::Layers;

const MINUTE: i64 = 60;
const HOUR: i64 = 3600;
const DAY: i64 = 86400;

/// A zone has its offset in minutes at the start of 2027, and the moments in that year at which it gets another.
struct Zone(&'static str, i64, &'static [(&'static str, i64)]);

const ZONES: [Zone; 7] = [
    Zone("Europe/London", 0, &[("2027-03-28T01:00Z", 60), ("2027-10-31T01:00Z", 0)]),
    Zone("Europe/Berlin", 60, &[("2027-03-28T01:00Z", 120), ("2027-10-31T01:00Z", 60)]),
    Zone("America/New_York", -300, &[("2027-03-14T07:00Z", -240), ("2027-11-07T06:00Z", -300)]),
    Zone("America/Havana", -300, &[("2027-03-14T05:00Z", -240), ("2027-11-07T05:00Z", -300)]),
    Zone("Australia/Lord_Howe", 660, &[("2027-04-03T15:00Z", 630), ("2027-10-02T15:30Z", 660)]),
    Zone("Pacific/Auckland", 780, &[("2027-04-03T14:00Z", 720), ("2027-09-25T14:00Z", 780)]),
    Zone("Asia/Kathmandu", 345, &[]),
];

fn unix(moment: &str) -> i64 {
    moment.parse::<Timestamp>().unwrap().as_second()
}

impl Zone {
    fn offset_at(&self, moment: i64) -> i64 {
        MINUTE * self.2.iter().rfind(|(from, _)| unix(from) <= moment).map_or(self.1, |(_, offset)| *offset)
    }

    /// Returns the first moment at which the clocks show this. If they leap over it, the offset before the leap counts.
    fn moment_of(&self, local: i64) -> i64 {
        let [before, after] = [local - DAY, local + DAY].map(|near| local - self.offset_at(near));
        [before, after].into_iter().find(|&moment| moment + self.offset_at(moment) == local).unwrap_or(before)
    }

    /// Returns when an alarm is to ring in 2027, which begins on a Friday. Monday is day 0 of the week.
    fn rings(&self, time: i64, weekdays: &[i64]) -> Vec<i64> {
        let days = (0..365).filter(|day| weekdays.contains(&((day + 4) % 7)));
        days.map(|day| self.moment_of(unix("2027-01-01T00:00Z") + day * DAY + time)).collect()
    }
}

struct Simulation {
    engine: Engine,
    agenda: Agenda,
    system: SystemClock,
    now: Now,
    /// Each ring has its alarm's name and its time of day.
    rings: Vec<(String, i64)>,
    turns: usize,
}

impl Simulation {
    fn new(zone: &str, unix: i64, is_synchronized: bool) -> Simulation {
        let mut simulation = Simulation {
            engine: Engine::new(Layers::default(), None).unwrap(),
            agenda: Agenda::default(),
            system: SystemClock { zone: Ok(TimeZone::get(zone).unwrap()), is_synchronized },
            now: Now { steady_ns: HOUR * SECOND, unix_ns: unix * SECOND },
            rings: Vec::new(),
            turns: 0,
        };
        simulation.restart();
        simulation
    }

    fn restart(&mut self) {
        self.agenda = Agenda::restore(&mut self.engine, self.now, || self.system.clone());
        self.tell_system_clock();
    }

    fn tell_system_clock(&mut self) {
        self.agenda.set_system_clock(&mut self.engine, self.system.clone());
    }

    fn unix(&self) -> i64 {
        self.now.unix_ns / SECOND
    }

    fn jump_to(&mut self, unix: i64) {
        self.now.unix_ns = unix * SECOND;
        self.run_until(unix);
    }

    fn command(&mut self, line: &str) {
        let Handler::Agenda(command) = route(parse_command(line, None).unwrap()) else { panic!("{line}") };
        self.agenda.command(&mut self.engine, RequestId(1), command);
    }

    fn listed(&mut self) -> Alarm {
        self.engine.take_actions();
        self.command("alarm list");
        let Some(Action::Reply(_, Ok(Reply::Alarms(mut listing)))) = self.engine.take_actions().pop() else {
            panic!()
        };
        listing.alarms.remove(0)
    }

    fn run_until(&mut self, unix: i64) {
        loop {
            self.agenda.set_time(&mut self.engine, self.now);
            self.agenda.turn(&mut self.engine);
            self.turns += 1;
            for action in self.engine.take_actions() {
                match action {
                    Action::Event(Event::Alarm { name, state: AlertState::Ringing }) => {
                        self.rings.push((name, self.unix()))
                    }
                    Action::Reply(_, Err(error)) => panic!("{error}"),
                    _ => {}
                }
            }
            let left_ns = unix * SECOND - self.now.unix_ns;
            let due_in_ns =
                self.agenda.deadline(&self.engine).map_or(i64::MAX, |due_ns| due_ns - self.now.steady_ns);
            if left_ns == 0 && due_in_ns > 0 {
                return;
            }
            assert!(due_in_ns >= 0 && self.turns < 1_000_000);
            self.now.steady_ns += due_in_ns.min(left_ns);
            self.now.unix_ns += due_in_ns.min(left_ns);
        }
    }

    fn rings_of(&self, name: &str) -> Vec<i64> {
        self.rings.iter().filter(|(own, _)| own == name).map(|(_, moment)| *moment).collect()
    }
}

/// These alarms lie in and around the hours in which clocks change.
const ALARMS: [(&str, i64, &[i64]); 6] = [
    ("0:20 --days daily", 20 * MINUTE, &[0, 1, 2, 3, 4, 5, 6]),
    ("1:40 --days daily", HOUR + 40 * MINUTE, &[0, 1, 2, 3, 4, 5, 6]),
    ("2:05 --days daily", 2 * HOUR + 5 * MINUTE, &[0, 1, 2, 3, 4, 5, 6]),
    ("3:50 --days sun", 3 * HOUR + 50 * MINUTE, &[6]),
    ("6:45 --days mon-fri", 6 * HOUR + 45 * MINUTE, &[0, 1, 2, 3, 4]),
    ("23:59:59 --days fri-sat", DAY - 1, &[4, 5]),
];

fn year_in(zone: &Zone) -> (Simulation, i64) {
    let [start, end] =
        ["2027-01-01T00:00Z", "2028-01-01T00:00Z"].map(|midnight| zone.moment_of(unix(midnight)));
    let mut simulation = Simulation::new(zone.0, start, true);
    for (index, (options, ..)) in ALARMS.iter().enumerate() {
        simulation.command(&format!("alarm set {index} {options} --for 1m"));
    }
    (simulation, end)
}

#[test]
fn in_a_year_each_alarm_rings_once_on_each_of_its_days_and_nothing_polls() {
    for zone in &ZONES {
        let (mut simulation, end) = year_in(zone);
        simulation.run_until(end);
        for (index, (options, time, weekdays)) in ALARMS.iter().enumerate() {
            assert_eq!(
                simulation.rings_of(&index.to_string()),
                zone.rings(*time, weekdays),
                "{options} in {}",
                zone.0
            );
        }
        // A ring takes a turn to begin, one to take in that it has no action, and one to end.
        assert!(simulation.turns <= 3 * simulation.rings.len() + 2, "{} turns", simulation.turns);
    }
}

#[test]
fn in_a_year_of_outages_and_jumps_only_what_is_long_over_is_lost_and_nothing_rings_twice() {
    for (seed, zone) in (0..crate::fuzz::rounds(7)).zip(ZONES.iter().cycle()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut simulation, end) = year_in(zone);
        (1..ALARMS.len()).for_each(|index| simulation.command(&format!("alarm delete {index}")));
        let mut expected = Vec::new();
        for due in zone.rings(ALARMS[0].1, ALARMS[0].2) {
            let (before, after) = (due - random.i64(1..900), due + random.i64(0..1200));
            simulation.run_until(before.max(simulation.unix()));
            let late_ring = (after - due <= 10 * MINUTE).then_some(after);
            match random.u8(0..5) {
                // The player is down across the alarm's time.
                0 => {
                    simulation.now.steady_ns += (after - before) * SECOND;
                    simulation.now.unix_ns = after * SECOND;
                    simulation.restart();
                    expected.extend(late_ring);
                }
                // The box is switched off, starts with the time at which that was, and is set right 30 s later.
                1 => {
                    simulation.now.steady_ns = 20 * SECOND;
                    simulation.system.is_synchronized = false;
                    simulation.restart();
                    simulation.run_until(simulation.unix() + 30);
                    simulation.jump_to(after);
                    simulation.system.is_synchronized = true;
                    simulation.tell_system_clock();
                    expected.extend(late_ring);
                }
                2 => {
                    simulation.jump_to(after);
                    expected.extend(late_ring);
                }
                // The alarm rings, and the clock is set back over it.
                3 => {
                    simulation.run_until(after);
                    simulation.jump_to(before - random.i64(0..3 * HOUR));
                    expected.push(due);
                }
                _ => {
                    simulation.command("alarm skip 0");
                    simulation.restart();
                }
            }
            simulation.run_until(due + HOUR);
        }
        simulation.run_until(end);
        assert_eq!(simulation.rings_of("0"), expected, "seed {seed} in {}", zone.0);
    }
}

#[test]
fn an_alarm_without_days_rings_once_and_not_a_day_late() {
    let mut simulation = Simulation::new("Europe/Berlin", unix("2027-01-04T06:03Z"), true);
    simulation.command("alarm set once 7");
    assert_eq!(simulation.listed().next.unwrap(), "2027-01-05T07:00:00+01:00");
    simulation.run_until(unix("2027-01-09T00:00Z"));
    assert_eq!(simulation.rings_of("once"), [unix("2027-01-05T06:00Z")]);
    assert!(!simulation.listed().on);

    simulation.command("alarm on once");
    simulation.now.unix_ns = unix("2027-01-09T12:00Z") * SECOND;
    simulation.restart();
    simulation.run_until(unix("2027-01-12T00:00Z"));
    let listed = simulation.listed();
    assert_eq!(
        (listed.on, listed.next, listed.missed.unwrap()),
        (false, None, "2027-01-09T07:00:00+01:00".into())
    );
    assert_eq!(simulation.rings.len(), 1);
}

#[test]
fn an_alarm_that_was_set_by_a_wrong_clock_rings_at_the_right_time() {
    for wrong in ["2026-12-20T12:00Z", "2027-01-05T07:05Z", "2035-06-01T00:00Z"] {
        for days in ["once", "tue"] {
            let mut simulation = Simulation::new("UTC", unix(wrong), false);
            simulation.command(&format!("alarm set a 7 --days {days}"));
            simulation.jump_to(unix("2027-01-04T22:00Z"));
            simulation.run_until(unix("2027-01-08T00:00Z"));
            assert_eq!(simulation.rings_of("a"), [unix("2027-01-05T07:00Z")], "{days}, set at {wrong}");
        }
    }
}

#[test]
fn a_clock_that_was_far_ahead_costs_no_alarm_afterwards() {
    let mut simulation = Simulation::new("UTC", unix("2027-01-04T12:00Z"), true);
    simulation.command("alarm set a 7 --days daily --for 1m");
    simulation.jump_to(unix("2099-01-01T07:01Z"));
    simulation.jump_to(unix("2027-01-04T12:00Z"));
    simulation.run_until(unix("2027-01-05T12:00Z"));
    assert_eq!(simulation.rings_of("a"), [unix("2099-01-01T07:01Z"), unix("2027-01-05T07:00Z")]);
}

#[test]
fn a_skip_leaves_out_one_ring_and_a_new_zone_moves_the_next() {
    let mut simulation = Simulation::new("Europe/London", unix("2027-01-08T12:00Z"), true);
    simulation.command("alarm set work 6:45 --days mon-fri");
    (0..2).for_each(|_| simulation.command("alarm skip WORK"));
    let listed = simulation.listed();
    assert_eq!(listed.skipped.unwrap(), "2027-01-11T06:45:00+00:00");
    assert_eq!(listed.next.unwrap(), "2027-01-12T06:45:00+00:00");
    simulation.system.zone = Ok(TimeZone::get("Asia/Tokyo").unwrap());
    simulation.tell_system_clock();
    simulation.run_until(unix("2027-01-12T12:00Z"));
    assert_eq!(simulation.rings_of("work"), [unix("2027-01-12T06:45+09:00")]);
}

#[test]
fn correcting_the_zone_loses_no_ring() {
    for days in ["once", "daily"] {
        // It is 22:50 in Los Angeles when the box takes it for 06:50, or has just rung.
        for set_at in ["2027-01-05T06:50Z", "2027-01-05T06:00Z"] {
            let mut simulation = Simulation::new("Europe/London", unix(set_at), true);
            simulation.command(&format!("alarm set a 6:45 --days {days} --for 1m"));
            simulation.run_until(unix("2027-01-05T06:55Z"));
            let has_rung = !std::mem::take(&mut simulation.rings).is_empty();
            simulation.system.zone = Ok(TimeZone::get("America/Los_Angeles").unwrap());
            simulation.tell_system_clock();
            simulation.run_until(unix("2027-01-06T00:00Z"));
            let expected = (days == "daily" || !has_rung).then(|| unix("2027-01-05T06:45-08:00"));
            assert_eq!(simulation.rings_of("a"), Vec::from_iter(expected), "{days}, set at {set_at}");
        }
    }
}

//! These tests cover live entries: drops, pauses, titles, and changes of station.

use std::f32::consts::FRAC_PI_2;

use super::stations::{Air, Condition, Station};
use super::*;
use crate::media::live::tests::BLOCK;
use crate::protocol::State;

fn counting() -> Station {
    Station::new(|number| numbered(number % 8_000_000, 1)[0])
}

/// Returns a station that is steady on one side. The lowest bits of the other side tell its packets apart.
fn level<const SIDE: usize>() -> Station {
    Station::new(|number| std::array::from_fn(|side| if side == SIDE { 0.5 } else { mark(number) }))
}

fn mark(number: usize) -> f32 {
    ((number / BLOCK) >> (number % BLOCK).min(31) & 1) as f32 / 8_388_608.0
}

fn on_air(station: Station) -> Air {
    let mut air = Air::new(World::new(""), [("a", station)]);
    air.hear("add http://a", 3.0);
    air
}

#[track_caller]
fn assert_unbroken(played: &[Frame]) {
    let numbers = numbers(played);
    assert!(numbers.len() == played.len() && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1));
}

#[track_caller]
fn assert_smooth(air: &Air) {
    let (step, at) = largest_step(&air.world.played());
    assert!(step < 0.02, "a step of {step} at frame {at}");
}

#[test]
fn a_drop_that_the_buffer_covers_is_not_heard_and_neither_is_a_fetcher_s_death() {
    let mut air = on_air(counting());
    let mut played = Vec::new();
    for outage in [0.05, 0.5, 2.0] {
        air.station("a").condition = Condition::Down;
        played.extend(air.run(outage));
        assert_eq!(air.world.status().state, State::Playing);
        air.station("a").condition = Condition::Up;
        played.extend(air.run(4.0));
    }
    air.kill_fetchers();
    played.extend(air.run(6.0));
    assert_unbroken(&played);
    let status = air.world.full_status();
    assert!(status.live && status.status.duration.is_none() && status.status.last_error.is_none());
    assert_eq!((air.world.stats().ring_underruns, air.fetchers()), (0, vec!["a"]));
}

#[test]
fn a_longer_drop_fades_out_and_is_retried_for_ever_with_a_growing_delay() {
    let mut air = on_air(level::<0>());
    air.station("a").condition = Condition::Down;
    let played = air.run(6.0);
    let fading = played.iter().filter(|frame| frame[0] > 0.0 && frame[0] < 0.5).count();
    assert!((RATE / 6..RATE / 4).contains(&fading), "{fading}");
    assert!(played[..7 * RATE / 2].iter().all(|frame| frame[0] == 0.5) && played[9 * RATE / 2] == [0.0; 2]);
    air.step = 0.25;
    air.run(120.0);
    let status = air.world.status();
    assert_eq!((status.state, status.reason.unwrap()), (State::Waiting, "http://a: Down".into()));
    let delays: Vec<f64> = air.station("a").calls[1..].windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(delays[0] < 0.3 && delays.iter().all(|&delay| delay < 10.3) && delays[delays.len() - 1] > 9.9);
    air.station("a").condition = Condition::Up;
    assert_eq!(air.run(11.5).last().unwrap()[0], 0.5);
    assert_eq!(air.world.status().state, State::Playing);
    assert_smooth(&air);
}

#[test]
fn a_station_that_hangs_up_with_its_first_bytes_or_sends_garbage_for_a_while_comes_back() {
    let mut air = on_air(Station { rate: 8000, burst: 1.0, condition: Condition::HangsUp, ..level::<0>() });
    assert!(air.station("a").calls.len() > 1);
    for condition in [Condition::Up, Condition::Garbles, Condition::Up] {
        air.station("a").condition = condition;
        let last = air.run(if condition == Condition::Up { 12.0 } else { 60.0 }).pop().unwrap();
        assert_eq!(last[0] > 0.4, condition == Condition::Up);
        assert_eq!(
            air.world.status().reason.is_some_and(|it| it.contains("damaged")),
            condition != Condition::Up
        );
    }
}

#[test]
fn the_old_station_outlasts_a_drop_while_it_is_held_and_ends_at_once_with_the_queue() {
    let slow = Station { condition: Condition::Down, ..level::<1>() };
    let mut air = Air::new(World::new("crossfade_time=10"), [("a", level::<0>()), ("b", slow)]);
    air.hear("add http://a http://b", 2.0);
    air.station("a").condition = Condition::Down;
    air.hear("skip", 0.5);
    air.station("a").condition = Condition::Up;
    assert!(air.run(8.0).iter().all(|frame| frame[0] == 0.5));
    air.station("b").condition = Condition::Up;
    assert!(air.run(6.0).last().unwrap().iter().all(|&sample| sample > 0.05), "they are crossfading");
    assert!(air.hear("clear", 1.0)[RATE / 10..].iter().all(|frame| *frame == [0.0; 2]));
    assert!(air.fetchers().is_empty());
}

#[test]
fn a_fetcher_that_hangs_is_replaced() {
    let mut air = on_air(level::<0>());
    air.station("a").condition = Condition::Hangs;
    air.run(10.0);
    assert!(air.world.status().reason.unwrap().contains("slow to deliver http://a"));
    air.run(21.0);
    assert_eq!(air.station("a").calls.len(), 2);
    air.station("a").condition = Condition::Up;
    assert_eq!(air.run(2.0).last().unwrap()[0], 0.5);
}

#[test]
fn a_station_without_a_burst_starts_within_a_second_and_one_that_sends_lumps_settles() {
    let mut air = Air::new(World::new(""), [("a", Station { burst: 0.0, ..counting() })]);
    assert!(!numbers(&air.hear("add http://a", 1.05)).is_empty());
    assert_unbroken(&air.run(20.0));
    let mut air = on_air(Station { burst: 0.0, lump: 3.0, ..counting() });
    air.run(10.0);
    assert_unbroken(&air.run(15.0));
}

#[test]
fn a_pause_hangs_up_and_play_comes_back_live() {
    let mut air = on_air(counting());
    air.hear("pause", 30.0);
    assert_eq!((air.fetchers().len(), air.world.disk.threads(), air.station("a").calls.len()), (0, 0, 1));
    assert!(air.world.full_status().live && air.world.refusal("seek 10").contains("live stream"));
    let heard = *numbers(&air.hear("play", 1.0)).last().unwrap();
    let behind = air.station("a").packets_by(34.0) * BLOCK - heard;
    assert!(behind.abs_diff(4 * RATE) < RATE / 4, "{behind}");
    assert_eq!(air.world.story().iter().filter(|(_, event)| event == "start 1").count(), 1);

    air.world.dac().fault = Some(nix::errno::Errno::ENODEV);
    air.world.dac().absent = true;
    air.run(3.0);
    assert!(air.fetchers().is_empty(), "nor is it listened to without a device");
    air.world.dac().absent = false;
    assert!(!numbers(&air.run(3.0)).is_empty());
}

#[test]
fn a_station_further_down_is_connected_only_when_its_turn_is_near() {
    let mut air = Air::new(World::new("crossfade_time=2"), [("a", level::<1>()), ("b", counting())]);
    air.world.file("song", RATE, &steady(0, 20));
    let played = air.hear("add song http://a http://b song", 30.0);
    assert!((air.station("a").calls[0] - 15.0).abs() < 0.2 && air.station("b").calls.is_empty());
    let middle = played[19 * RATE];
    assert!(middle.iter().all(|sample| (sample - 0.354).abs() < 0.01), "{middle:?}");
    assert!(played[20 * RATE + 100..].iter().all(|frame| frame[1] == 0.5));
}

/// Checks that the left side fades into the right over this many seconds, and returns where that begins.
#[track_caller]
fn crossfade_at(played: &[Frame], seconds: f32) -> usize {
    let begins = played.iter().position(|frame| frame[1] > 1e-6).unwrap() - 1;
    assert!(played[..begins].iter().all(|frame| (frame[0] - 0.5).abs() < 1e-6));
    // The first moment of a station has a fade of its own.
    for (index, frame) in played[begins..].iter().enumerate().skip(RATE / 40) {
        let angle = FRAC_PI_2 * (index as f32 / RATE as f32 / seconds).min(1.0);
        let expected = [0.5 * angle.cos(), 0.5 * angle.sin()];
        assert!((0..2).all(|side| (frame[side] - expected[side]).abs() < 0.005), "{frame:?} at {index}");
    }
    begins
}

#[test]
fn the_old_music_plays_until_the_new_is_ready_and_then_they_crossfade() {
    for (first, change, seconds) in [
        ("add http://a", "add --now http://b", 0.5),
        ("add http://a http://b", "skip", 0.5),
        ("add http://b http://a; skip", "previous", 0.5),
        ("station save a http://a; station save b http://b; station next", "station next", 0.5),
        ("add left", "set crossfade_time 3; add --replace http://b", 3.0),
        ("add left http://b", "remove 1", 0.5),
    ] {
        let slow = Station { condition: Condition::Down, ..level::<1>() };
        let mut air = Air::new(World::new(""), [("a", level::<0>()), ("b", slow)]);
        air.world.file("left", RATE, &steady(0, 30));
        air.hear(first, 4.0);
        let mut played = air.hear(change, 7.0);
        assert!(air.world.status().reason.unwrap().contains("http://b"), "{change}");
        air.station("b").condition = Condition::Up;
        played.extend(air.run(9.0));
        assert!(crossfade_at(&played, seconds) > 7 * RATE, "{change}");
        assert_eq!((air.fetchers(), air.world.disk.threads()), (vec!["b"], 1), "{change}");
    }
    let mut air = on_air(level::<0>());
    air.world.file("right", RATE, &steady(1, 5));
    assert!(crossfade_at(&air.hear("add --now right", 2.0), 0.5) < RATE / 20);
    assert!(air.fetchers().is_empty());
}

#[test]
fn the_status_shows_a_change_of_station_as_a_crossfade() {
    let mut air = on_air(level::<0>());
    air.world.file("right", RATE, &steady(1, 9));
    air.hear("set crossfade_time 3; add --now right", 1.0);
    let fade = air.world.full_status().crossfade.unwrap();
    assert!((fade.from.0, fade.to.0, fade.duration) == (1, 2, 3.0) && (0.9..1.0).contains(&fade.elapsed));
    let during = crate::engine::status::condition(&air.world.engine);
    air.run(3.0);
    assert_eq!(air.world.full_status().crossfade, None);
    assert!(crate::engine::status::condition(&air.world.engine) != during, "no event tells of its end");
}

#[test]
fn a_title_is_told_when_it_is_heard() {
    let mut air = on_air(Station { titles: vec![(0, "One"), (600, "Two"), (700, "")], ..counting() });
    let status = air.world.full_status();
    assert_eq!((status.station, status.status.title), (Some("On air".into()), Some("On air".into())));
    assert_eq!(status.status.song.as_deref(), Some("One"));
    air.run(3.0);
    assert_eq!(air.world.status().song.as_deref(), Some("One"), "the second has only arrived");
    air.run(6.0);
    let (played, mut told) = (air.world.played(), Vec::new());
    for (at, event) in &air.world.events {
        match event {
            Event::SongBoundary { title, song: 2.., .. } => {
                told.push((numbers(&played[*at..])[0], title.clone()))
            }
            Event::Position { duration, .. } => assert_eq!(*duration, 0.0),
            _ => {}
        }
    }
    assert_eq!(told.iter().map(|(_, title)| title.as_deref()).collect::<Vec<_>>(), [Some("Two"), None]);
    assert!(
        told[0].0.abs_diff(600 * BLOCK) < RATE / 20 && told[1].0.abs_diff(700 * BLOCK) < RATE / 20,
        "{told:?}"
    );
    assert_eq!(air.world.events.iter().filter(|(_, it)| matches!(it, Event::Station { .. })).count(), 1);
}

#[test]
fn a_refusal_passes_over_the_entry_unless_that_would_silence_a_station_that_has_played() {
    let refusing = Station { condition: Condition::Refuses, ..counting() };
    let mut air = Air::new(World::new(""), [("gone", refusing), ("a", level::<0>())]);
    air.world.file("song", RATE, &steady(1, 30));
    air.hear("add http://gone http://a", 2.0);
    let status = air.world.status();
    assert_eq!((status.id.unwrap().0, status.last_error.unwrap()), (2, "http://gone: Refuses".into()));

    air.station("a").condition = Condition::Refuses;
    air.run(40.0);
    assert_eq!(air.world.status().state, State::Waiting);
    air.world = air.world.reboot("");
    air.run(5.0);
    assert_eq!(air.world.status().reason.unwrap(), "http://a: Refuses");
    air.station("a").condition = Condition::Up;
    assert_eq!(air.run(5.0).last().unwrap()[0], 0.5);

    air.station("a").condition = Condition::Refuses;
    air.hear("add song", 15.0);
    assert_eq!(air.world.status().state, State::Waiting, "its source may only be restarting");
    assert_eq!(air.run(15.0).last().unwrap()[1], 0.5);
}

#[test]
fn the_knob_steps_through_the_stations_and_leaves_the_rest_of_the_list_alone() {
    let refusing = Station { condition: Condition::Refuses, ..counting() };
    let mut air = Air::new(World::new(""), [("a", level::<0>()), ("b", level::<1>()), ("gone", refusing)]);
    assert!(air.world.refusal("station next").contains("no stations"));
    air.world.commands(
        "station save '10 Rock' http://b; station save '2 Jazz' http://a; station save Off http://gone",
    );
    for (line, cause) in
        [("save x a.example", "http://"), ("save '' http://a", "name"), ("delete y", "\"y\"")]
    {
        assert!(air.world.refusal(&format!("station {line}")).contains(cause));
    }
    let mut turn = |line: &str| {
        air.hear(line, 1.0);
        assert_eq!(air.world.list().len(), 1);
        air.world.status().title.unwrap_or_default()
    };
    let steps =
        ["next", "next", "next", "next", "previous", "previous"].map(|step| turn(&format!("station {step}")));
    assert_eq!(steps, ["2 Jazz", "10 Rock", "", "2 Jazz", "", "10 Rock"]);
    assert_eq!(
        ["2 jazz", "10 ROCK"].map(|name| turn(&format!("station play '{name}'"))),
        ["2 Jazz", "10 Rock"]
    );
    assert!(air.world.refusal("station play y").contains("\"y\""));

    air.world = air.world.reboot("");
    air.world.file("song", RATE, &steady(0, 30));
    air.hear("add --replace song song; pause; station next; station next", 1.0);
    assert_eq!((air.world.list(), air.world.status().title.unwrap()), (vec![9, 12, 10], "10 Rock".into()));
    air.hear("add --now --station '2 jazz'; station delete '10 rock'", 1.0);
    assert_eq!(air.world.full_status().station.unwrap(), "On air");
    assert_eq!(Store::peek(air.world.folder.path()).unwrap().snapshot.stations.len(), 2);
}

/// The test covers the whole way from the buffer to the DAC and back, for an hour at over twice the usual error.
#[test]
fn a_fast_or_slow_station_keeps_its_distance() {
    for speed in [1.00045, 0.99955] {
        let sound = |number: usize| {
            [((number % 800) as f32 / 400.0 - 1.0).abs() - 0.5, (number / 8000) as f32 / 8192.0]
        };
        let station = Station { speed, rate: 8000, ..Station::new(sound) };
        let mut air = Air::new(World::new("working_sample_rate=8000"), [("a", station)]);
        air.step = 0.5;
        air.hear("add http://a", 2.0);
        for _ in 0..60 {
            air.world.dac().played.clear();
            let played = air.run(60.0);
            assert!(largest_step(&played).0 < 1.02 / 400.0);
            let second =
                played.iter().rposition(|frame| frame[1] < played[played.len() - 1][1] - 1e-4).unwrap();
            let heard =
                f64::from(played[played.len() - 1][1]) * 8192.0 + (played.len() - second) as f64 / 8000.0;
            let behind = (10.0 + air.world.seconds()) * speed - heard;
            assert!((behind - 4.0).abs() < 0.85, "{behind} s at {speed}");
        }
    }
}

#[test]
fn properties_of_random_commands_and_drops() {
    let commands = [
        "station next",
        "station previous",
        "pause",
        "play",
        "skip",
        "previous",
        "stop",
        "add --now song",
        "add http://a",
        "add --replace http://b song",
        "add --next http://a",
        "repeat all",
        "repeat one",
        "random",
        "clear",
        "set crossfade_time 2",
        "announce http://b",
        "seek 1",
        "shuffle",
        "add --resume --now http://a",
    ];
    for seed in 0..crate::fuzz::rounds(12) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut air =
            Air::new(World::new(""), [("a", level::<0>()), ("b", Station { rate: 48000, ..level::<1>() })]);
        air.world.file("song", RATE, &sine(4.0, RATE));
        air.world.commands("volume 80; station save a http://a; station save b http://b");
        for _ in 0..40 {
            match random.u8(..8) {
                0 => air.kill_fetchers(),
                1 | 2 => {
                    let conditions =
                        [Condition::Up, Condition::Up, Condition::Down, Condition::Refuses, Condition::Hangs];
                    air.station(["a", "b"][random.usize(..2)]).condition = random.choice(conditions).unwrap();
                }
                _ => drop(air.world.send(random.choice(commands).unwrap())),
            }
            air.run(random.choice([0.0, 0.05, 0.3, 1.0, 2.5]).unwrap());
        }
        air.station("a").condition = Condition::Up;
        let played = air.hear("stop; repeat off; add --replace http://a", 4.0);
        assert!((played[played.len() - 1][0] - 0.256).abs() < 1e-3, "seed {seed}: {:?}", air.world.status());
        assert_eq!((air.fetchers(), air.world.disk.threads()), (vec!["a"], 1), "seed {seed}");
        let (step, at) = largest_step(&air.world.played());
        assert!(step < 0.03, "seed {seed}: a step of {step} at frame {at}");
    }
}

#[test]
fn a_file_that_plays_on_for_a_url_outlasts_a_read_error() {
    for (crossfade, station_is_up) in [(0, false), (30, true)] {
        let settings = format!("crossfade_time={crossfade} read_ahead_time=2");
        let mut air = Air::new(World::new(&settings), [("a", level::<1>())]);
        air.world.file("long", RATE, &steady(0, 90));
        air.hear("add long", 1.0);
        air.station("a").condition = if station_is_up { Condition::Up } else { Condition::Down };
        air.hear("add --now http://a", 2.0);
        air.world.disk.set_fault(DiskFault::ReadsFail, "");
        let mut played = air.run(1.5);
        air.world.disk.set_fault(DiskFault::None, "");
        played.extend(air.run(20.0));
        // The file is held while the station is down, and fades out slowly once that is up.
        assert!(played.iter().all(|frame| frame[0] > 0.05), "with a crossfade of {crossfade} s");
    }
}

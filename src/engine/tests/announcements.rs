//! In these tests the music is on the left, and the announcements are on the right.

use fastrand::Rng;
use nix::errno::Errno;

use super::properties::{any_delay, any_sizes};
use super::*;
use crate::fuzz::rounds;
use crate::protocol::{Reason, State};
use crate::settings::wiring::RelayTimes;

const BELL: usize = RATE / 2;

/// Every frame differs from all near it, and none is zero.
fn sample(i: usize) -> f32 {
    0.25 + (i % 1000) as f32 / 4096.0
}

fn with_files(world: World) -> World {
    let on_side = |side: usize, frames: usize| -> Vec<Frame> {
        (0..frames).map(|i| std::array::from_fn(|own| if own == side { sample(i) } else { 0.0 })).collect()
    };
    world.file("music", RATE, &on_side(0, 20 * RATE));
    world.file("bell", RATE, &on_side(1, BELL));
    world.file("speech", RATE, &on_side(1, 6 * RATE));
    world
}

/// Checks that these announcements are all that is on the right, one straight after the other, each
/// with its length and gain. Returns where they begin.
#[track_caller]
fn assert_announced(played: &[Frame], expected: &[(usize, f32)]) -> usize {
    let from = played.iter().position(|frame| frame[1] != 0.0).unwrap();
    let samples = expected.iter().flat_map(|&(length, gain)| (0..length).map(move |i| gain * sample(i)));
    assert!(played.len() > from + samples.clone().count());
    for (i, (frame, expected)) in played[from..].iter().zip(samples.chain(std::iter::repeat(0.0))).enumerate()
    {
        assert!((frame[1] - expected).abs() < 1e-6, "frame {i}: {} for {expected}", frame[1]);
    }
    from
}

fn endings(world: &World) -> Vec<Reason> {
    let reason = |(_, event): &(usize, Event)| {
        if let Event::AnnouncementEnded { reason, .. } = event { Some(*reason) } else { None }
    };
    world.events.iter().filter_map(reason).collect()
}

#[test]
fn the_music_ducks_under_it_and_loses_no_frame() {
    let mut world = with_files(World::new(""));
    world.hear("add music", 1.0);
    world.hear("announce bell", 2.0);
    let played = world.played();
    let from = assert_announced(&played, &[(BELL, 1.0)]);
    assert!(from - RATE < RATE / 50);
    for (i, frame) in played.iter().enumerate() {
        let down = (i.saturating_sub(from) as f32 / 2646.0).min(1.0);
        let up = (i.saturating_sub(from + BELL) as f32 / 17640.0).min(1.0);
        assert!((frame[0] - sample(i) * (1.0 - 0.8 * (down - up))).abs() < 1e-6, "frame {i}");
    }
    assert_eq!(played[played.len() - 1][0], sample(played.len() - 1));
}

#[test]
fn several_play_in_turn_at_their_own_volumes_up_to_the_limit() {
    let mut world = with_files(World::new("volume_level=50 volume_limit=80"));
    world.hear("add music", 1.0);
    let played =
        world.hear("announce speech; announce --volume 100 bell; announce --volume 20% bell; mute", 8.0);
    assert_announced(&played, &[(6 * RATE, 0.125), (BELL, 0.512), (BELL, 0.008)]);
    assert_eq!(endings(&world), [Reason::Finished; 3]);
}

#[test]
fn it_wakes_the_dac_and_the_relay_and_leaves_the_state() {
    for before in ["status", "add music; pause; seek 7", "add music; stop"] {
        let relay = RelayTimes { settle: 0.3, idle: 1.0 };
        let mut world =
            with_files(World::open(tempfile::tempdir().unwrap(), "follow_source_rate=on", Some(relay)));
        world.hear(before, 7.0);
        let (status, frames) = (world.status(), world.played().len());
        (world.amplifier, world.events) = Default::default();
        let played = world.hear("announce bell", 8.0);
        let from = assert_announced(&played, &[(BELL, 1.0)]);
        assert!(from >= 3 * RATE / 10 && played.iter().all(|frame| frame[0] == 0.0), "{before}");
        assert!(
            matches!(world.amplifier[..], [(on, true), (off, false)] if on == frames && off >= frames + from + BELL + RATE)
        );
        assert_eq!(world.status(), status);
        assert!(!world.events.iter().any(|(_, event)| matches!(event, Event::State { .. })));
    }
}

#[test]
fn properties_of_announcements_no_command_for_the_music_disturbs_them() {
    const COMMANDS: [&str; 10] = [
        "toggle",
        "play",
        "seek 3",
        "prev",
        "add --now music",
        "mute",
        "volume 40",
        "sleep 0,2",
        "random",
        "add --replace music",
    ];
    for seed in 0..rounds(20) {
        let mut random = Rng::with_seed(seed);
        let mut world = with_files(World::new(&(any_sizes(&mut random) + "device_idle_time=0")));
        world.dac().delay = any_delay(&mut random);
        world.commands("add music; announce --volume 100 speech; announce --volume 50 bell");
        while world.seconds() < 7.5 {
            world.hear(random.choice(COMMANDS).unwrap(), random.f64().powi(3));
        }
        world.hear("play", 0.5);
        assert_announced(&world.played(), &[(6 * RATE, 1.0), (BELL, 0.125)]);
        assert_eq!(world.stats().underruns, 0, "seed {seed}");
    }
}

#[test]
fn stop_fades_it_out_and_drops_those_that_wait() {
    let mut world = World::new("");
    world.file("hum", RATE, &steady(1, 5));
    world.hear("announce hum; announce hum", 1.0);
    let played = world.hear("stop", 1.0);
    assert!(largest_step(&played).0 < 0.001 && played[RATE / 25..].iter().all(|frame| *frame == [0.0; 2]));
    assert_eq!(endings(&world), [Reason::Skipped; 2]);
}

#[test]
fn a_bad_or_hanging_one_never_stops_the_music() {
    let mut world = with_files(World::new("read_ahead_time=0"));
    world.hear("add music; repeat one", 0.5);
    assert!(world.refusal("announce missing").contains("No such file"));
    assert!(world.refusal("announce .").contains("several"));
    world.hear("announce speech; announce bell", 0.5);
    world.disk.set_fault(DiskFault::Hangs, "speech");
    world.run(18.0);
    assert_eq!((endings(&world), world.stats().underruns), (vec![Reason::Error, Reason::Finished], 0));
    let played = world.played();
    assert!(played.iter().enumerate().all(|(i, frame)| frame[0] > 0.199 * sample(i)));
    assert!((6 * RATE..10 * RATE).all(|i| played[i] == [sample(i), 0.0]), "it stays ducked");
    assert!(world.status().last_error.unwrap().contains("announcement was dropped"));
}

#[test]
fn a_read_that_fails_once_is_tried_again() {
    let mut world = with_files(World::new(""));
    world.disk.set_fault(DiskFault::Pulled, "bell");
    world.hear("announce bell", 0.5);
    world.disk.set_fault(DiskFault::None, "");
    assert_announced(&world.hear("status", 2.0), &[(BELL, 1.0)]);
}

#[test]
fn it_goes_on_when_the_dac_comes_back_soon_and_is_dropped_when_not() {
    let mut world = with_files(World::new(""));
    world.hear("announce speech", 2.0);
    let mut dac = world.dac();
    (dac.fault, dac.rate) = (Some(Errno::ENODEV), 48000);
    drop(dac);
    let sounding = world.hear("status", 6.0).iter().filter(|frame| frame[1] > 0.1).count();
    assert!((4 * 48000..9 * 48000 / 2).contains(&sounding), "{sounding}");

    world.run(6.0);
    world.dac().absent = true;
    world.hear("announce bell", 11.0);
    world.dac().absent = false;
    assert!(world.hear("status", 3.0).is_empty());
    assert_eq!((endings(&world), world.status().state), (vec![Reason::Finished, Reason::Error], State::Idle));
}

#[test]
fn a_card_is_turned_up_for_it_and_the_music_never_gets_louder() {
    for device in ["rewind=on", "rewind=off"] {
        let mut world = with_files(World::new(&format!("volume_level=50 {device}")));
        world.dac().gain = Some(1.0);
        world.hear("add music", 1.0);
        world.hear("announce --volume 80 speech", 8.0);
        let played = world.played();
        let from = played.iter().position(|frame| frame[1] != 0.0).unwrap();
        assert!(played.iter().enumerate().all(|(i, frame)| frame[0] < 0.1251 * sample(i)));
        for (i, frame) in played.iter().enumerate().take(from + 6 * RATE).skip(from + RATE / 5) {
            let expected = [0.025 * sample(i), 0.512 * sample(i - from)];
            assert!((0..2).all(|side| (frame[side] - expected[side]).abs() < 1e-6), "{device}: frame {i}");
        }
        assert_eq!((played[8 * RATE][0], world.dac().gain), (0.125 * sample(8 * RATE), Some(0.125)));
    }
}

//! These tests judge a pipe's samples, and when they are heard.

use fastrand::Rng;

use super::super::properties::{any_delay, any_sizes};
use super::*;
use crate::fuzz::rounds;

/// Returns how many seconds after its time the last frame was heard, for a sender of `numbered` frames.
fn delay(world: &World, speed: f64) -> f64 {
    let played = world.played();
    world.seconds() - numbers(&played[played.len() - 100..])[0] as f64 / RATE as f64 / speed
}

#[test]
fn every_frame_is_played_as_it_was_sent_at_either_clock() {
    for clock in CLOCKS {
        let mut world = World::new("");
        let sound = sine(25.0, RATE);
        let sender = world.connect(Sender::new("Phone", RATE, clock, sound.clone()));
        world.run(24.0);
        assert!(world.full_status().signal_path.unwrap().contains("PCM"));
        while world.senders[sender].sent < sound.len() {
            world.run(0.01);
        }
        let closing = world.tell(sender, PipeRequest::Close);
        assert!(!world.replies.contains_key(&closing), "the end has not been heard");
        world.run(1.0);
        assert_eq!((&world.replies[&closing], world.heard_input()), (&Reply::Ok, None));
        let played = world.played();
        let (from, sound) = (onset(&played, 0), &sound[onset(&sound, 0)..]);
        let is_same = |(sent, heard): (&Frame, &Frame)| (sent[0] - heard[0]).abs() < 1e-9;
        assert!(played.len() >= from + sound.len() && sound.iter().zip(&played[from..]).all(is_same));
        assert_silent(&played[from + sound.len()..]);
    }
}

#[test]
fn at_the_box_s_clock_less_is_read_ahead_than_a_quarter_of_a_second() {
    let mut world = World::new("");
    let sender = world.connect(Sender::new("Flood", RATE, InputClock::Box, numbered(0, 20 * RATE)));
    world.run(0.2);
    for _ in 0..1000 {
        let heard = *numbers(&world.listen(0.01)).last().unwrap();
        assert!(world.senders[sender].sent - heard < RATE * 23 / 100);
    }
    assert_eq!(world.stats().underruns, 0);
}

#[test]
fn a_sender_s_lead_is_kept_while_its_clock_is_200_ppm_off() {
    for speed in [1.0002, 0.9998] {
        let mut world = World::new("");
        let sender = world.connect(phone(numbered(0, 185 * RATE)).ahead(1.0));
        world.senders[sender].speed = speed;
        for _ in 0..18 {
            world.dac().played.clear();
            world.run(10.0);
            let late = delay(&world, speed);
            assert!(late.abs() < 0.04, "{late} s after {} s at {speed}", world.seconds());
        }
        assert!(world.full_status().signal_path.unwrap().contains("drift correction"));
    }
}

#[test]
fn the_time_that_an_amplifier_needs_is_taken_from_the_first_silence() {
    let relay = crate::settings::wiring::RelayTimes { settle: 0.4, idle: 1.0 };
    let mut world = World::open(tempfile::tempdir().unwrap(), "", Some(relay));
    let sound = [vec![[0.0; 2]; RATE], numbered(RATE, 4 * RATE)].concat();
    world.connect(phone(sound).ahead(1.0));
    world.run(3.0);
    assert!(delay(&world, 1.0).abs() < 0.02);
    assert_eq!(world.amplifier, [(0, true)]);
    world.run(6.0);
    assert!(matches!(world.amplifier[1..], [(off, false)] if off >= 6 * RATE));
}

#[test]
fn another_rate_is_resampled() {
    let mut world = World::new("");
    world.connect(Sender::new("Phone", 48000, InputClock::Box, sine(3.0, 48000)));
    let played = world.listen(2.5);
    let rises = |at: &usize| played[*at][0] <= 0.0 && played[at + 1][0] > 0.0;
    let from = (RATE..).find(rises).unwrap();
    let error = |offset: usize| {
        let pairs = played[from + offset..].iter().zip(sine(1.0, RATE));
        pairs.map(|(heard, expected)| (heard[0] - expected[0]).abs()).fold(0.0, f32::max)
    };
    assert!(error(0).min(error(1)) < 1e-5);
}

#[test]
fn a_stall_is_faded_out_and_in_and_loses_no_frame() {
    let mut world = World::new("");
    let sender = world.connect(phone(steady(1, 4)));
    world.run(1.0);
    world.senders[sender].lead = -1.0;
    world.assert_settles(0.9, [0.0; 2]);
    assert_eq!(world.heard_input().unwrap(), "Phone");
    world.assert_settles(1.0, [0.0, 0.5]);
    world.run(6.0);
    let played = world.played();
    assert_no_click(&played);
    let heard = played.iter().map(|frame| f64::from(frame[1]) / 0.5).sum::<f64>() / RATE as f64;
    assert!((3.96..4.0).contains(&heard), "{heard}");
    assert_eq!((world.heard_input(), world.stats().underruns), (None, 0));
}

#[test]
fn a_flush_or_a_kill_drops_what_is_buffered_under_a_fade() {
    let ends: [fn(&mut World); 2] = [|world| world.kill(0), |world| _ = world.tell(0, PipeRequest::Flush)];
    for end in ends {
        let mut world = World::new("");
        world.connect(phone(steady(1, 3)).ahead(2.0));
        world.assert_settles(1.5, [0.0, 0.5]);
        end(&mut world);
        assert_silent(&world.listen(1.0)[RATE / 20..]);
        assert_no_click(&world.played());
    }
}

#[test]
fn after_a_flush_the_next_song_is_heard_from_its_beginning() {
    let mut world = World::new("");
    let sound = [steady(0, 2), steady(1, 2)].concat();
    let sender = world.connect(phone(sound).ahead(1.0));
    world.run(0.5);
    world.senders[sender].sent = 2 * RATE;
    world.tell(sender, PipeRequest::Flush);
    let played = world.listen(4.0);
    assert_eq!(peak(&played[RATE / 20..], 0), 0.0);
    let heard = played.iter().filter(|frame| frame[1] > 0.0).count();
    assert!(heard.abs_diff(2 * RATE) < RATE / 50, "{heard}");
}

#[test]
fn it_goes_on_when_the_device_comes_back() {
    let mut world = World::new("");
    let sender = world.connect(phone(numbered(0, 30 * RATE)).ahead(1.0));
    world.run(1.0);
    world.dac().absent = true;
    world.dac().fault = Some(nix::errno::Errno::ENODEV);
    world.run(6.0);
    assert!(world.senders[sender].sent > 7 * RATE, "the sender was held up");
    world.dac().absent = false;
    world.run(10.0);
    // The sound is late only by the time that it took to notice the failure.
    assert!((0.0..0.6).contains(&delay(&world, 1.0)), "{}", delay(&world, 1.0));
}

#[test]
fn properties_of_pipes_no_size_of_a_device_loses_a_frame() {
    for seed in 0..rounds(20) {
        let mut random = Rng::with_seed(seed);
        let mut world = World::new(&any_sizes(&mut random));
        world.dac().delay = any_delay(&mut random);
        world.connect(Sender::new("Phone", RATE, random.choice(CLOCKS).unwrap(), numbered(0, 9 * RATE)));
        while world.seconds() < 6.0 {
            world.hear(random.choice(["volume 100", "repeat all", "clear"]).unwrap(), random.f64());
        }
        let heard = numbers(&world.played());
        assert!(heard[0] < RATE / 100 && heard.len() > 4 * RATE, "seed {seed}");
        assert!(heard.windows(2).all(|pair| pair[1] == pair[0] + 1), "seed {seed}");
        assert_eq!(world.stats().underruns, 0, "seed {seed}");
    }
}

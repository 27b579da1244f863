//! These tests run the whole player on a simulated clock, so that commands land on known frames.

mod agenda;
mod announcements;
mod arranging;
mod equalizing;
mod failures;
mod fault_properties;
mod faults;
mod listening;
mod measuring;
mod mishaps;
mod pipes;
mod playlists;
mod precedence;
mod properties;
mod radio;
mod random;
mod seeking;
mod spoken;
mod stalls;
mod stations;
mod world;

use std::f64::consts::TAU;

use world::{DiskFault, RATE, Saving, World};

use crate::passage::Frame;
use crate::protocol::{Event, Reply};
use crate::store::Store;

/// Returns whole cycles of 100 Hz, so that files begin and end at zero.
fn sine(seconds: f64, rate: usize) -> Vec<Frame> {
    let frames = (seconds * rate as f64).round() as usize;
    (0..frames).map(|i| [(0.5 * (TAU * 100.0 * i as f64 / rate as f64).sin()) as f32; 2]).collect()
}

/// Returns a sine with silence before and after it. It fades by 60 dB over its last `fade` seconds.
fn padded([before, sound, fade, after]: [usize; 4], rate: usize) -> Vec<Frame> {
    let faded = |(index, frame): (usize, Frame)| {
        let part = (index as f32 / rate as f32 - (sound - fade) as f32).max(0.0) / fade.max(1) as f32;
        frame.map(|sample| sample * 10f32.powf(-3.0 * part))
    };
    let sound = sine(sound as f64, rate).into_iter().enumerate().map(faded).collect();
    [vec![[0.0; 2]; before * rate], sound, vec![[0.0; 2]; after * rate]].concat()
}

/// Every frame tells its own number, from `first`.
fn numbered(first: usize, count: usize) -> Vec<Frame> {
    (first..first + count).map(|i| [(i + 1) as f32 / 8_388_608.0, 0.5]).collect()
}

/// Returns the numbers of the `numbered` frames that were played at full level.
fn numbers(played: &[Frame]) -> Vec<usize> {
    played.iter().filter(|frame| frame[1] == 0.5).map(|frame| (frame[0] * 8_388_608.0) as usize - 1).collect()
}

/// Returns frames that are constant on one side and silent on the other, so that the output shows their gain.
fn steady(side: usize, seconds: usize) -> Vec<Frame> {
    vec![std::array::from_fn(|own| if own == side { 0.5 } else { 0.0 }); seconds * RATE]
}

/// Returns a world with `count` files named from 1 up, whose `numbered` frames run on from one to the next.
fn with_tracks(settings: &str, count: usize, frames: usize) -> World {
    let world = World::new(settings);
    for track in 0..count {
        world.file(&(track + 1).to_string(), RATE, &numbered(track * frames, frames));
    }
    world
}

/// Returns which files of `with_tracks` were played. Each of them must be there whole.
fn whole_tracks(played: &[Frame], frames: usize) -> Vec<usize> {
    let numbers = numbers(played);
    let track = |heard: &[usize]| {
        assert!(heard[0].is_multiple_of(frames) && heard.iter().copied().eq(heard[0]..heard[0] + frames));
        1 + heard[0] / frames
    };
    numbers.chunks_exact(frames).map(track).collect()
}

/// Returns a world that is 1.2 s into a `numbered` file named "a".
fn playing(settings: &str, seconds: usize) -> World {
    let mut world = World::new(settings);
    world.file("a", RATE, &numbered(0, seconds * RATE));
    world.command("add a");
    world.run(1.2);
    world
}

fn largest_step(played: &[Frame]) -> (f32, usize) {
    let steps =
        played.windows(2).map(|pair| (pair[1][0] - pair[0][0]).abs().max((pair[1][1] - pair[0][1]).abs()));
    steps.zip(0..).fold((0.0, 0), |most, step| if step.0 > most.0 { step } else { most })
}

fn gain(volume: u32) -> f32 {
    (volume as f32 / 100.0).powi(3)
}

fn peak(played: &[Frame], side: usize) -> f32 {
    played.iter().map(|frame| frame[side].abs()).fold(0.0, f32::max)
}

#[track_caller]
fn assert_silent(played: &[Frame]) {
    assert_eq!((peak(played, 0), peak(played, 1)), (0.0, 0.0));
}

impl World {
    /// Returns what is played while this time passes.
    fn listen(&mut self, seconds: f64) -> Vec<Frame> {
        let before = self.dac().played.len();
        self.run(seconds);
        self.dac().played[before..].into()
    }

    fn commands(&mut self, lines: &str) {
        lines.split("; ").for_each(|line| self.command(line));
    }

    /// Returns what is played while these commands are given and this time passes.
    fn hear(&mut self, lines: &str, seconds: f64) -> Vec<Frame> {
        let before = self.dac().played.len();
        self.commands(lines);
        self.run(seconds);
        self.dac().played[before..].into()
    }

    #[track_caller]
    fn refusal(&mut self, line: &str) -> String {
        let Reply::Refusal(crate::protocol::Refusal { message, .. }) = self.try_command(line) else {
            panic!("{line} was done")
        };
        message
    }

    fn queue(&self) -> Vec<i64> {
        self.engine.queue.remaining().map(|entry| entry.id.0).collect()
    }

    /// Returns the ids of all entries, played or not.
    fn list(&self) -> Vec<i64> {
        self.engine.queue.list().iter().map(|entry| entry.id.0).collect()
    }

    fn stored_list(&self) -> Vec<i64> {
        Store::peek(self.folder.path()).unwrap().snapshot.entries.iter().map(|entry| entry.id.0).collect()
    }

    /// Returns the events about the music in short, each with the frames played by then.
    fn story(&self) -> Vec<(usize, String)> {
        let short = |(at, event): &(usize, Event)| match event {
            Event::PassageStarted(entry) => Some((*at, format!("start {}", entry.id.0))),
            Event::PassageCompleted { entry, reason } => Some((*at, format!("{reason:?} {}", entry.id.0))),
            Event::CrossfadeStarted { from, to, .. } => Some((*at, format!("fade {} {}", from.0, to.0))),
            Event::Position { id, position, .. } => Some((*at, format!("at {} {position}", id.0))),
            Event::SongBoundary { song, .. } => Some((*at, format!("song {song}"))),
            _ => None,
        };
        self.events.iter().filter_map(short).collect()
    }
}

//! In these tests another program's sound comes through a pipe. Where it meets the music, that is on the left and the
//! pipe is on the right.

mod clocks;
mod sharing;
mod volumes;

use super::world::Sender;
use super::*;
use crate::daemon::piping::PipeRequest;
use crate::protocol::{InputClock, State};

/// A fade of 5 ms over half of full scale has no step larger than this.
const FADE_STEP: f32 = 0.004;
const CLOCKS: [InputClock; 2] = [InputClock::Sender, InputClock::Box];

fn phone(sound: Vec<Frame>) -> Sender {
    Sender::new("Phone", RATE, InputClock::Sender, sound)
}

/// Returns a world that is a second into its music.
fn with_music(settings: &str) -> World {
    let mut world = World::new(settings);
    let rise = (0..500).map(|index| [index as f32 / 1000.0, 0.0]);
    world.file("music", RATE, &rise.chain(steady(0, 60)).collect::<Vec<_>>());
    world.hear("add music", 1.0);
    world
}

/// Returns where the first sound on this side is.
fn onset(played: &[Frame], side: usize) -> usize {
    played.iter().position(|frame| frame[side] != 0.0).unwrap()
}

#[track_caller]
fn assert_no_click(played: &[Frame]) {
    let (step, at) = largest_step(played);
    assert!(step < FADE_STEP, "a step of {step} at {at}");
}

impl World {
    fn heard_input(&self) -> Option<String> {
        self.full_status().input.map(|input| input.name)
    }

    /// Lets this time pass, and checks that the frame that is then heard is this one.
    #[track_caller]
    fn assert_settles(&mut self, seconds: f64, expected: Frame) {
        let last = *self.listen(seconds).last().unwrap_or(&[0.0; 2]);
        assert!((0..2).all(|side| (last[side] - expected[side]).abs() < 1e-6), "{last:?} for {expected:?}");
    }
}

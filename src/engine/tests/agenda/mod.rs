//! In these tests the music is steady on the left. The built-in sounds are all that is ever on the right.

mod actions;
mod alarms;
mod timers;

use super::*;
use crate::protocol::{AlertState, State};

/// The world's clock shows 06:59:00 at first, so this alarm rings after ten seconds.
const SET: &str = "alarm set wake 6:59:10 --fade 0";

fn with_music(world: World) -> World {
    world.file("music", RATE, &steady(0, 60));
    world.file("short", RATE, &steady(0, 2));
    world
}

/// Checks that a built-in sound is heard at this volume. Its loudest sample lies between 0.55 and 0.7.
#[track_caller]
fn assert_bell(played: &[Frame], volume: u32) {
    let level = peak(played, 1) / gain(volume);
    assert!((0.55..=0.7).contains(&level), "the bell has {level}");
}

/// Checks that nothing but the music is heard, at this volume.
#[track_caller]
fn assert_music(played: &[Frame], volume: u32) {
    let is_right = |frame: &Frame| (frame[0] - 0.5 * gain(volume)).abs() < 1e-6 && frame[1] == 0.0;
    assert!(!played.is_empty());
    assert_eq!(played.iter().find(|frame| !is_right(frame)), None);
}

impl World {
    fn run_to(&mut self, seconds: f64) -> Vec<Frame> {
        self.listen(seconds - self.seconds())
    }

    fn alarm_steps(&self) -> Vec<AlertState> {
        let step = |(_, event): &(usize, Event)| {
            if let Event::Alarm { state, .. } = event { Some(*state) } else { None }
        };
        self.events.iter().filter_map(step).filter(|&step| step != AlertState::Set).collect()
    }
}

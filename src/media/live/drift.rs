//! A stream carries no clock, and the sender's is never quite the DAC's. The buffer's level shows the
//! difference, and a frame that is left out or added now and then makes up for it.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, FixedAsync, Resampler, Slip};

use crate::media::container::pcm::PACKET_FRAMES;
use crate::passage::{Frame, Ticks};

/// The level is averaged over this much play.
const WINDOW: Ticks = Ticks::whole_seconds(30);
/// Within this many seconds of the aim, every sample is left as it is.
const TOLERANCE: f64 = 0.25;
/// The speed changes by `GAIN` for each second beyond that, and by `MOST` at most: under a hundredth of a semitone.
const GAIN: f64 = 1e-3;
const MOST: f64 = 5e-4;
/// The aim is the level that the stream has begun with, but at least this many seconds.
const MIN_AIM: f64 = 2.0;

#[derive(Default)]
struct Window {
    began: Ticks,
    sum: f64,
    count: u32,
    /// The buffer has held the sender back, so its level says nothing of the clock.
    was_full: bool,
}

#[derive(Default)]
pub struct Drift {
    window: Window,
    aim: Option<f64>,
    /// These two positions are those of the last observation.
    played: Ticks,
    arrived: Ticks,
    /// The resampler is made when it is first needed.
    slip: Option<Slip<f32>>,
    is_slipping: bool,
    slipped: Vec<Frame>,
}

impl Drift {
    /// Notes two positions in the output: how far it has been heard, and how far the sound that has arrived will reach.
    pub fn observe(&mut self, played: Ticks, arrived: Ticks, is_full: bool) {
        self.window.was_full |= is_full;
        if std::mem::replace(&mut self.played, played) == played {
            return;
        }
        // The buffer has run dry, so the aim was too low.
        if (std::mem::replace(&mut self.arrived, arrived) - played).seconds() < TOLERANCE {
            self.aim = None;
        }
        self.window.sum += (arrived - played).seconds();
        self.window.count += 1;
        if played - self.window.began < WINDOW {
            return;
        }
        let window = std::mem::replace(&mut self.window, Window { began: played, ..Window::default() });
        let level = window.sum / f64::from(window.count);
        let error = if window.was_full { 0.0 } else { level - *self.aim.get_or_insert(level.max(MIN_AIM)) };
        self.steer((GAIN * (error - error.clamp(-TOLERANCE, TOLERANCE))).clamp(-MOST, MOST));
    }

    fn steer(&mut self, faster: f64) {
        self.is_slipping = faster != 0.0;
        if self.is_slipping && self.slip.is_none() {
            self.slip = Slip::new(PACKET_FRAMES as usize, 2, FixedAsync::Output).ok();
        }
        if let Some(slip) = &mut self.slip {
            slip.set_resample_ratio(1.0 - faster, false).expect("it can slip ten times as much");
        }
    }

    /// Returns one packet of output and how many of the frames it has taken, or `None` if they are too few.
    pub fn packet<'a>(&'a mut self, frames: &'a [Frame]) -> Option<(&'a [Frame], usize)> {
        const SIZED: &str = "both buffers are exactly as long as it has asked";
        let length = PACKET_FRAMES as usize;
        let Some(slip) = self.slip.as_mut().filter(|_| self.is_slipping) else {
            return Some((frames.get(..length)?, length));
        };
        let taken = slip.input_frames_next();
        let input = InterleavedSlice::new(frames.get(..taken)?.as_flattened(), 2, taken).expect(SIZED);
        self.slipped.resize(length, [0.0; 2]);
        let mut output = InterleavedSlice::new_mut(self.slipped.as_flattened_mut(), 2, length).expect(SIZED);
        slip.process_into_buffer(&input, &mut output, None).expect(SIZED);
        Some((&self.slipped, taken))
    }
}

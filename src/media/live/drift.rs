//! A stream carries no clock, and the sender's is never quite the DAC's. The buffer's level shows the
//! difference, and a frame that is left out or added now and then makes up for it.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, FixedAsync, Resampler, Slip};

use crate::media::container::pcm::PACKET_FRAMES;
use crate::passage::{Frame, Ticks};

/// The speed changes by this much at most, which is under a hundredth of a semitone.
const MOST: f64 = 5e-4;

/// The rules say how closely a sender's clock is followed. Levels are in seconds.
#[derive(Clone, Copy)]
pub struct DriftRules {
    /// The level is judged once for this much play.
    pub window: Ticks,
    pub reading: LevelReading,
    /// Within this distance of the aim, every sample is left as it is.
    pub tolerance: f64,
    /// The speed changes by this much for each second beyond that.
    pub gain: f64,
    /// The aim is the level that the stream has begun with, but at least this.
    pub least_aim: f64,
    /// A level this far from the aim is no drift, and becomes the new aim.
    pub jump: f64,
    pub packet_frames: usize,
}

#[derive(Clone, Copy)]
pub enum LevelReading {
    Mean,
    /// Delays only ever lower the level, so its peak shows the clock most exactly.
    Peak,
}

impl DriftRules {
    pub const STATION: DriftRules = DriftRules {
        window: Ticks::whole_seconds(30),
        reading: LevelReading::Mean,
        tolerance: 0.25,
        gain: 1e-3,
        least_aim: 2.0,
        jump: f64::INFINITY,
        packet_frames: PACKET_FRAMES as usize,
    };
}

#[derive(Default)]
struct Window {
    began: Ticks,
    sum: f64,
    count: u32,
    peak: f64,
    /// The buffer has held the sender back, so its level says nothing of the clock.
    was_full: bool,
}

pub struct Drift {
    rules: DriftRules,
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
    pub fn new(rules: DriftRules) -> Drift {
        Drift {
            rules,
            window: Window::default(),
            aim: None,
            played: Ticks::ZERO,
            arrived: Ticks::ZERO,
            slip: None,
            is_slipping: false,
            slipped: Vec::new(),
        }
    }

    pub fn is_slipping(&self) -> bool {
        self.is_slipping
    }

    /// Notes two positions in the output: how far it has been heard, and how far the sound that has arrived will reach.
    pub fn observe(&mut self, played: Ticks, arrived: Ticks, is_full: bool) {
        let DriftRules { tolerance, gain, least_aim, jump, .. } = self.rules;
        self.window.was_full |= is_full;
        if std::mem::replace(&mut self.played, played) == played {
            return;
        }
        // The buffer has run dry, so the aim was too low.
        if (std::mem::replace(&mut self.arrived, arrived) - played).seconds() < tolerance {
            self.aim = None;
        }
        self.window.sum += (arrived - played).seconds();
        self.window.count += 1;
        self.window.peak = self.window.peak.max((arrived - played).seconds());
        if played - self.window.began < self.rules.window {
            return;
        }
        let window = std::mem::replace(&mut self.window, Window { began: played, ..Window::default() });
        let level = match self.rules.reading {
            LevelReading::Mean => window.sum / f64::from(window.count),
            LevelReading::Peak => window.peak,
        };
        self.aim.take_if(|aim| (level - *aim).abs() > jump);
        let error = if window.was_full { 0.0 } else { level - *self.aim.get_or_insert(level.max(least_aim)) };
        self.steer((gain * (error - error.clamp(-tolerance, tolerance))).clamp(-MOST, MOST));
    }

    fn steer(&mut self, faster: f64) {
        self.is_slipping = faster != 0.0;
        if self.is_slipping && self.slip.is_none() {
            self.slip = Slip::new(self.rules.packet_frames, 2, FixedAsync::Output).ok();
        }
        if let Some(slip) = &mut self.slip {
            slip.set_resample_ratio(1.0 - faster, false).expect("it can slip ten times as much");
        }
    }

    /// Returns one packet of output and how many of the frames it has taken, or `None` if they are too few.
    pub fn packet<'a>(&'a mut self, frames: &'a [Frame]) -> Option<(&'a [Frame], usize)> {
        const SIZED: &str = "both buffers are exactly as long as it has asked";
        let length = self.rules.packet_frames;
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

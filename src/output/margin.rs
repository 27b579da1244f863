//! The margin is how much the device must hold at all times, to outlast this machine's stalls.
//!
//! A command is heard after the margin, so it starts small. It grows only when a stall has been
//! heard, and then at once to what that stall would have needed.

use super::HwParams;
use crate::passage::Frames;
use crate::settings::{LONGEST_LEARNED_MARGIN_MS, Settings};

/// At this fill, in seconds, the mixer stops waiting for a late ring, unless the machine or the device needs more.
pub const LOW_WATER: f64 = 0.03;
const NS_PER_MS: i64 = 1_000_000;

#[derive(Clone, Copy)]
pub struct Margin {
    least_ms: u32,
    pub learned_ms: u32,
}

impl Margin {
    pub fn new(settings: &Settings) -> Margin {
        Margin { least_ms: settings.rewind_margin_ms, learned_ms: settings.learned_margin_ms }
    }

    /// Returns how much a rewind leaves in the device.
    pub fn seconds(self) -> f64 {
        f64::from(self.least_ms.max(self.learned_ms)) / 1000.0
    }

    pub fn learned_seconds(self) -> f64 {
        f64::from(self.learned_ms) / 1000.0
    }

    /// Returns the fill at which the mixer stops waiting for a late ring.
    pub fn low_water(self, device: HwParams) -> Frames {
        let seconds = LOW_WATER.max(self.learned_seconds() + LOW_WATER / 2.0);
        let frames = (seconds * f64::from(device.rate)).round() as Frames;
        frames.max(2 * device.granularity()).min(device.wanted_fill() / 2)
    }

    /// A stall that no bearable margin would have covered teaches nothing.
    pub fn learn_from_stall(&mut self, stall_ns: i64) {
        let stall_ms = stall_ns / NS_PER_MS;
        if stall_ms < LONGEST_LEARNED_MARGIN_MS.into() {
            // The next stall may be a little longer.
            let needed_ms = (stall_ms + stall_ms / 4 + 3) as u32;
            self.learned_ms = self.learned_ms.max(needed_ms.min(LONGEST_LEARNED_MARGIN_MS));
        }
    }
}

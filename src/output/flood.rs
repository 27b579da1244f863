//! Tells a script's endless changes of volume from a hand on a knob.
//!
//! For an instant after each rewind the device holds only the margin, and a stall of the machine just then is an
//! underrun. That risk is worth a quick answer to a person, but it adds up when a program sends dozens of changes a
//! second for minutes.

use std::time::Duration;

/// Changes this far apart never make a flood.
pub const CALM_INTERVAL: Duration = Duration::from_millis(100);
/// This many quicker changes may come in one go, which covers a knob's whole range.
const BURST: i64 = 50;
/// A flood is over this many calm intervals after its last change.
const AFTERMATH: i64 = 5;

/// Changes fill a leaky bucket, which is kept as the time at which it will be empty.
#[derive(Default)]
pub struct Flood {
    empty_ns: i64,
}

impl Flood {
    /// Counts one change, and returns whether it is part of a flood.
    pub fn count(&mut self, now_ns: i64) -> bool {
        let interval = CALM_INTERVAL.as_nanos() as i64;
        let level = ((self.empty_ns - now_ns).max(0) + interval).min((BURST + AFTERMATH) * interval);
        self.empty_ns = now_ns + level;
        level > BURST * interval
    }
}

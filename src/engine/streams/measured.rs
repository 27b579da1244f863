//! A stream keeps here what has been measured of its file, and how much of that applies to it.

use crate::engine::time::SECOND;
use crate::passage::{Loudness, Measurement, Ticks};

/// An opened stream waits this long at most for its stored measurement, which usually takes a millisecond.
const LOOKUP_TIMEOUT: i64 = SECOND / 4;

#[derive(Clone, Copy, Default)]
enum Lookup {
    #[default]
    NotAsked,
    AwaitedUntil(i64),
    Over,
}

#[derive(Default)]
pub struct Measured {
    lookup: Lookup,
    /// This is the latest that is known. It may come or change while the stream is heard.
    pub measurement: Option<Measurement>,
    /// The gain follows this loudness, which stays as it is once the stream is about to be heard.
    pub loudness: Loudness,
    /// What comes before `start` and after `end` is left out. Both are positions in the passage.
    pub start: Ticks,
    pub end: Option<Ticks>,
    /// This says whether the stream is joined without a gap to the one before it, if there has been one.
    pub follows_gaplessly: Option<bool>,
}

impl Measured {
    pub fn take_in(&mut self, measurement: Option<Measurement>) {
        self.lookup = Lookup::Over;
        self.measurement = measurement;
    }

    pub fn has_been_looked_up(&self) -> bool {
        !matches!(self.lookup, Lookup::NotAsked)
    }

    /// Begins the wait for the stored measurement, or ends it when its time is up.
    pub fn follow_lookup(&mut self, is_wanted: bool, now_ns: i64) {
        self.lookup = match self.lookup {
            Lookup::NotAsked if is_wanted => Lookup::AwaitedUntil(now_ns + LOOKUP_TIMEOUT),
            Lookup::AwaitedUntil(until_ns) if until_ns <= now_ns || !is_wanted => Lookup::Over,
            other => other,
        };
    }

    pub fn awaited_until_ns(&self) -> Option<i64> {
        if let Lookup::AwaitedUntil(until_ns) = self.lookup { Some(until_ns) } else { None }
    }
}

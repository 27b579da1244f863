//! The sleep timer fades the music out, and then pauses it.

use std::time::Duration;

use super::time::{SECOND, nanos};

const SHORTEST: f64 = 0.1;
const LONGEST_FADE: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct SleepTimer {
    at_ns: i64,
    fade_seconds: f64,
}

impl SleepTimer {
    pub fn new(time: Duration, now_ns: i64) -> SleepTimer {
        let seconds = time.as_secs_f64().max(SHORTEST);
        SleepTimer { at_ns: now_ns + nanos(seconds), fade_seconds: (seconds / 2.0).min(LONGEST_FADE) }
    }

    pub fn time_left(&self, now_ns: i64) -> Duration {
        Duration::from_nanos((self.at_ns - now_ns).max(0) as u64)
    }

    /// Returns the length of the fade in seconds, once it has begun.
    pub fn fade(&self, now_ns: i64) -> Option<f64> {
        (self.fade_from_ns() <= now_ns).then_some(self.fade_seconds)
    }

    pub fn deadlines(self) -> [i64; 2] {
        [self.fade_from_ns(), self.at_ns]
    }

    /// Returns when the fade begins. That is a little early, so that it has been heard to its end when the pause comes.
    fn fade_from_ns(&self) -> i64 {
        self.at_ns - nanos(self.fade_seconds) - SECOND / 50
    }
}

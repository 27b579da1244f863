//! Decides how much sound a pipe holds, and when it is fed. Each feed wakes two threads, so feeds are as rare as the
//! sound in hand allows. Times are in seconds.

use crate::output::LOW_WATER;
use crate::protocol::{InputClock, InputFormat, InputRoom};

/// The next feed is due when this much is left besides the device's cushion. It covers a client that comes late.
const FEED_AT: f64 = 0.065;
/// At the box's clock, play starts at the first of these levels, and the pipe is filled to the second.
const BOX_START: f64 = 0.06;
const BOX_MOST: f64 = 0.19;
/// A sender without a lead of its own gets this one.
const SENDER_START: f64 = 0.15;
/// A sender that is further ahead than this is held back. AirPlay begins about 2.25 s ahead.
const SENDER_MOST: f64 = 2.5;
const SHORTEST_WAIT: f64 = 0.01;
/// A long wait is drawn from this range, so that the feeds do not fall into step with the sender's writes.
const LONG_WAITS: std::ops::Range<f64> = 0.2..0.25;
const LONGEST_FEED: f64 = 0.5;
/// A feed's request stays below the socket's limit, also in Base64.
const LARGEST_FEED_BYTES: usize = 1 << 20;

/// A pipe holds this much sound that has not been heard.
#[derive(Clone, Copy)]
pub struct Buffered {
    pub lead: f64,
    /// The sound is being played, so the lead shrinks during a wait.
    pub is_moving: bool,
    /// This much more fits into the ring.
    pub free: f64,
}

impl Buffered {
    pub const NOTHING: Buffered = Buffered { lead: 0.0, is_moving: false, free: f64::INFINITY };
}

#[derive(Clone, Copy)]
pub struct Pace {
    /// Play starts at this lead.
    pub start: f64,
    feed_at: f64,
    pub most: f64,
}

impl Pace {
    /// The mixer needs `cushion` in hand at all times, for the device and the filters.
    pub fn new(clock: InputClock, cushion: f64) -> Pace {
        let (start, most) = match clock {
            InputClock::Sender => (SENDER_START, SENDER_MOST),
            InputClock::Box => (BOX_START, BOX_MOST),
        };
        Pace { start: cushion + start, feed_at: cushion + FEED_AT, most: cushion + most }
    }

    /// Returns the pace for a device that is not known yet.
    pub fn usual(clock: InputClock) -> Pace {
        Pace::new(clock, LOW_WATER)
    }

    /// Returns whether the sender is being held back at this lead.
    pub fn is_full(&self, lead: f64) -> bool {
        lead > self.most - LONG_WAITS.end
    }

    pub fn room(&self, Buffered { lead, is_moving, free }: Buffered, format: InputFormat) -> InputRoom {
        let longest_wait = LONG_WAITS.start + fastrand::f64() * (LONG_WAITS.end - LONG_WAITS.start);
        let is_starting = !is_moving && lead < self.start;
        let wait = if is_starting { 0.0 } else { (lead - self.feed_at).clamp(SHORTEST_WAIT, longest_wait) };
        let lead_by_then = if is_moving { lead - wait } else { lead };
        let seconds = (self.most - lead_by_then).min(free).clamp(0.0, LONGEST_FEED);
        let frames = (seconds * f64::from(format.rate())) as usize;
        InputRoom {
            wait,
            bytes: frames.min(LARGEST_FEED_BYTES / format.frame_bytes()) * format.frame_bytes(),
        }
    }
}

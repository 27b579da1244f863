//! The rings between the decoder and the mixer.

mod pool;
mod ring;

pub use pool::Pool;
pub use ring::{Gauge, Progress, Reader, RingState, Writer};

use crate::passage::Frames;
use crate::settings::{Settings, scaled};

/// Names one decoding of one entry. A seek gives the entry a new stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamId(pub u64);

/// A ring's size and thresholds, in frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Watermarks {
    pub capacity: Frames,
    /// The decoder stops when the free space is down to this.
    pub headroom: Frames,
    /// It goes on once this much more is free.
    pub hysteresis: Frames,
    /// Playing starts at this fill.
    pub start: Frames,
}

impl Watermarks {
    pub fn new(settings: &Settings, rate: u32) -> Watermarks {
        Watermarks {
            capacity: scaled(settings.playout_ringbuffer_size, rate),
            headroom: scaled(settings.playout_ringbuffer_headroom, rate),
            hysteresis: scaled(settings.decoder_resume_hysteresis_samples, rate).max(1),
            start: scaled(settings.mixer_min_start_level, rate).max(1),
        }
    }

    /// For a ring that takes the whole of a very short passage.
    pub fn holding(self, frames: Frames) -> Watermarks {
        Watermarks { capacity: frames + 1, headroom: 0, hysteresis: 1, start: self.start }
    }

    fn wants_more(&self, free: Frames) -> bool {
        free >= self.headroom + self.hysteresis
    }
}

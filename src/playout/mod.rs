//! Rings carry the frames from the decoder to the mixer.

mod pool;
mod ring;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub use pool::Pool;
pub use ring::{Gauge, Progress, Reader, Writer};

use crate::passage::Frames;
use crate::settings::{Settings, scaled};

/// Sound from a network starts at this fill, which is 0.8 s at 44.1 kHz.
const NETWORK_START: u32 = 35_280;

/// An id names one decoding of one entry. A seek gives the entry a new stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamId(pub u64);

impl StreamId {
    /// Returns an id that no stream has had.
    pub fn unique() -> StreamId {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        StreamId(NEXT.fetch_add(1, Relaxed))
    }
}

/// A ring has this size and these thresholds, in frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Watermarks {
    pub capacity: Frames,
    /// The decoder stops when the free space is down to this.
    pub headroom: Frames,
    /// The decoder goes on once this much more is free.
    pub hysteresis: Frames,
    /// Playing starts at this fill.
    pub start: Frames,
    /// When the fill is down to this, the music fades out instead of running dry.
    pub reserve: Frames,
}

impl Watermarks {
    pub fn new(settings: &Settings, rate: u32) -> Watermarks {
        Watermarks {
            capacity: scaled(settings.playout_ringbuffer_size, rate),
            headroom: scaled(settings.playout_ringbuffer_headroom, rate),
            hysteresis: scaled(settings.decoder_resume_hysteresis_samples, rate).max(1),
            start: scaled(settings.mixer_min_start_level, rate).max(1),
            reserve: 0,
        }
    }

    /// Returns the watermarks for sound that comes over a network, in fits and starts.
    pub fn for_network(self, rate: u32) -> Watermarks {
        let most = self.capacity - self.headroom - self.hysteresis;
        let start = scaled(NETWORK_START, rate).min(most).max(self.start);
        Watermarks { start, reserve: start / 4, ..self }
    }

    /// Returns the watermarks for a ring that takes the whole of a very short passage.
    pub fn sized_for(self, frames: Frames) -> Watermarks {
        Watermarks { capacity: frames + 1, headroom: 0, hysteresis: 1, ..self }
    }

    fn wants_more(&self, free: Frames) -> bool {
        free >= self.headroom + self.hysteresis
    }
}

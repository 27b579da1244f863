//! A stream goes through stages, the last of which gives it a ring.

use crate::decode::{DecodeRange, ResamplerHistory};
use crate::engine::output::Device;
use crate::engine::saved::Config;
use crate::media::FileDecoder;
use crate::passage::{Frames, PassageFrame, Ticks};
use crate::playout::{Gauge, Reader, StreamId};

#[derive(Default)]
pub enum Stage {
    #[default]
    New,
    /// The first attempt to open the file began at `since_ns`.
    Opening {
        since_ns: i64,
    },
    /// The last attempt has failed in a way that may pass.
    AwaitingRetry {
        since_ns: i64,
    },
    /// The stream waits for a ring, or for the streams before it.
    Opened(Box<FileDecoder>),
    Loaded(Box<Load>),
}

/// A stream has a load from the time when it is given a ring.
pub struct Load {
    pub rate: u32,
    pub length: Frames,
    pub gauge: Gauge,
    /// The ring's reading end is kept here until the mixer has it.
    pub reader: Option<Reader>,
    /// The stream continues the resampling of this one.
    pub after: Option<StreamId>,
    pub ready: bool,
    /// The mixer has been heard to start on this ring.
    pub started: bool,
    pub decoded: Option<Decoded>,
}

impl Load {
    pub fn new(range: &DecodeRange, reader: Reader, gauge: Gauge, after: Option<StreamId>) -> Load {
        let (rate, length) = (range.to_rate, range.length());
        Load { rate, length, gauge, reader: Some(reader), after, ready: false, started: false, decoded: None }
    }

    /// Returns the position in the passage that is being heard.
    pub fn position(&self, now_ns: i64) -> Ticks {
        Ticks::from_frames(self.gauge.position(now_ns, self.rate).0.min(self.length), self.rate)
    }
}

pub struct Decoded {
    pub end: PassageFrame,
    pub history: Option<ResamplerHistory>,
    pub failed: bool,
}

/// Loading reads these parts of the engine, and does not change them.
#[derive(Clone, Copy)]
pub struct LoadContext<'a> {
    pub config: &'a Config,
    pub device: &'a Device,
    /// A pipe is heard, so the device is to have this rate.
    pub pipe_rate: Option<u32>,
    pub now_ns: i64,
}

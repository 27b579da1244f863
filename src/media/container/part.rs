//! A container holds one or more parts, each with the packets of one codec.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::packet::Packet;

use crate::media::{ByteSource, Result};
use crate::passage::Frames;

/// Packets of one codec, stamped with their position in frames, priming included.
pub trait Packets: Send {
    fn next(&mut self) -> Result<Option<Packet>>;
    /// Before the first `next`: moves to somewhere at or before `frame`.
    fn seek(&mut self, frame: Frames) -> Result<()>;
    /// Whether a seek that finds nothing means that nothing is there.
    fn seeks_surely(&self) -> bool {
        false
    }
    /// Whether packets were lost without a gap in the stamps.
    fn lost_sync(&self) -> bool {
        false
    }
}

type Opener = Box<dyn Fn(&Arc<dyn ByteSource>) -> Result<Box<dyn Packets>> + Send>;

/// One encoder's output. Most files have one; chained Ogg and joined MP3s have several.
pub struct Part {
    pub codec: AudioCodecParameters,
    pub rate: u32,
    /// Frames of priming before the music, and frames of music.
    pub skip: Frames,
    pub frames: Frames,
    /// The file breaks off within it.
    pub truncated: bool,
    pub open: Opener,
}

impl Part {
    /// `music` is in the packets' stamps.
    pub fn new<P: Packets + 'static>(
        codec: &AudioCodecParameters,
        music: Range<Frames>,
        open: impl Fn(&Arc<dyn ByteSource>) -> Result<P> + Send + 'static,
    ) -> Part {
        Part {
            codec: codec.clone(),
            rate: codec.sample_rate.unwrap_or_default(),
            skip: music.start,
            frames: music.end.saturating_sub(music.start),
            truncated: false,
            open: Box::new(move |source| Ok(Box::new(open(source)?))),
        }
    }

    pub fn packets(&self, source: &Arc<dyn ByteSource>) -> Result<Box<dyn Packets>> {
        (self.open)(source)
    }

    #[cfg(test)]
    pub fn panicking(&self) -> Part {
        // This passes the panic hook by, and so counts as the panic of another crate.
        let open: Opener = Box::new(|_| std::panic::resume_unwind(Box::new("index out of bounds")));
        Part { skip: 0, frames: 1000, codec: self.codec.clone(), open, ..*self }
    }
}

//! A container holds one or more parts, each with the packets of one codec.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::packet::Packet;

use crate::media::{ByteSource, Encoding, Result};
use crate::passage::Frames;

/// A reader of one codec's packets stamps each with its position in frames, priming included.
pub trait Packets: Send {
    fn next(&mut self) -> Result<Option<Packet>>;
    /// Moves to somewhere at or before `frame`. It may be called only before the first `next`.
    fn seek(&mut self, frame: Frames) -> Result<()>;
    /// Returns whether a seek that finds nothing proves that nothing is there.
    fn seeks_surely(&self) -> bool {
        false
    }
    /// Returns whether packets were lost without a gap in the stamps.
    fn lost_sync(&self) -> bool {
        false
    }
}

type Opener = Box<dyn Fn(&Arc<dyn ByteSource>) -> Result<Box<dyn Packets>> + Send>;

/// A part is one encoder's output. Most files have one, but chained Ogg and joined MP3s have several.
pub struct Part {
    pub codec: AudioCodecParameters,
    pub rate: u32,
    /// The source is stored like this, even where the packets have been decoded already.
    pub encoding: Encoding,
    /// `skip` frames of priming come first, and then `frames` frames of music.
    pub skip: Frames,
    pub frames: Frames,
    /// The file breaks off within this part.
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
            encoding: Encoding::of(codec),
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
        // This bypasses the panic hook, and so counts as the panic of another crate.
        let open: Opener = Box::new(|_| std::panic::resume_unwind(Box::new("index out of bounds")));
        Part { skip: 0, frames: 1000, codec: self.codec.clone(), open, ..*self }
    }
}

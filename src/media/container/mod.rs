//! File formats. Each module finds where the audio is and exactly how long, and keeps tags and
//! pictures out of the demuxer's sight.

mod demux;
mod flac;
mod framing;
mod identify;
mod mp4;
mod mpeg;
mod ogg;
mod pcm;
mod rewrap;
mod view;

use std::ops::Range;
use std::sync::Arc;

pub use identify::identify;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::packet::Packet;

pub use view::whole;

use super::{ByteSource, Result};
use crate::passage::Frames;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Flac,
    Wav,
    Aiff,
    Mp4,
    Ogg,
    Mpeg,
    Adts,
}

/// A file's format, and its bytes without the tags that were stuck to either end.
#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    body: Range<u64>,
}

impl Layout {
    pub fn parts(&self, source: &Arc<dyn ByteSource>) -> Result<Vec<Part>> {
        let body = self.body.clone();
        match self.kind {
            Kind::Flac => Ok(vec![flac::part(source, body)?]),
            Kind::Wav => pcm::wav(source, body),
            Kind::Aiff => Ok(vec![pcm::aiff(source, body)?]),
            Kind::Mp4 => Ok(vec![mp4::part(source, body)?]),
            Kind::Ogg => ogg::parts(source, body),
            Kind::Mpeg | Kind::Adts => mpeg::parts(source, body),
        }
    }

    /// A small file with the same tags, if the tag reader cannot find them in this one.
    pub fn rewrapped_tags(&self, source: &dyn ByteSource) -> Result<Option<Vec<u8>>> {
        match self.kind {
            Kind::Ogg => rewrap::ogg_flac(source, self.body.start),
            Kind::Wav => rewrap::rf64(source, self.body.start),
            _ => Ok(None),
        }
    }
}

/// Packets of one codec, stamped with their position in frames, priming included.
pub trait Packets: Send {
    fn codec(&self) -> &AudioCodecParameters;
    fn next(&mut self) -> Result<Option<Packet>>;
    /// Before the first `next`: moves to somewhere at or before `frame`.
    fn seek(&mut self, frame: Frames) -> Result<()>;
    /// Whether packets were lost without a gap in the stamps.
    fn lost_sync(&self) -> bool {
        false
    }
}

type Opener = Box<dyn Fn(&Arc<dyn ByteSource>) -> Result<Box<dyn Packets>> + Send>;

/// One encoder's output. Most files have one; chained Ogg and joined MP3s have several.
pub struct Part {
    pub rate: u32,
    /// Frames of priming before the music, and frames of music.
    pub skip: Frames,
    pub frames: Frames,
    pub fits_16_bits: bool,
    /// The headers promised more than the file holds.
    pub truncated: bool,
    open: Opener,
}

impl Part {
    pub fn packets(&self, source: &Arc<dyn ByteSource>) -> Result<Box<dyn Packets>> {
        (self.open)(source)
    }

    #[cfg(test)]
    pub fn panicking(rate: u32) -> Part {
        let open: Opener = Box::new(|_| panic!("index out of bounds"));
        Part { rate, skip: 0, frames: 1000, fits_16_bits: false, truncated: false, open }
    }
}

/// The big-endian number in `bytes[range]`, or 0 if the bytes end before it.
fn big(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// The same, little-endian.
fn little(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

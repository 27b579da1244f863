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

use super::{Feed, Result};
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
    pub fn parts(&self, feed: &Arc<Feed>) -> Result<Vec<Part>> {
        let body = self.body.clone();
        match self.kind {
            Kind::Flac => Ok(vec![flac::part(feed, body)?]),
            Kind::Wav => pcm::wav(feed, body),
            Kind::Aiff => Ok(vec![pcm::aiff(feed, body)?]),
            Kind::Mp4 => Ok(vec![mp4::part(feed, body)?]),
            Kind::Ogg => ogg::parts(feed, body),
            Kind::Mpeg | Kind::Adts => mpeg::parts(feed, body),
        }
    }

    /// A small file with the same tags, if the tag reader cannot find them in this one.
    pub fn rewrapped_tags(&self, feed: &Feed) -> Result<Option<Vec<u8>>> {
        match self.kind {
            Kind::Ogg => rewrap::ogg_flac(feed, self.body.start),
            Kind::Wav => rewrap::rf64(feed, self.body.start),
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

type Opener = Box<dyn Fn(&Arc<Feed>) -> Result<Box<dyn Packets>> + Send>;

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
    pub fn packets(&self, feed: &Arc<Feed>) -> Result<Box<dyn Packets>> {
        (self.open)(feed)
    }

    #[cfg(test)]
    pub fn sabotage(&mut self) {
        self.open = Box::new(|_| panic!("index out of bounds"));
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

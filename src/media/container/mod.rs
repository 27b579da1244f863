//! File formats. Each module finds where the audio is and exactly how long, and keeps tags and
//! pictures out of the demuxer's sight.

pub mod caf;
mod demux;
mod durations;
pub mod flac;
pub mod framing;
mod identify;
pub mod matroska;
pub mod mp4;
mod mpeg;
pub mod ogg;
pub mod parameters;
pub mod pcm;
pub mod trailers;
mod view;
pub mod wave;
pub mod xing;

use std::ops::Range;
use std::sync::Arc;

pub use identify::{identify, may_be_media, needs_whole_file};
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::packet::Packet;
use trailers::Trailer;
pub use view::View;

use super::{ByteSource, Error, Result};
use crate::passage::Frames;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Flac,
    Wav,
    Aiff,
    Caf,
    Matroska,
    Mp4,
    Ogg,
    Mpeg,
    Adts,
    /// Audio that only ffmpeg reads, by name.
    Foreign(&'static str),
    /// No sign of audio.
    Unknown,
}

/// A file's format, and its bytes without the tags that were stuck to either end.
#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    pub body: Range<u64>,
    pub trailers: Vec<Trailer>,
}

impl Layout {
    pub fn parts(&self, source: &Arc<dyn ByteSource>) -> Result<Vec<Part>> {
        let body = self.body.clone();
        match self.kind {
            Kind::Flac => flac::parts(source, body),
            Kind::Wav => wave::wav(source, body),
            Kind::Aiff => Ok(vec![wave::aiff(source, body)?]),
            Kind::Caf => Ok(vec![caf::part(source, body)?]),
            Kind::Matroska => Ok(vec![matroska::part(source, body)?]),
            Kind::Mp4 => Ok(vec![mp4::part(source, body)?]),
            Kind::Ogg => ogg::parts(source, body),
            Kind::Mpeg | Kind::Adts => mpeg::parts(source, body),
            Kind::Foreign(name) => Err(Error::unsupported(name)),
            Kind::Unknown => Err(Error::NotAudio),
        }
    }
}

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
    open: Opener,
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
        let open = |_: &_| std::panic::resume_unwind(Box::new("index out of bounds"));
        Part::new::<demux::Demuxer>(&self.codec, 0..1000, open)
    }
}

/// The big-endian number in `bytes[range]`, or 0 if the bytes end before it.
pub fn big(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// A big-endian number of seven bits a byte.
pub fn sevens(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f))
}

/// As [`big`], but little-endian.
pub fn little(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

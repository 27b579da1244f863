//! A file's layout says which container it has, and where its audio lies between the tags.

use std::ops::Range;

use super::trailers::Trailer;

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

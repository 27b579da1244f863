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
    /// Only ffmpeg reads the format with this name.
    Foreign(&'static str),
    /// The file shows no sign of audio.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    /// The body is the file's bytes without the tags that were stuck to either end.
    pub body: Range<u64>,
    pub trailers: Vec<Trailer>,
}

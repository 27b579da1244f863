//! Reading a tag notes only where its embedded pictures lie, in the types of this module.

use std::ops::Range;
use std::sync::Arc;

use crate::media::ByteSource;
use crate::media::container::View;

/// ID3 and FLAC give the front cover this number.
pub const FRONT: u64 = 3;
/// What comes before a picture's bytes, with its description, is no longer than this.
pub const LONGEST_HEADER: usize = 4096;

#[derive(Debug)]
pub enum PicturePlace {
    /// The picture is in FLAC's block (RFC 9639, 8.8), which a Vorbis comment holds in base 64.
    Block(Range<u64>),
    Base64Block(Range<u64>),
    Frame(PictureFrame),
    /// APE has a file name before the picture.
    Named(Range<u64>),
    Bare(Range<u64>),
}

pub struct Picture {
    pub is_front: bool,
    pub bytes: View,
}

impl Picture {
    pub fn new(kind: u64, source: &Arc<dyn ByteSource>, bytes: Range<u64>) -> Picture {
        let within = bytes.start..bytes.end.min(source.length());
        Picture { is_front: kind == FRONT, bytes: View::part(source, within) }
    }
}

/// This says where an ID3v2 frame with a picture lies, and how it is packed.
#[derive(Debug)]
pub struct PictureFrame {
    pub body: Range<u64>,
    pub version: u8,
    pub flags: u64,
    pub unsynchronised: bool,
    pub restored_from: Option<Range<u64>>,
}

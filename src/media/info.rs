//! Opening a file shows these facts about its sound.

use super::{Encoding, FileStamp};
use crate::passage::{Content, FileFrame, Loudness, Ticks};

/// An extent says what is known about where a sound ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    Exact,
    /// A recorded stream says that it is this long.
    Stated(Ticks),
    Live,
}

#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub rate: u32,
    /// Unless the extent is exact, this end lies far beyond the real one.
    pub end: FileFrame,
    pub extent: Extent,
    /// Every sample is a 16-bit value, so a 16-bit device needs no dither.
    pub fits_16_bits: bool,
    /// Of several parts, this is the encoding of the one that is changed most.
    pub encoding: Encoding,
    pub loudness: Loudness,
    pub content: Content,
    /// Only a file on a disk has a stamp.
    pub stamp: Option<FileStamp>,
}

impl Info {
    pub fn length(&self) -> Ticks {
        Ticks::from_frames(self.end.0, self.rate)
    }

    /// Returns the length to show, which a live stream does not have.
    pub fn known_length(&self) -> Option<Ticks> {
        match self.extent {
            Extent::Exact => Some(self.length()),
            Extent::Stated(length) => Some(length),
            Extent::Live => None,
        }
    }

    pub fn frame_at(&self, time: Ticks) -> FileFrame {
        FileFrame(time.frames(self.rate))
    }
}

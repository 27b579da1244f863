//! Each format's reader puts what it finds into one `Metadata`.

use super::fields::Tag;
use crate::passage::Ticks;

pub struct Chapter {
    pub start: Ticks,
    pub title: Vec<u8>,
}

/// The metadata is all that a file says about itself. Its text is still in bytes, as UTF-8 or in some code page.
#[derive(Default)]
pub struct Metadata {
    /// The most trusted tag comes first.
    pub tags: Vec<Tag>,
    pub chapters: Vec<Chapter>,
    /// The tracks of FLAC's own cue sheet block begin at these times.
    pub track_starts: Vec<Ticks>,
}

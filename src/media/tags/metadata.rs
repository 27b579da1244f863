//! Each format's reader puts what it finds into one `Metadata`.

use super::fields::Tag;
use crate::passage::Ticks;

pub struct Chapter {
    pub start: Ticks,
    pub title: Vec<u8>,
}

/// All that a file says about itself. Text is still in bytes: UTF-8, or some code page.
#[derive(Default)]
pub struct Metadata {
    /// The most trusted first.
    pub tags: Vec<Tag>,
    pub chapters: Vec<Chapter>,
    /// Where the tracks of FLAC's own cue sheet block begin.
    pub track_starts: Vec<Ticks>,
}

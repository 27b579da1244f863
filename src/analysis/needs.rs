//! The engine says with these types what it wants measured.

use serde::{Deserialize, Serialize};

use super::Track;
use crate::media::FileStamp;
use crate::playout::StreamId;
use crate::protocol::FilePath;

/// There is a use for these kinds of result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Needs {
    pub points: bool,
    pub gain: bool,
    /// The figures themselves are wanted, to be shown or to go into an album's gain.
    pub figures: bool,
}

impl Needs {
    pub const FIGURES: Needs = Needs { points: false, gain: false, figures: true };

    pub fn any(self) -> bool {
        self != Needs::default()
    }

    /// Returns whether any kind is in both.
    pub fn overlap(self, other: Needs) -> bool {
        (self.points && other.points) || (self.gain && other.gain) || (self.figures && other.figures)
    }

    /// Returns whether these needs have a kind that the others lack.
    pub fn exceed(self, other: Needs) -> bool {
        self.overlap(Needs { points: !other.points, gain: !other.gain, figures: !other.figures })
    }
}

/// This track is about to be played.
#[derive(Clone, Debug, PartialEq)]
pub struct Upcoming {
    pub track: Track,
    /// Once a stream has opened the file, that stream is told the result for a file with this stamp.
    pub opened: Option<(StreamId, FileStamp)>,
}

impl Upcoming {
    pub fn stamp(&self) -> Option<FileStamp> {
        self.opened.map(|(_, stamp)| stamp)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Demand {
    pub needs: Needs,
    /// The gain that applies now is the album's, so the rest of each track's album is wanted too.
    pub by_album: bool,
    /// The settings have no use for the songs in these folders.
    pub unneeded: Vec<FilePath>,
    /// The most urgent track comes first.
    pub upcoming: Vec<Upcoming>,
}

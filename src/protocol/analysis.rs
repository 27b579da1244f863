//! These types ask for a song's loudness and points, and give them. Times are in seconds from the start of the file.

use serde::{Deserialize, Serialize};

use super::{FilePath, Stretch};

/// Asks for a song to be measured now. Begin with [`Analyze::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Analyze {
    /// The path must be absolute.
    pub path: FilePath,
    /// A track of a cue sheet, or a chapter, is named by its start and its end.
    pub start: Option<f64>,
    pub end: Option<f64>,
    /// The client is sent [`Reply::Analyzing`](super::Reply::Analyzing) while it waits.
    pub progress: bool,
}

impl Analyze {
    pub(crate) fn stretch(&self) -> Stretch {
        Stretch { path: self.path.clone(), start: self.start, end: self.end }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Analysis {
    pub path: FilePath,
    /// By EBU R128, the integrated loudness is in LUFS, its range in LU, and the true peak in dBTP.
    pub loudness: f64,
    pub range: f64,
    pub true_peak: f64,
    /// The song is silent before `start` and after `end`.
    pub start: f64,
    /// The song is so quiet up to here that it may begin under the one before.
    pub lead_in: f64,
    /// The song dies away from here on, so the next may come in.
    pub lead_out: f64,
    pub end: f64,
    /// This part of the file was measured.
    pub from: f64,
    pub to: f64,
    /// The levels are the loudness of equal stretches of that part, in whole LUFS.
    pub levels: Vec<i8>,
}

/// Says how far the measuring of the library has come, or else that of the queue's next songs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Measuring {
    /// This is 0 until the songs have been counted.
    pub songs: u32,
    pub done: u32,
    /// This many of those that are done could not be measured.
    pub failed: u32,
}

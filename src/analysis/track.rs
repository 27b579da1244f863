//! A track is what is measured as one: a whole file, or the part of it that a cue sheet or a chapter makes.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::passage::{Passage, Ticks};
use crate::protocol::{ErrorCode, FilePath, Refusal, Stretch};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Track {
    file: FilePath,
    pub start: Option<Ticks>,
    pub end: Option<Ticks>,
}

impl Track {
    pub fn of(passage: &Passage) -> Track {
        Track { file: FilePath(passage.path.clone()), start: passage.timing.start, end: passage.timing.end }
    }

    pub fn path(&self) -> &Path {
        &self.file.0
    }

    pub fn lies_in_any(&self, folders: &[FilePath]) -> bool {
        folders.iter().any(|folder| self.path().starts_with(&folder.0))
    }

    pub fn whole_file(&self) -> Track {
        Track { file: self.file.clone(), start: None, end: None }
    }

    /// Refuses a URL, and a path that would depend on the working folder.
    pub fn check(&self) -> Result<(), Refusal> {
        if self.path().is_absolute() {
            return Ok(());
        }
        let why = "only a file can be measured, and its path must be absolute";
        Err(Refusal::new(ErrorCode::InvalidArgument, format!("{}: {why}", self.path().display())))
    }

    pub fn is_whole_file(&self) -> bool {
        self.start.is_none() && self.end.is_none()
    }
}

impl From<Stretch> for Track {
    fn from(Stretch { path, start, end }: Stretch) -> Track {
        Track { file: path, start: start.map(Ticks::from_seconds), end: end.map(Ticks::from_seconds) }
    }
}

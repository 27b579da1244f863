//! The daemon gives the indexer a job, and the indexer reports how it goes.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::protocol::{FilePath, UpdateMode};

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub index: FilePath,
    pub root: FilePath,
    /// The update looks only at this name, what lies below it, and the folders on the way to it.
    pub scope: FilePath,
    pub mode: UpdateMode,
    pub code_page: Option<String>,
    /// These folders have hung in an earlier attempt, and are skipped.
    pub passed_over: Vec<FilePath>,
}

impl Job {
    /// Prepares the next attempt, which skips this folder and builds on what the last attempt has done.
    pub fn pass_over(&mut self, folder: PathBuf) {
        self.passed_over.push(FilePath(folder));
        if self.mode == UpdateMode::Rebuild {
            self.mode = UpdateMode::Changed;
        }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    Progress {
        checked: u32,
        read: u32,
    },
    Changed,
    /// Songs that were in this folder may have other tags now.
    Retagged(FilePath),
    Problem(String),
    /// Something could not be read for a reason that may pass, so the update is worth making again.
    Gap,
    /// A symbolic link leads the library to this place, so a disk that is mounted there belongs to the library.
    Place(FilePath),
    // Each of the following reports is the indexer's last.
    Stalled(FilePath),
    Failed(String),
    Done,
}

#[derive(Clone, Default, PartialEq)]
pub struct Progress {
    pub folder: PathBuf,
    pub checked: u32,
    pub read: u32,
}

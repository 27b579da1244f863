//! The supervisor gives a helper one job, and the helper reports how it goes.

use serde::{Deserialize, Serialize};

use crate::analysis::record::Record;
use crate::analysis::{Needs, Track};
use crate::protocol::{FilePath, Measuring};
use crate::system::helper::report;

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The databases are in this folder.
    pub state: FilePath,
    pub code_page: Option<String>,
    pub task: Task,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Task {
    /// The helper makes the track's record.
    Track(Track, Needs),
    /// The helper makes the records of the track's whole album.
    Album(Track, Needs),
    /// The helper makes the records that the library's songs lack. It leaves out the `unneeded` folders, and gives up
    /// the files that are `passed_over`.
    Library { needs: Needs, unneeded: Vec<FilePath>, passed_over: Vec<FilePath> },
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    Progress(Progress),
    /// This report is the last. It has the record of the task's track, or says why the task cannot be done now.
    Ended(Result<Option<Record>, String>),
}

#[derive(Serialize, Deserialize)]
pub enum Progress {
    /// The helper has come this far in this file, and waits until it is told to go on.
    Reading(FilePath, f32),
    Stored(Track, Record),
    Counted(Measuring),
    /// The database has been made anew, so the library's records are gone.
    Emptied,
    Problem(String),
}

impl Progress {
    pub fn report(self) {
        report(&Report::Progress(self));
    }
}

//! Other threads report to the engine with inputs, and the engine has work done with actions.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Problem, Result};
use crate::analysis::Demand;
use crate::decode::{DecoderCommand, DecoderEvent};
use crate::equalizer::Correction;
use crate::mix::Filters;
use crate::output::manager::{DeviceEvent, DeviceTask};
use crate::output::{MixerCommand, OutputEvent};
use crate::passage::{Bookmark, EntryId, Frames, Measurement, Moves, PackedEntry, PackedPassage};
use crate::pipe::Pipe;
use crate::playout::StreamId;
use crate::podcasts::FeedNews;
use crate::protocol::{Event, Reply};
use crate::readers::{ReaderEvent, ReaderTask};
use crate::scan::books::{Shelf, Surveyed};
use crate::scan::missing::CheckedFiles;
use crate::scan::{Finding, ScanRequest};
use crate::store::{Change, StoreError};

/// An id ties a reply, or a scan's findings, to its request. A later request has a higher number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RequestId(pub u64);

/// A request's search has found these passages, in the library or in a server's list. Without a search there are none.
pub type Found = Vec<PackedPassage>;

pub enum Input {
    /// A request will add what a search of the library finds. Its command follows, or else `SearchFailed`.
    AddComing(RequestId),
    SearchFailed(RequestId),
    Reader(ReaderEvent),
    Decoder(DecoderEvent),
    Output(OutputEvent),
    Device(DeviceEvent),
    CardsChanged,
    Found(RequestId, Vec<Finding>),
    /// The scan has ended with these last findings.
    ScanEnded(RequestId, Vec<Finding>),
    FilesChecked(CheckedFiles),
    FilesTraced(Moves),
    BooksSurveyed(Vec<SurveyResult>),
    FeedRead(FeedNews),
    LibraryUpdated {
        changed: bool,
        /// The update has compared every folder with the disk.
        is_complete: bool,
    },
    /// The library may show other tags for the files in these folders.
    Retagged(HashSet<PathBuf>),
    /// This is all that is known of the stream's file for now.
    Measured(StreamId, Option<Measurement>),
    FiltersMade(FilterOrder, Box<Filters>),
    /// An input's connection has ended without `close_input`.
    PipeBroke(Arc<Pipe>),
    Saved(Result<(), StoreError>),
    /// Something has gone wrong outside the engine, and the owner should know of it.
    Problem(Problem),
    Shutdown,
}

/// The files of these entries are to be looked for, on the disk and in the library.
pub struct FileSearch {
    pub entries: Vec<PackedEntry>,
    pub root_folder: PathBuf,
    /// The library has just compared every folder with the disk.
    pub library_is_fresh: bool,
}

/// The files of these bookmarks are to be read. Each bookmark comes with its key.
pub struct BookSurvey {
    pub shelf: Shelf,
    pub bookmarks: Vec<(PathBuf, Bookmark)>,
}

pub struct SurveyResult {
    pub key: PathBuf,
    pub before: Bookmark,
    pub after: Surveyed,
}

impl BookSurvey {
    /// Reads the files, and returns the input that answers the survey.
    pub fn carry_out(self) -> Input {
        let result = |(key, before): (PathBuf, Bookmark)| {
            Some(SurveyResult { after: self.shelf.survey(before.clone())?, key, before })
        };
        Input::BooksSurveyed(self.bookmarks.into_iter().filter_map(result).collect())
    }
}

/// Filters are to be made for this correction, or for the tone alone, and for a device with this rate and buffer.
#[derive(Clone, PartialEq)]
pub struct FilterOrder {
    pub correction: Option<Arc<Correction>>,
    pub rate: u32,
    pub buffer: Frames,
    /// Nobody listens to a file while it is written, so there an impulse response keeps its delay.
    pub keeps_delay: bool,
}

impl FilterOrder {
    /// Makes the filters, and returns the input that answers the order.
    pub fn carry_out(self) -> Input {
        let design =
            self.correction.as_ref().map(|correction| correction.design(self.rate, self.keeps_delay));
        let filters = Filters::new(&design.unwrap_or_default(), self.rate, self.buffer);
        Input::FiltersMade(self, filters)
    }
}

pub enum Action {
    Reply(RequestId, Result<Reply>),
    /// The request has been carried out, although its reply may still wait for the disk. It has added these entries.
    CarriedOut(RequestId, Option<RangeInclusive<EntryId>>),
    /// From here on the client gets every event, beginning with the one given.
    Subscribe(RequestId, Option<Event>),
    Event(Event),
    Reader(ReaderTask),
    Decoder(DecoderCommand),
    Mixer(MixerCommand),
    Device(DeviceTask),
    /// Starts a scan. Any number of `Input::Found` answer it, and then `Input::ScanEnded`.
    Scan(RequestId, Box<ScanRequest>),
    CancelScan(RequestId),
    /// Looks for the queue's files. `Input::FilesChecked` answers, and `Input::LibraryUpdated` too if one is unsettled.
    CheckFiles(FileSearch),
    /// Looks for the files of playlists, passages and bookmarks. `Input::FilesTraced` answers.
    TraceFiles(FileSearch),
    /// Reads the files of books that have a bookmark. `Input::BooksSurveyed` answers.
    SurveyBooks(BookSurvey),
    /// Checks that the folder can be read. `Input::Problem` answers if it cannot.
    CheckRootFolder(PathBuf),
    /// Has these songs measured. `Input::Measured` answers at once for each opened one, and again with each result.
    Measure(Demand),
    /// Makes filters for the mixer. `Input::FiltersMade` answers.
    MakeFilters(FilterOrder),
    /// Commits the changes together. `Input::Saved` answers, and no other `Save` comes before that.
    Save(Vec<Change>),
    Amplifier(bool),
}

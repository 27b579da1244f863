//! Other threads report to the engine with inputs, and the engine has work done with actions.

use std::collections::HashSet;
use std::path::PathBuf;

use super::{CommandError, Problem};
use crate::decode::{DecoderCommand, DecoderEvent};
use crate::output::manager::{DeviceEvent, DeviceTask};
use crate::output::{MixerCommand, OutputEvent};
use crate::passage::{Moves, PackedEntry};
use crate::protocol::{Event, Reply};
use crate::readers::{ReaderEvent, ReaderTask};
use crate::scan::missing::CheckedFiles;
use crate::scan::{Finding, ScanRequest};
use crate::store::{Change, StoreError};

/// Ties a reply, or a scan's findings, to its command. A later request has a higher number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RequestId(pub u64);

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
    /// The scan's last findings.
    ScanEnded(RequestId, Vec<Finding>),
    FilesChecked(CheckedFiles),
    FilesTraced(Moves),
    LibraryUpdated {
        changed: bool,
        /// The update has compared every folder with the disk.
        is_complete: bool,
    },
    /// The library may show other tags for the files in these folders.
    Retagged(HashSet<PathBuf>),
    Saved(Result<(), StoreError>),
    /// Something outside the engine that the owner should know of.
    Problem(Problem),
    Shutdown,
}

/// Files that are to be looked for, on the disk and in the library.
pub struct FileSearch {
    pub entries: Vec<PackedEntry>,
    pub root_folder: PathBuf,
    /// The library has just compared every folder with the disk.
    pub library_is_fresh: bool,
}

pub enum Action {
    Reply(RequestId, Result<Reply, CommandError>),
    /// From here on this client gets every event, beginning with this one.
    Subscribe(RequestId, Option<Event>),
    Event(Event),
    Reader(ReaderTask),
    Decoder(DecoderCommand),
    Mixer(MixerCommand),
    Device(DeviceTask),
    /// Answered by any number of `Input::Found`, and then by `Input::ScanEnded`.
    Scan(RequestId, Box<ScanRequest>),
    CancelScan(RequestId),
    /// Looks for the queue's files. It is answered by `Input::FilesChecked`. If that leaves a file unsettled,
    /// `Input::LibraryUpdated` comes too.
    CheckFiles(FileSearch),
    /// Looks for other saved files. It is answered by `Input::FilesTraced`.
    TraceFiles(FileSearch),
    /// Answered by `Input::Problem` if there is one.
    CheckRootFolder(PathBuf),
    /// To be committed together. Answered by `Input::Saved`, before which no other comes.
    Save(Vec<Change>),
    Amplifier(bool),
}

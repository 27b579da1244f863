//! All that goes into the engine and comes out of it.

use std::collections::HashSet;
use std::path::PathBuf;

use super::{Command, Event, Outcome, Problem};
use crate::decode::{DecoderCommand, DecoderEvent};
use crate::media::scan::{Finding, ScanRequest};
use crate::media::storage::MissingFiles;
use crate::output::manager::{DeviceEvent, DeviceTask};
use crate::output::{MixerCommand, OutputEvent};
use crate::passage::PackedEntry;
use crate::readers::{ReaderEvent, ReaderTask};
use crate::store::{Change, StoreError};

/// Ties a reply, or a scan's findings, to its command. A later request has a higher number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RequestId(pub u64);

pub enum Input {
    Command(RequestId, Command),
    /// A request will add what a search of the library finds. Its `Command` follows, or else `Refused`.
    AddComing(RequestId),
    /// The request has failed before it could become a command.
    Refused(RequestId),
    Reader(ReaderEvent),
    Decoder(DecoderEvent),
    Output(OutputEvent),
    Device(DeviceEvent),
    CardsChanged,
    Found(RequestId, Vec<Finding>),
    /// The scan's last findings.
    ScanEnded(RequestId, Vec<Finding>),
    FilesChecked(MissingFiles),
    /// The library may show other tags for the files in these folders.
    Retagged(HashSet<PathBuf>),
    Saved(Result<(), StoreError>),
    /// Something outside the engine that the owner should know of.
    Problem(Problem),
    Shutdown,
}

pub enum Action {
    Reply(RequestId, Outcome),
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
    /// Answered by `Input::FilesChecked`.
    CheckFiles {
        entries: Vec<PackedEntry>,
        root_folder: PathBuf,
    },
    /// Answered by `Input::Problem` if there is one.
    CheckRootFolder(PathBuf),
    /// To be committed together. Answered by `Input::Saved`, before which no other comes.
    Save(Vec<Change>),
    Amplifier(bool),
}

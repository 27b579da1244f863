//! All that goes into the engine and comes out of it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nix::errno::Errno;

use crate::decode::{self, DecoderEvent, Opening};
use crate::media::scan::{self, Finding};
use crate::media::storage::{self, Absence, Audit};
use crate::media::{Error, Source};
use crate::output::manager::{DeviceEvent, DeviceTask};
use crate::output::{MixerCommand, OutputEvent};
use crate::passage::Entry;
use crate::playout::StreamId;
use crate::protocol::{Event, Reply, Request};
use crate::store::Batch;

/// Ties a reply, or a scan's findings, to its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RequestId(pub u64);

pub struct Unopened {
    pub error: Error,
    pub absence: Option<Absence>,
}

pub enum Input {
    Request(RequestId, Request),
    Opened(StreamId, Result<Box<Source>, Unopened>),
    Decoder(DecoderEvent),
    Mixer(OutputEvent),
    Device(DeviceEvent),
    CardsChanged,
    Found {
        ticket: RequestId,
        findings: Vec<Finding>,
        done: bool,
    },
    Audited(Audit),
    /// All batches up to this one are committed, or have failed.
    Saved(u64, Result<(), String>),
    /// Something outside the engine that the owner should know of.
    Problem(String),
    Stop,
}

pub enum Action {
    Reply(RequestId, Reply),
    /// From here on this client gets every event, beginning with this one.
    Subscribe(RequestId, Option<Event>),
    Event(Event),
    /// Answered by `Input::Opened`, from [`open`].
    Open(StreamId, Opening, PathBuf),
    Decoder(decode::DecoderCommand),
    Mixer(MixerCommand),
    Device(DeviceTask),
    /// Answered by `Input::Found`. The flag cancels it.
    Scan(RequestId, Box<scan::ScanRequest>, Arc<AtomicBool>),
    /// Answered by `Input::Audited`.
    Audit(Vec<Entry>, PathBuf),
    Save(Batch),
    Amplifier(bool),
}

/// Carries out an `Action::Open`. It waits for the disk.
pub fn open(opening: &Opening, root_folder: &Path) -> Result<Box<Source>, Unopened> {
    opening.open().map(Box::new).map_err(|error| {
        let absence = match error.os_error() {
            // The machine is short of something, and the file is not at fault.
            Some(Errno::EMFILE | Errno::ENFILE | Errno::ENOMEM | Errno::ESTALE) => Some(Absence::Away),
            Some(_) => storage::absence(&opening.passage.path, root_folder),
            None => None,
        };
        Unopened { error, absence }
    })
}

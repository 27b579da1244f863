//! What subscribers are told. Events about the music come when it is heard, in that order.

use serde::{Deserialize, Serialize};

use super::{EntryId, EntryInfo, Output, RingState, State};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Event {
    State {
        state: State,
        reason: Option<String>,
    },
    Position {
        id: EntryId,
        position: f64,
        duration: f64,
    },
    Volume {
        volume: u32,
    },
    QueueChanged {
        trigger: Trigger,
        length: u32,
    },
    PassageStarted(EntryInfo),
    PassageCompleted {
        entry: EntryInfo,
        reason: Reason,
    },
    CrossfadeStarted {
        from: EntryId,
        to: EntryId,
        duration: f64,
    },
    /// `song` counts from 1.
    SongBoundary {
        id: EntryId,
        song: u32,
        position: f64,
        title: Option<String>,
        artist: Option<String>,
    },
    ChainStatus {
        chain: u32,
        id: Option<EntryId>,
        state: RingState,
    },
    /// The device was opened, or released or lost.
    Device {
        output: Option<Output>,
    },
    Error {
        message: String,
    },
}

/// Why the queue changed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Trigger {
    StartupRestore,
    CorruptionRecovery,
    Add,
    Remove,
    Move,
    Clear,
    Shuffle,
    Skip,
    Previous,
    PassageCompleted,
    Error,
}

/// Why a passage ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    Finished,
    Skipped,
    Removed,
    Error,
}

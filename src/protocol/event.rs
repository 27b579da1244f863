//! Subscribers are sent these events. Events about the music come when it is heard, in that order.

use serde::{Deserialize, Serialize};

use super::{
    AlertState, Changes, EntryId, EntryInfo, FilePath, HeardInput, Output, Repeat, RingState, Single, State,
    Value, extensible,
};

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
    /// The next song of a passage has begun. `song` counts from 1.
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

    // The events from here on came with version 2. A reader passes over any fields that follow those it knows.
    #[non_exhaustive]
    Repeat {
        repeat: Repeat,
    },
    #[non_exhaustive]
    Random {
        random: bool,
    },
    #[non_exhaustive]
    Mute {
        mute: bool,
    },
    #[non_exhaustive]
    Seek {
        id: EntryId,
        position: f64,
    },
    /// The sleep timer was set to this time, or is cancelled or over.
    #[non_exhaustive]
    Sleep {
        sleep: Option<f64>,
    },
    #[non_exhaustive]
    Setting {
        key: String,
        value: Value,
    },
    /// The player has stopped. The `state` event that follows says `paused`.
    #[non_exhaustive]
    Stopped {
        id: EntryId,
    },
    #[non_exhaustive]
    PassageSaved {
        name: String,
        deleted: bool,
    },
    #[non_exhaustive]
    PlaylistSaved {
        name: String,
        deleted: bool,
    },
    #[non_exhaustive]
    AnnouncementStarted {
        path: FilePath,
    },
    #[non_exhaustive]
    AnnouncementEnded {
        path: FilePath,
        reason: Reason,
    },
    #[non_exhaustive]
    StationSaved {
        name: String,
        deleted: bool,
    },
    /// A station that has a name has begun to be heard.
    #[non_exhaustive]
    Station {
        id: EntryId,
        name: String,
    },
    #[non_exhaustive]
    Single {
        single: Single,
    },
    #[non_exhaustive]
    Consume {
        consume: bool,
    },
    /// An update has begun, or has ended with or without a change.
    #[non_exhaustive]
    Library {
        updating: bool,
        changed: bool,
    },
    /// Only clients that have asked with [`Request::WatchChanges`](super::Request::WatchChanges) get this event.
    Changed(#[serde(with = "extensible")] Changes),
    #[non_exhaustive]
    EqualizerSaved {
        name: String,
        deleted: bool,
    },
    #[non_exhaustive]
    PodcastSaved {
        name: String,
        deleted: bool,
    },
    #[non_exhaustive]
    Alarm {
        name: String,
        state: AlertState,
    },
    #[non_exhaustive]
    Timer {
        name: String,
        state: AlertState,
    },
    #[non_exhaustive]
    CardSaved {
        id: String,
        deleted: bool,
    },
    #[non_exhaustive]
    CardSwiped {
        id: String,
        known: bool,
    },
    /// An input has begun to be heard or has new tags. `None` says that it has given the box back.
    Input(#[serde(with = "extensible")] Option<HeardInput>),
}

impl Event {
    pub(super) fn is_in_version_1(&self) -> bool {
        matches!(
            self,
            Event::State { .. }
                | Event::Position { .. }
                | Event::Volume { .. }
                | Event::QueueChanged { .. }
                | Event::PassageStarted(_)
                | Event::PassageCompleted { .. }
                | Event::CrossfadeStarted { .. }
                | Event::SongBoundary { .. }
                | Event::ChainStatus { .. }
                | Event::Device { .. }
                | Event::Error { .. }
        )
    }
}

/// The queue has changed for one of these reasons.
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

/// A passage has ended for one of these reasons.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    Finished,
    Skipped,
    Removed,
    Error,
}

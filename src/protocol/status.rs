//! These types show what the player is doing. Times are in seconds.

use serde::{Deserialize, Serialize};

use super::{EntryId, FilePath};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    #[default]
    Idle,
    Playing,
    Paused,
    /// It would play, but lacks its device, its storage or its network.
    Waiting,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    /// What it is waiting for.
    pub reason: Option<String>,
    pub id: Option<EntryId>,
    pub path: Option<FilePath>,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    /// The song being heard, on a station or in a passage with song boundaries.
    pub song: Option<String>,
    /// From the passage's start.
    pub position: f64,
    pub duration: Option<f64>,
    pub volume: u32,
    pub repeat: Repeat,
    pub queue_length: u32,
    /// Time left on the sleep timer.
    pub sleep: Option<f64>,
    pub output: Option<Output>,
    /// Why changes are not being saved.
    pub store_error: Option<String>,
    pub last_error: Option<String>,
}

/// The open device and what was agreed with it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub device: String,
    pub rate: u32,
    pub format: String,
    pub access: String,
    pub buffer: u32,
    pub period: u32,
    pub rewinds: bool,
    /// The card's control that sets the volume, if one does.
    pub volume_control: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Repeat {
    #[default]
    Off,
    #[serde(alias = "on")]
    All,
    One,
}

/// What happens when the current entry ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Single {
    #[default]
    Off,
    /// The player pauses before the next, or under `repeat` plays this one again.
    On,
    /// The same, and then it is off.
    Once,
}

/// How often each part of the player has changed since the daemon started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Changes {
    pub library: u64,
    /// An update of the library has begun or ended.
    pub update: u64,
    /// Saved playlists and stations.
    pub playlists: u64,
    pub list: u64,
    /// The state, the current entry, its song or the last error, or a seek.
    pub player: u64,
    pub volume: u64,
    pub mute: u64,
    /// Modes and settings.
    pub options: u64,
    /// The order of play, whether or not the list has changed with it.
    pub order: u64,
    /// Anything in the status that does not change with time alone, or a chain's state.
    pub status: u64,
}

/// A [`Status`] with all that came after it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FullStatus {
    #[serde(flatten)]
    pub status: Status,
    /// Its `state` is then `paused`, at position 0.
    pub stopped: bool,
    pub mute: bool,
    pub random: bool,
    /// The announcement that is being heard, or is about to be.
    pub announcement: Option<FilePath>,
    /// How long ago `last_error` came up, unless it is only of something that lasts.
    pub last_error_age: Option<f64>,
    /// The current entry is a stream without an end.
    pub live: bool,
    /// What its station calls itself, or else the name that it is saved under.
    pub station: Option<String>,
    /// Whenever `repeat` is `one`, this is not off.
    pub single: Single,
    pub consume: bool,
    /// It is stopped at an entry that an edit has inserted, and that nobody has chosen.
    pub cued: bool,
    /// Of the list, with what has been played. The version rises with each change.
    pub list_length: usize,
    pub list_version: u32,
    /// The current entry's index in the list, and the index and the id of the one that follows it.
    pub index: Option<usize>,
    pub next_index: Option<usize>,
    pub next_id: Option<EntryId>,
    /// The number of the library's update that is under way.
    pub updating: Option<u32>,
    pub crossfade: Option<Crossfade>,
    /// The current entry is being heard, so its position moves with the clock.
    pub flowing: bool,
    /// This is the kind of thing that `reason` names.
    pub waiting_for: Option<Obstacle>,
    /// The sleep timer has paused the music.
    pub slept: bool,
    /// This counts the entries of the list that could not be played.
    pub failed: usize,
}

/// This is what a player that would play is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Obstacle {
    Device,
    Storage,
    Network,
}

/// One that is being heard.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Crossfade {
    pub from: EntryId,
    pub to: EntryId,
    pub duration: f64,
    pub elapsed: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RingState {
    #[default]
    Empty,
    Filling,
    Ready,
    Playing,
    Finished,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Chain {
    pub chain: u32,
    pub id: Option<EntryId>,
    pub path: Option<FilePath>,
    pub state: RingState,
    /// Frames in the ring, and the most it holds.
    pub fill: u32,
    pub capacity: u32,
    pub source_rate: Option<u32>,
    pub resampled: bool,
}

/// The scheduling that a thread really has.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Thread {
    /// `SCHED_FIFO` or `SCHED_OTHER`.
    pub policy: String,
    pub priority: u32,
    /// The cores that it may run on.
    pub cores: Vec<u32>,
}

/// Counts since the daemon started.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stats {
    /// Times the device ran dry.
    pub underruns: u64,
    /// Times the music waited for the decoder.
    pub ring_underruns: u64,
    pub suspends: u64,
    pub rewinds: u64,
    pub frames_played: u64,
    pub wakeups: u64,
    /// How late the mixer's timed wake-ups were, in microseconds.
    pub jitter_median_us: u64,
    pub jitter_p99_us: u64,
    pub jitter_max_us: u64,
    pub mixer: Thread,
    pub decoder: Thread,
    /// `all`, `rings` or `none`.
    pub memory_locked: String,
    pub output: Option<Output>,
}

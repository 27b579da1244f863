//! These types show what the player is doing. Times are in seconds.

use serde::{Deserialize, Serialize};

use super::{EntryId, FilePath, HeardInput, Measuring, Timer, Waking};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    #[default]
    Idle,
    Playing,
    Paused,
    /// The player would play, but lacks its device, its storage or its network.
    Waiting,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    /// The reason says what the player is waiting for.
    pub reason: Option<String>,
    pub id: Option<EntryId>,
    pub path: Option<FilePath>,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    /// This song is being heard, on a station or in a passage with song boundaries.
    pub song: Option<String>,
    /// The position counts from the passage's start.
    pub position: f64,
    pub duration: Option<f64>,
    pub volume: u32,
    pub repeat: Repeat,
    pub queue_length: u32,
    /// The sleep timer has this much time left.
    pub sleep: Option<f64>,
    pub output: Option<Output>,
    /// Changes are not being saved, for this reason.
    pub store_error: Option<String>,
    pub last_error: Option<String>,
}

/// Describes the open device, and what was agreed with it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub device: String,
    pub rate: u32,
    pub format: String,
    pub access: String,
    pub buffer: u32,
    pub period: u32,
    pub rewinds: bool,
    /// This control of the card sets the volume, if any does.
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

/// This mode says what happens when the current entry ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Single {
    #[default]
    Off,
    /// The player pauses before the next entry, or under `repeat` plays this one again.
    On,
    /// The player does the same once, and then turns the mode off.
    Once,
}

/// Counts how often each part of the player has changed since the daemon started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Changes {
    pub library: u64,
    /// An update of the library has begun or ended.
    pub update: u64,
    /// A saved playlist or station has changed.
    pub playlists: u64,
    pub list: u64,
    /// The state, the current entry, its song or the last error has changed, or there was a seek.
    pub player: u64,
    pub volume: u64,
    pub mute: u64,
    /// A mode, a setting or a saved equalizer has changed.
    pub options: u64,
    /// The order of play has changed, whether or not the list has changed with it.
    pub order: u64,
    /// A chain's state has changed, or anything in the status that does not change with time alone.
    pub status: u64,
    /// The measurement of a song that is about to play has come.
    pub measurements: u64,
    /// The bookmark of a book or an episode has changed.
    pub bookmarks: u64,
    /// A subscription or its episodes have changed.
    pub podcasts: u64,
    /// An alarm, or the clock that the alarms go by, has changed.
    pub alarms: u64,
    pub cards: u64,
}

/// Extends a [`Status`] with all that came after it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FullStatus {
    #[serde(flatten)]
    pub status: Status,
    /// A stopped player has the `state` `paused`, at position 0.
    pub stopped: bool,
    pub mute: bool,
    pub random: bool,
    /// This announcement is being heard, or is about to be.
    pub announcement: Option<FilePath>,
    /// `last_error` came up this long ago. There is no age if it only tells of a condition that lasts.
    pub last_error_age: Option<f64>,
    /// The current entry is a stream without an end.
    pub live: bool,
    /// The station calls itself this, or else is saved under this name.
    pub station: Option<String>,
    /// Whenever `repeat` is `one`, this mode is not off.
    pub single: Single,
    pub consume: bool,
    /// The player is stopped at an entry that an edit has inserted, and that nobody has chosen.
    pub cued: bool,
    /// The list's length includes what has been played. Its version rises with each change.
    pub list_length: usize,
    pub list_version: u32,
    /// The current entry has this index in the list. `next_index` and `next_id` are those of the entry that follows.
    pub index: Option<usize>,
    pub next_index: Option<usize>,
    pub next_id: Option<EntryId>,
    /// The library's update with this number is under way.
    pub updating: Option<u32>,
    pub crossfade: Option<Crossfade>,
    /// The current entry is being heard, so its position moves with the clock.
    pub flowing: bool,
    /// `reason` names an obstacle of this kind.
    pub waiting_for: Option<Obstacle>,
    /// The sleep timer has paused the music.
    pub slept: bool,
    /// This many entries of the list could not be played.
    pub failed: usize,
    /// Songs are being measured for their loudness and their points.
    pub measuring: Option<Measuring>,
    /// This line gives the current entry's format, each thing that changes its samples, and the device's format.
    pub signal_path: Option<String>,
    /// The signal path has nothing in it that changes the samples.
    pub bit_perfect: bool,
    /// The current entry is a chapter of a book, or an episode.
    pub spoken: bool,
    /// An alarm or a timer is ringing.
    pub ringing: bool,
    pub alarm: Option<Waking>,
    /// The timer that ends first comes first.
    pub timers: Vec<Timer>,
    /// The card that was swiped last has this id, and no action.
    pub unknown_card: Option<String>,
    /// This input is heard. The state and the current entry are still the queue's, which is not playing.
    pub input: Option<HeardInput>,
}

/// An obstacle keeps a player waiting that would otherwise play.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Obstacle {
    Device,
    Storage,
    Network,
}

/// Describes a crossfade that is being heard.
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
    /// The ring has `fill` frames in it, and holds at most `capacity`.
    pub fill: u32,
    pub capacity: u32,
    pub source_rate: Option<u32>,
    pub resampled: bool,
}

/// Describes the scheduling that a thread really has.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Thread {
    /// The policy is `SCHED_FIFO` or `SCHED_OTHER`.
    pub policy: String,
    pub priority: u32,
    /// The thread may run on these cores.
    pub cores: Vec<u32>,
}

/// The counts run from the daemon's start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stats {
    /// The device ran dry this many times.
    pub underruns: u64,
    /// The music waited for the decoder this many times.
    pub ring_underruns: u64,
    pub suspends: u64,
    pub rewinds: u64,
    pub frames_played: u64,
    pub wakeups: u64,
    /// The jitter is how late the mixer's timed wake-ups were, in microseconds.
    pub jitter_median_us: u64,
    pub jitter_p99_us: u64,
    pub jitter_max_us: u64,
    pub mixer: Thread,
    pub decoder: Thread,
    /// The locked memory is `all`, `rings` or `none`.
    pub memory_locked: String,
    pub output: Option<Output>,
}

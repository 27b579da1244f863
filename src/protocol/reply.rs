//! What the daemon answers. Times are in seconds.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Albums, Changes, CoverPiece, Described, EntryId, EntryPage, Event, FilePath, FolderItem, FullStatus,
    Groups, LibraryStatus, Points, Repeat, SavedPlaylist, SavedStation, Single, Songs, Value, growing,
};
use crate::passage::{Entry, PackedEntry, Passage, Ticks};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reply {
    Ok,
    Error {
        message: String,
    },
    /// Not an answer: sent to subscribers at any time.
    Event(Event),
    /// Not final: how far a long `add` has come.
    Progress {
        added: u32,
    },
    Status(Box<Status>),
    Added(Added),
    Volume(u32),
    Queue(Listing),
    Passages(Vec<SavedPassage>),
    Settings(Vec<Setting>),
    Chains(Vec<Chain>),
    Stats(Box<Stats>),
    Devices(Vec<Device>),

    // Version 2.
    /// In place of [`Reply::Status`], which in JSON it is, with more keys.
    #[serde(rename(serialize = "status"))]
    FullStatus(#[serde(with = "growing")] Box<FullStatus>),
    Mute(bool),
    Random(bool),
    List {
        current: Option<EntryId>,
        entries: Listing,
    },
    Playlists(#[serde(with = "growing")] Vec<SavedPlaylist>),
    /// The ids number its entries from 1.
    Playlist(Listing),
    Stations(#[serde(with = "growing")] Vec<SavedStation>),
    /// The one that has been tuned to.
    Station(#[serde(with = "growing")] SavedStation),
    Library(#[serde(with = "growing")] LibraryStatus),
    /// The update's number.
    Updating(u32),
    Songs(#[serde(with = "super::packed")] Songs),
    Groups(#[serde(with = "growing")] Groups),
    Folder(#[serde(with = "growing")] Vec<FolderItem>),
    Described(#[serde(with = "growing")] Described),
    /// `None` if the song has none.
    Cover(#[serde(with = "growing")] Option<CoverPiece>),
    Entries(#[serde(with = "growing")] EntryPage),
    Single(Single),
    Consume(bool),
    Changes(#[serde(with = "growing")] Changes),
    Albums(#[serde(with = "growing")] Albums),
}

impl Reply {
    /// Whether this is the answer to a request, and not an event or a report of progress.
    pub fn is_final(&self) -> bool {
        !matches!(self, Reply::Event(_) | Reply::Progress { .. })
    }

    /// What a client of version 1 gets instead, if anything.
    pub(crate) fn for_version_1(self) -> Option<Reply> {
        match self {
            Reply::FullStatus(full) => Some(Reply::Status(full.status.into())),
            Reply::Event(event) if !event.is_in_version_1() => None,
            other => Some(other),
        }
    }
}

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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Added {
    pub added: u32,
    pub first_id: Option<EntryId>,
    /// Paths named in the request that could not be added.
    pub errors: Vec<String>,
    /// What was passed over inside folders, playlists and cue sheets.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EntryInfo {
    pub id: EntryId,
    pub path: FilePath,
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub duration: Option<f64>,
    /// Present if any point or curve was given.
    pub points: Option<Box<Points>>,
}

impl EntryInfo {
    pub(crate) fn of(entry: &Entry) -> EntryInfo {
        EntryInfo::new(entry.id, Passage::clone(&entry.passage))
    }

    pub(crate) fn of_packed(entry: &PackedEntry) -> EntryInfo {
        EntryInfo::new(entry.id, entry.passage.unpacked())
    }

    fn new(id: EntryId, passage: Passage) -> EntryInfo {
        EntryInfo {
            id,
            duration: passage.duration().map(Ticks::seconds),
            path: FilePath::shown(passage.path),
            title: passage.tags.title,
            artist: passage.tags.artist,
            album: passage.tags.album,
            points: (passage.timing != Default::default()).then(|| Points::of(&passage.timing).into()),
        }
    }
}

/// The queue: on the wire, a sequence of [`EntryInfo`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listing {
    /// In the daemon, which spells out one entry at a time so that a long queue is never copied.
    shared: Vec<PackedEntry>,
    /// In a client.
    received: Vec<EntryInfo>,
}

impl Listing {
    pub(crate) fn new(shared: Vec<PackedEntry>) -> Listing {
        Listing { shared, received: Vec::new() }
    }

    pub fn iter(&self) -> impl Iterator<Item = EntryInfo> {
        self.shared.iter().map(EntryInfo::of_packed).chain(self.received.iter().cloned())
    }
}

impl Serialize for Listing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Listing {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Listing, D::Error> {
        Ok(Listing { shared: Vec::new(), received: Vec::deserialize(deserializer)? })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedPassage {
    pub name: String,
    pub path: FilePath,
    pub duration: Option<f64>,
    pub points: Points,
    pub songs: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub key: String,
    pub value: Value,
    /// `default`, `profile`, `database` or `command line`.
    pub source: String,
    /// The value differs from the one in use, which was read at start.
    pub restart_needed: bool,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Device {
    /// A value for `audio_sink`.
    pub name: String,
    pub description: String,
    /// Whether `auto` would choose it.
    pub auto: bool,
}

//! The daemon answers with these types. Times are in seconds.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{
    Alarms, Albums, Analysis, Card, Chain, Changes, Chapter, CoverPiece, Described, DirectoryEntry, EntryId,
    EntryPage, Episodes, EqualizerDetails, ErrorCode, Event, FilePath, FolderItem, FrequencyResponse,
    FullStatus, Groups, Imported, InputRoom, LibraryStatus, Listing, Podcast, Points, Refusal, SavedBookmark,
    SavedEqualizer, Single, Songs, Stats, Status, Timer, Value, extensible,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reply {
    Ok,
    Error {
        message: String,
    },
    /// An event answers no request, and is sent to subscribers at any time.
    Event(Event),
    /// A long `add` reports how far it has come, before its final reply.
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

    // The replies from here on came with version 2.
    /// This reply takes the place of [`Reply::Status`]. In JSON it looks the same, with more keys.
    #[serde(rename(serialize = "status"))]
    FullStatus(#[serde(with = "extensible")] Box<FullStatus>),
    Mute(bool),
    Random(bool),
    List {
        current: Option<EntryId>,
        entries: Listing,
    },
    Playlists(#[serde(with = "extensible")] Vec<SavedPlaylist>),
    /// The ids number the playlist's entries from 1.
    Playlist(Listing),
    Stations(#[serde(with = "extensible")] Vec<SavedStation>),
    /// The player has tuned to this station.
    Station(#[serde(with = "extensible")] SavedStation),
    Library(#[serde(with = "extensible")] LibraryStatus),
    /// The update that was asked for has this number.
    Updating(u32),
    Songs(#[serde(with = "super::packed")] Songs),
    Groups(#[serde(with = "extensible")] Groups),
    Folder(#[serde(with = "extensible")] Vec<FolderItem>),
    Described(#[serde(with = "extensible")] Described),
    /// The piece is `None` if the song has no cover.
    Cover(#[serde(with = "extensible")] Option<CoverPiece>),
    Entries(#[serde(with = "extensible")] EntryPage),
    Single(Single),
    Consume(bool),
    Changes(#[serde(with = "extensible")] Changes),
    Albums(#[serde(with = "extensible")] Albums),

    /// From version 3 on, this reply takes the place of [`Reply::Error`]. In JSON it looks the same, with one more key.
    #[serde(rename(serialize = "error"))]
    Refusal(#[serde(with = "extensible")] Refusal),

    Analysis(#[serde(with = "extensible")] Box<Analysis>),
    /// This part of a song has been measured, from 0 to 1. The final reply is still to come.
    Analyzing(f64),
    Equalizers(#[serde(with = "extensible")] Vec<SavedEqualizer>),
    Equalizer(#[serde(with = "extensible")] Box<EqualizerDetails>),
    FrequencyResponse(#[serde(with = "extensible")] FrequencyResponse),
    Bookmarks(#[serde(with = "extensible")] Vec<SavedBookmark>),
    Chapters(#[serde(with = "extensible")] Vec<Chapter>),
    Podcast(#[serde(with = "extensible")] Box<Podcast>),
    Podcasts(#[serde(with = "extensible")] Vec<Podcast>),
    Episodes(#[serde(with = "extensible")] Box<Episodes>),
    Imported(#[serde(with = "extensible")] Imported),
    Directory(#[serde(with = "extensible")] Vec<DirectoryEntry>),
    /// A request that sets or changes an alarm is answered with that alarm alone.
    Alarms(#[serde(with = "extensible")] Box<Alarms>),
    Timer(#[serde(with = "extensible")] Timer),
    Timers(#[serde(with = "extensible")] Vec<Timer>),
    Card(#[serde(with = "extensible")] Card),
    Cards(#[serde(with = "extensible")] Vec<Card>),
    InputRoom(#[serde(with = "extensible")] InputRoom),
}

impl Reply {
    /// Returns whether this is the answer to a request, and not an event or a report of progress.
    pub fn is_final(&self) -> bool {
        !matches!(self, Reply::Event(_) | Reply::Progress { .. } | Reply::Analyzing(_))
    }

    /// Returns the ids of the entries that an add has made. They follow each other, unless another add ran meanwhile.
    pub(crate) fn added_entries(&self) -> Option<RangeInclusive<EntryId>> {
        let Reply::Added(Added { added, first_id: Some(first), .. }) = *self else { return None };
        Some(first..=EntryId(first.0 + i64::from(added) - 1))
    }

    pub(crate) fn refusal(cause: impl Into<Refusal>) -> Reply {
        Reply::Refusal(cause.into())
    }

    /// Returns the nearest reply that a client of this version knows, if there is any.
    pub(crate) fn for_version(self, version: u8) -> Option<Reply> {
        match self {
            Reply::FullStatus(full) if version < 2 => Some(Reply::Status(full.status.into())),
            Reply::Event(event) if version < 2 && !event.is_in_version_1() => None,
            Reply::Refusal(refusal) if version < 3 => Some(Reply::Error { message: refusal.message }),
            other => Some(other),
        }
    }

    /// Tells errors from all other replies. An error from a daemon that has no codes counts as `Failed`.
    pub(crate) fn into_result(self) -> Result<Reply, Refusal> {
        match self {
            Reply::Refusal(refusal) => Err(refusal),
            Reply::Error { message } => Err(Refusal { message, code: ErrorCode::Failed }),
            other => Ok(other),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Added {
    pub added: u32,
    pub first_id: Option<EntryId>,
    /// Each error is about a path in the request that could not be added.
    pub errors: Vec<String>,
    /// Each warning is about something that was passed over inside a folder, playlist or cue sheet.
    pub warnings: Vec<String>,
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
    /// The value comes from `default`, `profile`, `database` or `command line`.
    pub source: String,
    /// The value differs from the one in use, which was read at start.
    pub restart_needed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Device {
    /// The name can be given to `audio_sink`.
    pub name: String,
    pub description: String,
    /// The setting `auto` would choose this device.
    pub auto: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SavedPlaylist {
    pub name: String,
    pub entries: u32,
    /// The duration counts only the entries whose length is known.
    pub duration: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SavedStation {
    pub name: String,
    pub url: String,
}

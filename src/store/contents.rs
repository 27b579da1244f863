//! These types say what is stored, and how it changes.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::passage::{EntryId, PackedEntry, Passage, Playlist, Ticks};
use crate::queue::{EntryBookmarks, ListEdit, Modes};
use crate::settings::Layer;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Player {
    /// The entry now playing; `None` when all have been played.
    pub cursor: Option<EntryId>,
    pub position: Ticks,
    /// Paused or stopped.
    pub paused: bool,
    pub stopped: bool,
    pub modes: Modes,
    pub random: bool,
    pub muted: bool,
    /// The entry at which the queue last left idle.
    pub replay_from: Option<EntryId>,
    /// What is left on the sleep timer. Loading takes off the time since it was saved.
    pub sleep: Option<Duration>,
    /// The highest id ever given out.
    pub last_id: EntryId,
}

/// Where a file, folder or list was left.
#[derive(Clone, Debug, PartialEq)]
pub struct Bookmark {
    pub path: PathBuf,
    /// In that file.
    pub position: Ticks,
    /// A later one has a higher number. The board may have no right clock.
    pub serial: i64,
}

/// All that is stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub entries: Vec<PackedEntry>,
    pub entry_bookmarks: EntryBookmarks,
    /// The entries in the order of play, if that is random.
    pub round: Vec<EntryId>,
    pub player: Player,
    pub settings: Layer,
    pub passages: BTreeMap<String, Arc<Passage>>,
    pub playlists: BTreeMap<String, Playlist>,
    /// When each was last changed, in seconds since 1970. One without entries is known only by this.
    pub playlist_times: BTreeMap<String, i64>,
    /// Their URLs, by their names.
    pub stations: BTreeMap<String, String>,
    /// By the path of their source.
    pub bookmarks: BTreeMap<PathBuf, Bookmark>,
}

#[derive(Debug)]
pub enum Change {
    List(ListEdit),
    Player(Player),
    Setting(String, Option<String>),
    Passage(String, Option<Arc<Passage>>),
    /// With its time.
    Playlist(String, Option<(Playlist, i64)>),
    Station(String, Option<String>),
    Bookmark(PathBuf, Option<Bookmark>),
    Round(Vec<EntryId>),
    /// Replaces all. After a failed write, nothing else is accepted until this has succeeded.
    Everything(Box<Snapshot>),
}

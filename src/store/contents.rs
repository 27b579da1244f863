//! These types say what is stored, and how it changes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::{AgendaChange, AgendaRecords};
use crate::equalizer::Correction;
use crate::passage::{Bookmark, EntryId, EpisodeId, PackedEntry, Passage, Playlist, PodcastId, Ticks};
use crate::queue::{EntryBookmarks, ListEdit, Modes};
use crate::settings::Layer;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Player {
    /// The cursor is the entry now playing, or `None` when all have been played.
    pub cursor: Option<EntryId>,
    pub position: Ticks,
    /// The player is paused or stopped.
    pub paused: bool,
    pub stopped: bool,
    pub modes: Modes,
    pub random: bool,
    pub muted: bool,
    /// The queue last left the idle state at this entry.
    pub replay_from: Option<EntryId>,
    /// The sleep timer has this much time left. Loading takes off the time since it was saved.
    pub sleep: Option<Duration>,
    /// No higher id has ever been given out.
    pub last_id: EntryId,
}

/// The owner has subscribed to the feed at this URL.
#[derive(Clone, Debug, PartialEq)]
pub struct Subscription {
    pub id: PodcastId,
    pub name: String,
    pub url: String,
}

/// A snapshot holds all that is stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub entries: Vec<PackedEntry>,
    pub entry_bookmarks: EntryBookmarks,
    /// The round lists the entries in the order of play, if that is random.
    pub round: Vec<EntryId>,
    pub player: Player,
    pub settings: Layer,
    pub passages: BTreeMap<String, Arc<Passage>>,
    pub playlists: BTreeMap<String, Playlist>,
    /// Each playlist last changed at this time, in seconds since 1970. One without entries is known only by this.
    pub playlist_times: BTreeMap<String, i64>,
    /// The stations' URLs are keyed by their names.
    pub stations: BTreeMap<String, String>,
    pub equalizers: BTreeMap<String, Arc<Correction>>,
    /// The bookmarks are keyed by their book, or by the path of their source.
    pub bookmarks: BTreeMap<PathBuf, Bookmark>,
    pub podcasts: Vec<Subscription>,
    pub heard: BTreeSet<EpisodeId>,
    pub agenda: AgendaRecords,
}

#[derive(Debug)]
pub enum Change {
    List(ListEdit),
    Player(Player),
    Setting(String, Option<String>),
    Passage(String, Option<Arc<Passage>>),
    /// The playlist comes with the time at which it changed.
    Playlist(String, Option<(Playlist, i64)>),
    Station(String, Option<String>),
    Equalizer(String, Option<Arc<Correction>>),
    Bookmark(PathBuf, Option<Bookmark>),
    /// A podcast that is deleted takes with it which of its episodes were heard.
    Podcast(PodcastId, Option<Subscription>),
    Heard(EpisodeId, bool),
    Round(Vec<EntryId>),
    Agenda(AgendaChange),
    /// Replaces all that is stored. After a failed write, nothing else is accepted until this has succeeded.
    Everything(Box<Snapshot>),
}

//! Why a command is refused.

use std::path::PathBuf;

use super::announcer::MAX_ANNOUNCEMENTS;
use super::passages::MAX_SAVED;
use super::playlists::MAX_PLAYLISTS;
use super::scans::MAX_SCANS;
use super::stations::MAX_STATIONS;
use super::{AddReport, Problem};
use crate::passage::{EntryId, Ticks, TimingError};
use crate::queue::MAX_ENTRIES;
use crate::settings::SettingsError;
use crate::store::StoreError;
use crate::text::UrlError;

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error("nothing is playing, so there is nothing to seek in")]
    NothingPlaying,
    #[error("nothing to play: the queue is empty")]
    NothingToPlay,
    #[error("the length of this entry is not known yet, so seek to a time")]
    UnknownLength,
    #[error("a live stream has no other place to seek to")]
    SeekInLive,
    #[error("cannot seek to {target}: that is past the end at {duration}")]
    SeekPastTheEnd { target: Ticks, duration: Ticks },
    #[error("there is no entry {} in the queue", .0.0)]
    NoSuchEntry(EntryId),
    #[error("there is no entry {0} in the queue; for a file or folder of that name, write ./{0}")]
    NoEntryToPlay(i64),
    #[error("position {position} is not in the queue: it runs from 1, now playing, to {length}")]
    NoSuchPosition { position: usize, length: usize },
    #[error("there is no index {index} in a list of {length}")]
    NoSuchIndex { index: usize, length: usize },
    #[error("the entry that is being played cannot be trimmed")]
    TrimCurrent,
    #[error("only a URL can be given tags")]
    TagFile,
    #[error(transparent)]
    Timing(#[from] TimingError),
    #[error("nothing to add: give paths or passages")]
    NothingToAdd,
    #[error("a path is empty")]
    EmptyPath,
    #[error("{}: a relative path needs \"base\", or the setting root_folder", .0.display())]
    RelativePath(PathBuf),
    #[error("the queue is full: the limit is {MAX_ENTRIES} entries")]
    QueueFull,
    #[error("busy: {MAX_SCANS} adds are still waiting for the disk")]
    TooManyScans,
    #[error("stopped adding, because the queue was cleared")]
    Cleared,
    #[error("not announced, because the player was stopped")]
    AnnouncementStopped,
    #[error("the announcement was not heard to its end, because the player was stopped")]
    AnnouncementCutOff,
    #[error("{}: the announcement could not be played to its end; the status's last error says why", .0.display())]
    AnnouncementFailed(PathBuf),
    #[error("not saved, because a later command has saved or deleted the passage \"{0}\"")]
    PassageOverruled(String),
    #[error("{}", lines(.0))]
    NothingFound(AddReport),
    #[error("there is no saved passage \"{0}\"")]
    NoSuchPassage(String),
    #[error("a passage's name must have 1 to 200 bytes, and no control characters")]
    BadPassageName,
    #[error("too many saved passages: the limit is {MAX_SAVED}")]
    TooManyPassages,
    #[error("a passage is part of one file, but that path gives several")]
    SeveralFiles,
    #[error("there is no playlist \"{0}\"")]
    NoSuchPlaylist(String),
    #[error("there is a playlist \"{0}\" already")]
    PlaylistExists(String),
    #[error("the playlist \"{0}\" is empty")]
    EmptyPlaylist(String),
    #[error("a playlist's name must have 1 to 200 bytes, and no control characters")]
    BadPlaylistName,
    #[error("nothing to save: the queue is empty")]
    NothingToSave,
    #[error(
        "the playlists are full: the limit is {MAX_PLAYLISTS} of them, with {MAX_ENTRIES} entries in all"
    )]
    PlaylistsFull,
    #[error("there is no station \"{0}\"")]
    NoSuchStation(String),
    #[error("a station's name must have 1 to 200 bytes, and no control characters")]
    BadStationName,
    #[error("too many saved stations: the limit is {MAX_STATIONS}")]
    TooManyStations,
    #[error("no stations are saved; save one with: segue station save NAME URL")]
    NoStations,
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error("{0}: its password is masked, and the player does not know this URL; give the real one")]
    UnknownPassword(String),
    #[error("an announcement is one file, but that path gives several")]
    SeveralToAnnounce,
    #[error("busy: {MAX_ANNOUNCEMENTS} announcements are waiting to be heard")]
    TooManyAnnouncements,
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error("done, but not saved: {0}")]
    NotSaved(StoreError),
}

fn lines(report: &AddReport) -> String {
    let lines: Vec<String> = report.warnings.iter().chain(&report.errors).map(Problem::to_string).collect();
    lines.join("\n")
}

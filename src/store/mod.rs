//! The database: queue, saved passages, playlists and stations, bookmarks, settings and position.

mod cells;
mod error;
mod open;
mod read;
mod schema;
#[cfg(test)]
mod tests;
mod write;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub use error::{Failure, LoadWarning, StoreError};
pub use open::{FILE_NAME, Loaded};
use rusqlite::Connection;
use schema::Schema;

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

/// Whether the database holds what the engine does.
enum SyncState {
    InStep,
    /// A write has failed, so only [`Change::Everything`] is accepted.
    Behind(StoreError),
    /// The file could not be read at start, so it must never be overwritten.
    Unread(StoreError),
}

/// Belongs to the store thread.
pub struct Store {
    path: PathBuf,
    schema: Schema,
    connection: Option<Connection>,
    sync_state: SyncState,
    written: write::WrittenPlaylists,
}

impl Store {
    /// Commits all changes or none. The error says why nothing is being saved.
    pub fn apply(&mut self, changes: &[Change]) -> Result<(), StoreError> {
        let everything = changes.iter().rposition(|change| matches!(change, Change::Everything(_)));
        match &self.sync_state {
            SyncState::Unread(error) => return Err(error.clone()),
            SyncState::Behind(error) if everything.is_none() => return Err(error.clone()),
            SyncState::InStep | SyncState::Behind(_) => {}
        }
        if let Err(failure) = self.commit(&changes[everything.unwrap_or(0)..]) {
            let error = StoreError::Write(self.path.clone(), failure);
            self.connection = None;
            self.sync_state = SyncState::Behind(error.clone());
            return Err(error);
        }
        self.sync_state = SyncState::InStep;
        Ok(())
    }

    fn commit(&mut self, changes: &[Change]) -> Result<(), Failure> {
        let connection = match &mut self.connection {
            Some(connection) => connection,
            none => none.insert(open::writable(&self.path, self.schema)?),
        };
        let transaction = connection.transaction()?;
        if matches!(changes.first(), Some(Change::Everything(_))) {
            self.schema.restore_missing_tables(&transaction)?;
        }
        for change in changes {
            write::change(&transaction, change, &mut self.written)?;
        }
        Ok(transaction.commit()?)
    }
}

//! The database: queue, saved passages, settings and position.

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

pub use error::{Failure, LoadWarning, StoreError};
pub use open::Loaded;
use rusqlite::Connection;
use schema::Schema;

use crate::passage::{Entry, EntryId, Passage, Ticks};
use crate::queue::{ListEdit, Repeat};
use crate::settings::Layer;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Player {
    /// The entry now playing; `None` when all have been played.
    pub cursor: Option<EntryId>,
    pub position: Ticks,
    pub paused: bool,
    pub repeat: Repeat,
    /// The highest id ever given out.
    pub last_id: EntryId,
}

/// All that is stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub entries: Vec<Entry>,
    pub player: Player,
    pub settings: Layer,
    pub passages: BTreeMap<String, Arc<Passage>>,
}

#[derive(Debug)]
pub enum Change {
    List(ListEdit),
    Player(Player),
    Setting(String, Option<String>),
    Passage(String, Option<Arc<Passage>>),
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
            write::change(&transaction, change)?;
        }
        Ok(transaction.commit()?)
    }
}

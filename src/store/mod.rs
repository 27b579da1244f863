//! The store is `segue.db`. It holds the queue, the position, settings, bookmarks and all that is saved by name.

mod agenda;
mod cells;
mod contents;
pub mod derived;
mod error;
mod open;
mod read;
mod schema;
#[cfg(test)]
mod tests;
mod write;

use std::path::{Path, PathBuf};

use rusqlite::Connection;

pub use agenda::{
    ActionRecord, AgendaChange, AgendaRecords, AlarmRecord, CardRecord, CountdownRecord, WakingRecord,
};
pub use contents::{Change, Player, Snapshot, Subscription};
pub use error::{Failure, LoadWarning, StoreError};
pub use open::Loaded;
use open::{
    Access, FILE_NAME, is_fully_readable, load_without_writing, open_once, open_with_retries, set_aside,
};
use read::Contents;
use schema::Schema;

/// This state says whether the database holds what the engine does.
enum SyncState {
    InStep,
    /// A write has failed, so only [`Change::Everything`] is accepted.
    Behind(StoreError),
    /// The file could not be read at start, so it must never be overwritten.
    Unread(StoreError),
}

/// The store belongs to the `store` thread.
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

    /// Opens and loads the database. That fails only if it is from a newer version: with other trouble, music goes on.
    pub fn open(folder: &Path) -> Result<(Store, Loaded), StoreError> {
        Store::open_with(folder, Schema::CURRENT)
    }

    pub(super) fn open_with(folder: &Path, schema: Schema) -> Result<(Store, Loaded), StoreError> {
        let path = folder.join(FILE_NAME);
        let mut loaded = Loaded::default();
        let mut access = open_with_retries(&path, schema);
        if let Access::None(cause @ Failure::Corrupt(_)) = &access
            && is_fully_readable(&path)
            && let Ok(name) = set_aside(&path)
        {
            loaded.warnings.push(LoadWarning::SetAside { path: path.clone(), cause: cause.clone(), name });
            loaded.recovered = true;
            access = open_once(&path, schema);
        }
        let unwritable = |failure| StoreError::Write(path.clone(), failure);
        let (connection, sync_state, contents) = match access {
            Access::Full(connection, contents) => (Some(connection), SyncState::InStep, contents),
            Access::ReadOnly(failure, contents) => (None, SyncState::Behind(unwritable(failure)), contents),
            Access::None(failure @ Failure::Newer { .. }) => return Err(StoreError::Refused(path, failure)),
            Access::None(failure) => (None, SyncState::Unread(unwritable(failure)), Contents::default()),
        };
        let mut store = Store { path, schema, connection, sync_state, written: Default::default() };
        if contents.links_are_broken {
            let _ = store.apply(&[Change::Everything(contents.snapshot.clone().into())]);
        }
        loaded.snapshot = contents.snapshot;
        loaded.warnings.extend(contents.warnings);
        if let SyncState::Behind(error) | SyncState::Unread(error) = &store.sync_state {
            loaded.unsaved = Some(error.clone());
        }
        Ok((store, loaded))
    }

    /// Reads without writing, migrating or locking, as on a read-only disk or beside a running daemon.
    pub fn peek(folder: &Path) -> Result<Loaded, StoreError> {
        Store::peek_with(folder, Schema::CURRENT)
    }

    pub(super) fn peek_with(folder: &Path, schema: Schema) -> Result<Loaded, StoreError> {
        let path = folder.join(FILE_NAME);
        let Contents { snapshot, warnings, .. } =
            load_without_writing(&path, schema).map_err(|failure| StoreError::Read(path, failure))?;
        Ok(Loaded { snapshot, warnings, ..Loaded::default() })
    }
}

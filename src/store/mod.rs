//! The database: queue, saved passages, settings and position.

mod open;
mod rows;
mod schema;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

pub use open::Loaded;
use rusqlite::Connection;

use crate::passage::{Entry, EntryId, Passage, Ticks};
use crate::protocol::Repeat;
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

/// Each entry is stored with the id of the one before it, so an edit costs the same in any queue.
#[derive(Debug)]
pub enum Change {
    Insert {
        entry: Entry,
        after: Option<EntryId>,
    },
    Link {
        id: EntryId,
        after: Option<EntryId>,
    },
    Delete(EntryId),
    DeleteAll,
    Player(Player),
    Setting(String, Option<String>),
    Passage(String, Option<Arc<Passage>>),
    /// Replaces all. After a failed write, nothing else is accepted until this has succeeded.
    Everything(Box<Snapshot>),
}

/// Changes that are committed together, and a number that rises with each batch.
pub struct Batch {
    pub serial: u64,
    pub changes: Vec<Change>,
}

/// Belongs to the store thread.
pub struct Store {
    path: PathBuf,
    connection: Option<Connection>,
    /// Why the database no longer follows the changes.
    behind: Option<String>,
    /// The file could not be read at start, so it must not be overwritten.
    unread: bool,
}

impl Store {
    /// Commits all changes or none. The error says why nothing is being saved.
    pub fn apply(&mut self, changes: &[Change]) -> Result<(), String> {
        let fresh = changes.iter().rposition(|change| matches!(change, Change::Everything(_)));
        if let Some(why) = self.behind.as_ref().filter(|_| fresh.is_none() || self.unread) {
            return Err(why.clone());
        }
        let mut attempt = || {
            let connection = match &mut self.connection {
                Some(connection) => connection,
                none => none.insert(open::writable(&self.path)?),
            };
            let transaction = connection.transaction()?;
            changes[fresh.unwrap_or(0)..].iter().try_for_each(|change| rows::write(&transaction, change))?;
            transaction.commit().map_err(open::Failure::from)
        };
        self.behind =
            attempt().err().map(|failure| format!("cannot write {}: {failure}", self.path.display()));
        if self.behind.is_some() {
            self.connection = None;
        }
        self.behind.clone().map_or(Ok(()), Err)
    }

    /// The store thread. All that has come in during one sync goes into the next.
    pub fn run(mut self, batches: Receiver<Batch>, mut saved: impl FnMut(u64, Result<(), String>)) {
        while let Ok(mut batch) = batches.recv() {
            for more in batches.try_iter() {
                batch.serial = more.serial;
                batch.changes.extend(more.changes);
            }
            saved(batch.serial, self.apply(&batch.changes));
        }
    }
}

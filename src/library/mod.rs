//! The library is the index of the music under `root_folder`.
//!
//! ```text
//! inotify, mounts, requests ─▶ updates ─▶ indexer (a child process) ─▶ library.db ─▶ queries
//! ```
//!
//! The engine knows nothing of the library, and is only handed passages.

mod catalogue;
mod cover;
mod cover_files;
mod error;
mod index;
mod indexed;
mod indexer;
mod queries;
mod relocation;
mod results;
mod search;
mod successors;
mod updating;
mod whereabouts;

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use catalogue::ListedAlbum;
pub use error::{LibraryError, Result};
pub use index::Matcher;
use index::{Database, database, uri};
pub use indexed::{IndexedSong, IndexedSongs};
pub use indexer::{fingerprint, main as indexer_main};
use results::Results;
use search::{Hit, Tally};
use updating::supervisor;
pub use updating::{LibraryEvent, Updates};

use crate::protocol::{FilePath, Find, Group, LibraryStatus, ListAlbums, ListNames, Update, UpdateMode};
use crate::store::derived;
use crate::system::locked;

pub struct Library {
    pub updates: Arc<Updates>,
    path: PathBuf,
    /// An idle connection is kept for the next query, with the inode of its file.
    spare: Mutex<Option<(Database, u64)>>,
    hits: Results<Find, Hit>,
    groups: Results<Group, Tally>,
    albums: Results<ListAlbums, ListedAlbum>,
    names: Results<ListNames, Tally>,
}

/// A snapshot is the index as it was at one moment.
struct Snapshot<'a> {
    database: &'a Database,
    root: &'a Path,
    generation: i64,
}

impl Library {
    /// Makes a library, which costs nothing until it is given a root.
    pub fn new(state: &Path, notify: impl Fn(LibraryEvent) + Send + Sync + 'static) -> Library {
        let path = state.join(derived::LIBRARY_FILE);
        Library {
            updates: Arc::new(Updates::new(path.clone(), supervisor::run, Box::new(notify))),
            path,
            spare: Mutex::default(),
            hits: Results::new(),
            groups: Results::new(),
            albums: Results::new(),
            names: Results::new(),
        }
    }

    /// Returns a connection and its file's inode, or `None` without an index. A deleted index is then made again.
    fn open(&self) -> Result<Option<(Database, u64)>> {
        let spare = locked(&self.spare).take();
        let Ok(inode) = self.path.metadata().map(|metadata| metadata.ino()) else {
            self.updates.request_unless_busy(UpdateMode::Changed);
            return Ok(None);
        };
        match spare.filter(|(_, own)| *own == inode) {
            Some(spare) => Ok(Some(spare)),
            None => Ok(Database::reader(&self.path)?.map(|database| (database, inode))),
        }
    }

    /// Reads the index as it is at one moment, whichever root it is of. A missing index counts as empty.
    fn read_any<T>(&self, query: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
        let Some((database, inode)) = self.open()? else { return query(&Database::empty()?) };
        let transaction = database.0.unchecked_transaction()?;
        let answer = query(&database);
        drop(transaction);
        *locked(&self.spare) = Some((database, inode));
        answer
    }

    /// Reads the index of the present root. That of another root counts as empty, and a damaged one is made again.
    fn read<T>(&self, query: impl FnOnce(&Snapshot) -> Result<T>) -> Result<T> {
        let root = self.updates.root().ok_or(LibraryError::NoRoot)?;
        let answer = self.read_any(|database| {
            let summary = database.summary()?;
            if summary.root == root {
                query(&Snapshot { database, root: &root, generation: summary.generation })
            } else {
                query(&Snapshot { database: &Database::empty()?, root: &root, generation: 0 })
            }
        });
        if answer.as_ref().is_err_and(LibraryError::is_corruption) {
            self.updates.request_unless_busy(UpdateMode::Rebuild);
        }
        answer
    }

    pub fn status(&self) -> LibraryStatus {
        // The updates are asked first, so that the figures include any update that is shown as over.
        let mut status = self.updates.status();
        match self.read(|snapshot| snapshot.database.summary()) {
            Ok(summary) => {
                let database::Summary { songs, artists, albums, duration, updated, .. } = summary;
                status = LibraryStatus { songs, artists, albums, duration, updated, ..status };
            }
            Err(LibraryError::NoRoot) => {}
            Err(error) => status.problems.push(error.to_string()),
        }
        // Reading the index may have begun an update.
        status.root = self.updates.root().map(FilePath);
        status.updating = status.updating.or(self.updates.current());
        status
    }

    /// Asks for an update, and returns its number.
    pub fn update(&self, Update { uri, mode }: &Update) -> Result<u32> {
        self.updates.request(uri::checked(&uri.0)?, *mode)
    }
}

//! Goes through all songs of the index, for work that takes too long to hold the index open for reading.

use std::path::{Path, PathBuf};

use super::Result;
use super::index::Database;
use super::index::record::records;
use crate::passage::Passage;

pub struct IndexedSong {
    pub passage: Passage,
    /// The file had this time and this [`fingerprint`](super::fingerprint) when it was last read.
    pub modified: i64,
    pub fingerprint: u32,
}

pub struct IndexedSongs {
    database: Database,
    root: PathBuf,
    batch_ids: Vec<i64>,
}

impl IndexedSongs {
    /// Returns `None` if there is no index yet.
    pub fn open(index: &Path) -> Result<Option<IndexedSongs>> {
        let Some(database) = index.exists().then(|| Database::reader(index)).transpose()?.flatten() else {
            return Ok(None);
        };
        Ok(Some(IndexedSongs {
            root: database.summary()?.root,
            batch_ids: database.all_batch_ids()?,
            database,
        }))
    }

    /// Returns the songs of each folder, or of each part of a very large one. Every call gives the same folders, but
    /// one that an update has changed since `open` has no songs.
    pub fn folders(&self) -> impl Iterator<Item = Result<Vec<IndexedSong>>> {
        self.batch_ids.iter().map(|&id| {
            let mut songs = Vec::new();
            self.database.read_batches(&[id], |_, folder, batch| {
                for record in records(batch) {
                    let record = record?;
                    if record.is_song() {
                        let passage = record.passage(&self.root.join(folder));
                        songs.push(IndexedSong {
                            passage,
                            modified: record.modified,
                            fingerprint: record.fingerprint,
                        });
                    }
                }
                Ok(())
            })?;
            Ok(songs)
        })
    }
}

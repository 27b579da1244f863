//! The index remembers the songs that have left it, so that the player's saved paths can be traced.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::Database;
use super::record::{Record, records};
use super::uri::{bytes_of, path_of};
use crate::library::Result;
use crate::passage::{Tags, Ticks};
use crate::text::name_key;

/// The index keeps the traces of this many folders, and this many former roots.
const MAX_FOLDERS: u32 = 20_000;
const MAX_FORMER_ROOTS: u32 = 8;

/// Checksums of a song's tags take less room than the tags.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TagHashes {
    pub title: Option<u32>,
    artist_and_album: u32,
}

pub fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

impl TagHashes {
    /// Hashes the artist and album by their keys, since the index may have respelled them.
    pub fn of(tags: &Tags) -> TagHashes {
        let names = [tags.artist.as_deref(), tags.album_name()];
        let both = names.map(|name| name_key(name.unwrap_or_default())).join("\0");
        TagHashes {
            title: tags.title.as_deref().map(str::as_bytes).map(checksum),
            artist_and_album: checksum(both.as_bytes()),
        }
    }

    pub fn of_record(record: &Record) -> TagHashes {
        TagHashes::of(&record.tags.unpacked().of_entry())
    }
}

/// A trace holds enough to recognize a song's file again.
#[derive(Serialize, Deserialize)]
pub struct Trace {
    name: Vec<u8>,
    pub length: Ticks,
    pub fingerprint: u32,
    pub arrival: u32,
    pub modified: i64,
    pub hashes: TagHashes,
    /// The update with this number found the file gone. It is `None` if the index has only forgotten the file, as it
    /// does for a rebuild or a new root.
    pub departure: Option<u32>,
}

/// The traces of a folder's files are keyed by file name.
pub type Traces = HashMap<Vec<u8>, Trace>;

/// Makes one trace for each file that is a song. A file's records must follow one another.
pub fn traces_of<'a>(
    records: impl IntoIterator<Item = &'a Record<'a>>,
    departure: Option<u32>,
) -> Vec<Trace> {
    let trace = |record: &Record| {
        let Record { fingerprint, arrival, modified, .. } = *record;
        let (name, hashes) = (record.name.to_vec(), TagHashes::of_record(record));
        Some(Trace { name, length: record.file_length?, fingerprint, arrival, modified, hashes, departure })
    };
    let mut traces: Vec<Trace> = records.into_iter().filter_map(trace).collect();
    traces.dedup_by(|next, first| next.name == first.name);
    traces
}

/// A rebuild takes over this history from the index before it.
pub struct History {
    /// The rows of traces come oldest first, each with its folder.
    rows: Vec<(PathBuf, Vec<u8>)>,
    /// The latest root comes first.
    roots: Vec<PathBuf>,
    last_update: u32,
}

impl Database {
    /// Returns the latest trace for each name in the folder.
    pub fn traces_in(&self, folder: &Path) -> Result<Traces> {
        let mut statement = self.0.prepare_cached("SELECT songs FROM traces WHERE folder = ? ORDER BY id")?;
        let (mut rows, mut latest) = (statement.query([bytes_of(folder)])?, Traces::new());
        while let Some(row) = rows.next()? {
            latest.extend(by_name(postcard::from_bytes(row.get_ref(0)?.as_blob()?)?));
        }
        Ok(latest)
    }

    /// Returns traces for the songs that are still listed in the folder.
    pub fn traces_of_listed(&self, folder: &Path) -> Result<Traces> {
        Ok(by_name(traces_of(self.files_in(folder)?.values().flatten(), None)).collect())
    }

    /// Returns the present root of the index and then those that it had before, the latest first.
    pub fn roots(&self) -> Result<Vec<PathBuf>> {
        let mut statement = self.0.prepare_cached("SELECT root FROM former_roots ORDER BY id DESC")?;
        let former = statement.query_map([], |row| row.get(0).map(|root: Vec<u8>| path_of(&root).into()))?;
        let present = Ok(self.summary()?.root);
        Ok(std::iter::once(present).chain(former).collect::<rusqlite::Result<_>>()?)
    }

    pub fn add_former_root(&self, root: &Path) -> Result<()> {
        if root.is_absolute() {
            self.0.execute("REPLACE INTO former_roots (root) VALUES (?)", [bytes_of(root)])?;
        }
        self.keep_newest("former_roots", MAX_FORMER_ROOTS)
    }

    pub fn add_traces(&self, folder: &Path, traces: &[Trace]) -> Result<()> {
        if traces.is_empty() { Ok(()) } else { self.add_row(folder, &postcard::to_stdvec(traces)?) }
    }

    /// Leaves traces of all songs in these batches.
    pub fn trace_batches(&self, ids: &[i64], departure: Option<u32>) -> Result<()> {
        self.each_batch_traced(ids, departure, |folder, traces| self.add_traces(folder, traces))
    }

    fn each_batch_traced(
        &self,
        ids: &[i64],
        departure: Option<u32>,
        mut take: impl FnMut(&Path, &[Trace]) -> Result<()>,
    ) -> Result<()> {
        self.read_batches(ids, |_, folder, batch| {
            let records: Vec<Record> = records(batch).collect::<Result<_>>()?;
            take(folder, &traces_of(&records, departure))
        })
    }

    fn add_row(&self, folder: &Path, songs: &[u8]) -> Result<()> {
        let mut statement = self.0.prepare_cached("INSERT INTO traces (folder, songs) VALUES (?, ?)")?;
        statement.execute(params![bytes_of(folder), songs])?;
        self.keep_newest("traces", MAX_FOLDERS)
    }

    fn keep_newest(&self, table: &str, count: u32) -> Result<()> {
        let sql = format!("DELETE FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - ?");
        Ok(self.0.prepare_cached(&sql)?.execute([count]).map(drop)?)
    }

    /// Returns the history, with new traces of the songs that are still listed.
    pub fn history(&self) -> Result<History> {
        let mut statement = self.0.prepare("SELECT folder, songs FROM traces ORDER BY id")?;
        let read = |row: &rusqlite::Row| Ok((path_of(&row.get::<_, Vec<u8>>(0)?).into(), row.get(1)?));
        let mut rows: Vec<_> = statement.query_map([], read)?.collect::<rusqlite::Result<_>>()?;
        self.each_batch_traced(&self.all_batch_ids()?, None, |folder, traces| {
            rows.push((folder.into(), postcard::to_stdvec(traces)?));
            Ok(())
        })?;
        Ok(History { rows, roots: self.roots()?, last_update: self.summary()?.last_update })
    }

    pub fn inherit(&self, History { rows, roots, last_update }: History) -> Result<()> {
        let transaction = self.0.unchecked_transaction()?;
        rows.iter().try_for_each(|(folder, songs)| self.add_row(folder, songs))?;
        roots.iter().rev().try_for_each(|root| self.add_former_root(root))?;
        self.0.execute("UPDATE summary SET last_update = ?", [last_update])?;
        Ok(transaction.commit()?)
    }
}

fn by_name(traces: Vec<Trace>) -> impl Iterator<Item = (Vec<u8>, Trace)> {
    traces.into_iter().map(|trace| (trace.name.clone(), trace))
}

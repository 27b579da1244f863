//! `measurements.db` holds a record for each track that has been measured. It may be deleted at any time.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OptionalExtension, params};

use super::Track;
use super::record::Record;
use crate::media::FileStamp;
use crate::passage::Ticks;
use crate::store::Failure;
use crate::store::derived::{self, Layout};

/// The version must rise with any change of the records, or of how they are found.
const LAYOUT: Layout = Layout {
    version: 1,
    page_size: 4096,
    tables: "
        CREATE TABLE tracks (
            path BLOB NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL, size INTEGER NOT NULL,
            record BLOB NOT NULL, PRIMARY KEY (path, start, end)
        );
        CREATE INDEX tracks_by_size ON tracks (size);
    ",
};

/// Returns a track's start and end as they stand in its key, where NULL would be equal to nothing.
fn bounds(track: &Track) -> [i64; 2] {
    [track.start, track.end].map(|point| point.unwrap_or(Ticks(-1)).0)
}

fn key_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

fn inode_of(path: &Path) -> Option<u64> {
    Some(path.metadata().ok()?.ino())
}

/// Returns a track's record. One that cannot be decoded counts as missing, and so is made again.
fn select(connection: &Connection, track: &Track) -> Result<Option<Record>, Failure> {
    let [start, end] = bounds(track);
    let mut statement =
        connection.prepare_cached("SELECT record FROM tracks WHERE (path, start, end) = (?, ?, ?)")?;
    let bytes: Option<Vec<u8>> =
        statement.query_row(params![key_of(track.path()), start, end], |row| row.get(0)).optional()?;
    Ok(bytes.and_then(|bytes| postcard::from_bytes(&bytes).ok()))
}

/// The daemon reads the database through this. Whatever cannot be read counts as not measured.
pub struct Reader {
    path: PathBuf,
    /// The connection is kept with the inode of its file.
    open: Option<(Connection, u64)>,
}

impl Reader {
    pub fn new(path: PathBuf) -> Reader {
        Reader { path, open: None }
    }

    pub fn get(&mut self, track: &Track) -> Option<Record> {
        let kept = self.open.take();
        let inode = inode_of(&self.path)?;
        let connection = match kept {
            Some((connection, own)) if own == inode => connection,
            _ => LAYOUT.reader(&self.path).ok()??,
        };
        let record = select(&connection, track).ok()?;
        self.open = Some((connection, inode));
        record
    }
}

/// An analyst keeps its records here. If the file cannot be written, they are kept in memory from then on.
pub struct Database {
    connection: Connection,
    /// The connection is to the file that has this path and this inode.
    file: Option<(PathBuf, u64)>,
    /// The file has been made anew since this was last taken.
    pub is_new: bool,
    /// The records are not being saved, for this reason.
    pub failure: Option<Failure>,
}

impl Database {
    pub fn in_memory() -> Database {
        let connection = LAYOUT.in_memory().expect("the tables are valid, and need no disk");
        Database { connection, file: None, is_new: false, failure: None }
    }

    pub fn open(path: &Path) -> Database {
        let attempt = || {
            let mut is_new = !path.exists();
            if is_new && !derived::has_room(path) {
                return Err(Failure::DiskFull);
            }
            let connection = LAYOUT.writer(path, |_| is_new = true)?;
            let file = inode_of(path).map(|inode| (path.to_owned(), inode));
            Ok(Database { connection, file, is_new, failure: None })
        };
        let opened = attempt().or_else(|failure| match failure {
            Failure::Corrupt(_) if derived::delete(path).is_ok() => attempt(),
            other => Err(other),
        });
        opened.unwrap_or_else(Database::unsaved)
    }

    fn unsaved(failure: Failure) -> Database {
        Database { failure: Some(failure), ..Database::in_memory() }
    }

    /// Runs a query. If that fails, it is run once more: on a new file if this one is damaged, or else in memory.
    fn run<T: Default>(&mut self, query: impl Fn(&Connection) -> Result<T, Failure>) -> T {
        let failure = match query(&self.connection) {
            Ok(answer) => return answer,
            Err(failure) => failure,
        };
        *self = match (self.file.take(), failure) {
            (Some((path, _)), Failure::Corrupt(_)) if derived::delete(&path).is_ok() => Database::open(&path),
            (_, failure) => Database::unsaved(failure),
        };
        query(&self.connection).unwrap_or_default()
    }

    pub fn get(&mut self, track: &Track) -> Option<Record> {
        self.run(|connection| select(connection, track))
    }

    /// Returns the records of the same stretch in all files of this size, each with its file's path.
    pub fn of_same_size(&mut self, track: &Track, stamp: FileStamp) -> Vec<(PathBuf, Record)> {
        let [start, end] = bounds(track);
        self.run(|connection| {
            let sql = "SELECT path, record FROM tracks WHERE (size, start, end) = (?, ?, ?)";
            let mut statement = connection.prepare_cached(sql)?;
            let (mut rows, mut found) = (statement.query([stamp.size as i64, start, end])?, Vec::new());
            while let Some(row) = rows.next()? {
                let (path, record): (Vec<u8>, Vec<u8>) = row.try_into()?;
                let record = postcard::from_bytes(&record).ok();
                found.extend(record.map(|record| (OsStr::from_bytes(&path).into(), record)));
            }
            Ok(found)
        })
    }

    pub fn put(&mut self, track: &Track, record: &Record) {
        match &self.file {
            Some((path, inode)) if inode_of(path) != Some(*inode) => *self = Database::open(path),
            Some((path, _)) if !derived::has_room(path) => *self = Database::unsaved(Failure::DiskFull),
            _ => {}
        }
        let [start, end] = bounds(track);
        let bytes = postcard::to_stdvec(record).expect("every field has an encoding");
        self.run(|connection| {
            let values = params![key_of(track.path()), start, end, record.stamp.size as i64, bytes];
            Ok(connection.prepare_cached("REPLACE INTO tracks VALUES (?, ?, ?, ?, ?)")?.execute(values)?)
        });
    }

    /// Deletes the record that this track has, or had, with its file at this path.
    pub fn forget(&mut self, track: &Track, path: &Path) {
        let [start, end] = bounds(track);
        self.run(|connection| {
            let sql = "DELETE FROM tracks WHERE (path, start, end) = (?, ?, ?)";
            Ok(connection.execute(sql, params![key_of(path), start, end])?)
        });
    }
}

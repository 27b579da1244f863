//! Opens and reads `library.db`. The index holds nothing that the files do not, so if it is damaged or of another
//! version, it is deleted and made again.
//!
//! Songs are stored in *batches*: a folder's, or for a very large folder a part of them. Each batch has
//! its songs' plain text beside its key, so a search reads that small table, and only the batches that may match. A
//! second such table has each batch's outline, with the plain text of that alone.
//!
//! The index also remembers the songs that have left it, and the roots that it had before. Those tables belong to
//! `traces.rs`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OptionalExtension, Row, params};

use super::record::{FileRecords, records};
use super::uri::{self, bytes_of, path_of};
use crate::library::Result;
use crate::store::derived::Layout;
use crate::text::natural_key;

/// The version must rise with any change of the tables, the records, or what is read from a file.
const LAYOUT: Layout = Layout { version: 3, page_size: 16384, tables: TABLES };
const TABLES: &str = "
    CREATE TABLE summary (
        root BLOB NOT NULL, generation INTEGER NOT NULL, updated INTEGER, is_counted INTEGER NOT NULL,
        songs INTEGER NOT NULL, artists INTEGER NOT NULL, albums INTEGER NOT NULL, duration REAL NOT NULL,
        last_update INTEGER NOT NULL
    );
    INSERT INTO summary VALUES (x'', 0, NULL, 1, 0, 0, 0, 0, 0);
    CREATE TABLE nodes (
        parent BLOB, name BLOB, is_list INTEGER NOT NULL, modified INTEGER NOT NULL, digest INTEGER NOT NULL,
        inode INTEGER NOT NULL, is_mount INTEGER NOT NULL, is_stray INTEGER NOT NULL,
        has_songs INTEGER NOT NULL, is_shown INTEGER NOT NULL,
        PRIMARY KEY (parent, name)
    ) WITHOUT ROWID;
    CREATE TABLE words (
        key BLOB PRIMARY KEY, batch INTEGER NOT NULL, songs INTEGER NOT NULL, text BLOB NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE outlines (key BLOB PRIMARY KEY, text BLOB NOT NULL, outline BLOB NOT NULL) WITHOUT ROWID;
    CREATE TABLE batches (id INTEGER PRIMARY KEY AUTOINCREMENT, folder BLOB NOT NULL, records BLOB NOT NULL);
    CREATE TABLE traces (id INTEGER PRIMARY KEY, folder BLOB NOT NULL, songs BLOB NOT NULL);
    CREATE INDEX traces_by_folder ON traces (folder);
    CREATE TABLE former_roots (id INTEGER PRIMARY KEY, root BLOB NOT NULL UNIQUE);
";
const NODE_COLUMNS: &str = "name, is_list, modified, digest, inode, is_mount, is_stray, has_songs, is_shown";

pub struct Summary {
    pub root: PathBuf,
    /// The generation is a random number that is drawn anew after each change.
    pub generation: i64,
    pub updated: Option<i64>,
    /// The figures for artists, albums and duration have been counted since the last change.
    pub is_counted: bool,
    pub songs: u32,
    pub artists: u32,
    pub albums: u32,
    pub duration: f64,
    /// The updates that have written something are numbered from 1.
    pub last_update: u32,
}

/// A node is a folder or a playlist file. The root is its own parent, and has no name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    pub name: Vec<u8>,
    pub is_list: bool,
    pub modified: i64,
    /// The digest covers the folder's names and their stamps. It is 0 if something in the folder could not be read.
    pub digest: i64,
    pub inode: i64,
    /// The folder is on another device than its parent, or once was.
    pub is_mount: bool,
    /// The folder was found in the place of a disk that is not mounted, and so is no part of that disk.
    pub is_stray: bool,
    pub has_songs: bool,
    /// Clients see the node, because it is a list or has a song or a list somewhere below it.
    pub is_shown: bool,
}

impl Node {
    fn of(row: &Row) -> rusqlite::Result<Node> {
        let (name, is_list, modified, digest, inode, is_mount, is_stray, has_songs, is_shown) =
            row.try_into()?;
        Ok(Node { name, is_list, modified, digest, inode, is_mount, is_stray, has_songs, is_shown })
    }
}

pub struct Database(pub Connection);

impl Database {
    /// Opens the index for reading. Returns `None` until an update has made an index of this version.
    pub fn reader(path: &Path) -> Result<Option<Database>> {
        Ok(LAYOUT.reader(path)?.map(Database))
    }

    pub fn empty() -> Result<Database> {
        Ok(Database(LAYOUT.in_memory()?))
    }

    pub fn writer(path: &Path) -> Result<Database> {
        let mut old_root = None;
        let connection = LAYOUT.writer(path, |old| old_root = Database(old).root().ok())?;
        // The collection may have moved along with the upgrade, and saved paths are to follow it.
        if let Some(root) = old_root {
            connection.execute("UPDATE summary SET root = ?", [bytes_of(&root)])?;
        }
        Ok(Database(connection))
    }

    /// Returns the root, even of an index of another version.
    fn root(&self) -> Result<PathBuf> {
        let root: Vec<u8> = self.0.query_row("SELECT root FROM summary", [], |row| row.get(0))?;
        Ok(path_of(&root).into())
    }

    pub fn summary(&self) -> Result<Summary> {
        let read = |row: &Row| {
            Ok(Summary {
                root: path_of(&row.get::<_, Vec<u8>>("root")?).into(),
                generation: row.get("generation")?,
                updated: row.get("updated")?,
                is_counted: row.get("is_counted")?,
                songs: row.get("songs")?,
                artists: row.get("artists")?,
                albums: row.get("albums")?,
                duration: row.get("duration")?,
                last_update: row.get("last_update")?,
            })
        };
        Ok(self.0.prepare_cached("SELECT * FROM summary")?.query_row([], read)?)
    }

    /// Returns whether an update has begun to index this root.
    pub fn is_index_of(&self, root: &Path) -> Result<bool> {
        Ok(self.summary()?.root == root && self.node("".as_ref())?.is_some())
    }

    pub fn files_in(&self, folder: &Path) -> Result<FileRecords> {
        let mut files = FileRecords::new();
        self.read_batches(&self.batch_ids(&uri::keys_in(folder), |_| true)?, |_, _, batch| {
            for record in records(batch) {
                let record = record?.into_owned();
                files.entry(record.name.to_vec()).or_default().push(record);
            }
            Ok(())
        })?;
        Ok(files)
    }

    pub fn all_batch_ids(&self) -> Result<Vec<i64>> {
        self.batch_ids(&uri::keys_below("".as_ref()), |_| true)
    }

    pub fn node(&self, uri: &Path) -> Result<Option<Node>> {
        let (parent, name) = uri::split(uri);
        let sql = format!("SELECT {NODE_COLUMNS} FROM nodes WHERE parent = ? AND name = ?");
        Ok(self.0.prepare_cached(&sql)?.query_row(params![bytes_of(parent), name], Node::of).optional()?)
    }

    /// Returns the folder's lists and then its subfolders, each in natural order.
    pub fn children(&self, folder: &Path) -> Result<Vec<Node>> {
        let sql = format!("SELECT {NODE_COLUMNS} FROM nodes WHERE parent = ? AND name != x''");
        let mut statement = self.0.prepare_cached(&sql)?;
        let mut nodes: Vec<Node> =
            statement.query_map([bytes_of(folder)], Node::of)?.collect::<rusqlite::Result<_>>()?;
        nodes.sort_by_cached_key(|node| (!node.is_list, natural_key(&node.name)));
        Ok(nodes)
    }

    /// Returns in order the ids of the batches that have these keys and whose plain text `admits` accepts.
    pub fn batch_ids(&self, keys: &Range<Vec<u8>>, admits: impl Fn(&[u8]) -> bool) -> Result<Vec<i64>> {
        let mut statement =
            self.0.prepare_cached("SELECT batch, text FROM words WHERE key >= ? AND key < ? ORDER BY key")?;
        let (mut rows, mut ids) = (statement.query([&keys.start, &keys.end])?, Vec::new());
        while let Some(row) = rows.next()? {
            if admits(row.get_ref(1)?.as_blob()?) {
                ids.push(row.get(0)?);
            }
        }
        Ok(ids)
    }

    /// Reads the outlines whose plain text `admits` accepts, in the order of their folders.
    pub fn read_outlines(
        &self,
        admits: impl Fn(&[u8]) -> bool,
        mut read: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.0.prepare_cached("SELECT text, outline FROM outlines ORDER BY key")?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            if admits(row.get_ref(0)?.as_blob()?) {
                read(row.get_ref(1)?.as_blob()?)?;
            }
        }
        Ok(())
    }

    /// Returns the id of the batch that would hold this file.
    pub fn batch_for(&self, file: &Path) -> Result<Option<i64>> {
        let (folder, name) = uri::split(file);
        let sql = "SELECT batch FROM words WHERE key >= ? AND key <= ? ORDER BY key DESC LIMIT 1";
        let keys = [uri::batch_key(folder, None), uri::batch_key(folder, Some(name))];
        Ok(self.0.prepare_cached(sql)?.query_row(keys, |row| row.get(0)).optional()?)
    }

    /// Calls `read` with each id's index in `ids`, and its batch's folder and records. Deleted batches are skipped.
    pub fn read_batches(
        &self,
        ids: &[i64],
        mut read: impl FnMut(usize, &Path, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.0.prepare_cached("SELECT folder, records FROM batches WHERE id = ?")?;
        for (place, id) in ids.iter().enumerate() {
            let mut rows = statement.query([id])?;
            let Some(row) = rows.next()? else { continue };
            read(place, path_of(row.get_ref(0)?.as_blob()?), row.get_ref(1)?.as_blob()?)?;
        }
        Ok(())
    }
}

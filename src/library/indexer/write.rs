//! Writes the changes that the walk finds into the index's tables.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rusqlite::{ToSql, params};

use super::Report;
use crate::library::index::record::{self, Record};
use crate::library::index::uri::{self, bytes_of};
use crate::library::index::{Database, History, Node, outline, searched_texts, traces_of};
use crate::library::{LibraryError, Result};
use crate::passage::Ticks;
use crate::protocol::{Field, FilePath, Filter};
use crate::scan::LARGEST_ALBUM;
use crate::store::derived;
use crate::system::helper::report;
use crate::system::unix_time;
use crate::text::{natural_key, plain};

const COMMIT_INTERVAL: Duration = Duration::from_secs(1);
/// A folder that is no album is cut into batches of this many files.
const FILES_IN_A_BATCH: usize = 64;

pub enum Change {
    /// The library has this new root, so all that the index holds is dropped.
    Root(PathBuf),
    /// These records replace those of the folder's own files.
    Songs(PathBuf, Vec<Record<'static>>),
    Node(PathBuf, Node),
    /// The node is removed with all that is below it.
    Removed(PathBuf),
}

/// A batch has its first file's name, unless it is the folder's first batch, and its records.
type Batch<'a> = (Option<&'a [u8]>, Vec<&'a Record<'a>>);

/// Cuts a folder's records into batches. An album's folder is one batch, in album, disc and track order. A larger
/// folder is sorted by name, so that a file's batch can be told from its name.
fn batches<'a>(records: &'a [Record<'a>]) -> Vec<Batch<'a>> {
    let mut sorted: Vec<&Record> = records.iter().collect();
    sorted.sort_by_cached_key(|record| (natural_key(&record.name), record.number));
    let mut files: Vec<&[&Record]> = sorted.chunk_by(|one, other| one.name == other.name).collect();
    if files.len() > LARGEST_ALBUM {
        let batches = files.chunks(FILES_IN_A_BATCH).enumerate();
        return batches.map(|(n, files)| ((n > 0).then_some(&*files[0][0].name), files.concat())).collect();
    }
    let place = |record: &Record| {
        (record.first(Field::Album).map(plain), record.number_in(Field::Disc), record.number_in(Field::Track))
    };
    files.sort_by_cached_key(|file| place(file[0]));
    if files.is_empty() { Vec::new() } else { vec![(None, files.concat())] }
}

/// Returns what a search looks through before it reads the songs that have these texts.
fn plain_text<'a>(texts: impl Iterator<Item = Cow<'a, str>>) -> Vec<u8> {
    let mut texts: Vec<_> = texts.collect();
    texts.sort_unstable();
    texts.dedup();
    plain(&texts.join("\0")).into()
}

pub struct Writer {
    database: Database,
    path: PathBuf,
    /// Songs that arrive or leave are marked with the number of this update.
    update: u32,
    /// The open transaction began at this time.
    began: Option<Instant>,
    /// The open transaction holds a change that clients can see.
    shows_change: bool,
}

impl Writer {
    pub fn open(path: &Path, history: Option<History>) -> Result<Writer> {
        if !path.exists() && !derived::has_room(path) {
            return Err(LibraryError::NoRoom);
        }
        let database = Database::writer(path)?;
        history.map_or(Ok(()), |history| database.inherit(history))?;
        let update = database.summary()?.last_update.saturating_add(1);
        Ok(Writer { database, path: path.into(), update, began: None, shows_change: false })
    }

    fn run(&self, sql: &str, values: &[&dyn ToSql]) -> Result<usize> {
        Ok(self.database.0.prepare_cached(sql)?.execute(values)?)
    }

    pub fn apply(&mut self, change: Change) -> Result<()> {
        self.require_room()?;
        if self.began.is_none() {
            self.database.0.execute_batch("BEGIN IMMEDIATE")?;
            self.began = Some(Instant::now());
        }
        self.shows_change |= match change {
            Change::Root(root) => self.put_root(&root).map(|()| true)?,
            Change::Songs(folder, records) => self.put_songs(&folder, records)?,
            Change::Node(uri, node) => self.put_node(&uri, &node)?,
            Change::Removed(uri) => self.remove(&uri)?,
        };
        Ok(())
    }

    /// Fails if the disk is nearly full, unless emptying the log makes enough room to go on.
    fn require_room(&mut self) -> Result<()> {
        if derived::has_room(&self.path) {
            return Ok(());
        }
        self.commit()?;
        self.empty_log()?;
        derived::has_room(&self.path).then_some(()).ok_or(LibraryError::NoRoom)
    }

    fn empty_log(&self) -> Result<()> {
        if derived::log_size(&self.path) > 0 {
            self.database.0.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?;
        }
        Ok(())
    }

    fn put_root(&self, root: &Path) -> Result<()> {
        self.database.trace_batches(&self.database.all_batch_ids()?, None)?;
        self.database.add_former_root(&self.database.summary()?.root)?;
        self.database.0.execute_batch(
            "DELETE FROM nodes; DELETE FROM words; DELETE FROM outlines; DELETE FROM batches",
        )?;
        self.run("UPDATE summary SET root = ?, songs = 0", params![bytes_of(root)]).map(drop)
    }

    /// Leaves traces of the folder's songs whose files are not among those that remain.
    fn note_departures(&self, folder: &Path, remaining: &[Record]) -> Result<()> {
        let mut files = self.database.files_in(folder)?;
        for record in remaining {
            files.remove(&*record.name);
        }
        self.database.add_traces(folder, &traces_of(files.values().flatten(), Some(self.update)))
    }

    fn delete_batches(&self, keys: &Range<Vec<u8>>) -> Result<()> {
        let (which, keys) = ("FROM words WHERE key >= ?1 AND key < ?2", params![keys.start, keys.end]);
        self.run(&format!("UPDATE summary SET songs = songs - (SELECT total(songs) {which})"), keys)?;
        self.run(&format!("DELETE FROM batches WHERE id IN (SELECT batch {which})"), keys)?;
        self.run("DELETE FROM outlines WHERE key >= ?1 AND key < ?2", keys)?;
        self.run(&format!("DELETE {which}"), keys).map(drop)
    }

    /// Stores the folder's songs. Returns whether they differ from those that were there.
    fn put_songs(&self, folder: &Path, mut records: Vec<Record>) -> Result<bool> {
        for new_song in records.iter_mut().filter(|record| record.is_song() && record.arrival == 0) {
            new_song.arrival = self.update;
        }
        let (keys, batches) = (uri::keys_in(folder), batches(&records));
        let pack = |(_, records): &Batch| record::pack(records.iter().copied());
        let packed: Vec<Vec<u8>> = batches.iter().map(pack).collect::<Result<_>>()?;
        let old = self.database.batch_ids(&keys, |_| true)?;
        let mut is_same = old.len() == packed.len();
        self.database.read_batches(&old, |index, _, bytes| {
            is_same &= packed.get(index).is_some_and(|new| new == bytes);
            Ok(())
        })?;
        if is_same {
            return Ok(false);
        }
        if !old.is_empty() {
            self.note_departures(folder, &records)?;
            self.delete_batches(&keys)?;
            report(&Report::Retagged(FilePath(folder.into())));
        }
        // The batches keep their ids, for the sake of results that are being read.
        let mut old_ids = old.into_iter();
        for ((first, records), bytes) in batches.into_iter().zip(packed) {
            let values = params![old_ids.next(), bytes_of(folder), bytes];
            self.run("INSERT INTO batches VALUES (?, ?, ?)", values)?;
            let songs = records.into_iter().filter(|record| record.is_song());
            let (key, id) = (uri::batch_key(folder, first), self.database.0.last_insert_rowid());
            let count = songs.clone().count() as u32;
            let text = plain_text(songs.clone().flat_map(|record| searched_texts(folder, record)));
            self.run("INSERT INTO words VALUES (?, ?, ?, ?)", params![key, id, count, text])?;
            let text = plain_text(songs.clone().flat_map(outline::tags).map(|(_, value)| value.into()));
            let outline = outline::of(folder, songs)?;
            self.run("INSERT INTO outlines VALUES (?, ?, ?)", params![key, text, outline])?;
            self.run("UPDATE summary SET songs = songs + ?", params![count])?;
        }
        Ok(true)
    }

    /// Stores the node. Returns whether it has thereby appeared to clients or disappeared.
    fn put_node(&self, uri: &Path, node: &Node) -> Result<bool> {
        let (parent, name) = uri::split(uri);
        let was_shown = self.database.node(uri)?.is_some_and(|old| old.is_shown);
        let Node { is_list, modified, digest, inode, is_mount, is_stray, has_songs, is_shown, .. } = *node;
        let parent = bytes_of(parent);
        let values =
            params![parent, name, is_list, modified, digest, inode, is_mount, is_stray, has_songs, is_shown];
        self.run("REPLACE INTO nodes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        Ok(is_shown != was_shown)
    }

    fn remove(&self, uri: &Path) -> Result<bool> {
        let ((parent, name), own) = (uri::split(uri), bytes_of(uri));
        let keys = uri::keys_below(uri);
        self.database.trace_batches(&self.database.batch_ids(&keys, |_| true)?, Some(self.update))?;
        self.delete_batches(&keys)?;
        // A zero digit follows the slash in byte order.
        let below = params![own, [own, b"/"].concat(), [own, b"0"].concat()];
        self.run("DELETE FROM nodes WHERE parent = ? OR (parent >= ? AND parent < ?)", below)?;
        Ok(self.run("DELETE FROM nodes WHERE parent = ? AND name = ?", params![bytes_of(parent), name])? > 0)
    }

    pub fn commit_if_due(&mut self) -> Result<()> {
        if self.began.is_some_and(|began| began.elapsed() >= COMMIT_INTERVAL) {
            self.commit()?;
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        if self.began.take().is_none() {
            return Ok(());
        }
        if self.shows_change {
            let values = params![fastrand::i64(1..1 << 53), unix_time().as_secs() as i64, self.update];
            let sql = "UPDATE summary SET generation = ?, updated = ?, last_update = ?, is_counted = 0";
            self.run(sql, values)?;
        }
        self.database.0.execute_batch("COMMIT")?;
        if std::mem::take(&mut self.shows_change) {
            report(&Report::Changed);
        }
        Ok(())
    }

    fn count(&self) -> Result<()> {
        let artists = self.database.group(&Filter::default(), &[Field::Artist])?;
        let artists = artists.iter().filter(|artist| !artist.first_value().is_empty()).count();
        let albums = self.database.count_albums()?;
        let everything = self.database.group(&Filter::default(), &[])?;
        let duration = everything.first().map_or(Ticks::ZERO, |songs| songs.duration);
        let values = params![artists as u32, albums as u32, duration.seconds()];
        self.run("UPDATE summary SET artists = ?, albums = ?, duration = ?, is_counted = 1", values).map(drop)
    }

    pub fn finish(&mut self) -> Result<()> {
        self.commit()?;
        if !self.database.summary()?.is_counted {
            self.count()?;
        }
        self.empty_log()
    }

    /// Rolls back after a failure, and gives back the room that the log has taken, as far as that is possible.
    pub fn abandon(self) {
        let _ = self.database.0.execute_batch("ROLLBACK");
        let _ = self.empty_log();
    }
}

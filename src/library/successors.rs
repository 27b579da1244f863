//! Finds the songs in the library that missing files have become, in one pass over the index.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Result;
use super::index::record::Record;
use super::index::uri::{self, path_of};
use super::index::{Database, TagHashes, Trace, checksum};
use super::indexer::digest_of;
use crate::passage::{Passage, Ticks};
use crate::protocol::Filter;

/// A song is compared with at most this many missing files for each of its keys. That keeps the time linear in
/// a collection of identical files.
const MAX_CANDIDATES: usize = 64;

/// A predecessor is a missing file, with all that is known of it.
pub struct Predecessor {
    path: PathBuf,
    length: Ticks,
    hashes: TagHashes,
    /// A file that the index never had is known only by the length and the tags that were saved with it.
    trace: Option<Trace>,
}

/// A song is this much like a missing file. Each field weighs more than all that follow it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Likeness {
    has_same_audio: bool,
    has_same_title: bool,
    arrived_as_it_left: bool,
    has_same_time: bool,
    /// The two paths have this many steps in common, at their ends and at their beginnings.
    same_last_steps: usize,
    same_first_steps: usize,
}

/// Returns a file's hash keys. A file and its successor share at least one of them.
fn keys(
    length: Ticks,
    fingerprint: u32,
    title: Option<u32>,
    folder: Option<&OsStr>,
    name: &[u8],
) -> [u64; 4] {
    [
        digest_of((length.0, fingerprint)),
        digest_of((length.0, title)),
        digest_of((length.0, fingerprint, name)),
        digest_of((length.0, fingerprint, folder, name)),
    ]
}

fn same_steps<'a>(one: impl Iterator<Item = &'a OsStr>, other: impl Iterator<Item = &'a OsStr>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).count()
}

impl Predecessor {
    pub fn traced(path: PathBuf, trace: Trace) -> Predecessor {
        Predecessor { path, length: trace.length, hashes: trace.hashes, trace: Some(trace) }
    }

    /// Returns `None` for a passage that says too little about its file.
    pub fn saved(passage: &Passage) -> Option<Predecessor> {
        let length = passage.file_length.filter(|_| passage.tags.title.is_some())?;
        let hashes = TagHashes::of(&passage.tags);
        Some(Predecessor { path: passage.path.clone(), length, hashes, trace: None })
    }

    fn keys(&self) -> [u64; 4] {
        let (folder, name) = uri::split(&self.path);
        let fingerprint = self.trace.as_ref().map_or(0, |trace| trace.fingerprint);
        keys(self.length, fingerprint, self.hashes.title, folder.file_name(), name)
    }

    /// Returns `None` if the song cannot be this file. A copy that was in the library as early as the file itself
    /// is another song, which a deletion must not put in its place.
    fn likeness(&self, path: &Path, song: &Record, hashes: TagHashes) -> Option<Likeness> {
        let trace = self.trace.as_ref();
        let likeness = Likeness {
            has_same_audio: trace.is_some_and(|trace| trace.fingerprint == song.fingerprint),
            has_same_title: hashes.title == self.hashes.title,
            arrived_as_it_left: trace.is_some_and(|trace| trace.departure == Some(song.arrival)),
            has_same_time: trace.is_some_and(|trace| trace.modified == song.modified),
            same_last_steps: same_steps(path.iter().rev(), self.path.iter().rev()),
            same_first_steps: same_steps(path.iter(), self.path.iter()),
        };
        let is_newer = trace.is_none_or(|trace| song.arrival > trace.arrival);
        let is_copy = likeness.has_same_audio && (likeness.has_same_title || likeness.arrived_as_it_left);
        // New tags at the end of a file change its fingerprint.
        let may_be_rewritten =
            likeness.arrived_as_it_left || trace.is_none_or(|trace| trace.departure.is_none());
        let is_rewritten = may_be_rewritten && hashes.title.is_some() && hashes == self.hashes;
        (song.file_length == Some(self.length) && is_newer && (is_copy || is_rewritten)).then_some(likeness)
    }
}

/// Returns the old path and the new one of each file that is found.
pub fn find_successors(
    database: &Database,
    root: &Path,
    predecessors: Vec<Predecessor>,
) -> Result<Vec<(PathBuf, PathBuf)>> {
    if predecessors.is_empty() {
        return Ok(Vec::new());
    }
    let mut candidates: HashMap<u64, Vec<usize>> = HashMap::new();
    for (index, predecessor) in predecessors.iter().enumerate() {
        for key in predecessor.keys() {
            let same_key = candidates.entry(key).or_default();
            if same_key.len() < MAX_CANDIDATES {
                same_key.push(index);
            }
        }
    }
    let mut best: Vec<Option<(Likeness, PathBuf)>> = vec![None; predecessors.len()];
    database.each_song(&Filter::default(), |_, folder, song| {
        let (length, title) =
            (song.file_length.unwrap_or_default(), song.title().map(str::as_bytes).map(checksum));
        let keys = keys(length, song.fingerprint, title, folder.file_name(), &song.name);
        let mut indices = keys.iter().filter_map(|key| candidates.get(key)).flatten().peekable();
        if indices.peek().is_none() {
            return;
        }
        let (path, hashes) = (root.join(folder).join(path_of(&song.name)), TagHashes::of_record(song));
        for &index in indices {
            let likeness = predecessors[index].likeness(&path, song, hashes);
            if likeness > best[index].as_ref().map(|(likeness, _)| *likeness) {
                best[index] = likeness.map(|likeness| (likeness, path.clone()));
            }
        }
    })?;
    let found = predecessors.into_iter().zip(best);
    Ok(found.filter_map(|(predecessor, best)| Some((predecessor.path, best?.1))).collect())
}

//! Finds the songs in the library that missing files have become, in one pass over the index.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Result;
use super::database::{Database, Departed};
use super::indexer::digest_of;
use super::record::Record;
use super::uri::{self, path_of};
use crate::passage::{Passage, Tags, Ticks};
use crate::protocol::Filter;

/// A song is compared with at most this many missing files for each of its keys. That keeps the time linear in
/// a collection of identical files.
const MOST_RIVALS: usize = 64;

/// What is known of a missing file.
enum Evidence {
    /// The index had a record of it.
    Record(Box<Departed>),
    /// The index never had it, so there are only the tags that were saved with it.
    Tags(Tags),
}

pub struct Predecessor {
    path: PathBuf,
    length: Ticks,
    evidence: Evidence,
}

/// How much a song is like a missing file. Each field weighs more than all that follow it.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Likeness {
    has_same_title: bool,
    came_as_it_went: bool,
    has_same_time: bool,
    /// How many steps the two paths have in common, at their ends and at their beginnings.
    same_last_steps: usize,
    same_first_steps: usize,
}

/// The keys under which a file and its successor meet, from the most telling to the least.
fn keys(length: Ticks, title: Option<&str>, folder: Option<&OsStr>, name: &[u8]) -> [u64; 4] {
    [
        digest_of((length.0, folder, name)),
        digest_of((length.0, title)),
        digest_of((length.0, name)),
        digest_of(length.0),
    ]
}

fn same_steps<'a>(one: impl Iterator<Item = &'a OsStr>, other: impl Iterator<Item = &'a OsStr>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).count()
}

impl Predecessor {
    pub fn departed(path: PathBuf, departed: Departed) -> Predecessor {
        let length = departed.record.file_length.unwrap_or_default();
        Predecessor { path, length, evidence: Evidence::Record(departed.into()) }
    }

    /// `None` for a passage that says too little about its file.
    pub fn saved(passage: &Passage) -> Option<Predecessor> {
        let length = passage.file_length.filter(|_| passage.tags.title.is_some())?;
        Some(Predecessor {
            path: passage.path.clone(),
            length,
            evidence: Evidence::Tags(passage.tags.clone()),
        })
    }

    fn title(&self) -> Option<&str> {
        match &self.evidence {
            Evidence::Record(departed) => departed.record.title(),
            Evidence::Tags(tags) => tags.title.as_deref(),
        }
    }

    fn keys(&self) -> [u64; 4] {
        let (folder, name) = uri::split(&self.path);
        keys(self.length, self.title(), folder.file_name(), name)
    }

    /// `None` if the song cannot be this file. A copy that was in the library as early as the file itself is
    /// another song, which a deletion must not put in its place.
    fn likeness(&self, path: &Path, song: &Record) -> Option<Likeness> {
        let mut likeness = Likeness { has_same_title: song.title() == self.title(), ..Likeness::default() };
        let may_be_it = match &self.evidence {
            Evidence::Record(departed) => {
                let Departed { record: old, update } = &**departed;
                likeness.came_as_it_went = song.arrival == *update;
                likeness.has_same_time = song.modified == old.modified;
                let is_newer_copy = song.fingerprint == old.fingerprint && song.arrival > old.arrival;
                is_newer_copy && (likeness.has_same_title || likeness.came_as_it_went)
            }
            Evidence::Tags(saved) => {
                let Tags { artist, album, .. } = song.tags.unpacked().of_entry();
                likeness.has_same_title && artist == saved.artist && album == saved.album
            }
        };
        (may_be_it && song.file_length == Some(self.length)).then(|| Likeness {
            same_last_steps: same_steps(path.iter().rev(), self.path.iter().rev()),
            same_first_steps: same_steps(path.iter(), self.path.iter()),
            ..likeness
        })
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
    let mut rivals: HashMap<u64, Vec<usize>> = HashMap::new();
    for (index, predecessor) in predecessors.iter().enumerate() {
        for key in predecessor.keys() {
            let same_key = rivals.entry(key).or_default();
            if same_key.len() < MOST_RIVALS {
                same_key.push(index);
            }
        }
    }
    let mut best: Vec<Option<(Likeness, PathBuf)>> = vec![None; predecessors.len()];
    database.each_song(&Filter::default(), |_, folder, song| {
        let keys = keys(song.file_length.unwrap_or_default(), song.title(), folder.file_name(), &song.name);
        let mut indices = keys.iter().filter_map(|key| rivals.get(key)).flatten().peekable();
        if indices.peek().is_none() {
            return;
        }
        let path = root.join(folder).join(path_of(&song.name));
        for &index in indices {
            let likeness = predecessors[index].likeness(&path, song);
            if likeness > best[index].as_ref().map(|(likeness, _)| *likeness) {
                best[index] = likeness.map(|likeness| (likeness, path.clone()));
            }
        }
    })?;
    let found = predecessors.into_iter().zip(best);
    Ok(found.filter_map(|(predecessor, best)| Some((predecessor.path, best?.1))).collect())
}

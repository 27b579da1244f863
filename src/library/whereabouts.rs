//! Says what has become of files that the player has saved: moved, deleted, or on a disk that is away.
//!
//! The answer depends only on the index and the disk. It can be asked for at any time, so a power cut between
//! an update and the player's next commit loses nothing.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::database::Database;
use super::indexer::fingerprint;
use super::record::FileRecords;
use super::successors::{Predecessor, find_successors};
use super::updates::Currency;
use super::uri::{self, bytes_of};
use super::{Library, Result};
use crate::media::missing::{Fate, Sought, Whereabouts};
use crate::media::storage::Absence;
use crate::passage::Passage;

/// The length that a file's header claims may differ from its true one by this fraction.
const LENGTH_TOLERANCE: f64 = 0.02;

struct Inquiry<'a> {
    database: &'a Database,
    root: &'a Path,
    /// The root without symbolic links. A file that was added from a shell may be saved under this name.
    real_root: PathBuf,
    /// Whether the index is one of this root, and not still of the one before.
    is_of_root: bool,
    former_roots: Vec<PathBuf>,
    currency: Currency,
    answers: HashMap<PathBuf, Whereabouts>,
    /// The files that are to be looked for among all songs.
    predecessors: Vec<Predecessor>,
}

impl Library {
    /// Files of which the library can say nothing are left out. The files of one folder must follow one another.
    pub fn whereabouts(
        &self,
        root: &Path,
        sought: &[Sought],
        is_fresh: bool,
    ) -> HashMap<PathBuf, Whereabouts> {
        if !root.is_absolute() {
            return HashMap::new();
        }
        let currency = self.updates.currency(is_fresh);
        let outcome = self.read_any(|database| Inquiry::new(database, root, currency)?.answer(sought));
        outcome.inspect_err(|error| log::warn!("cannot look for missing files: {error}")).unwrap_or_default()
    }
}

impl<'a> Inquiry<'a> {
    fn new(database: &'a Database, root: &'a Path, currency: Currency) -> Result<Inquiry<'a>> {
        let indexed_root = database.summary()?.root;
        let is_of_root = indexed_root == root && database.node("".as_ref())?.is_some();
        let mut former_roots = database.former_roots()?;
        former_roots.insert(0, indexed_root);
        former_roots.retain(|former| former.is_absolute() && former != root);
        let real_root = root.canonicalize().unwrap_or_else(|_| root.into());
        let (answers, predecessors) = Default::default();
        Ok(Inquiry { database, root, real_root, is_of_root, former_roots, currency, answers, predecessors })
    }

    fn answer(mut self, sought: &[Sought]) -> Result<HashMap<PathBuf, Whereabouts>> {
        for files in sought.chunk_by(|one, other| one.passage.folder() == other.passage.folder()) {
            self.look_for(files)?;
        }
        for (old, new) in find_successors(self.database, self.root, self.predecessors)? {
            self.answers.insert(old, Whereabouts::Moved(new));
        }
        Ok(self.answers)
    }

    /// The files are of one folder.
    fn look_for(&mut self, files: &[Sought]) -> Result<()> {
        let path = files[0].passage.folder();
        let uri = path.strip_prefix(self.root).or_else(|_| path.strip_prefix(&self.real_root));
        let (listed, mut departed) = match uri {
            Ok(uri) if self.is_of_root => (self.database.files_in(uri)?, self.database.departed_from(uri)?),
            _ => Default::default(),
        };
        let namesakes = self.folders_named_like(path)?;
        for Sought { passage, absence } in files {
            let passage = passage.unpacked();
            let name = uri::split(&passage.path).1;
            let answer = if listed.contains_key(name) {
                self.fate_of_listed().map(Whereabouts::Missing)
            } else if let Some(departed) = departed.remove(name).filter(|_| absence.is_some()) {
                self.predecessors.push(Predecessor::departed(passage.path.clone(), departed));
                Some(Whereabouts::Missing(self.fate_of_departed()))
            } else {
                self.trace_unknown(&passage, absence.as_ref(), &namesakes)
            };
            self.answers.extend(answer.map(|answer| (passage.path, answer)));
        }
        Ok(())
    }

    /// A missing file stays in the index only until the next update, unless its disk is away.
    fn fate_of_listed(&self) -> Option<Fate> {
        match self.currency {
            Currency::Fresh => Some(Fate::Away),
            Currency::Resting | Currency::Updating => Some(Fate::Unsettled),
            Currency::Stuck => None,
        }
    }

    /// An update that is under way may yet find the file in another folder.
    fn fate_of_departed(&self) -> Fate {
        if self.currency == Currency::Updating { Fate::Unsettled } else { Fate::Deleted }
    }

    /// The index has no record of the file. It may lie outside the root, or have moved before the index was made.
    fn trace_unknown(
        &mut self,
        passage: &Passage,
        absence: Option<&Absence>,
        namesakes: &[(PathBuf, FileRecords)],
    ) -> Option<Whereabouts> {
        if let Some(path) = self.in_the_same_place(&passage.path, absence.is_none()) {
            return Some(Whereabouts::Moved(path));
        }
        let absence = absence.filter(|_| self.is_of_root)?;
        if let Some(uri) = same_song_among(namesakes, passage, absence) {
            return Some(Whereabouts::Moved(self.root.join(uri)));
        }
        if *absence == Absence::Away {
            return None;
        }
        self.predecessors.extend(Predecessor::saved(passage));
        let is_complete = matches!(self.currency, Currency::Fresh | Currency::Resting);
        (is_complete && passage.path.starts_with(self.root)).then_some(Whereabouts::Missing(Fate::Deleted))
    }

    /// The file that has the same place under the root as this one has under a former root. This needs no
    /// index of the new root. While the old file is still there, the new one must be a copy of it.
    fn in_the_same_place(&self, old: &Path, is_still_there: bool) -> Option<PathBuf> {
        let is_copy = |new: &Path| fingerprint(new).is_ok_and(|own| fingerprint(old).ok() == Some(own));
        let places = self.former_roots.iter().filter_map(|former| old.strip_prefix(former).ok());
        places.map(|uri| self.root.join(uri)).find(|new| new.is_file() && (!is_still_there || is_copy(new)))
    }

    /// The library's folders whose names are the end of this path, the longest first, with their files.
    fn folders_named_like(&self, path: &Path) -> Result<Vec<(PathBuf, FileRecords)>> {
        if !self.is_of_root || path.starts_with(self.root) {
            return Ok(Vec::new());
        }
        let steps: Vec<_> = path.iter().collect();
        let tails = (1..=steps.len()).map(|first| steps[first..].iter().collect::<PathBuf>());
        tails.map(|tail| self.database.files_in(&tail).map(|files| (tail, files))).collect()
    }
}

/// Finds a song whose collection has moved from a root that nobody remembers.
fn same_song_among(
    namesakes: &[(PathBuf, FileRecords)],
    passage: &Passage,
    absence: &Absence,
) -> Option<PathBuf> {
    let name = passage.path.file_name()?;
    let is_it = |(folder, files): &&(PathBuf, FileRecords)| {
        let Some(records) = files.get(bytes_of(name.as_ref())) else { return false };
        // A bare name says too little to take a song from a disk that may only be away.
        let is_telling = !folder.as_os_str().is_empty() || matches!(absence, Absence::FolderMissing(_));
        let is_as_long = passage.file_length.zip(records[0].file_length).is_none_or(|(saved, listed)| {
            (saved.seconds() - listed.seconds()).abs() <= LENGTH_TOLERANCE * saved.seconds()
        });
        let titles = passage.tags.title.as_deref().zip(records[0].title()).filter(|_| records.len() == 1);
        is_telling
            && records[0].is_song()
            && is_as_long
            && titles.is_none_or(|(saved, listed)| saved == listed)
    };
    namesakes.iter().find(is_it).map(|(folder, _)| folder.join(name))
}

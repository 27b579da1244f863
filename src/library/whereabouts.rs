//! Says what has become of files that the player has saved: moved, deleted, or on a disk that is away.
//!
//! The answer depends only on the index and the disk. It can be asked for at any time, so a power cut between
//! an update and the player's next commit loses nothing.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::index::{Database, Trace, uri};
use super::relocation::{Relocation, fits};
use super::successors::{Predecessor, find_successors};
use super::updating::Freshness;
use super::{Library, Result};
use crate::passage::Passage;
use crate::scan::missing::{Fate, Sought, Whereabouts};
use crate::scan::storage::{self, Absence};

struct Inquiry<'a> {
    database: &'a Database,
    root: &'a Path,
    /// A file that was added from a shell may be saved under the root's name without symbolic links.
    real_root: PathBuf,
    /// The index is of this root, and no longer of the one before.
    is_of_root: bool,
    freshness: Freshness,
    relocation: Relocation<'a>,
    answers: HashMap<PathBuf, Whereabouts>,
    /// These files are to be looked for among all songs.
    predecessors: Vec<Predecessor>,
}

impl Library {
    /// Returns what the library knows of these files, leaving out the others. A folder's files must follow one another.
    pub fn whereabouts(
        &self,
        root: &Path,
        sought: &[Sought],
        is_fresh: bool,
    ) -> HashMap<PathBuf, Whereabouts> {
        if !root.is_absolute() {
            return HashMap::new();
        }
        let freshness = self.updates.freshness(is_fresh);
        let outcome = self.read_any(|database| Inquiry::new(database, root, freshness)?.answer(sought));
        outcome.inspect_err(|error| log::warn!("cannot look for missing files: {error}")).unwrap_or_default()
    }
}

impl<'a> Inquiry<'a> {
    fn new(database: &'a Database, root: &'a Path, freshness: Freshness) -> Result<Inquiry<'a>> {
        Ok(Inquiry {
            database,
            root,
            real_root: root.canonicalize().unwrap_or_else(|_| root.into()),
            is_of_root: database.is_index_of(root)?,
            freshness,
            relocation: Relocation::new(database, root)?,
            answers: HashMap::new(),
            predecessors: Vec::new(),
        })
    }

    fn answer(mut self, sought: &[Sought]) -> Result<HashMap<PathBuf, Whereabouts>> {
        for files in sought.chunk_by(|one, other| one.passage.folder() == other.passage.folder()) {
            self.look_for(files)?;
        }
        let mut moves = self.relocation.moved_along();
        if self.is_of_root {
            moves.extend(find_successors(self.database, self.root, self.predecessors)?);
        }
        self.answers.extend(moves.into_iter().map(|(old, new)| (old, Whereabouts::Moved(new))));
        Ok(self.answers)
    }

    /// Looks for files that are all of one folder.
    fn look_for(&mut self, files: &[Sought]) -> Result<()> {
        let folder = files[0].passage.folder();
        let uri = folder.strip_prefix(self.root).or_else(|_| folder.strip_prefix(&self.real_root)).ok();
        let (listed, mut traces) = match uri.filter(|_| self.is_of_root) {
            Some(uri) => (self.database.files_in(uri)?, self.database.traces_in(uri)?),
            None => Default::default(),
        };
        let mut old_folder = self.relocation.old_folder(folder)?;
        for Sought { passage, absence } in files {
            let passage = passage.unpacked();
            let name = uri::split(&passage.path).1;
            let trace = traces.remove(name).filter(|trace| fits(&passage, trace.length));
            let answer = if listed.contains_key(name) {
                self.fate_of_listed().map(Whereabouts::Missing)
            } else if trace.is_none()
                && let Some(new) = self.relocation.find(&old_folder, &passage, absence.as_ref())
            {
                Some(Whereabouts::Moved(new))
            } else if let Some(absence) = absence {
                let trace = trace.or_else(|| old_folder.take_trace(&passage));
                self.fate_of_unlisted(&passage, absence, trace, uri.is_some()).map(Whereabouts::Missing)
            } else {
                None
            };
            self.answers.extend(answer.map(|answer| (passage.path, answer)));
        }
        Ok(())
    }

    /// A missing file stays in the index only until the next update, unless its disk is away.
    fn fate_of_listed(&self) -> Option<Fate> {
        match self.freshness {
            Freshness::Fresh => Some(Fate::Away),
            Freshness::Resting | Freshness::Updating => Some(Fate::AwaitsUpdate),
            Freshness::Stuck => None,
        }
    }

    /// Has the file looked for among all songs, and returns its fate in case it is not found there.
    fn fate_of_unlisted(
        &mut self,
        passage: &Passage,
        absence: &Absence,
        trace: Option<Trace>,
        is_under_root: bool,
    ) -> Option<Fate> {
        let has_departed = trace.as_ref().is_some_and(|trace| trace.departure.is_some());
        let may_be_away = *absence == Absence::Away
            && !(is_under_root && storage::is_below_emptied_folder(&passage.path, self.root));
        match trace {
            Some(trace) => self.predecessors.push(Predecessor::traced(passage.path.clone(), trace)),
            None if may_be_away => {}
            None => self.predecessors.extend(Predecessor::saved(passage)),
        }
        let is_complete = self.is_of_root && matches!(self.freshness, Freshness::Fresh | Freshness::Resting);
        if has_departed && self.freshness == Freshness::Updating {
            // The update may yet find the file in another folder.
            Some(Fate::AwaitsUpdate)
        } else {
            (has_departed || (is_complete && is_under_root && !may_be_away)).then_some(Fate::Deleted)
        }
    }
}

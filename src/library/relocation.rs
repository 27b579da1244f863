//! Finds the files of a collection that has moved from another root, each at the same place under the new one.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::Result;
use super::index::record::{FileRecords, Record};
use super::index::{Database, Trace, Traces, uri};
use super::indexer::fingerprint;
use crate::passage::{Passage, Ticks};
use crate::scan::storage::Absence;

/// The length that a file's header claims may differ from its true one by this fraction.
const LENGTH_TOLERANCE: f64 = 0.02;
/// When this many files from one root have proved to be copies, and none has differed, the others are not read.
const PROOFS_NEEDED: usize = 16;

/// Returns whether the passage may be of a file that has this length.
pub fn fits(passage: &Passage, length: Ticks) -> bool {
    let is_close =
        |saved: Ticks| (saved.seconds() - length.seconds()).abs() <= LENGTH_TOLERANCE * saved.seconds();
    passage.file_length.is_none_or(is_close)
}

/// Each file from an old root was either found under the new one, or turned out to be another song there.
#[derive(Default)]
struct MatchCount {
    found: usize,
    different: usize,
}

pub struct Relocation<'a> {
    database: &'a Database,
    root: &'a Path,
    /// The index may still be of the root before this one.
    indexed_root: PathBuf,
    former_roots: Vec<PathBuf>,
    counts: HashMap<PathBuf, MatchCount>,
    /// These files are missing, and were not found in the same place.
    leftovers: Vec<(PathBuf, Absence)>,
}

/// The index knows this much about a folder that a collection may have left.
#[derive(Default)]
pub struct OldFolder {
    /// The folder lies under each of these former roots, where the index had these songs in it.
    under_former_roots: Vec<(PathBuf, Traces)>,
    /// The path ends with the name of a folder in the library, which has these files. What comes before that name
    /// may be a root that nobody remembers. The longest name comes first.
    under_guessed_roots: Vec<(PathBuf, FileRecords)>,
}

impl OldFolder {
    pub fn take_trace(&mut self, passage: &Passage) -> Option<Trace> {
        let name = uri::split(&passage.path).1;
        let mut traces = self.under_former_roots.iter_mut().filter_map(|(_, traces)| traces.remove(name));
        traces.find(|trace| fits(passage, trace.length))
    }
}

impl<'a> Relocation<'a> {
    pub fn new(database: &'a Database, root: &'a Path) -> Result<Relocation<'a>> {
        let indexed_root = database.summary()?.root;
        let mut former_roots = database.roots()?;
        former_roots.retain(|former| former.is_absolute() && former != root);
        let (counts, leftovers) = Default::default();
        Ok(Relocation { database, root, indexed_root, former_roots, counts, leftovers })
    }

    pub fn old_folder(&self, path: &Path) -> Result<OldFolder> {
        let mut folder = OldFolder::default();
        for former in &self.former_roots {
            let Ok(uri) = path.strip_prefix(former) else { continue };
            let mut traces = self.database.traces_in(uri)?;
            if *former == self.indexed_root {
                traces.extend(self.database.traces_of_listed(uri)?);
            }
            folder.under_former_roots.push((former.clone(), traces));
        }
        if self.indexed_root == self.root && !path.starts_with(self.root) {
            for guess in path.ancestors() {
                let files = self.database.files_in(path.strip_prefix(guess).unwrap_or(path))?;
                folder.under_guessed_roots.insert(0, (guess.into(), files));
            }
        }
        Ok(folder)
    }

    /// Returns the file's path under the new root, if it is there. `absence` is `None` while the old file exists.
    pub fn find(
        &mut self,
        folder: &OldFolder,
        passage: &Passage,
        absence: Option<&Absence>,
    ) -> Option<PathBuf> {
        let (old, name) = (&passage.path, uri::split(&passage.path).1);
        let is_traced = folder.under_former_roots.iter().any(|(_, traces)| traces.contains_key(name));
        let old_root = match absence {
            Some(absence) if !is_traced => self.root_by_tags(folder, passage, absence),
            _ => self.root_by_fingerprint(folder, old, absence.is_none()),
        };
        let Some(old_root) = old_root else {
            self.leftovers.extend(absence.map(|absence| (old.clone(), absence.clone())));
            return None;
        };
        self.counts.entry(old_root.into()).or_default().found += 1;
        self.rebased(old, old_root)
    }

    fn rebased(&self, old: &Path, old_root: &Path) -> Option<PathBuf> {
        Some(self.root.join(old.strip_prefix(old_root).ok()?))
    }

    /// Returns the old root, if the new file matches the old one or its trace. That needs no index of the new root.
    fn root_by_fingerprint<'f>(
        &mut self,
        folder: &'f OldFolder,
        old: &Path,
        is_there: bool,
    ) -> Option<&'f Path> {
        for (former, traces) in &folder.under_former_roots {
            let Some(new) = self.rebased(old, former).filter(|new| new.is_file()) else { continue };
            let count = self.counts.entry(former.clone()).or_default();
            if count.found >= PROOFS_NEEDED && count.different == 0 {
                return Some(former);
            }
            let traced = || traces.get(uri::split(old).1).map(|trace| trace.fingerprint);
            let expected = if is_there { fingerprint(old).ok() } else { traced() };
            if expected.is_some() && fingerprint(&new).ok() == expected {
                return Some(former);
            }
            count.different += 1;
        }
        None
    }

    /// Returns the old root of a file that was never indexed, if the song in its place matches the saved passage.
    fn root_by_tags<'f>(
        &self,
        folder: &'f OldFolder,
        passage: &Passage,
        absence: &Absence,
    ) -> Option<&'f Path> {
        let is_match = |(guess, files): &&(PathBuf, FileRecords)| {
            let Some(records) = files.get(uri::split(&passage.path).1) else { return false };
            let is_in_folder = passage.path.parent() != Some(guess);
            match Evidence::of(passage, records) {
                Evidence::Against => false,
                _ if self.former_roots.contains(guess) => true,
                Evidence::SameTitle => true,
                // The old place may be a disk that is only away, so its songs are not taken on weak grounds.
                _ if !matches!(absence, Absence::FolderMissing(_)) => false,
                Evidence::SameLength => true,
                Evidence::None => passage.file_length.is_none() && is_in_folder,
            }
        };
        folder.under_guessed_roots.iter().find(is_match).map(|(guess, _)| guess.as_path())
    }

    /// Returns new paths for the leftovers. Where most files from an old root have been found, the collection has
    /// moved. The others then get their places under the new root too, where the library can tell their fate.
    pub fn moved_along(self) -> Vec<(PathBuf, PathBuf)> {
        let mut moved = Vec::new();
        for (old_root, count) in self.counts.iter().filter(|(old_root, _)| old_root.parent().is_some()) {
            let is_certain = self.former_roots.contains(old_root);
            let is_left = |(old, absence): &&(PathBuf, Absence)| {
                old.starts_with(old_root)
                    && !old.starts_with(self.root)
                    && (is_certain || *absence != Absence::Away)
            };
            let left: Vec<&PathBuf> = self.leftovers.iter().filter(is_left).map(|(old, _)| old).collect();
            if count.found >= left.len() {
                let rebased = |old: &PathBuf| Some((old.clone(), self.rebased(old, old_root)?));
                moved.extend(left.into_iter().filter_map(rebased));
            }
        }
        moved
    }
}

/// A file in the library agrees with a saved passage to one of these degrees.
enum Evidence {
    Against,
    None,
    SameLength,
    SameTitle,
}

impl Evidence {
    fn of(passage: &Passage, records: &[Record]) -> Evidence {
        let title = passage.tags.title.as_deref();
        let Some(length) = records[0].file_length.filter(|&length| fits(passage, length)) else {
            return Evidence::Against;
        };
        if title.is_some() && records.iter().any(|record| record.title() == title) {
            Evidence::SameTitle
        } else if title.is_some() && records.len() == 1 && records[0].title().is_some() {
            Evidence::Against
        } else if passage.file_length == Some(length) {
            Evidence::SameLength
        } else {
            Evidence::None
        }
    }
}

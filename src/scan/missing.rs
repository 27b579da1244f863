//! Looks for the files of a whole list, and decides what has become of those that are missing.

use std::collections::{HashMap, HashSet};
use std::mem::{Discriminant, discriminant};
use std::path::{Path, PathBuf};

use super::storage::{Absence, absence};
use crate::passage::{EntryId, Moves, PackedEntry, PackedPassage};

pub struct Sought<'a> {
    pub passage: &'a PackedPassage,
    /// The absence is `None` for a file that is there, but outside the root. Its collection may have been copied.
    pub absence: Option<Absence>,
}

/// A file that has not moved is missing for one of these reasons.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Deleted,
    /// The file's disk is not mounted.
    Away,
    /// The library can tell after its next update.
    AwaitsUpdate,
}

pub enum Whereabouts {
    Moved(PathBuf),
    Missing(Fate),
}

#[derive(Clone, Copy, Debug)]
pub struct MissingFile {
    pub fate: Fate,
    /// The file was missing in this way. The fate no longer holds once it is missing in another way.
    pub absence: Discriminant<Absence>,
}

#[derive(Debug, Default)]
pub struct CheckedFiles {
    pub missing: HashMap<EntryId, MissingFile>,
    pub moves: Moves,
}

/// Checks the entries' files. `ask_library` is given each file once, those of one folder together. Where it has no
/// answer, a missing folder counts as deleted only if the list's files in the folders beside it are there.
pub fn check_files(
    entries: &[PackedEntry],
    root_folder: &Path,
    ask_library: impl FnOnce(&[Sought]) -> HashMap<PathBuf, Whereabouts>,
) -> CheckedFiles {
    let (mut folders_in_use, mut doubtful) = (HashSet::<&Path>::new(), Vec::new());
    for entry in entries.iter().filter(|entry| !entry.passage.is_url()) {
        let absence = absence(&entry.passage.path(), root_folder);
        if absence.is_none() {
            folders_in_use.extend(entry.passage.folder().ancestors().take(3));
        }
        if absence.is_some()
            || (root_folder.is_absolute() && !entry.passage.folder().starts_with(root_folder))
        {
            doubtful.push((entry, absence));
        }
    }
    let answers = if doubtful.is_empty() { HashMap::new() } else { ask_library(&each_file_once(&doubtful)) };

    let (mut checked, mut sources) = (CheckedFiles::default(), HashSet::new());
    for (PackedEntry { id, passage }, absence) in doubtful {
        let path = passage.path();
        let answer = answers.get(&path);
        if let Some(Whereabouts::Moved(new)) = answer {
            if let Some(source) = passage.source().filter(|source| sources.insert(source.path()))
                && let Some(moved) = moved_source(source.path(), (&path, new), root_folder)
            {
                checked.moves.insert(source.path().into(), moved);
            }
            checked.moves.insert(path, new.clone());
        } else if let Some(absence) = absence {
            let fate = match (answer, &absence) {
                (Some(Whereabouts::Missing(fate)), _) => *fate,
                (_, Absence::Gone) => Fate::Deleted,
                (_, Absence::FolderMissing(nearest)) if folders_in_use.contains(&**nearest) => Fate::Deleted,
                (_, Absence::FolderMissing(_) | Absence::Away) => Fate::Away,
            };
            checked.missing.insert(*id, MissingFile { fate, absence: discriminant(&absence) });
        }
    }
    checked
}

/// Returns each file once. Of several passages of one file, one that knows the file's length stands for all.
fn each_file_once<'a>(doubtful: &[(&'a PackedEntry, Option<Absence>)]) -> Vec<Sought<'a>> {
    let sought = doubtful.iter().cloned().map(|(entry, absence)| Sought { passage: &entry.passage, absence });
    let mut sought: Vec<Sought> = sought.collect();
    sought.sort_by_key(|Sought { passage, .. }| {
        (passage.folder().as_os_str(), passage.file_name(), passage.duration().is_none())
    });
    sought.dedup_by_key(|Sought { passage, .. }| (passage.folder().as_os_str(), passage.file_name()));
    sought
}

/// Returns where a folder, cue sheet or playlist file is now, if it has moved along with one of its files.
fn moved_source(source: &Path, (old, new): (&Path, &Path), root_folder: &Path) -> Option<PathBuf> {
    if !source.is_absolute() || (source.starts_with(root_folder) && source.exists()) {
        return None;
    }
    let (old_folder, new_folder) =
        old.ancestors().zip(new.ancestors()).find(|(old, _)| source.starts_with(old))?;
    let mut moved = new_folder.to_owned();
    moved.extend(source.strip_prefix(old_folder).ok()?);
    (moved.starts_with(root_folder) && moved.exists()).then_some(moved)
}

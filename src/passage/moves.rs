//! Moves say where files, folders, lists and playlists are now that were somewhere else.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{PackedPassage, Passage, Source};

/// The map leads from the old path of each file and [`Source`] that has moved to its new one.
#[derive(Debug, Default)]
pub struct Moves(HashMap<PathBuf, PathBuf>);

impl Moves {
    pub fn insert(&mut self, old: PathBuf, new: PathBuf) {
        self.0.insert(old, new);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn new_path(&self, old: &Path) -> Option<&Path> {
        self.0.get(old).map(PathBuf::as_path)
    }

    /// Returns the passage with its new path and source. It is `None` if neither has moved.
    pub fn follow(&self, passage: &Passage) -> Option<Passage> {
        let path = self.new_path(&passage.path);
        let source = passage.source.as_ref().and_then(|source| self.new_path(source.path())).map(Source::new);
        (path.is_some() || source.is_some()).then(|| Passage {
            path: path.unwrap_or(&passage.path).into(),
            source: source.or_else(|| passage.source.clone()),
            ..passage.clone()
        })
    }

    /// Does the same as [`Moves::follow`], without unpacking a passage that has not moved.
    pub fn follow_packed(&self, passage: &PackedPassage) -> Option<PackedPassage> {
        let has_moved = self.0.contains_key(&passage.path()) || self.0.contains_key(&*passage.source_path());
        if has_moved { self.follow(&passage.unpacked()).map(|moved| moved.packed()) } else { None }
    }
}

//! Remembers where each file, folder and list was last left, for `add --resume`.
//!
//! The source that is playing needs no bookmark, since the position is saved anyway. So one is written only when the
//! music goes over to something else, or a long entry is left midway.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::saver::Saver;
use crate::passage::{Moves, PackedPassage, Passage, Ticks};
use crate::store::{Bookmark, Change};

/// Beyond this many bookmarks, the oldest is dropped.
pub const MAX_BOOKMARKS: usize = 1000;
/// An entry that is left sooner than this was only passed through.
pub const MIN_HEARD: Ticks = Ticks::whole_seconds(1);

#[derive(Default)]
pub struct Bookmarks {
    by_source: BTreeMap<PathBuf, Bookmark>,
}

impl Bookmarks {
    pub fn restore(by_source: BTreeMap<PathBuf, Bookmark>) -> Bookmarks {
        Bookmarks { by_source }
    }

    pub fn all(&self) -> &BTreeMap<PathBuf, Bookmark> {
        &self.by_source
    }

    /// Notes that the source was left at this position in one of its passages.
    pub fn set(&mut self, source: &Path, passage: &Passage, position: Ticks, saver: &mut Saver) {
        if position < MIN_HEARD && self.by_source.get(source).is_some_and(|old| holds(passage, old)) {
            return;
        }
        let newest = self.by_source.values().map(|bookmark| bookmark.serial).max().unwrap_or(0);
        let bookmark = Bookmark {
            path: passage.path.clone(),
            position: passage.timing.start() + position,
            serial: newest.saturating_add(1),
        };
        self.store(source, bookmark, saver);
        if self.by_source.len() > MAX_BOOKMARKS
            && let Some((oldest, _)) = self.by_source.iter().min_by_key(|(_, bookmark)| bookmark.serial)
        {
            self.forget(&oldest.clone(), saver);
        }
    }

    fn store(&mut self, source: &Path, bookmark: Bookmark, saver: &mut Saver) {
        self.by_source.insert(source.into(), bookmark.clone());
        saver.note(Change::Bookmark(source.into(), Some(bookmark)));
    }

    pub fn forget(&mut self, source: &Path, saver: &mut Saver) {
        if self.by_source.remove(source).is_some() {
            saver.note(Change::Bookmark(source.into(), None));
        }
    }

    /// Gives the bookmarks their new paths. Of two that then have the same source, the newer stays.
    pub fn follow(&mut self, moves: &Moves, saver: &mut Saver) {
        let has_moved = |path: &Path| moves.new_path(path).is_some();
        let mut moved = self.by_source.clone();
        moved.retain(|source, bookmark| has_moved(source) || has_moved(&bookmark.path));
        moved.keys().for_each(|source| self.forget(source, saver));
        for (source, old) in moved {
            let source = moves.new_path(&source).unwrap_or(&source);
            if self.by_source.get(source).is_none_or(|other| other.serial < old.serial) {
                let path = moves.new_path(&old.path).unwrap_or(&old.path).into();
                self.store(source, Bookmark { path, ..old }, saver);
            }
        }
    }

    /// Returns which of these passages to go on with, and at which position in it. The newest bookmark of a source that
    /// has been named counts, or else the newest that lies in a named folder.
    pub fn find(&self, passages: &[PackedPassage]) -> Option<(usize, Ticks)> {
        let named: HashSet<Cow<Path>> = passages.iter().map(PackedPassage::source_path).collect();
        let mut candidates = Vec::new();
        for (source, bookmark) in &self.by_source {
            if source.ancestors().any(|folder| named.contains(folder)) {
                candidates.push((named.contains(source.as_path()), bookmark));
            }
        }
        candidates.sort_by_key(|(is_named, bookmark)| (*is_named, bookmark.serial));
        candidates.into_iter().rev().find_map(|(_, bookmark)| {
            let is_there = |passage: &PackedPassage| {
                bookmark.path.starts_with(passage.folder()) && holds(&passage.unpacked(), bookmark)
            };
            let index = passages.iter().position(is_there)?;
            Some((index, bookmark.position - passages[index].unpacked().timing.start()))
        })
    }
}

fn holds(passage: &Passage, bookmark: &Bookmark) -> bool {
    let end = passage.timing.end.or(passage.file_length).unwrap_or(Ticks::MAX);
    passage.path == bookmark.path && (passage.timing.start()..end).contains(&bookmark.position)
}

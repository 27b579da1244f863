//! Has missing files looked for, and makes all that is saved follow the files that have moved.

use std::collections::HashSet;
use std::sync::Arc;

use super::event::EngineProblem;
use super::failures::FailureKind;
use super::file_check::Occasion;
use super::stream::Trouble;
use super::{Action, ChangeCause, Engine, Event, FileSearch};
use crate::media::missing::{CheckedFiles, Fate};
use crate::passage::{EntryId, Moves, PackedEntry, PackedPassage, Passage, Source};

/// With more files gone than this, there is one warning for all.
const MOST_NAMED: usize = 10;

impl Engine {
    pub(super) fn has_library(&self) -> bool {
        self.config.root_folder().is_absolute()
    }

    /// Returns whether files are being looked for, so that saved paths may be about to change.
    pub fn is_looking_for_files(&self) -> bool {
        self.file_check.job.is_busy() || self.saved_file_check.is_busy()
    }

    /// The queue's files and the others have a job each, so that a playlist on a disk that hangs cannot keep
    /// the queue waiting.
    pub(super) fn look_for_all_files(&mut self, occasion: Occasion) {
        if self.queue.list().len() > 0 {
            self.file_check.request(occasion, self.now_ns);
        }
        if self.has_library() {
            self.saved_file_check.request(occasion);
        }
    }

    pub(super) fn library_updated(&mut self, changed: bool, is_complete: bool) {
        let occasion = if is_complete { Occasion::CompleteUpdate } else { Occasion::Other };
        if changed {
            self.look_for_all_files(occasion);
        } else if self.file_check.is_open() {
            self.file_check.request(occasion, self.now_ns);
        }
    }

    /// Played entries count too, since `previous` and `repeat` play them.
    pub(super) fn start_file_searches(&mut self) {
        if let Some(occasion) = self.file_check.job.start() {
            let search = self.file_search(self.queue.list().iter().cloned().collect(), occasion);
            self.outbox.push(Action::CheckFiles(search));
        }
        if let Some(occasion) = self.saved_file_check.start() {
            let as_entry = |passage| PackedEntry { id: EntryId::default(), passage };
            let search = self.file_search(self.saved_passages().map(as_entry).collect(), occasion);
            self.outbox.push(Action::TraceFiles(search));
        }
    }

    fn file_search(&self, entries: Vec<PackedEntry>, occasion: Occasion) -> FileSearch {
        let library_is_fresh = occasion == Occasion::CompleteUpdate;
        FileSearch { entries, root_folder: self.config.root_folder(), library_is_fresh }
    }

    /// Returns all that names a file outside the queue: playlists, passages and bookmarks.
    fn saved_passages(&self) -> impl Iterator<Item = PackedPassage> {
        let listed = self.playlists.all().values().flat_map(|playlist| playlist.iter().cloned());
        let named = self.passages.all().values().map(|passage| passage.packed());
        let marked = self.bookmarks.all().iter().map(|(source, bookmark)| {
            Passage { path: bookmark.path.clone(), source: Some(Source::new(source)), ..Passage::default() }
                .packed()
        });
        listed.chain(named).chain(marked)
    }

    pub(super) fn files_traced(&mut self, moves: &Moves) {
        self.saved_file_check.finish();
        self.follow(moves);
    }

    pub(super) fn files_checked(&mut self, CheckedFiles { missing, moves }: CheckedFiles) {
        let away_before = self.file_check.with_fate(Fate::Away).count();
        let missing_before = self.file_check.finish(missing);
        let away = self.file_check.with_fate(Fate::Away).count();
        if away > away_before {
            log::warn!("{away} entries are on storage that is not mounted; they are kept, and waited for");
        }
        let returned = missing_before.into_keys().filter(|&entry| !self.file_check.is_missing(entry));
        let returned: HashSet<EntryId> = returned.collect();
        returned.iter().for_each(|&entry| self.forget_failure(entry));
        self.queue.forgive(&returned);
        self.follow(&moves);
        for stream in self.window.streams_mut() {
            if matches!(stream.trouble, Some(Trouble::AwaitsFileCheck | Trouble::StorageAway)) {
                stream.retry.hurry(self.now_ns);
            }
        }
        self.pass_over_deleted();
    }

    /// A file that is open plays to its end, with or without a name on the disk.
    fn pass_over_deleted(&mut self) {
        let mut gone: HashSet<EntryId> = self.file_check.with_fate(Fate::Deleted).collect();
        for stream in self.window.streams().iter().filter(|stream| stream.is_open()) {
            gone.remove(&stream.entry.id);
        }
        let list = self.queue.list();
        gone.retain(|&id| !list.index_of(id).is_some_and(|index| list.has_failed(index)));
        if gone.is_empty() {
            return;
        }
        self.warn_of_gone(&gone);
        self.queue.mark_all_failed(&gone);
        let just_restored = self.observers.last_change() == Some(ChangeCause::Restored);
        self.queue_changed(if just_restored { ChangeCause::Restored } else { ChangeCause::Failure });
    }

    /// Entries that have been played are left out, and so are those that the owner has been told of.
    fn warn_of_gone(&mut self, gone: &HashSet<EntryId>) {
        let to_come = self.queue.remaining().filter(|entry| gone.contains(&entry.id));
        let (known, news): (Vec<_>, Vec<_>) =
            to_come.partition(|entry| self.failures.kind_of(entry.id) == Some(FailureKind::Retrying));
        known.iter().for_each(|entry| self.failures.note(entry.id, FailureKind::Missing));
        match news[..] {
            [] => return,
            [first, ..] if news.len() > MOST_NAMED => {
                self.outbox.warn(EngineProblem::ManyGone { count: news.len(), first: first.passage.path() })
            }
            _ => news.iter().for_each(|entry| self.outbox.warn(EngineProblem::Gone(entry.passage.path()))),
        }
        self.note_missing(news.iter().map(|entry| entry.id).collect::<Vec<_>>());
    }

    /// Gives the queue, playlists, passages and bookmarks the new paths.
    pub(super) fn follow(&mut self, moves: &Moves) {
        if moves.is_empty() {
            return;
        }
        for entry in self.queue.follow(moves) {
            self.forget_failure(entry);
        }
        self.streams_follow(moves);
        self.playlists_follow(moves);
        self.bookmarks.follow(moves, &mut self.saver);
        let moved =
            self.passages.all().iter().filter_map(|(name, old)| Some((name.clone(), moves.follow(old)?)));
        for (name, passage) in moved.collect::<Vec<_>>() {
            self.saver.note(self.passages.insert(name.clone(), passage));
            self.outbox.emit(Event::PassageSaved { name, deleted: false });
        }
    }

    /// A file that is open plays on undisturbed. One whose reads fail is opened again in its new place.
    fn streams_follow(&mut self, moves: &Moves) {
        for index in 0..self.window.streams().len() {
            let stream = &self.window.streams()[index];
            let Some(passage) = moves.follow(&stream.entry.passage) else { continue };
            if passage.path != stream.entry.passage.path && stream.trouble.is_some() {
                self.reopen(index, stream.position(self.now_ns));
            }
            self.window.streams_mut()[index].entry.passage = Arc::new(passage);
        }
    }

    /// A playlist keeps its time, because its songs are the same.
    fn playlists_follow(&mut self, moves: &Moves) {
        let has_moved = |passage: &PackedPassage| moves.new_path(&passage.path()).is_some();
        let stale = self.playlists.all().iter().filter(|(_, playlist)| playlist.iter().any(has_moved));
        for (name, old) in stale.map(|(name, old)| (name.clone(), old.clone())).collect::<Vec<_>>() {
            let new =
                old.iter().map(|passage| moves.follow_packed(passage).unwrap_or_else(|| passage.clone()));
            let time = self.playlists.times().get(&name).copied().unwrap_or_default();
            if let Ok(change) = self.playlists.insert(&name, new.collect(), time) {
                self.saver.note(change);
                self.outbox.emit(Event::PlaylistSaved { name, deleted: false });
            }
        }
    }

    /// A playlist that is renamed keeps the place where it was left, also while it is playing.
    pub(super) fn follow_renamed_playlist(&mut self, old_name: &str, new_name: &str) {
        let mut moves = Moves::default();
        moves.insert(Source::playlist(old_name).path().into(), Source::playlist(new_name).path().into());
        self.follow(&moves);
    }
}

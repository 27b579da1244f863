//! Puts the songs of a server's list in the place of its URL. That a URL is such a list shows only when it is
//! opened, shortly before its turn.

use std::collections::HashMap;
use std::sync::Arc;

use super::event::EngineProblem;
use super::{ChangeCause, CommandError, Engine};
use crate::media::Error;
use crate::passage::{EntryId, PackedPassage, Passage, Source, Ticks};
use crate::playout::StreamId;
use crate::queue::{List, MAX_ENTRIES};

/// A list may name lists of songs, but those may not name lists again. Each level multiplies the requests.
pub const DEEPEST: u8 = 2;

/// This says how an add treats its songs. A URL keeps these terms, in case it turns out to be a list of songs.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ListTerms {
    pub shuffle: bool,
    pub resume: bool,
    /// This many lists have led to the URL.
    pub depth: u8,
}

impl ListTerms {
    /// Makes the song with the bookmark the first. Shuffled songs all stay, and otherwise those before it go.
    pub fn put_first(self, songs: &mut Vec<PackedPassage>, index: usize) {
        if self.shuffle {
            songs.swap(0, index);
        } else {
            songs.drain(..index);
        }
    }
}

/// These are the terms of the entries that have any. They last until the daemon exits.
#[derive(Default)]
pub struct SongLists(HashMap<EntryId, ListTerms>);

impl SongLists {
    /// The passages are about to become the entries from `first` on.
    pub fn note(&mut self, first: EntryId, passages: &[PackedPassage], terms: ListTerms, list: &List) {
        if terms == ListTerms::default() {
            return;
        }
        if self.0.len() > 2 * list.len() {
            self.0.retain(|&entry, _| list.index_of(entry).is_some());
        }
        let urls = (first.0..).zip(passages).filter(|(_, passage)| passage.is_url());
        self.0.extend(urls.map(|(id, _)| (EntryId(id), terms)));
    }
}

impl Engine {
    /// The first song takes over the list's entry, so that a client can still find it by its id. That song is
    /// playing already if only its end has shown that the list holds songs.
    pub(super) fn expand_list(&mut self, id: StreamId, songs: Vec<Passage>) {
        let Some(stream) = self.window.find(id) else { return };
        let (entry, has_begun) = (stream.entry.clone(), stream.is_open());
        let Some(index) = self.queue.index_of(entry.id) else { return };
        let terms = self.song_lists.0.get(&entry.id).copied().unwrap_or_default();
        if terms.depth >= DEEPEST {
            self.outbox.error(EngineProblem::ListsTooDeep(entry.passage.path.clone()));
            return self.fail(entry);
        }
        let source = Some(Source::new(entry.passage.source_path()));
        let with_source = |song: Passage| Passage { source: source.clone(), ..song }.packed();
        let mut songs: Vec<PackedPassage> = songs.into_iter().map(with_source).collect();
        let position = if has_begun { None } else { self.arrange(&mut songs, terms) };
        let room = 1 + MAX_ENTRIES - self.queue.list().len();
        if songs.len() > room {
            songs.truncate(room);
            self.outbox.error(CommandError::QueueFull);
        }
        if songs.is_empty() {
            return self.pass_over(entry, Error::NotAudio);
        }

        let (first, list) = (songs.remove(0), self.queue.list());
        let deeper = ListTerms { depth: terms.depth + 1, ..terms };
        self.song_lists.note(entry.id, std::slice::from_ref(&first), deeper, list);
        self.song_lists.note(*list.next_ids(1).start(), &songs, deeper, list);
        match self.window.find_mut(id).filter(|_| has_begun) {
            Some(stream) => Arc::make_mut(&mut stream.entry.passage).path = first.path(),
            None => self.window.forget(entry.id),
        }
        self.queue.replace(index, first);
        self.queue.set_bookmark(entry.id, position);
        if !songs.is_empty() {
            self.queue.insert_at(index + 1, songs);
        }
        self.queue_changed(ChangeCause::Add);
    }

    /// Shuffles the songs, and leaves out those before the bookmark, as the terms say. Returns the position at
    /// which the first song is to go on.
    fn arrange(&self, songs: &mut Vec<PackedPassage>, terms: ListTerms) -> Option<Ticks> {
        if terms.shuffle {
            fastrand::shuffle(songs);
        }
        let (index, position) = terms.resume.then(|| self.bookmarks.find(songs)).flatten()?;
        terms.put_first(songs, index);
        (position > Ticks::ZERO).then_some(position)
    }
}

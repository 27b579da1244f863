//! Puts the songs of a server's list in the place of its URL. That a URL is such a list shows only when it is
//! opened, shortly before its turn.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::{ChangeCause, CommandError, Engine};
use crate::media::Error;
use crate::media::lists::{DEEPEST, ListError};
use crate::passage::{EntryId, Passage, Source};
use crate::playout::StreamId;
use crate::queue::MAX_ENTRIES;

const MOST_REMEMBERED: usize = 64;

/// The entries that one list has become.
struct Expansion {
    first: EntryId,
    others: RangeInclusive<EntryId>,
    depth: usize,
}

/// The latest lists that were expanded. They keep lists that name one another from going on for ever.
#[derive(Default)]
pub struct Expansions(VecDeque<Expansion>);

impl Expansions {
    /// How many lists have led to this entry.
    fn depth_of(&self, entry: EntryId) -> usize {
        let made_it = |expansion: &&Expansion| expansion.first == entry || expansion.others.contains(&entry);
        self.0.iter().find(made_it).map_or(0, |expansion| expansion.depth)
    }

    fn note(&mut self, expansion: Expansion) {
        self.0.push_front(expansion);
        self.0.truncate(MOST_REMEMBERED);
    }
}

impl Engine {
    /// The first song takes over the list's entry, so that a client can still find it by its id.
    pub(super) fn expand_list(&mut self, id: StreamId, mut songs: Vec<Passage>) {
        let Some(entry) = self.window.find(id).map(|stream| stream.entry.clone()) else { return };
        let Some(index) = self.queue.index_of(entry.id) else { return };
        let depth = self.expansions.depth_of(entry.id) + 1;
        if depth > DEEPEST {
            return self.pass_over(entry, ListError::TooDeep.into());
        }
        let room = 1 + MAX_ENTRIES - self.queue.list().len();
        if songs.len() > room {
            songs.truncate(room);
            self.outbox.error(CommandError::QueueFull);
        }
        let source = Some(Source::new(entry.passage.source_path()));
        let mut songs = songs.into_iter().map(|song| Passage { source: source.clone(), ..song }.packed());
        let Some(first) = songs.next() else { return self.pass_over(entry, Error::NotAudio) };
        let others = self.queue.list().next_ids(songs.len());
        self.expansions.note(Expansion { first: entry.id, others, depth });
        self.queue.replace(index, first);
        if songs.len() > 0 {
            self.queue.insert_at(index + 1, songs.collect());
        }
        self.window.forget(entry.id);
        self.queue_changed(ChangeCause::Add);
    }
}

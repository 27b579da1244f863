//! The queue is three things: the list of all entries, the order in which they follow one another,
//! and the transport, which stands at one of them. [`Queue`] keeps the three in agreement.
//!
//! An *index* counts in the whole list. A *place* counts from the current entry, whose place is 0.

mod list;
mod order;
#[cfg(test)]
mod tests;
mod transport;

use std::collections::HashSet;
use std::ops::Range;

pub use list::{List, ListEdit};
use order::Order;
pub use order::{Repeat, Step};
pub use transport::Transport;

use crate::passage::{Entry, EntryId, Passage};

/// The most entries in the list.
pub const MAX_ENTRIES: usize = 200_000;

#[derive(Default)]
pub struct Queue {
    list: List,
    order: Order,
    transport: Transport,
}

impl Queue {
    /// Playing at `current`, or at the first entry if the list does not hold that one.
    pub fn restore(list: List, current: Option<EntryId>, repeat: Repeat) -> Queue {
        let index = current.filter(|_| list.len() > 0).map(|id| list.find(id, 0).unwrap_or(0));
        Queue { list, order: Order { repeat }, transport: Transport::Stopped.moved_to(index) }
    }

    pub fn list(&self) -> &List {
        &self.list
    }

    pub fn take_edits(&mut self) -> Vec<ListEdit> {
        self.list.take_edits()
    }

    pub fn transport(&self) -> Transport {
        self.transport
    }

    pub fn is_paused(&self) -> bool {
        matches!(self.transport, Transport::Paused(_))
    }

    pub fn is_playing(&self) -> bool {
        matches!(self.transport, Transport::Playing(_))
    }

    pub fn pause(&mut self) {
        self.transport = self.transport.paused();
    }

    pub fn play(&mut self) {
        self.transport = self.transport.playing();
    }

    pub fn repeat(&self) -> Repeat {
        self.order.repeat
    }

    pub fn set_repeat(&mut self, repeat: Repeat) {
        self.order.repeat = repeat;
    }

    /// The current entry's index, or the list's length when stopped.
    fn cursor(&self) -> usize {
        self.transport.index().unwrap_or(self.list.len())
    }

    pub fn current(&self) -> Option<&Entry> {
        self.list.get(self.cursor())
    }

    /// The entries from the current one on, as clients see the queue.
    pub fn remaining(&self) -> impl ExactSizeIterator<Item = &Entry> {
        self.list.iter_from(self.cursor())
    }

    pub fn place_of(&self, id: EntryId) -> Option<usize> {
        self.remaining().position(|entry| entry.id == id)
    }

    /// What will play, in order. Under `repeat` it has no end.
    pub fn upcoming(&self) -> impl Iterator<Item = &Entry> {
        let next = |&index: &usize| self.order.next(&self.list, index, Step::Finished);
        std::iter::successors(self.transport.index(), next).filter_map(|index| self.list.get(index))
    }

    /// How many more entries fit. Played ones give way, unless they are to be played again.
    pub fn room(&self) -> usize {
        let kept = if self.repeat() == Repeat::All { self.list.len() } else { self.remaining().len() };
        MAX_ENTRIES.saturating_sub(kept)
    }

    /// Adds at this place, or at the end. A stopped transport starts at the first new entry.
    pub fn insert(&mut self, place: Option<usize>, passages: Vec<Passage>) {
        debug_assert!(!passages.is_empty() && passages.len() <= self.room());
        debug_assert!(place != Some(0), "nothing goes before the current entry");
        let excess = (self.list.len() + passages.len()).saturating_sub(MAX_ENTRIES).min(self.cursor());
        let cursor = self.cursor() - excess;
        if excess > 0 {
            self.list.remove(0..excess);
        }
        let index = place.map_or(self.list.len(), |place| self.list.len().min(cursor + place));
        self.list.insert(index, passages);
        self.go_to(Some(cursor));
    }

    pub fn remove(&mut self, place: usize) {
        let cursor = self.cursor();
        self.list.remove(cursor + place..cursor + place + 1);
        if self.list.len() == cursor {
            // The last entry has gone, and with it the current one.
            let first = self.order.next(&self.list, cursor, Step::Forward);
            self.go_to(first);
        }
        self.pass_failed();
    }

    pub fn move_entry(&mut self, from: usize, to: usize) {
        let cursor = self.cursor();
        self.list.move_entry(cursor + from, cursor + to);
        // Moving an entry asks for it, whatever became of it before.
        self.list.set_failed(cursor + to, false);
        self.pass_failed();
    }

    /// Shuffles all after the current entry.
    pub fn shuffle(&mut self) {
        self.list.shuffle_from(self.list.len().min(self.cursor() + 1));
    }

    pub fn clear(&mut self) {
        self.list.clear();
        self.go_to(None);
    }

    pub fn can_step(&self, step: Step) -> bool {
        self.order.next(&self.list, self.cursor(), step).is_some()
    }

    /// Leaves the current entry. Failed entries get another chance in each new round, and when the
    /// listener goes back past them.
    pub fn step(&mut self, step: Step) {
        let from = self.cursor();
        let to = self.order.next(&self.list, from, step);
        for index in self.to_try_again(from, to, step) {
            self.list.set_failed(index, false);
        }
        self.go_to(to);
    }

    fn to_try_again(&self, from: usize, to: Option<usize>, step: Step) -> Range<usize> {
        let (none, all) = (0..0, 0..self.list.len());
        let Some(to) = to else { return all };
        match step {
            Step::Back if to < from => to..from,
            Step::Finished if self.repeat() == Repeat::One => none,
            Step::Finished | Step::Forward if to > from => none,
            // It has gone round, one way or the other.
            Step::Back | Step::Finished | Step::Forward => all,
        }
    }

    /// The entry stays in the list, and is passed over.
    pub fn mark_failed(&mut self, id: EntryId) {
        if let Some(index) = self.list.find(id, self.cursor()) {
            self.list.set_failed(index, true);
        }
        self.pass_failed();
    }

    pub fn mark_all_failed(&mut self, ids: &HashSet<EntryId>) {
        for index in 0..self.list.len() {
            if self.list.get(index).is_some_and(|entry| ids.contains(&entry.id)) {
                self.list.set_failed(index, true);
            }
        }
        self.pass_failed();
    }

    /// Takes on what opening an entry's file has shown.
    pub fn refresh(&mut self, fresh: &Entry) {
        if let Some(index) = self.list.find(fresh.id, self.cursor()) {
            self.list.refresh(index, fresh.passage.clone());
        }
    }

    /// This begins no new round, so a list in which all fail comes to a stop even under `repeat`.
    fn pass_failed(&mut self) {
        if let Some(index) = self.transport.index().filter(|&index| self.list.has_failed(index)) {
            self.go_to(self.order.next(&self.list, index, Step::Forward));
        }
    }

    fn go_to(&mut self, index: Option<usize>) {
        debug_assert!(index.is_none_or(|index| index < self.list.len() && !self.list.has_failed(index)));
        self.transport = self.transport.moved_to(index);
    }
}

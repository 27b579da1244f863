//! What happens when the current entry gives up its turn: the event, and the bookmarks.

use super::bookmarks::LEAST_HEARD;
use super::{Engine, Event, LeaveReason};
use crate::passage::{Entry, PackedEntry, Source, Ticks};
use crate::queue::Queue;

/// A longer entry keeps its place when it is skipped.
const LONG_ENTRY: Ticks = Ticks::whole_seconds(600);
/// An entry counts as heard in its last fiftieth, up to this long.
const LONGEST_TAIL: Ticks = Ticks::whole_seconds(5);
/// How far down the queue the next part of a source is looked for.
const MOST_BETWEEN_PARTS: usize = 1000;

/// The current entry, and how far it has come.
pub struct Departure {
    entry: Entry,
    /// `None` once it has been heard to its end.
    position: Option<Ticks>,
    /// In that case, what follows it in its file, folder or list.
    next_part: Option<Entry>,
}

impl Departure {
    /// The position, if the entry is long and has been heard in part.
    fn place_in_long_entry(&self) -> Option<Ticks> {
        let is_long = self.entry.passage.duration() > Some(LONG_ENTRY);
        self.position.filter(|&position| is_long && position >= LEAST_HEARD)
    }
}

impl Engine {
    /// `None` while nothing is playing or paused.
    pub(super) fn departure(&self, reason: LeaveReason) -> Option<Departure> {
        let front = self.window.front()?;
        let position = if front.is_live() { Ticks::ZERO } else { front.position(self.now_ns) };
        let is_near_end = |duration: Ticks| duration - position <= LONGEST_TAIL.min(Ticks(duration.0 / 50));
        let is_over = matches!(reason, LeaveReason::Finished | LeaveReason::Failed)
            || front.duration().is_some_and(is_near_end);
        let entry = front.entry.clone();
        if !is_over {
            return Some(Departure { entry, position: Some(position), next_part: None });
        }
        // A random mix changes its source all the time, and has no next part worth a write.
        let source = entry.passage.source.as_ref().filter(|_| !self.queue.is_random());
        let mut later = self.queue.remaining().skip(1).take(MOST_BETWEEN_PARTS);
        let next_part = source.and_then(|source| later.find(|later| later.passage.source() == Some(source)));
        Some(Departure { next_part: next_part.map(PackedEntry::unpacked), entry, position: None })
    }

    /// Notes the place in the entry's file, and in the folder or list that it is a part of.
    pub(super) fn bookmark_source(&mut self, departure: &Departure) {
        let Engine { bookmarks, saver, .. } = self;
        let passage = &departure.entry.passage;
        match departure.position {
            Some(position) => bookmarks.set(&passage.path, passage, position, saver),
            None => bookmarks.forget(&passage.path, saver),
        }
        let Some(source) = passage.source.as_ref().map(Source::path) else { return };
        match (departure.position, &departure.next_part) {
            (Some(position), _) => bookmarks.set(source, passage, position, saver),
            (None, Some(next_part)) => bookmarks.set(source, &next_part.passage, Ticks::ZERO, saver),
            (None, None) => bookmarks.forget(source, saver),
        }
    }

    /// While its source goes on, only a long file keeps a place of its own.
    fn bookmark_file(&mut self, departure: &Departure) {
        let passage = &departure.entry.passage;
        if let Some(position) = departure.place_in_long_entry() {
            self.bookmarks.set(&passage.path, passage, position, &mut self.saver);
        } else if departure.position.is_none_or(|position| position >= LEAST_HEARD) {
            self.bookmarks.forget(&passage.path, &mut self.saver);
        }
    }

    /// Before the current entry is left for another, from which the listener may come back.
    pub(super) fn bookmark_long_entry(&mut self) {
        if let Some(departure) = self.departure(LeaveReason::Skipped)
            && let Some(position) = departure.place_in_long_entry()
        {
            self.queue.set_bookmark(departure.entry.id, Some(position));
        }
    }

    /// `change` takes the transport away from the current entry.
    pub(super) fn leave_current(&mut self, reason: LeaveReason, change: impl FnOnce(&mut Queue)) {
        let departure = self.departure(reason);
        change(&mut self.queue);
        self.saver.save_position();
        let Some((departure, front)) = departure.zip(self.window.get_mut(0)) else { return };
        front.start_reported = false;
        self.outbox.emit(Event::Ended(departure.entry.clone(), reason));

        let next = self.queue.current().filter(|_| !self.queue.is_stopped());
        if next.is_some_and(|next| next.passage.source_path() == departure.entry.passage.source_path()) {
            self.bookmark_file(&departure);
        } else {
            self.bookmark_source(&departure);
        }
    }
}

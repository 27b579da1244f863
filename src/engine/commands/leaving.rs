//! When the current entry gives up its turn, subscribers are told, and its place is bookmarked.

use crate::engine::saved::{Bookmarks, MIN_HEARD, Saver};
use crate::engine::state::Engine;
use crate::passage::{Entry, PackedEntry, Source, Ticks};
use crate::protocol::{EntryInfo, Event, Reason, Trigger};
use crate::queue::Queue;

/// An entry that is longer than this keeps its place when it is skipped.
const LONG_ENTRY: Ticks = Ticks::whole_seconds(600);
/// An entry counts as heard in its last fiftieth, up to this long.
const LONGEST_TAIL: Ticks = Ticks::whole_seconds(5);
/// The next part of a source is looked for this many entries down the queue.
const NEXT_PART_LOOKAHEAD: usize = 1000;

/// A departure records the current entry, and how far it has come, before the queue leaves it.
struct Departure {
    entry: Entry,
    /// The entry is left at this position, which is `None` once it has been heard to its end.
    position: Option<Ticks>,
    /// After an entry that has been heard to its end, this one comes next in its file, folder or list.
    next_part: Option<Entry>,
}

impl Departure {
    /// Describes the current entry. Returns `None` while nothing is playing or paused.
    fn of(Engine { streams, queue, now_ns, .. }: &Engine, reason: Reason) -> Option<Departure> {
        let front = streams.window.front()?;
        let position = streams.window.position_to_resume(*now_ns);
        let is_near_end = |duration: Ticks| duration - position <= LONGEST_TAIL.min(Ticks(duration.0 / 50));
        let is_over =
            matches!(reason, Reason::Finished | Reason::Error) || front.duration().is_some_and(is_near_end);
        let entry = front.entry().clone();
        if !is_over {
            return Some(Departure { entry, position: Some(position), next_part: None });
        }
        // A random mix changes its source all the time, and has no next part worth a write.
        let source = entry.passage.source.as_ref().filter(|_| !queue.is_random());
        let mut later = queue.remaining().skip(1).take(NEXT_PART_LOOKAHEAD);
        let next_part = source.and_then(|source| later.find(|later| later.passage.source() == Some(source)));
        Some(Departure { next_part: next_part.map(PackedEntry::unpacked), entry, position: None })
    }

    /// Returns the position, if the entry is long and has been heard in part.
    fn place_in_long_entry(&self) -> Option<Ticks> {
        let is_long = self.entry.passage.duration() > Some(LONG_ENTRY);
        self.position.filter(|&position| is_long && position >= MIN_HEARD)
    }

    /// Notes the place in the entry's file, and in the folder or list that it is a part of.
    fn bookmark_source(&self, bookmarks: &mut Bookmarks, saver: &mut Saver) {
        let passage = &self.entry.passage;
        match self.position {
            Some(position) => bookmarks.set(&passage.path, passage, position, saver),
            None => bookmarks.forget(&passage.path, saver),
        }
        let Some(source) = passage.source.as_ref().map(Source::path) else { return };
        match (self.position, &self.next_part) {
            (Some(position), _) => bookmarks.set(source, passage, position, saver),
            (None, Some(next_part)) => bookmarks.set(source, &next_part.passage, Ticks::ZERO, saver),
            (None, None) => bookmarks.forget(source, saver),
        }
    }

    /// Notes the place in the entry's file only. While its source goes on, only a long file keeps a place of its own.
    fn bookmark_file(&self, bookmarks: &mut Bookmarks, saver: &mut Saver) {
        let passage = &self.entry.passage;
        if let Some(position) = self.place_in_long_entry() {
            bookmarks.set(&passage.path, passage, position, saver);
        } else if self.position.is_none_or(|position| position >= MIN_HEARD) {
            bookmarks.forget(&passage.path, saver);
        }
    }
}

/// Notes the present place in what is playing, though that plays on.
pub fn bookmark_current_source(engine: &mut Engine) {
    if let Some(departure) = Departure::of(engine, Reason::Skipped) {
        departure.bookmark_source(&mut engine.saved.bookmarks, &mut engine.saver);
    }
}

/// Lets the listener come back to this place in the current entry, if that is a long one.
pub fn bookmark_long_entry(engine: &mut Engine) {
    if let Some(departure) = Departure::of(engine, Reason::Skipped)
        && let Some(position) = departure.place_in_long_entry()
    {
        engine.queue.set_bookmark(departure.entry.id, Some(position));
    }
}

/// Lets `change` take the transport away from the current entry, then reports and bookmarks that entry.
pub fn leave_current(engine: &mut Engine, reason: Reason, change: impl FnOnce(&mut Queue)) {
    let departure = Departure::of(engine, reason);
    let Engine { queue, streams, saved, saver, outbox, .. } = engine;
    change(queue);
    saver.save_position();
    let Some((departure, front)) = departure.zip(streams.window.front_mut()) else { return };
    front.forget_start();
    outbox.emit(Event::PassageCompleted { entry: EntryInfo::of(&departure.entry), reason });

    let next = queue.current().filter(|_| !queue.is_stopped());
    if next.is_some_and(|next| next.passage.source_path() == departure.entry.passage.source_path()) {
        departure.bookmark_file(&mut saved.bookmarks, saver);
    } else {
        departure.bookmark_source(&mut saved.bookmarks, saver);
    }
}

/// Leaves the current entry, if there is one, for wherever `change` leads.
pub fn switch_entry(engine: &mut Engine, change: impl FnOnce(&mut Queue)) {
    engine.outbox.last_problem.mark_stale();
    bookmark_long_entry(engine);
    leave_current(engine, Reason::Skipped, change);
    if !engine.streams.window.hold_front(&engine.queue) {
        engine.streams.window.drop_front();
    }
    engine.queue_changed(Trigger::Skip);
}

//! These handlers take entries away, or change their order.

use super::concluding::cancel_adds_before;
use super::leaving::{bookmark_long_entry, leave_current};
use crate::engine::{CommandError, Engine, RequestId, Result};
use crate::passage::EntryId;
use crate::protocol::{Reason, Trigger};
use crate::queue::Queue;

/// Removes all of these entries, or none.
pub fn remove(engine: &mut Engine, ids: &[EntryId]) -> Result {
    if ids.is_empty() {
        return Err(CommandError::NoIds);
    }
    let indices = engine.queue.list().indices_of(ids).map_err(CommandError::NoSuchEntry)?;
    remove_at(engine, &indices);
    Ok(())
}

/// Removes the entries at these indices, which must be in rising order.
pub(super) fn remove_at(engine: &mut Engine, indices: &[usize]) {
    if engine.queue.current_index().is_some_and(|current| indices.contains(&current)) {
        leave_current(engine, Reason::Removed, |queue| queue.remove(indices));
    } else {
        engine.queue.remove(indices);
    }
    engine.failures.forget_removed(engine.queue.list());
    engine.queue_changed(Trigger::Remove);
}

/// Moves an entry to a position in the queue, where the current entry has position 1.
pub fn move_entry(engine: &mut Engine, id: EntryId, position: usize) -> Result {
    let from = engine.queue.place_of(id).ok_or(CommandError::NoSuchEntry(id))?;
    let length = engine.queue.remaining().len();
    if !(1..=length).contains(&position) {
        return Err(CommandError::NoSuchPosition { position, length });
    }
    let to = position - 1;
    if from != to && (from == 0 || to == 0) {
        bookmark_long_entry(engine);
        leave_current(engine, Reason::Skipped, |queue| queue.move_entry(from, to));
    } else {
        engine.queue.move_entry(from, to);
    }
    engine.queue_changed(Trigger::Move);
    Ok(())
}

pub fn clear(engine: &mut Engine, request: RequestId) {
    empty_list(engine, request);
    engine.queue_changed(Trigger::Clear);
}

/// Empties the list, and cancels every add that was given before this request.
pub(super) fn empty_list(engine: &mut Engine, request: RequestId) {
    cancel_adds_before(engine, request);
    engine.saved.passwords.note_all(engine.queue.list().iter().map(|entry| &entry.passage));
    leave_current(engine, Reason::Removed, Queue::clear);
    engine.failures.forget_removed(engine.queue.list());
}

pub fn shuffle(engine: &mut Engine) {
    engine.queue.shuffle();
    engine.queue_changed(Trigger::Shuffle);
}

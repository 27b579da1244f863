//! The commands that take entries away, or change their order.

use super::{ChangeCause, CommandError, Engine, Event, LeaveReason, RequestId, Response};
use crate::passage::EntryId;
use crate::queue::{Modes, Queue, Repeat, Single};

impl Engine {
    /// Removes all of them, or none.
    pub(super) fn remove(&mut self, ids: Vec<EntryId>) -> Result<(), CommandError> {
        let indices = self.queue.list().indices_of(&ids).map_err(CommandError::NoSuchEntry)?;
        self.remove_at(&indices);
        Ok(())
    }

    /// The indices are in rising order.
    pub(super) fn remove_at(&mut self, indices: &[usize]) {
        if self.queue.current_index().is_some_and(|current| indices.contains(&current)) {
            self.leave_current(LeaveReason::Removed, |queue| queue.remove(indices));
        } else {
            self.queue.remove(indices);
        }
        self.queue_changed(ChangeCause::Remove);
    }

    pub(super) fn move_entry(&mut self, id: EntryId, position: usize) -> Result<(), CommandError> {
        let from = self.queue.place_of(id).ok_or(CommandError::NoSuchEntry(id))?;
        let length = self.queue.remaining().len();
        if !(1..=length).contains(&position) {
            return Err(CommandError::NoSuchPosition { position, length });
        }
        let to = position - 1;
        if from != to && (from == 0 || to == 0) {
            self.bookmark_long_entry();
            self.leave_current(LeaveReason::Skipped, |queue| queue.move_entry(from, to));
        } else {
            self.queue.move_entry(from, to);
        }
        self.queue_changed(ChangeCause::Move);
        Ok(())
    }

    /// Empties the list, and stops every `add` that was given before this request.
    pub(super) fn clear(&mut self, id: RequestId) {
        self.stop_adds_before(id);
        self.passwords.note_all(self.queue.list().iter().map(|entry| &entry.passage));
        self.leave_current(LeaveReason::Removed, Queue::clear);
    }

    pub(super) fn clear_and_tell(&mut self, id: RequestId) {
        self.clear(id);
        self.queue_changed(ChangeCause::Clear);
    }

    pub(super) fn shuffle(&mut self) {
        self.queue.shuffle();
        self.queue_changed(ChangeCause::Shuffle);
    }

    fn set_modes(&mut self, modes: Modes) {
        let before = self.queue.modes();
        self.queue.set_modes(modes);
        if modes.shown_repeat() != before.shown_repeat() {
            self.outbox.emit(Event::Repeat(modes.shown_repeat()));
        }
        if modes.shown_single() != before.shown_single() {
            self.outbox.emit(Event::Single(modes.shown_single()));
        }
        if modes.consume != before.consume {
            self.outbox.emit(Event::Consume(modes.consume));
        }
    }

    /// This ends `single`, under which `repeat` would mean something else.
    pub(super) fn set_repeat(&mut self, repeat: Repeat) {
        self.set_modes(Modes { repeat, single: Single::Off, ..self.queue.modes() });
    }

    pub(super) fn set_single(&mut self, single: Option<Single>) -> Response {
        let modes = self.queue.modes();
        let single =
            single.unwrap_or(if modes.shown_single() == Single::Off { Single::On } else { Single::Off });
        let repeat = if modes.repeat == Repeat::One { Repeat::All } else { modes.repeat };
        self.set_modes(Modes { repeat, single, ..modes });
        Response::Single(single)
    }

    pub(super) fn set_consume(&mut self, consume: Option<bool>) -> Response {
        let consume = consume.unwrap_or(!self.queue.modes().consume);
        self.set_modes(Modes { consume, ..self.queue.modes() });
        Response::Consume(consume)
    }

    pub(super) fn set_random(&mut self, random: Option<bool>) -> Response {
        let random = random.unwrap_or(!self.queue.is_random());
        if random != self.queue.is_random() {
            self.queue.set_random(random);
            self.outbox.emit(Event::Random(random));
            self.queue_changed(ChangeCause::Shuffle);
        }
        Response::Random(random)
    }
}

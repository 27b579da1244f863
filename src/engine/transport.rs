//! The commands that start and stop the music, and move about in it.

use std::time::Duration;

use super::precedence::Wish;
use super::sleep::SleepTimer;
use super::{ChangeCause, CommandError, Engine, Event, LeaveReason, RequestId, Span};
use crate::passage::{EntryId, Ticks};
use crate::queue::{Queue, Single, Step};

/// After it has played for longer than this, `previous` restarts an entry.
const RESTART_AFTER: Ticks = Ticks::whole_seconds(3);

impl Engine {
    pub(super) fn play(&mut self) -> Result<(), CommandError> {
        if self.queue.list().len() == 0 && !self.precedence.is_adding() {
            return Err(CommandError::NothingToPlay);
        }
        if !self.queue.is_playing() {
            self.outbox.last_problem.make_old();
        }
        if self.queue.current().is_none() && self.queue.list().len() > 0 {
            self.queue.replay();
            self.queue_changed(ChangeCause::Previous);
        }
        self.queue.play();
        self.follow_queue();
        if let Some(front) = self.window.get_mut(0) {
            front.retry.hurry(self.now_ns);
        }
        self.precedence.note_wish(Wish::Play);
        Ok(())
    }

    pub(super) fn play_entry(&mut self, request: RequestId, id: EntryId) -> Result<(), CommandError> {
        let index = self.queue.index_of(id).ok_or(CommandError::NoEntryToPlay(id.0))?;
        self.precedence.note_choice(request);
        self.go_elsewhere(|queue| queue.jump(index));
        self.play()
    }

    pub(super) fn pause(&mut self) {
        self.queue.pause();
        self.precedence.note_wish(Wish::Pause);
    }

    pub(super) fn stop(&mut self, request: RequestId) {
        self.stop_announcements_before(request);
        self.announcer.stop(&mut self.outbox);
        self.stop_music();
    }

    pub(super) fn stop_music(&mut self) {
        self.precedence.note_wish(Wish::Stop);
        let Some(id) = self.queue.current().map(|entry| entry.id).filter(|_| !self.queue.is_stopped()) else {
            return;
        };
        self.leave_current(LeaveReason::Skipped, Queue::stop);
        self.follow_queue();
        self.outbox.emit(Event::Stopped(id));
    }

    /// The current entry has been heard to its end.
    pub(super) fn advance(&mut self, reason: LeaveReason) {
        self.leave_current(reason, |queue| queue.leave(Step::Finished));
        let modes = self.queue.modes();
        if modes.pauses_between() {
            self.queue.pause();
        }
        if modes.single == Single::Once {
            self.set_single(Some(Single::Off));
        }
        self.window.drop_front();
        self.outbox.last_problem.entry_finished();
        self.queue_changed(ChangeCause::Finished);
    }

    /// Leaves the current entry, if there is one, for wherever `change` leads.
    pub(super) fn go_elsewhere(&mut self, change: impl FnOnce(&mut Queue)) {
        self.outbox.last_problem.make_old();
        self.bookmark_long_entry();
        self.leave_current(LeaveReason::Skipped, change);
        if !self.window.hold_front(&self.queue) {
            self.window.drop_front();
        }
        self.queue_changed(ChangeCause::Skip);
    }

    pub(super) fn skip(&mut self, count: usize) {
        if self.queue.current().is_none() {
            return;
        }
        // A stopped player opens no file, and a longer skip counts only the entries that can be played.
        if count == 1 && !self.queue.is_stopped() {
            self.retry_missing_next();
        }
        self.go_elsewhere(|queue| queue.skip(count));
    }

    pub(super) fn previous(&mut self) {
        // An entry that has only just gone on from its bookmark is on the way to an earlier one.
        let bookmark = self.window.front().filter(|front| front.from_bookmark).map(|front| front.offset);
        let played = self.window.position(self.now_ns) - bookmark.unwrap_or_default();
        let played = if self.is_live() { Ticks::ZERO } else { played };
        if played <= RESTART_AFTER && self.queue.can_step_back() {
            if bookmark.is_some() {
                self.bookmark_long_entry();
            }
            self.go_back();
        } else if played > RESTART_AFTER || (bookmark.is_none() && !self.is_live()) {
            self.restart_current(Ticks::ZERO);
        }
    }

    /// The first entry begins anew.
    pub(super) fn step_back(&mut self) {
        if self.queue.can_step_back() {
            self.bookmark_long_entry();
            self.go_back();
        } else if !self.is_live() {
            self.restart_current(Ticks::ZERO);
        }
    }

    fn go_back(&mut self) {
        self.outbox.last_problem.make_old();
        self.leave_current(LeaveReason::Skipped, |queue| queue.step(Step::Back));
        self.queue_changed(ChangeCause::Previous);
    }

    pub(super) fn seek_entry(
        &mut self,
        request: RequestId,
        id: EntryId,
        target: Ticks,
    ) -> Result<(), CommandError> {
        let index = self.queue.index_of(id).ok_or(CommandError::NoSuchEntry(id))?;
        let duration = self.queue.list().entry(index).passage.duration();
        if let Some(duration) = duration.filter(|&duration| target > duration) {
            return Err(CommandError::SeekPastTheEnd { target, duration });
        }
        let was_paused = self.queue.is_paused();
        if self.queue.current_index() != Some(index) {
            self.precedence.note_choice(request);
            self.go_elsewhere(|queue| queue.jump(index));
        }
        if !was_paused {
            self.play()?;
        }
        self.seek_to(Span::Time(target))
    }

    fn restart_current(&mut self, position: Ticks) {
        let Some(id) = self.window.front().map(|front| front.entry.id) else { return };
        self.window.restart_front(position);
        self.saver.save_position();
        self.outbox.emit(Event::Seek { id, position });
    }

    /// Only a paused player has a position.
    fn pause_if_stopped(&mut self) {
        if self.queue.is_stopped() {
            self.queue.play();
            self.queue.pause();
            self.follow_queue();
        }
    }

    /// The span as a time, and the current entry's length.
    fn measure(&self, span: Span) -> Result<(Ticks, Option<Ticks>), CommandError> {
        let duration = self.queue.current().ok_or(CommandError::NothingPlaying)?.passage.duration();
        if self.is_live() {
            return Err(CommandError::SeekInLive);
        }
        let time = match span {
            Span::Time(time) => time,
            Span::Fraction(fraction) => duration.ok_or(CommandError::UnknownLength)?.scaled(fraction),
        };
        Ok((time, duration))
    }

    pub(super) fn seek_to(&mut self, target: Span) -> Result<(), CommandError> {
        let (target, duration) = self.measure(target)?;
        if let Some(duration) = duration.filter(|&duration| target > duration) {
            return Err(CommandError::SeekPastTheEnd { target, duration });
        }
        self.pause_if_stopped();
        if Some(target) == duration {
            // From its end it leaves no bookmark.
            self.window.restart(0, target);
            self.skip(1);
        } else {
            self.restart_current(target);
        }
        Ok(())
    }

    pub(super) fn seek_by(&mut self, distance: Span) -> Result<(), CommandError> {
        let (distance, duration) = self.measure(distance)?;
        self.pause_if_stopped();
        let target = self.window.position(self.now_ns) + distance;
        self.seek_to(Span::Time(target.clamp(Ticks::ZERO, duration.unwrap_or(Ticks::MAX))))
    }

    pub(super) fn set_sleep(&mut self, time: Option<Duration>) {
        if time.is_some() || self.sleep.is_some() {
            self.sleep = time.map(|time| SleepTimer::new(time, self.now_ns));
            self.saver.save_position();
            self.outbox.emit(Event::Sleep(time));
        }
    }
}

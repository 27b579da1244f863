//! These handlers start and stop the music.

use std::time::Duration;

use super::concluding::cancel_announcements_before;
use super::leaving::{jump_to, leave_current, switch_entry};
use crate::engine::adds::Intent;
use crate::engine::sleep::SleepTimer;
use crate::engine::{CommandError, Engine, RequestId, Result};
use crate::passage::EntryId;
use crate::protocol::{Event, Reason, Trigger};
use crate::queue::Queue;

const LONGEST_SLEEP: f64 = 7.0 * 86400.0;

pub fn play(engine: &mut Engine) -> Result {
    if engine.queue.list().len() == 0 && !engine.precedence.is_adding() {
        return Err(CommandError::NothingToPlay);
    }
    if !engine.queue.is_playing() {
        engine.outbox.last_problem.mark_stale();
    }
    if engine.queue.current().is_none() && engine.queue.list().len() > 0 {
        engine.queue.replay();
        engine.queue_changed(Trigger::Previous);
    }
    set_transport(engine, Intent::Play);
    if let Some(front) = engine.streams.window.front_mut() {
        front.hurry_retry(engine.now_ns);
    }
    engine.precedence.note_intent(Intent::Play);
    Ok(())
}

pub fn play_entry(engine: &mut Engine, request: RequestId, id: EntryId) -> Result {
    let index = engine.queue.index_of(id).ok_or(CommandError::NoEntryToPlay(id.0))?;
    engine.precedence.note_choice(request);
    // An app plays an album by its first song, and so that means a book as a whole.
    let enters_book = !engine.queue.continues_book(index)
        && engine.queue.book_at(index).as_ref() != engine.reading.open_book();
    if enters_book {
        switch_entry(engine, |queue| {
            queue.jump(index);
            queue.open_book();
        });
    } else {
        jump_to(engine, index);
    }
    play(engine)
}

/// Pauses the queue, and silences an input.
pub fn pause(engine: &mut Engine) {
    engine.pipes.silence();
    pause_queue(engine);
}

pub(super) fn pause_queue(engine: &mut Engine) {
    engine.queue.pause();
    engine.precedence.note_intent(Intent::Pause);
}

pub fn toggle(engine: &mut Engine) -> Result {
    // With nothing to play in its place, the button can only silence an input.
    let has_only_input = engine.pipes.heard().is_some() && engine.queue.list().len() == 0;
    if !engine.queue.is_playing() && !has_only_input {
        return play(engine);
    }
    pause(engine);
    Ok(())
}

/// Takes the box back from an input, if one is heard, for whatever entry the listener has stepped to.
pub(super) fn end_input_by_step(engine: &mut Engine) {
    if engine.pipes.heard().is_some() {
        engine.pipes.silence();
        set_transport(engine, Intent::Play);
        engine.precedence.note_intent(Intent::Play);
    }
}

/// Stops the music, an input and the announcements, also those whose files are still being looked for.
pub fn stop(engine: &mut Engine, request: RequestId) {
    engine.pipes.silence();
    stop_announcements_before(engine, request);
    stop_music(engine);
}

pub(super) fn stop_announcements_before(engine: &mut Engine, request: RequestId) {
    cancel_announcements_before(engine, request);
    engine.streams.announcer.stop(&mut engine.outbox);
}

pub(super) fn stop_music(engine: &mut Engine) {
    engine.precedence.note_intent(Intent::Stop);
    let current = engine.queue.current().filter(|_| !engine.queue.is_stopped());
    let Some(id) = current.map(|entry| entry.id) else { return };
    leave_current(engine, Reason::Skipped, Queue::stop);
    engine.follow_queue();
    engine.outbox.emit(Event::Stopped { id });
}

pub(super) fn set_transport(engine: &mut Engine, intent: Intent) {
    if intent == Intent::Play && engine.queue.is_cued() {
        engine.queue.open_book();
    }
    match intent {
        Intent::Play => engine.queue.play(),
        Intent::Pause => engine.queue.pause(),
        Intent::Stop => engine.queue.stop(),
    }
    engine.follow_queue();
}

/// Sets the sleep timer to this many seconds, or cancels it.
pub fn sleep(engine: &mut Engine, seconds: Option<f64>) -> Result {
    if seconds.is_some_and(|seconds| !(0.0..=LONGEST_SLEEP).contains(&seconds)) {
        return Err(CommandError::SleepTime);
    }
    // `abs` turns a negative zero into a plain one.
    set_sleep_timer(engine, seconds.map(|seconds| Duration::from_secs_f64(seconds.abs())));
    Ok(())
}

pub fn set_sleep_timer(engine: &mut Engine, time: Option<Duration>) {
    if time.is_some() || engine.sleep.is_some() {
        engine.sleep = time.map(|time| SleepTimer::new(time, engine.now_ns));
        engine.saver.save_position();
        engine.outbox.emit(Event::Sleep { sleep: time.map(|time| time.as_secs_f64()) });
    }
}

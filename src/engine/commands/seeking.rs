//! These handlers move about in the queue, and in the current entry.

use super::items::index_of;
use super::leaving::{bookmark_current_book, bookmark_long_entry, jump_to, leave_current, switch_entry};
use super::playing;
use crate::engine::adds::Intent;
use crate::engine::saved::MIN_HEARD;
use crate::engine::streams::Stream;
use crate::engine::{CommandError, Engine, RequestId, Result};
use crate::passage::{EntryId, Ticks};
use crate::protocol::{Amount, Event, MAX_QUEUE, Reason, Trigger};
use crate::queue::Step;

/// After an entry has played for longer than this, `previous` restarts it.
const RESTART_AFTER: Ticks = Ticks::whole_seconds(3);

pub fn skip(engine: &mut Engine, count: u32) -> Result {
    if !(1..=MAX_QUEUE).contains(&(count as usize)) {
        return Err(CommandError::SkipCount(count));
    }
    playing::end_input_by_step(engine);
    if engine.queue.current().is_none() {
        return Ok(());
    }
    // A stopped player opens no file, and a longer skip counts only the entries that can be played.
    if count == 1 && !engine.queue.is_stopped() {
        engine.failures.retry_missing_next(&mut engine.queue);
    }
    switch_entry(engine, |queue| queue.skip(count as usize));
    Ok(())
}

pub fn previous(engine: &mut Engine) {
    playing::end_input_by_step(engine);
    let window = &engine.streams.window;
    // An entry that has only just gone on from its bookmark is on the way to an earlier one.
    let bookmark = window.front().filter(|front| front.is_from_bookmark()).map(Stream::offset);
    let beginning = bookmark.or(window.front().map(|front| front.measured().start));
    let played = window.position_to_resume(engine.now_ns) - beginning.unwrap_or_default();
    if played <= RESTART_AFTER && engine.queue.can_step_back() {
        if bookmark.is_some() {
            bookmark_long_entry(engine);
        }
        go_back(engine);
    } else if played > RESTART_AFTER || bookmark.is_none() {
        restart_current(engine, Ticks::ZERO);
    }
}

/// Goes to the entry before. The first entry begins anew.
pub fn step_back(engine: &mut Engine) {
    playing::end_input_by_step(engine);
    if engine.queue.can_step_back() {
        bookmark_long_entry(engine);
        go_back(engine);
    } else {
        restart_current(engine, Ticks::ZERO);
    }
}

fn go_back(engine: &mut Engine) {
    engine.outbox.last_problem.mark_stale();
    leave_current(engine, Reason::Skipped, |queue| queue.step(Step::Back));
    engine.books().begin_trial();
    engine.queue_changed(Trigger::Previous);
}

pub fn seek(engine: &mut Engine, amount: Amount) -> Result {
    match amount {
        Amount::To(seconds) => seek_to(engine, checked_time(seconds)?),
        Amount::By(seconds) if seconds.is_finite() => seek_by(engine, Ticks::from_seconds(seconds)),
        Amount::By(_) => Err(CommandError::SeekTime),
    }
}

pub fn seek_percent(engine: &mut Engine, amount: Amount) -> Result {
    let time_of = |percent: f64| {
        let duration = seekable_duration(engine)?.ok_or(CommandError::UnknownLength);
        duration.map(|duration| duration.scaled(percent / 100.0))
    };
    match amount {
        Amount::To(percent @ 0.0..=100.0) => seek_to(engine, time_of(percent)?),
        Amount::By(percent @ -100.0..=100.0) => seek_by(engine, time_of(percent)?),
        Amount::To(percent) | Amount::By(percent) => Err(CommandError::SeekPercent(percent)),
    }
}

pub fn seek_entry(engine: &mut Engine, request: RequestId, id: EntryId, seconds: f64) -> Result {
    let target = checked_time(seconds)?;
    let index = index_of(&engine.queue, id)?;
    check_within(target, engine.queue.list().entry(index).passage.duration())?;
    let was_paused = engine.queue.is_paused();
    if engine.queue.current_index() != Some(index) || engine.queue.is_cued() {
        engine.precedence.note_choice(request);
        jump_to(engine, index);
    }
    if !was_paused {
        playing::play(engine)?;
    }
    seek_to(engine, target)
}

fn checked_time(seconds: f64) -> Result<Ticks> {
    let is_time = seconds.is_finite() && seconds >= 0.0;
    is_time.then(|| Ticks::from_seconds(seconds)).ok_or(CommandError::SeekTime)
}

fn check_within(target: Ticks, duration: Option<Ticks>) -> Result {
    match duration {
        Some(duration) if target > duration => Err(CommandError::SeekPastTheEnd { target, duration }),
        _ => Ok(()),
    }
}

/// Returns the current entry's length, as far as it is known, or the reason why there is no seeking in it.
fn seekable_duration(engine: &Engine) -> Result<Option<Ticks>> {
    let entry = engine.queue.current().ok_or(CommandError::NothingPlaying)?;
    engine.streams.window.has_positions().then(|| entry.passage.duration()).ok_or(CommandError::SeekInLive)
}

fn seek_to(engine: &mut Engine, target: Ticks) -> Result {
    let duration = seekable_duration(engine)?;
    check_within(target, duration)?;
    pause_if_stopped(engine);
    if Some(target) == duration {
        // An entry that is left from its end gets no bookmark.
        engine.streams.window.streams_mut()[0].restart(target);
        return skip(engine, 1);
    }
    restart_current(engine, target);
    Ok(())
}

fn seek_by(engine: &mut Engine, distance: Ticks) -> Result {
    let duration = seekable_duration(engine)?;
    pause_if_stopped(engine);
    let target = engine.streams.window.position(engine.now_ns) + distance;
    if target < Ticks::ZERO
        && let Some((index, length)) = chapter_before(engine)
    {
        switch_entry(engine, |queue| queue.jump(index));
        return seek_to(engine, (length + target).max(Ticks::ZERO));
    }
    seek_to(engine, target.clamp(Ticks::ZERO, duration.unwrap_or(Ticks::MAX)))
}

/// Returns the index and the length of the chapter before the current one, if that is in a book.
fn chapter_before(Engine { queue, .. }: &Engine) -> Option<(usize, Ticks)> {
    let before = queue.current_index().filter(|&index| queue.continues_book(index))? - 1;
    Some((before, queue.list().entry(before).passage.duration()?))
}

/// Restarts the current entry at this position. A station is left as it is, because it has no other.
fn restart_current(engine: &mut Engine, position: Ticks) {
    let front = engine.streams.window.front().filter(|front| front.policy().has_positions);
    let Some(id) = front.map(|front| front.entry().id) else { return };
    if position > Ticks::ZERO {
        engine.reading.end_trial();
    } else if engine.streams.window.position(engine.now_ns) >= MIN_HEARD {
        bookmark_current_book(engine);
        engine.books().begin_trial();
    }
    engine.streams.window.restart_front(position);
    engine.saver.save_position();
    engine.outbox.emit(Event::Seek { id, position: position.seconds() });
}

/// Turns a stop into a pause, because only a paused player has a position.
fn pause_if_stopped(engine: &mut Engine) {
    if engine.queue.is_stopped() {
        engine.queue.play();
        playing::set_transport(engine, Intent::Pause);
    }
}

//! The mixer reports what has been heard. Only then does the queue move on, and do events about the music go out.

use crate::engine::commands::leaving::leave_current;
use crate::engine::commands::modes::set_single;
use crate::engine::commands::settings;
use crate::engine::output::MixerFlow;
use crate::engine::state::Engine;
use crate::engine::streams::{Role, Stream, Streams};
use crate::mix::{Mark, MixerEvent};
use crate::output::OutputEvent;
use crate::passage::{Frames, PassageFrame, Song, Ticks};
use crate::playout::StreamId;
use crate::protocol::{EntryInfo, Event, FilePath, Reason, Single, Trigger, Value};
use crate::queue::Step;

pub fn output_event(engine: &mut Engine, event: OutputEvent) {
    match event {
        OutputEvent::Mixer(MixerEvent::Heard(mark)) => heard(engine, mark),
        OutputEvent::Mixer(MixerEvent::Returned { id, reader, fresh }) => {
            engine.streams.window.handover.release(id);
            if let Some(stream) = engine.streams.find_queued(id) {
                stream.take_back(reader, fresh);
            }
        }
        OutputEvent::Mixer(MixerEvent::SpentFilters(filters)) => drop(filters),
        OutputEvent::Spent(schedule) => drop(schedule),
        OutputEvent::Running => engine.device.started(&mut engine.outbox),
        OutputEvent::Detached(sink, fault) => {
            engine.device.detached(sink, fault, engine.now_ns, &mut engine.outbox);
            engine.progress.transit = 0.0;
            engine.saver.save_position();
        }
        OutputEvent::Shallow => engine.device.turned_shallow(),
        OutputEvent::Batch => engine.device.turned_batch(&mut engine.outbox),
        OutputEvent::Margin(learned_ms) => store_margin(engine, learned_ms),
        OutputEvent::Transit(seconds) => engine.progress.transit = seconds,
    }
}

/// Stores the learned margin as a setting, so that the owner can see it and undo it.
fn store_margin(engine: &mut Engine, learned_ms: u32) {
    log::info!("the machine has stalled, so commands now leave the device at least {learned_ms} ms");
    if let Err(error) = settings::set(engine, "learned_margin_ms", Some(Value::Integer(learned_ms.into()))) {
        log::warn!("{error}");
    }
}

fn heard(engine: &mut Engine, mark: Mark) {
    let event = match mark {
        Mark::Flowing => {
            engine.outbox.last_problem.clear_if_stale();
            return engine.progress.set_flow(MixerFlow::Flowing);
        }
        Mark::Starved => return stopped(engine, MixerFlow::Starved),
        Mark::Halted => return stopped(engine, MixerFlow::Halted),
        Mark::Completed(id) => return completed(engine, id),
        Mark::Started(id) => started(engine, id),
        Mark::Crossfade { from, to, frames } => crossfade_started(&mut engine.streams, from, to, frames),
        Mark::Position(id, frame) => {
            engine.streams.find_queued(id).and_then(|stream| position_event(stream, frame))
        }
        Mark::Song(id, index) => engine.streams.find_queued(id).and_then(|stream| song_event(stream, index)),
    };
    if let Some(event) = event {
        engine.outbox.emit(event);
    }
}

fn stopped(engine: &mut Engine, flow: MixerFlow) {
    engine.progress.set_flow(flow);
    engine.saver.save_position();
}

fn completed(engine: &mut Engine, id: StreamId) {
    let Some((role, stream)) = engine.streams.find(id) else { return engine.pipes.completed(id) };
    let reason = stream.end_reason();
    match role {
        Role::Queued(0) => advance(engine, reason),
        Role::Announcement(index) => engine.streams.announcer.end(index, reason, &mut engine.outbox),
        Role::Queued(_) | Role::Outgoing => {}
    }
}

/// Moves the queue on, once the current entry has been heard to its end.
fn advance(engine: &mut Engine, reason: Reason) {
    leave_current(engine, reason, |queue| queue.leave(Step::Finished));
    let modes = engine.queue.modes();
    if modes.pauses_after_entry() {
        engine.queue.pause();
    }
    if modes.single == Single::Once {
        set_single(engine, Some(Single::Off));
    }
    engine.streams.window.drop_front();
    engine.outbox.last_problem.entry_finished();
    engine.queue_changed(Trigger::PassageCompleted);
}

fn started(engine: &mut Engine, id: StreamId) -> Option<Event> {
    let (role, stream) = engine.streams.find(id)?;
    match role {
        Role::Outgoing => None,
        Role::Announcement(_) => {
            let is_news = stream.note_start() && stream.bell().is_none();
            is_news.then(|| Event::AnnouncementStarted { path: FilePath::shown(stream.path()) })
        }
        Role::Queued(_) => stream.note_start().then(|| {
            engine.outbox.last_problem.entry_started();
            Event::PassageStarted(EntryInfo::of(stream.entry()))
        }),
    }
}

fn crossfade_started(streams: &mut Streams, from: StreamId, to: StreamId, frames: Frames) -> Option<Event> {
    let next_entry = streams.find_queued(to)?.entry().id;
    let from = streams.find_queued(from)?;
    let duration = Ticks::from_frames(frames, from.rate()?);
    from.note_overlap(to, duration);
    Some(Event::CrossfadeStarted { from: from.entry().id, to: next_entry, duration: duration.seconds() })
}

fn position_event(stream: &Stream, frame: PassageFrame) -> Option<Event> {
    let position = Ticks::from_frames(frame.0, stream.rate()?).seconds();
    let duration = stream.duration().unwrap_or_default().seconds();
    Some(Event::Position { id: stream.entry().id, position, duration })
}

fn song_event(stream: &Stream, index: usize) -> Option<Event> {
    let Song { at, title, artist } = stream.passage().songs.get(index)?.clone();
    let position = (at - stream.timing().start()).seconds();
    Some(Event::SongBoundary { id: stream.entry().id, song: index as u32 + 1, position, title, artist })
}

//! These functions work out what the player is doing, and show that to clients.

use super::api::{PlayerState, Problem, WaitReason};
use super::output::MixerFlow;
use super::signal_path::SignalPath;
use super::streams::{PrefetchWindow, Stream, Trouble};
use super::{Action, Answer, Engine, RequestId};
use crate::media::SourceKind;
use crate::output::OutputInfo;
use crate::passage::Ticks;
use crate::protocol::{Chain, Crossfade, FilePath, FullStatus, State, Stats, Status};
use crate::queue::Transport;

/// The status shows these facts, but no event tells of a change in them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Condition {
    is_flowing: bool,
    is_fading: bool,
    has_problem: bool,
    is_saving: bool,
    failed: usize,
    has_filters: bool,
    is_falling_asleep: bool,
    is_announcing: bool,
}

pub fn condition(engine: &Engine) -> Condition {
    Condition {
        is_flowing: is_flowing(engine),
        is_fading: engine.streams.window.handover.fading().is_some(),
        has_problem: engine.outbox.last_problem.get().is_some(),
        is_saving: engine.saver.error().is_none(),
        failed: engine.failures.count(),
        has_filters: engine.filtering.is_up_to_date(),
        is_falling_asleep: engine.scheduler.params().sleep_fade.is_some(),
        is_announcing: engine.streams.announcer.first_announcement().is_some(),
    }
}

/// Returns whether the current entry is being heard, so that its position moves.
pub(super) fn is_flowing(engine: &Engine) -> bool {
    let has_started = engine.streams.window.front().is_some_and(Stream::has_started);
    engine.queue.is_playing() && has_started && engine.progress.flow() == MixerFlow::Flowing
}

pub fn state(engine: &Engine) -> PlayerState {
    match engine.queue.transport() {
        Transport::Idle => PlayerState::Idle,
        Transport::Stopped(_) | Transport::Cued(_) => PlayerState::Stopped,
        Transport::Paused(_) => PlayerState::Paused,
        Transport::Playing(_) => {
            let reason = known_obstacle(engine).or_else(|| stall(engine));
            reason.map_or(PlayerState::Playing, PlayerState::Waiting)
        }
    }
}

/// Returns the state of whatever is to be heard, which may be an input and not the queue.
pub fn audible_state(engine: &Engine) -> State {
    match engine.pipes.heard() {
        Some(_) if engine.device.has_trouble() => State::Waiting,
        Some(_) => State::Playing,
        None => state(engine).shown().0,
    }
}

/// Returns the error that keeps the music from being heard. One that the read-ahead covers does not count.
pub(super) fn known_obstacle(engine: &Engine) -> Option<WaitReason> {
    let front = engine.streams.window.front()?;
    if front.is_away() {
        return Some(front.wait_reason());
    }
    if let Some(reason) = engine.device.wait_reason(engine.now_ns) {
        return Some(reason);
    }
    let stream = engine.streams.window.bottleneck()?;
    let is_failing = matches!(stream.trouble(), Some(Trouble::ReadFails(_) | Trouble::Network(_)));
    let has_run_dry = front.load().is_none() || engine.progress.flow() == MixerFlow::Starved;
    (is_failing && has_run_dry).then(|| stream.wait_reason())
}

/// Returns what the music is waiting for, if it has been silent for too long.
fn stall(Engine { streams, progress, device, config, now_ns, .. }: &Engine) -> Option<WaitReason> {
    let front = streams.window.front().filter(|front| progress.is_stalled(front.entry().id, *now_ns))?;
    if device.is_opening() || (front.has_started() && !device.is_running()) {
        return Some(WaitReason::DeviceHangs(config.current().audio_sink.clone()));
    }
    Some(streams.window.bottleneck().unwrap_or(front).wait_reason())
}

/// Returns the crossfade into the next entry, or else the one from music that has played on for this entry.
fn crossfade(window: &PrefetchWindow, now_ns: i64) -> Option<Crossfade> {
    let front = window.front()?;
    let position = front.position(now_ns);
    let (from, to, duration, elapsed) = match front.overlap() {
        Some((next, duration)) => {
            let next = window.streams().get(1).filter(|stream| stream.id() == next)?;
            (front, next, duration, position + duration - front.last_position()?)
        }
        None => (window.handover.fading()?, front, front.handover_fade(), position - front.first_position()),
    };
    (elapsed < duration).then(|| Crossfade {
        from: from.entry().id,
        to: to.entry().id,
        duration: duration.seconds(),
        elapsed: elapsed.max(Ticks::ZERO).seconds(),
    })
}

/// Returns the whole status except for the library's and the agenda's parts, which only the daemon knows.
pub fn full_status(engine: &Engine) -> FullStatus {
    let Engine { queue, streams, now_ns, .. } = engine;
    let (now, front, next_index) = (state(engine), streams.window.front(), queue.next_index());
    let crossfade = crossfade(&streams.window, *now_ns);
    let signal_path = SignalPath::of(engine, crossfade.is_some());
    FullStatus {
        status: first_version(engine, &now),
        stopped: now == PlayerState::Stopped,
        mute: engine.levels.muted,
        random: queue.is_random(),
        announcement: streams.announcer.first_announcement().map(|stream| FilePath::shown(stream.path())),
        last_error_age: engine.outbox.last_problem.seconds_ago(*now_ns),
        live: front.is_some_and(|front| front.kind() == SourceKind::Station),
        station: front.and_then(Stream::station_name),
        single: queue.modes().shown_single(),
        consume: queue.modes().consume,
        cued: queue.is_cued(),
        list_length: queue.list().len(),
        list_version: queue.list().version(),
        index: queue.current_index(),
        next_index,
        next_id: next_index.map(|index| queue.list().entry(index).id),
        crossfade,
        flowing: now == PlayerState::Playing && is_flowing(engine),
        waiting_for: now.obstacle(),
        slept: engine.has_slept,
        failed: engine.failures.count(),
        bit_perfect: signal_path.as_ref().is_some_and(SignalPath::is_bit_perfect),
        signal_path: signal_path.as_ref().map(SignalPath::line),
        spoken: queue.current_book().is_some(),
        input: engine.pipes.heard().map(|heard| heard.shown.clone()),
        ..FullStatus::default()
    }
}

/// Returns the part of the status that version 1 of the protocol has.
fn first_version(engine: &Engine, now: &PlayerState) -> Status {
    let (state, reason) = now.shown();
    // Version 1 has no field for a card that is turned down, so that is told as an error for as long as it lasts.
    let attenuation = engine.device.output().and_then(|output| output.attenuation.as_ref());
    let problems = engine.outbox.last_problem.get().map(Problem::shown).into_iter();
    let problems = problems.chain(attenuation.map(ToString::to_string));
    let status = Status {
        state,
        reason,
        volume: engine.playing_volume(),
        repeat: engine.queue.modes().shown_repeat(),
        queue_length: engine.queue.remaining().len() as u32,
        sleep: engine.sleep.map(|timer| timer.time_left(engine.now_ns).as_secs_f64()),
        output: engine.device.output().map(OutputInfo::shown),
        store_error: engine.saver.error().map(ToString::to_string),
        last_error: problems.reduce(|first, second| format!("{first}; and {second}")),
        ..Status::default()
    };
    let Some(entry) = engine.queue.current() else { return status };
    let (passage, position) = (entry.passage.unpacked(), engine.streams.window.position(engine.now_ns));
    let on_air = engine.streams.window.front().and_then(|front| front.broadcast().song().cloned());
    let song = passage.songs.iter().rfind(|song| song.at <= passage.timing.start() + position);
    Status {
        id: Some(entry.id),
        song: on_air.or_else(|| song?.title.clone()),
        position: position.seconds(),
        duration: passage.duration().map(Ticks::seconds),
        path: Some(FilePath::shown(passage.path)),
        title: passage.tags.title,
        artist: passage.tags.artist,
        album: passage.tags.album,
        ..status
    }
}

pub fn chains(engine: &Engine) -> Vec<Chain> {
    let usual_capacity = engine.config.at_start().playout_ringbuffer_size;
    let shown = |(chain, owner): (u32, Option<&Stream>)| Chain {
        chain,
        id: owner.map(|stream| stream.entry().id),
        path: owner.map(|stream| FilePath::shown(stream.path())),
        state: owner.map(Stream::ring_state).unwrap_or_default(),
        fill: owner.map_or(0, Stream::fill) as u32,
        capacity: owner.and_then(Stream::load).map_or(usual_capacity, |load| load.gauge.capacity() as u32),
        source_rate: owner.and_then(Stream::info).map(|info| info.rate),
        resampled: owner.is_some_and(Stream::resamples),
    };
    (0..).zip(engine.streams.window.chains()).map(shown).collect()
}

/// Adds what the engine knows to what the audio threads have counted.
pub fn stats(engine: &Engine, counted: Stats) -> Stats {
    let output = engine.device.output().map(OutputInfo::shown);
    Stats { ring_underruns: engine.progress.ring_underruns(), output, ..counted }
}

pub fn subscribe(engine: &mut Engine, id: RequestId) -> Answer {
    let greeting = engine.observers.subscribe(engine.queue.remaining().len());
    engine.outbox.push(Action::Subscribe(id, greeting));
    Answer::Later
}

pub fn clear_error(engine: &mut Engine) {
    engine.outbox.last_problem.clear_if(|_| true);
}

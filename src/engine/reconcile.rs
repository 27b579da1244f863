//! After any change, `reconcile` brings the streams, the schedule, the device and the store in line with the queue and
//! the settings, always by the same path.

use super::api::{Action, PlayerState};
use super::commands::playing;
use super::inputs::{SHUTDOWN_FADE, missing_files, pass_over};
use super::output::{DeviceNeed, FilterNeed, LevelContext, Silence};
use super::sleep::SleepTimer;
use super::streams::{LoadContext, ScheduleContext, Stream, connections, measuring, rate_of};
use super::time::{SECOND, nanos};
use super::{Engine, status};
use crate::mix::PlaybackParams;
use crate::output::{Margin, MixerCommand};
use crate::passage::{Frames, Ticks};
use crate::pipe::Outlet;
use crate::protocol::RingState;
use crate::store::{Change, Player, Snapshot};

/// A wait that is measured in music never ends while the music stands still, so it is checked no more often than this.
const SHORTEST_WAIT: i64 = SECOND / 50;

/// Brings every part in line. Returns when it must be called again at the latest.
pub fn reconcile(engine: &mut Engine) -> Option<i64> {
    let now_ns = engine.now_ns;
    check_sleep_timer(engine);
    choose_source(engine);
    engine.follow_queue();
    let next_try = missing_files::retry_in_time(engine);
    missing_files::start_searches(engine);
    survey_books(engine);
    engine.streams.announcer.drop_stalled(now_ns, engine.progress.lead_in_until_ns(), &mut engine.outbox);
    let next_connection = load_streams(engine);
    hand_over(engine);
    watch_progress(engine);
    send_schedule(engine);
    set_levels(engine);
    set_filters(engine);
    let (usual_volume, settings) = (engine.announcing_volume(), engine.config.current());
    engine.streams.announcer.send_schedule(&engine.levels, usual_volume, settings, &mut engine.outbox);
    // A new device starts with all of the above. A pipe's ring is made only for a device that the mixer has.
    reconcile_output(engine);
    engine.pipes.reconcile(pipe_outlet(engine), now_ns, &mut engine.outbox);
    let state = status::state(engine);
    // A station has no position worth a write, but a sleep timer has time left to save.
    let has_time_to_save = engine.streams.window.has_positions() || engine.sleep.is_some();
    let playing = state == PlayerState::Playing && has_time_to_save;
    let next_title = tell_titles(engine);
    tell_observers(engine, state);
    save(engine, playing);
    engine.streams.window.assert_invariants(&engine.queue);
    let deadlines = deadlines(engine, playing).chain(next_connection).chain(next_title).chain(next_try);
    deadlines.filter(|&deadline| deadline > now_ns).min()
}

fn check_sleep_timer(engine: &mut Engine) {
    if engine.sleep.is_some_and(|timer| timer.time_left(engine.now_ns).is_zero()) {
        engine.has_slept |= engine.queue.is_playing();
        playing::set_sleep_timer(engine, None);
        playing::pause(engine);
    }
    engine.has_slept &= engine.queue.is_paused();
}

/// Lets the newest source win. A pipe pauses the queue when it takes over, so a queue that plays is newer.
fn choose_source(engine: &mut Engine) {
    if engine.queue.is_playing() {
        engine.pipes.silence();
    }
    engine.pipes.drop_ended(engine.now_ns, &mut engine.outbox);
    engine.tell_volume();
}

/// Returns the rate that the device is to have for the pipe that is heard.
fn pipe_rate(engine: &Engine) -> Option<u32> {
    let heard = engine.pipes.heard()?;
    Some(engine.device.rate_for(heard.pipe.format.rate(), engine.config.current()))
}

/// Describes the device to the pipe that is heard, if there is one and the mixer has a device.
fn pipe_outlet(engine: &Engine) -> Option<Outlet> {
    engine.pipes.heard()?;
    let device = engine.device.output().filter(|_| engine.device.is_attached())?.hw_params;
    let margin = Margin::new(engine.config.current());
    let seconds = |frames: Frames| frames as f64 / f64::from(device.rate);
    let lookahead = engine.filtering.equalizer().map_or(0.0, |(_, correction)| correction.lookahead());
    let ahead = if device.rewinds { margin.seconds() } else { seconds(device.wanted_fill()) };
    let transit = engine.progress.transit;
    Some(Outlet {
        rate: device.rate,
        silent_until_ns: engine.progress.lead_in_until_ns(),
        delay: ahead + transit,
        cushion: seconds(margin.low_water(device)).max(margin.seconds()) + lookahead + transit,
    })
}

fn survey_books(engine: &mut Engine) {
    let code_page = engine.config.current().code_page;
    if let Some(survey) = engine.books().start_survey(code_page) {
        engine.outbox.push(Action::SurveyBooks(survey));
    }
}

/// Returns when this much more music will have been heard, if any is being heard.
fn when_played(engine: &Engine, time: Ticks) -> Option<i64> {
    let is_moving = engine.music_flows() && engine.queue.is_playing();
    is_moving.then(|| engine.now_ns + nanos(time.seconds()).max(SHORTEST_WAIT))
}

/// Has the streams opened and decoded. Returns when the next URL is to be connected.
fn load_streams(engine: &mut Engine) -> Option<i64> {
    let pipe_rate = pipe_rate(engine);
    loop {
        let Engine { streams, demand, loader, config, device, queue, outbox, .. } = engine;
        let context = LoadContext { config, device, pipe_rate, now_ns: engine.now_ns };
        let next_turn = connections::update(&mut streams.window, queue.is_playing(), context, outbox);
        measuring::apply(&mut streams.window, queue, context);
        if let Err((entry, error)) = loader.load(&mut streams.window, context, outbox) {
            pass_over(engine, &entry, error.into());
            continue;
        }
        if queue.is_playing() {
            streams.window.all_streams_mut().for_each(|stream| stream.retry_if_due(context, outbox));
        }
        streams.announcer.load(context, outbox);
        loader.open(streams, context, outbox);
        demand.reconcile(&streams.window, queue, config.current(), outbox);
        return when_played(engine, next_turn?);
    }
}

/// Tells the stations' names and titles that have been heard by now. Returns when the next is due.
fn tell_titles(engine: &mut Engine) -> Option<i64> {
    let (mut events, mut waits) = (Vec::new(), Vec::new());
    for stream in engine.streams.window.streams_mut().iter_mut().filter(|stream| stream.has_started()) {
        events.extend(stream.take_titles(engine.now_ns));
        let position = stream.timing().start() + stream.position(engine.now_ns);
        waits.extend(stream.broadcast().next_title_at().map(|at| at - position));
    }
    if !events.is_empty() {
        engine.queue.touch_current();
    }
    events.into_iter().for_each(|event| engine.outbox.emit(event));
    when_played(engine, waits.into_iter().min()?)
}

fn tell_observers(Engine { observers, streams, outbox, .. }: &mut Engine, state: PlayerState) {
    observers.tell_state(state, outbox);
    for (chain, owner) in streams.window.chains().enumerate() {
        let ring = owner.map_or(RingState::Empty, Stream::ring_state);
        observers.tell_chain(chain, owner.map(|stream| stream.entry().id), ring, outbox);
    }
}

fn deadlines(engine: &Engine, playing: bool) -> impl Iterator<Item = i64> {
    let streams = engine.streams.window.all_streams();
    let retries = streams.clone().filter(|_| engine.queue.is_playing()).filter_map(Stream::retry_due_ns);
    retries
        .chain(streams.clone().filter_map(Stream::overdue_ns))
        .chain(streams.filter_map(|stream| stream.measured().awaited_until_ns()))
        .chain(engine.scheduler.deadline())
        .chain(engine.streams.announcer.deadlines())
        .chain(engine.pipes.deadlines())
        .chain(engine.levels.deadline())
        .chain(engine.scans.busy_until_ns())
        .chain(engine.progress.deadline())
        .chain(engine.sleep.into_iter().flat_map(SleepTimer::deadlines))
        .chain(engine.device.deadlines())
        .chain(engine.amplifier.deadline())
        .chain(engine.saver.deadlines(playing))
}

fn hand_over(engine: &mut Engine) {
    let is_wanted = engine.queue.is_playing() && engine.device.is_attached();
    let is_sounding = is_wanted && engine.music_flows();
    engine.streams.window.reconcile_handover(is_wanted, is_sounding, engine.config.current());
}

fn watch_progress(engine: &mut Engine) {
    let has_started = engine.streams.window.front().is_some_and(Stream::has_started);
    let is_heard = has_started && engine.music_flows();
    let should_be_heard = music_wanted(engine) && status::known_obstacle(engine).is_none();
    let unheard = engine.queue.current().filter(|_| should_be_heard && !is_heard);
    engine.progress.observe(unheard.map(|entry| entry.id), engine.now_ns);
}

fn music_wanted(engine: &Engine) -> bool {
    let is_away = engine.streams.window.front().is_some_and(Stream::is_away);
    engine.queue.is_playing() && engine.shutdown_ns.is_none() && !is_away
}

/// Returns whether an add is under way, and may bring more entries at any moment.
fn expects_entries(engine: &Engine) -> bool {
    engine.scans.busy_until_ns().is_some_and(|until| engine.now_ns < until)
}

fn send_schedule(engine: &mut Engine) {
    let context = ScheduleContext {
        config: &engine.config,
        device_rate: engine.device.rate(),
        ready_count: engine.loader.ready_count(),
        expects_entries: expects_entries(engine) && !engine.queue.is_stopped(),
        audible: engine.device.is_attached() && status::state(engine) == PlayerState::Playing,
        is_random: engine.queue.is_random(),
        report_position: engine.observers.are_present(),
        now_ns: engine.now_ns,
    };
    engine.scheduler.send_schedule(&mut engine.streams.window, &context, &mut engine.outbox);
}

fn set_levels(engine: &mut Engine) {
    let settings = engine.config.current();
    let context = LevelContext {
        volume: settings.volume(),
        boost: engine.streams.announcer.loudest(settings).max(engine.pipe_volume().unwrap_or(0)),
        by_card: engine.device.sets_volume(),
        music_flows: engine.music_flows() || engine.pipes.heard().is_some(),
        learned_margin_ms: settings.learned_margin_ms,
        now_ns: engine.now_ns,
    };
    engine.levels.reconcile(&context, &mut engine.outbox);
    engine.scheduler.send_params(playback_params(engine), &mut engine.outbox);
}

fn playback_params(engine: &Engine) -> PlaybackParams {
    let settings = engine.config.current();
    let sleep_fade = engine.sleep.and_then(|timer| timer.fade(engine.now_ns));
    PlaybackParams {
        paused: engine.queue.is_paused(),
        has_pipe: engine.pipes.heard().is_some(),
        volume: if engine.levels.muted { 0.0 } else { engine.levels.gain(engine.playing_volume()) },
        resume_seconds: settings.resume_fade_time,
        resume_curve: settings.resume_fade_curve,
        sleep_fade: if engine.shutdown_ns.is_some() { Some(SHUTDOWN_FADE) } else { sleep_fade },
        wake_fade: engine.wake_fade,
    }
}

fn set_filters(engine: &mut Engine) {
    let settings = engine.config.current();
    let need = FilterNeed {
        equalizer: engine.saved.equalizers.find(&settings.equalizer),
        tone: engine.tone(),
        ceiling: engine.levels.gain(settings.volume_limit).min(1.0),
        device: engine.device.filter_order(),
    };
    engine.filtering.reconcile(need, &mut engine.outbox);
}

fn reconcile_output(engine: &mut Engine) {
    let now_ns = engine.now_ns;
    let pipe_rate = pipe_rate(engine);
    let context = LoadContext { config: &engine.config, device: &engine.device, pipe_rate, now_ns };
    let announcing = engine.streams.announcer.is_busy() && engine.shutdown_ns.is_none();
    let is_piping = pipe_rate.is_some() && engine.shutdown_ns.is_none();
    let need = DeviceNeed {
        sound_wanted: music_wanted(engine) || announcing || is_piping,
        announcing,
        rate: pipe_rate.or_else(|| rate_of(&engine.streams.window, 0, context)),
        has_filters: engine.filtering.is_up_to_date(),
        shutdown_ns: engine.shutdown_ns,
    };
    let settings = engine.config.current();
    let new_device = engine.device.reconcile(&need, settings, now_ns, &mut engine.outbox);
    let silence = engine.amplifier.reconcile(need.sound_wanted, &engine.device, now_ns, &mut engine.outbox);
    let (seconds, command) = match (new_device, silence) {
        (Some(sink), silence) => {
            let seconds = silence.seconds().max(settings.lead_in_silence);
            (seconds, MixerCommand::Attach(sink, seconds))
        }
        (None, Silence::Now(seconds)) => (seconds, MixerCommand::LeadInSilence(seconds)),
        (None, Silence::None | Silence::OnNewDevice(_)) => return,
    };
    engine.progress.expect_silence(seconds, now_ns);
    engine.outbox.push(Action::Mixer(command));
}

fn note_whole_lists(engine: &mut Engine) {
    for change in engine.saved.playlists.take_changes() {
        engine.saver.note(change);
    }
    // A round is written whole, so not again for each batch of a long add.
    if !expects_entries(engine)
        && let Some(round) = engine.queue.take_changed_round()
    {
        engine.saver.note(Change::Round(round));
    }
}

fn save(engine: &mut Engine, playing: bool) {
    let player = Player {
        cursor: engine.queue.current().map(|entry| entry.id),
        position: engine.streams.window.position_to_resume(engine.now_ns),
        paused: engine.queue.is_paused() || engine.queue.is_stopped(),
        stopped: engine.queue.is_stopped(),
        modes: engine.queue.modes(),
        random: engine.queue.is_random(),
        muted: engine.levels.muted,
        replay_from: engine.queue.replay_from(),
        sleep: engine.sleep.map(|timer| timer.time_left(engine.now_ns)),
        last_id: engine.queue.list().last_id(),
    };
    for edit in engine.queue.take_edits() {
        engine.saver.note(Change::List(edit));
    }
    if engine.saver.wants_whole_lists(engine.now_ns) || engine.shutdown_ns.is_some() {
        note_whole_lists(engine);
    }
    engine.saver.follow(player, playing, engine.now_ns);
    let snapshot = || Snapshot {
        entries: engine.queue.list().iter().cloned().collect(),
        entry_bookmarks: engine.queue.list().bookmarks().clone(),
        round: engine.queue.round(),
        player,
        settings: engine.config.stored().clone(),
        passages: engine.saved.passages.all().clone(),
        playlists: engine.saved.playlists.all().clone(),
        playlist_times: engine.saved.playlists.times().clone(),
        stations: engine.saved.stations.urls(),
        equalizers: engine.saved.equalizers.all().clone(),
        bookmarks: engine.saved.bookmarks.all().clone(),
        podcasts: engine.saved.podcasts.all().into(),
        heard: engine.saved.podcasts.heard().clone(),
        agenda: engine.saved.agenda.clone(),
    };
    engine.saver.reconcile(snapshot, engine.now_ns, &mut engine.outbox);
}

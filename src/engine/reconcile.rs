//! Brings chains, schedule, device and store in line with the queue and the settings, by one path
//! whatever has changed.

use super::amplifier::Silence;
use super::device::DeviceNeed;
use super::levels::LevelContext;
use super::loader::{self, LoadContext};
use super::progress::MixerFlow;
use super::scheduler::ScheduleContext;
use super::sleep::SleepTimer;
use super::stream::Stream;
use super::{Action, Engine, SHUTDOWN_FADE, State};
use crate::mix::PlaybackParams;
use crate::output::MixerCommand;
use crate::passage::Ticks;
use crate::store::{Change, Player, Snapshot};

impl Engine {
    /// Acts on all that has been handled. Returns when it must be called again at the latest.
    pub fn reconcile(&mut self, now_ns: i64) -> Option<i64> {
        self.set_time(now_ns);
        if self.sleep.is_some_and(|timer| timer.time_left(now_ns).is_zero()) {
            self.has_slept |= self.queue.is_playing();
            self.set_sleep(None);
            self.pause();
        }
        self.has_slept &= self.queue.is_paused();
        self.follow_queue();
        let next_try = self.retry_missing_in_time();
        self.start_file_searches();
        self.announcer.drop_stalled(now_ns, self.progress.lead_in_until_ns(), &mut self.outbox);
        let next_connection = self.load_streams();
        self.hand_over();
        self.watch_progress();
        self.send_schedule();
        self.set_levels();
        self.announcer.send_schedule(&self.levels, self.config.current(), &mut self.outbox);
        // Last, so that a new device starts with all of the above.
        self.tend_output();
        let state = self.state();
        // A station has no position worth a write, but a timer has.
        let playing = state == State::Playing && (!self.is_live() || self.sleep.is_some());
        let next_title = self.tell_titles();
        self.observers.reconcile(state, &self.window, &mut self.outbox);
        self.save(playing);
        self.window.assert_invariants(&self.queue);
        self.deadlines(playing)
            .chain(next_connection)
            .chain(next_title)
            .chain(next_try)
            .filter(|&deadline| deadline > now_ns)
            .min()
    }

    fn deadlines(&self, playing: bool) -> impl Iterator<Item = i64> {
        let streams = self.window.all_streams();
        let retries =
            streams.clone().filter(|_| self.queue.is_playing()).filter_map(|stream| stream.retry.due_ns());
        retries
            .chain(streams.filter_map(Stream::overdue_ns))
            .chain(self.scheduler.deadline())
            .chain(self.announcer.deadlines())
            .chain(self.levels.deadline())
            .chain(self.scans.busy_until_ns())
            .chain(self.progress.deadline())
            .chain(self.sleep.into_iter().flat_map(SleepTimer::deadlines))
            .chain(self.device.deadlines())
            .chain(self.amplifier.deadline())
            .chain(self.saver.deadlines(playing))
    }

    /// Returns when the next URL is to be connected.
    fn load_streams(&mut self) -> Option<i64> {
        loop {
            let next_connection = self.tend_connections();
            let context = LoadContext { config: &self.config, device: &self.device, now_ns: self.now_ns };
            if let Err((entry, error)) = self.loader.load(&mut self.window, context, &mut self.outbox) {
                self.pass_over(entry, error.into());
                continue;
            }
            if self.queue.is_playing() {
                for stream in self.window.all_streams_mut() {
                    loader::retry(stream, context, &mut self.outbox);
                }
            }
            self.announcer.load(context, &mut self.outbox);
            self.loader.open(&mut self.window, &self.announcer, context, &mut self.outbox);
            return next_connection;
        }
    }

    fn hand_over(&mut self) {
        let crossfade = Ticks::from_seconds(self.config.current().crossfade_time);
        let is_wanted = self.queue.is_playing() && self.device.is_attached();
        self.window.reconcile_handover(is_wanted, is_wanted && self.music_flows(), crossfade);
    }

    pub(super) fn music_flows(&self) -> bool {
        self.device.is_running() && self.progress.flow() == MixerFlow::Flowing
    }

    fn watch_progress(&mut self) {
        let has_started = self.window.front().and_then(Stream::load).is_some_and(|load| load.started);
        let is_heard = has_started && self.music_flows();
        let should_be_heard = self.music_wanted() && self.known_obstacle().is_none();
        let unheard = self.queue.current().filter(|_| should_be_heard && !is_heard);
        self.progress.observe(unheard.map(|entry| entry.id), self.now_ns);
    }

    fn music_wanted(&self) -> bool {
        let is_away = self.window.front().is_some_and(Stream::is_away);
        self.queue.is_playing() && self.shutdown_ns.is_none() && !is_away
    }

    /// Whether an add is under way, and may bring more entries at any moment.
    fn expects_entries(&self) -> bool {
        self.scans.busy_until_ns().is_some_and(|until| self.now_ns < until)
    }

    fn send_schedule(&mut self) {
        let context = ScheduleContext {
            config: &self.config,
            device_rate: self.device.rate(),
            ready_count: self.loader.ready_count(),
            expects_entries: self.expects_entries() && !self.queue.is_stopped(),
            audible: self.device.is_attached() && self.state() == State::Playing,
            is_random: self.queue.is_random(),
            report_position: self.observers.are_present(),
            now_ns: self.now_ns,
        };
        self.scheduler.send_schedule(&mut self.window, &context, &mut self.outbox);
    }

    fn set_levels(&mut self) {
        let settings = self.config.current();
        let context = LevelContext {
            volume: settings.volume(),
            announcement_volume: self.announcer.loudest(settings),
            by_card: self.device.output().is_some_and(|output| output.volume_control.is_some()),
            music_flows: self.music_flows(),
            learned_margin_ms: settings.learned_margin_ms,
            now_ns: self.now_ns,
        };
        self.levels.reconcile(&context, &mut self.outbox);
        self.scheduler.send_params(self.playback_params(), &mut self.outbox);
    }

    fn playback_params(&self) -> PlaybackParams {
        let settings = self.config.current();
        let sleep_fade = self.sleep.and_then(|timer| timer.fade(self.now_ns));
        PlaybackParams {
            paused: self.queue.is_paused(),
            volume: if self.levels.muted { 0.0 } else { self.levels.gain(settings.volume()) },
            resume_seconds: settings.resume_fade_time,
            resume_curve: settings.resume_fade_curve,
            sleep_fade: if self.shutdown_ns.is_some() { Some(SHUTDOWN_FADE) } else { sleep_fade },
        }
    }

    fn tend_output(&mut self) {
        let now_ns = self.now_ns;
        let context = LoadContext { config: &self.config, device: &self.device, now_ns };
        let announcing = self.announcer.is_busy() && self.shutdown_ns.is_none();
        let need = DeviceNeed {
            sound_wanted: self.music_wanted() || announcing,
            announcing,
            rate: context.rate_of(&self.window, 0),
            shutdown_ns: self.shutdown_ns,
        };
        let settings = self.config.current();
        let new_device = self.device.reconcile(&need, settings, now_ns, &mut self.outbox);
        let silence = self.amplifier.reconcile(need.sound_wanted, &self.device, now_ns, &mut self.outbox);
        match (new_device, silence) {
            (Some(sink), silence) => {
                let seconds = silence.seconds().max(settings.lead_in_silence);
                self.progress.expect_silence(seconds, now_ns);
                self.outbox.push(Action::Mixer(MixerCommand::Attach(sink, seconds)));
            }
            (None, Silence::Now(seconds)) => {
                self.progress.expect_silence(seconds, now_ns);
                self.outbox.push(Action::Mixer(MixerCommand::LeadInSilence(seconds)));
            }
            (None, Silence::None | Silence::OnNewDevice(_)) => {}
        }
    }

    fn note_whole_lists(&mut self) {
        for change in self.playlists.take_changes() {
            self.saver.note(change);
        }
        // A round is written whole, so not again for each batch of a long add.
        if !self.expects_entries()
            && let Some(round) = self.queue.take_changed_round()
        {
            self.saver.note(Change::Round(round));
        }
    }

    fn save(&mut self, playing: bool) {
        let player = Player {
            cursor: self.queue.current().map(|entry| entry.id),
            position: if self.is_live() { Ticks::ZERO } else { self.window.position(self.now_ns) },
            paused: self.queue.is_paused() || self.queue.is_stopped(),
            stopped: self.queue.is_stopped(),
            modes: self.queue.modes(),
            random: self.queue.is_random(),
            muted: self.levels.muted,
            replay_from: self.queue.replay_from(),
            sleep: self.sleep.map(|timer| timer.time_left(self.now_ns)),
            last_id: self.queue.list().last_id(),
        };
        for edit in self.queue.take_edits() {
            self.saver.note(Change::List(edit));
        }
        if self.saver.wants_whole_lists(self.now_ns) || self.shutdown_ns.is_some() {
            self.note_whole_lists();
        }
        self.saver.follow(player, playing, self.now_ns);
        let snapshot = || Snapshot {
            entries: self.queue.list().iter().cloned().collect(),
            entry_bookmarks: self.queue.list().bookmarks().clone(),
            round: self.queue.round(),
            player,
            settings: self.config.stored().clone(),
            passages: self.passages.all().clone(),
            playlists: self.playlists.all().clone(),
            playlist_times: self.playlists.times().clone(),
            stations: self.stations.urls(),
            bookmarks: self.bookmarks.all().clone(),
        };
        self.saver.reconcile(snapshot, self.now_ns, &mut self.outbox);
    }
}

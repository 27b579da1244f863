//! `Engine` holds the queue and the parts, and has the few steps that keep them in agreement after a change.

use std::sync::Arc;

use super::adds::{Precedence, Scans, SongLists};
use super::books::{Books, Reading};
use super::missing::{Failures, FileCheck, Occasion, SingleFlight};
use super::output::{Amplifier, Device, Filtering, Levels, MixerFlow, ProgressMonitor};
use super::pipes::Pipes;
use super::reporting::{Observers, Outbox};
use super::saved::{Config, Saved, Saver};
use super::sleep::SleepTimer;
use super::streams::measuring::SentDemand;
use super::streams::{Loader, Scheduler, Streams};
use super::{Action, Answer, RequestId, Result};
use crate::equalizer::{Correction, Tone};
use crate::mix::WakeFade;
use crate::output::volume;
use crate::passage::{Moves, Passage};
use crate::protocol::Trigger;
use crate::protocol::handling::Effect;
use crate::queue::Queue;
use crate::settings::wiring::RelayTimes;
use crate::settings::{Layers, Settings, SettingsError};
use crate::store::Subscription;

/// The engine belongs to the control thread.
pub struct Engine {
    pub(super) now_ns: i64,
    pub(super) outbox: Outbox,
    pub(super) config: Config,

    // These fields say what is to be played.
    pub(super) queue: Queue,
    pub(super) saved: Saved,
    pub(super) reading: Reading,
    pub(super) scans: Scans,
    pub(super) precedence: Precedence,
    pub(super) song_lists: SongLists,
    pub(super) failures: Failures,
    pub(super) file_check: FileCheck,
    /// This job looks for the files of playlists, passages and bookmarks.
    pub(super) saved_file_check: SingleFlight,
    pub(super) pipes: Pipes,
    pub(super) sleep: Option<SleepTimer>,
    /// The pause that lasts now is the sleep timer's.
    pub(super) has_slept: bool,
    pub(super) wake_fade: Option<WakeFade>,
    /// The device is to be released for good at this time.
    pub(super) shutdown_ns: Option<i64>,

    // These parts take the music to the speaker, in this order.
    pub(super) streams: Streams,
    pub(super) demand: SentDemand,
    pub(super) loader: Loader,
    pub(super) scheduler: Scheduler,
    pub(super) levels: Levels,
    pub(super) filtering: Filtering,
    pub(super) device: Device,
    pub(super) amplifier: Amplifier,
    pub(super) progress: ProgressMonitor,

    // These parts tell the store and the subscribers.
    pub(super) saver: Saver,
    pub(super) observers: Observers,
}

impl Engine {
    pub fn new(layers: Layers, relay: Option<RelayTimes>) -> Result<Engine, SettingsError> {
        let config = Config::new(layers)?;
        let mut engine = Engine {
            now_ns: 0,
            outbox: Outbox::default(),
            queue: Queue::default(),
            saved: Saved::default(),
            reading: Reading::default(),
            scans: Scans::default(),
            precedence: Precedence::default(),
            song_lists: SongLists::default(),
            failures: Failures::default(),
            file_check: FileCheck::default(),
            saved_file_check: SingleFlight::default(),
            pipes: Pipes::default(),
            sleep: None,
            has_slept: false,
            wake_fade: None,
            shutdown_ns: None,
            streams: Streams::new(config.at_start()),
            demand: SentDemand::default(),
            loader: Loader::new(config.at_start()),
            scheduler: Scheduler::default(),
            levels: Levels::default(),
            filtering: Filtering::default(),
            device: Device::new(config.at_start()),
            amplifier: Amplifier::new(relay),
            progress: ProgressMonitor::default(),
            saver: Saver::default(),
            observers: Observers::default(),
            config,
        };
        engine.follow_spoken_folders();
        Ok(engine)
    }

    pub fn start_settings(&self) -> &Settings {
        self.config.at_start()
    }

    pub fn settings(&self) -> &Settings {
        self.config.current()
    }

    pub fn queue(&self) -> &Queue {
        &self.queue
    }

    pub fn podcasts(&self) -> &[Subscription] {
        self.saved.podcasts.all()
    }

    /// Returns a count that rises whenever the bookmark of a book or an episode changes.
    pub fn bookmarks_version(&self) -> u64 {
        self.saved.bookmarks.version()
    }

    /// Makes the engine play without a device, at the working rate.
    pub fn go_offline(&mut self) {
        self.device.go_offline();
    }

    pub fn set_observed(&mut self, observed: bool) {
        self.observers.set_present(observed);
    }

    /// Returns how many times something could not be played.
    pub fn errors(&self) -> u64 {
        self.outbox.errors()
    }

    /// Returns what the caller must do, in order.
    pub fn take_actions(&mut self) -> Vec<Action> {
        self.outbox.take()
    }

    pub fn is_shutting_down(&self) -> bool {
        self.shutdown_ns.is_some()
    }

    /// Returns whether, after `Input::Shutdown`, the device is closed and all is saved.
    pub fn has_shut_down(&self) -> bool {
        self.shutdown_ns.is_some() && self.device.output().is_none() && self.saver.is_idle()
    }

    /// Returns whether files are being looked for, so that saved paths may be about to change.
    pub fn is_looking_for_files(&self) -> bool {
        self.file_check.job.is_busy() || self.saved_file_check.is_busy()
    }

    pub fn set_time(&mut self, now_ns: i64) {
        self.now_ns = now_ns;
        self.outbox.set_time(now_ns);
    }

    pub(super) fn music_flows(&self) -> bool {
        self.device.is_running() && self.progress.flow() == MixerFlow::Flowing
    }

    /// Returns the equalizer that the settings name, if it exists, with its name as it is stored.
    pub(super) fn equalizer(&self) -> Option<(&String, &Arc<Correction>)> {
        self.saved.equalizers.find(&self.config.current().equalizer)
    }

    /// Returns the volume of the pipe that is heard, if that has one of its own.
    pub(super) fn pipe_volume(&self) -> Option<u32> {
        let volume = self.pipes.heard()?.volume?;
        Some(volume.min(self.config.current().volume_limit))
    }

    /// Returns the volume of what is heard. That is the box's own, unless an input has another.
    pub fn playing_volume(&self) -> u32 {
        self.pipe_volume().unwrap_or(self.config.current().volume())
    }

    /// Returns the volume for what must be heard over the music, however quiet or loud an input is.
    pub(super) fn announcing_volume(&self) -> u32 {
        self.playing_volume().max(self.config.current().volume())
    }

    pub(super) fn tell_volume(&mut self) {
        self.observers.tell_volume(self.playing_volume(), &mut self.outbox);
    }

    /// Returns the tone that the settings ask for at the present volume.
    pub(super) fn tone(&self) -> Tone {
        let settings = self.config.current();
        let (volume, limit) = (volume::gain(self.playing_volume()), volume::gain(settings.volume_limit));
        let attenuation = if volume < limit { volume / limit } else { 1.0 };
        Tone::new(settings, attenuation.into(), !self.device.sets_volume())
    }

    /// Ends a request, unless its answer is to come later.
    pub(super) fn answer(&mut self, id: RequestId, answer: Result<Answer>, effect: Effect) {
        match answer {
            Ok(Answer::Later) => return,
            Ok(Answer::Now(reply)) => {
                self.outbox.push(Action::CarriedOut(id, reply.added_entries()));
                self.saver.reply(id, reply, effect, self.now_ns, &mut self.outbox);
            }
            Err(error) => self.outbox.reply(id, Err(error)),
        }
        self.precedence.end(id);
    }

    /// Gives the entries that play next their streams.
    pub(super) fn follow_queue(&mut self) {
        self.streams.window.follow(&self.queue, self.config.crossfade_time());
        // From here on, the position takes the place of the current entry's bookmark.
        if let Some(front) = self.streams.window.front() {
            self.queue.set_bookmark(front.entry().id, None);
        }
        let current =
            self.streams.window.front().map(|front| (front.entry().passage.clone(), front.offset()));
        self.books().follow(current.as_ref().map(|(passage, offset)| (&**passage, *offset)));
    }

    pub(super) fn books(&mut self) -> Books<'_> {
        Books {
            reading: &mut self.reading,
            queue: &mut self.queue,
            saved: &mut self.saved,
            saver: &mut self.saver,
        }
    }

    /// Takes in the folders of spoken word, which depend on two settings.
    pub(super) fn follow_spoken_folders(&mut self) {
        let folders = self.config.current().spoken();
        self.books().set_spoken_folders(folders);
    }

    pub(super) fn queue_changed(&mut self, trigger: Trigger) {
        self.follow_queue();
        self.observers.queue_changed(trigger, self.queue.remaining().len(), &mut self.outbox);
    }

    /// Has all files looked for. The queue's have a job of their own, so a playlist on a hung disk cannot delay them.
    pub(super) fn look_for_all_files(&mut self, occasion: Occasion) {
        if self.queue.list().len() > 0 {
            self.file_check.request(occasion, self.now_ns);
        }
        if self.config.has_library() {
            self.saved_file_check.request(occasion);
        }
    }

    /// Gives the queue, the streams and all that is saved the new paths of files that have moved.
    pub(super) fn follow_moves(&mut self, moves: &Moves) {
        if moves.is_empty() {
            return;
        }
        for entry in self.queue.follow(moves) {
            self.failures.forget(entry, &mut self.outbox);
        }
        self.follow_passages(|passage| moves.follow(passage));
        self.saved.follow(moves, &mut self.saver, &mut self.outbox);
        self.reading.want_survey();
    }

    /// Gives the streams the new passages of those that have moved.
    pub(super) fn follow_passages(&mut self, moved: impl Fn(&Passage) -> Option<Passage>) {
        for (index, stream) in self.streams.window.streams_mut().iter_mut().enumerate() {
            let Some(passage) = moved(stream.passage()) else { continue };
            // A file that is open plays on undisturbed. One whose reads fail is opened again in its new place.
            if passage.path != stream.passage().path && stream.trouble().is_some() {
                stream.reopen(stream.position(self.now_ns), index == 0, &mut self.outbox);
            }
            *stream.passage_mut() = passage;
        }
    }
}

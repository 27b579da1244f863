//! The player as a state machine: inputs in, actions out. It has no thread, clock or file of its
//! own, so it never waits, and a test can drive it step by step.
//!
//! An input only edits the queue, a setting or one part's state. [`Engine::reconcile`] then brings
//! everything else in line. Each part guards its own state, and none knows the engine.

// What goes in and out.
mod command;
mod error;
mod event;
mod messages;

// The parts.
mod amplifier;
mod announcer;
mod bookmarks;
mod broadcast;
mod config;
mod device;
mod failures;
mod file_check;
mod handover;
mod last_problem;
mod levels;
mod loader;
mod observers;
mod outbox;
mod passages;
mod playlists;
mod precedence;
mod progress;
mod saver;
mod scans;
mod scheduler;
mod sleep;
mod stations;
mod stream;
mod time;
mod window;

// What the engine does with them, by the kind of input.
mod adding;
mod arranging;
mod configuring;
mod editing;
mod following;
mod leaving;
mod network;
mod passwords;
mod placing;
mod playback;
mod playlist_editing;
mod reconcile;
mod requests;
mod restore;
mod song_lists;
mod sources;
mod transport;
mod tuning;
mod view;

#[cfg(test)]
mod tests;

pub use command::{
    Add, AddReport, ChainStatus, Command, Crossfade, Edit, Files, Items, Outcome, Page, PageEntry, Placement,
    PlaylistEdit, Query, Response, Selection, SettingStatus, Span, Status, TagName,
};
pub use error::CommandError;
pub use event::{ChangeCause, Event, LeaveReason, Problem, State, WaitReason};
pub use messages::{Action, FileSearch, Input, RequestId};
pub use stations::Station;
pub use tuning::StationChoice;
pub use view::Condition;

use crate::passage::Ticks;
use crate::queue::Queue;
use crate::readers::ReaderEvent;
use crate::settings::wiring::RelayTimes;
use crate::settings::{Layers, Settings, SettingsError};

/// The fade before the daemon exits, in seconds.
const SHUTDOWN_FADE: f64 = 0.05;

/// Belongs to the control thread.
pub struct Engine {
    now_ns: i64,
    outbox: outbox::Outbox,
    config: config::Config,

    // What is to be played.
    queue: Queue,
    passages: passages::SavedPassages,
    playlists: playlists::Playlists,
    stations: stations::Stations,
    bookmarks: bookmarks::Bookmarks,
    scans: scans::Scans,
    precedence: precedence::Precedence,
    song_lists: song_lists::SongLists,
    passwords: passwords::Passwords,
    failures: failures::Failures,
    file_check: file_check::FileCheck,
    /// Looks for the files of playlists, passages and bookmarks.
    saved_file_check: file_check::SoleJob,
    sleep: Option<sleep::SleepTimer>,
    /// The pause that lasts now is the sleep timer's.
    has_slept: bool,
    /// When the device is to be released for good.
    shutdown_ns: Option<i64>,

    // From there to the speaker, in order.
    window: window::PrefetchWindow,
    loader: loader::Loader,
    scheduler: scheduler::Scheduler,
    announcer: announcer::Announcer,
    levels: levels::Levels,
    device: device::Device,
    amplifier: amplifier::Amplifier,
    progress: progress::ProgressMonitor,

    // Who is told.
    saver: saver::Saver,
    observers: observers::Observers,
}

impl Engine {
    pub fn new(layers: Layers, relay: Option<RelayTimes>) -> Result<Engine, SettingsError> {
        let config = config::Config::new(layers)?;
        Ok(Engine {
            now_ns: 0,
            outbox: Default::default(),
            queue: Queue::default(),
            passages: Default::default(),
            playlists: Default::default(),
            stations: Default::default(),
            bookmarks: Default::default(),
            scans: Default::default(),
            precedence: Default::default(),
            song_lists: Default::default(),
            passwords: Default::default(),
            failures: Default::default(),
            file_check: Default::default(),
            saved_file_check: Default::default(),
            sleep: None,
            has_slept: false,
            shutdown_ns: None,
            window: window::PrefetchWindow::new(config.at_start()),
            loader: loader::Loader::new(config.at_start()),
            scheduler: Default::default(),
            announcer: Default::default(),
            levels: Default::default(),
            device: device::Device::new(config.at_start()),
            amplifier: amplifier::Amplifier::new(relay),
            progress: Default::default(),
            saver: Default::default(),
            observers: Default::default(),
            config,
        })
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

    /// Plays without a device, at the working rate.
    pub fn go_offline(&mut self) {
        self.device.go_offline();
    }

    pub fn set_observed(&mut self, observed: bool) {
        self.observers.set_present(observed);
    }

    /// How many times something could not be played.
    pub fn errors(&self) -> u64 {
        self.outbox.errors()
    }

    pub fn handle(&mut self, input: Input, now_ns: i64) {
        self.set_time(now_ns);
        let may_edit = matches!(
            input,
            Input::Command(..)
                | Input::Found(..)
                | Input::ScanEnded(..)
                | Input::Reader(ReaderEvent::Songs(..))
        );
        let (may_edit, edits) = (may_edit || self.queue.modes().consume, self.queue.list().edit_count());
        self.dispatch(input);
        debug_assert!(may_edit || self.queue.list().edit_count() == edits, "playing and faults edit no list");
    }

    fn set_time(&mut self, now_ns: i64) {
        self.now_ns = now_ns;
        self.outbox.set_time(now_ns);
    }

    fn dispatch(&mut self, input: Input) {
        let now_ns = self.now_ns;
        match input {
            Input::Command(id, command) => self.command(id, command),
            Input::AddComing(id) => self.precedence.begin_add(id),
            Input::Refused(id) => self.precedence.end(id),
            Input::Reader(event) => self.reader_event(event),
            Input::Decoder(event) => self.decoder_event(event),
            Input::Output(event) => self.output_event(event),
            Input::Device(event) => self.device.handle(event, now_ns, &mut self.outbox),
            Input::CardsChanged => self.device.reconsider(now_ns, &mut self.outbox),
            Input::Found(id, findings) => {
                self.found(id, findings);
                self.report_progress(id);
            }
            Input::ScanEnded(id, findings) => {
                self.found(id, findings);
                self.scan_ended(id);
            }
            Input::FilesChecked(checked) => self.files_checked(checked),
            Input::FilesTraced(moves) => self.files_traced(&moves),
            Input::LibraryUpdated { changed, is_complete } => self.library_updated(changed, is_complete),
            Input::Retagged(folders) => self.queue.touch_files_in(&folders),
            Input::Saved(outcome) => self.saver.committed(outcome, now_ns, &mut self.outbox),
            Input::Problem(problem) => self.outbox.warn(problem),
            Input::Shutdown => {
                self.shutdown_ns.get_or_insert(now_ns + time::nanos(1.5 * SHUTDOWN_FADE));
                self.announcer.stop(&mut self.outbox);
                self.saver.save_all();
            }
        }
    }

    /// What to do, in order.
    pub fn take_actions(&mut self) -> Vec<Action> {
        self.outbox.take()
    }

    /// Whether, after `Input::Shutdown`, the device is closed and all is saved.
    pub fn has_shut_down(&self) -> bool {
        self.shutdown_ns.is_some() && self.device.output().is_none() && self.saver.is_idle()
    }

    fn follow_queue(&mut self) {
        self.window.follow(&self.queue, Ticks::from_seconds(self.config.current().crossfade_time));
        // From here on, the position takes the place of the current entry's bookmark.
        if let Some(front) = self.window.front() {
            self.queue.set_bookmark(front.entry.id, None);
        }
    }

    fn queue_changed(&mut self, cause: ChangeCause) {
        if matches!(cause, ChangeCause::Remove | ChangeCause::Clear) {
            self.failures.forget_removed(self.queue.list());
        }
        self.follow_queue();
        self.observers.queue_changed(cause, self.queue.remaining().len(), &mut self.outbox);
    }
}

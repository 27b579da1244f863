//! The player as a state machine: inputs in, actions out. It has no thread, clock or file of its
//! own, so it never waits, and a test can drive it step by step.
//!
//! A request only edits the queue or a wish. `settle` then brings chains, schedule, device and
//! store in line with them, by one path whatever the cause.

mod adding;
mod configure;
mod device;
mod hearing;
mod lineup;
mod loading;
mod messages;
mod planning;
mod queue;
mod requests;
mod restore;
mod saving;
mod stream;
#[cfg(test)]
mod tests;
mod view;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

pub use messages::{Action, Input, RequestId, Unopened, open};
use queue::Queue;
use stream::Stage;

use crate::mix::PlaybackParams;
use crate::output::{MixerCommand, volume};
use crate::passage::{EntryId, Passage, Ticks};
use crate::playout::{Pool, StreamId};
use crate::protocol::{Event, RingState, State, Trigger};
use crate::settings::wiring::RelayTimes;
use crate::settings::{Layers, Settings};

const SECOND: i64 = 1_000_000_000;
/// A file or scan that takes longer is no longer counted on for the next join.
const PATIENCE: i64 = SECOND;
/// The fade before the daemon exits, in seconds.
const SHUTDOWN_FADE: f64 = 0.05;

fn nanos(seconds: f64) -> i64 {
    (seconds * 1e9) as i64
}

/// Belongs to the control thread.
pub struct Engine {
    /// What to do, in order. The caller empties it.
    pub actions: Vec<Action>,
    /// How many times something could not be played.
    pub errors: u64,
    /// Whether anyone is subscribed. If not, nothing wakes to report the position.
    pub watched: bool,
    now_ns: i64,
    layers: Layers,
    /// The settings as they are now, and as they were at start.
    settings: Settings,
    boot: Settings,
    relay: Option<RelayTimes>,

    queue: Queue,
    passages: BTreeMap<String, Arc<Passage>>,
    paused: bool,
    sleep: Option<requests::Sleep>,
    /// When the device is to be released for good.
    stopping: Option<i64>,
    /// The last file failed with an I/O error. One more, and it is the disk and not the files.
    disk_failing: bool,
    /// Which stream ran dry, and when.
    starved: Option<(StreamId, i64)>,
    /// Entries whose storage was missing; `None` while that is being found out.
    awaited: Option<HashSet<EntryId>>,

    lineup: lineup::Lineup,
    pool: Pool,
    /// How many of the first streams are fit for the mixer.
    settled: usize,
    adding: adding::Adding,
    device: device::Device,
    saving: saving::Saving,

    /// What the decoder, the mixer and the subscribers were last told.
    arranged: Vec<StreamId>,
    published: planning::Published,
    hold_until: Option<i64>,
    params: PlaybackParams,
    shown_state: (State, Option<String>),
    shown_chains: Vec<(Option<EntryId>, RingState)>,
    last_trigger: Option<Trigger>,
    last_error: Option<String>,
    ring_underruns: u64,
}

impl Engine {
    pub fn new(layers: Layers, relay: Option<RelayTimes>) -> Result<Engine, String> {
        let settings = layers.resolve()?;
        let chains = settings.maximum_decode_streams as usize;
        Ok(Engine {
            actions: Vec::new(),
            errors: 0,
            watched: false,
            now_ns: 0,
            layers,
            relay,
            queue: Queue::default(),
            passages: BTreeMap::new(),
            paused: false,
            sleep: None,
            stopping: None,
            disk_failing: false,
            starved: None,
            awaited: Some(HashSet::new()),
            lineup: lineup::Lineup::new(&settings),
            // One for the stream after the chains, and one for a seek to fade into.
            pool: Pool::new(chains + 2),
            settled: 0,
            adding: Default::default(),
            device: device::Device::new(settings.working_sample_rate),
            saving: Default::default(),
            arranged: Vec::new(),
            published: Default::default(),
            hold_until: None,
            params: PlaybackParams::default(),
            shown_state: Default::default(),
            shown_chains: vec![Default::default(); chains],
            last_trigger: None,
            last_error: None,
            ring_underruns: 0,
            boot: settings.clone(),
            settings,
        })
    }

    pub fn boot_settings(&self) -> &Settings {
        &self.boot
    }

    /// Plays without a device, at the working rate.
    pub fn assume_output(&mut self) {
        self.device.assume(&self.settings);
    }

    pub fn handle(&mut self, input: Input, now_ns: i64) {
        self.now_ns = now_ns;
        match input {
            Input::Request(ticket, request) => self.request(ticket, request),
            Input::Opened(id, outcome) => self.opened(id, outcome),
            Input::Decoder(notice) => self.decoder_says(notice),
            Input::Mixer(news) => self.mixer_says(news),
            Input::Device(answer) => self.device_says(answer),
            Input::CardsChanged => self.retry_device(),
            Input::Found { ticket, findings, done } => self.found(ticket, findings, done),
            Input::Audited(audit) => self.audited(audit),
            Input::Saved(serial, outcome) => self.stored(serial, outcome),
            Input::Problem(problem) => self.warn(problem),
            Input::Stop => {
                self.stopping.get_or_insert(now_ns + nanos(1.5 * SHUTDOWN_FADE));
                self.saving.position_due = true;
                self.saving.next_ns = now_ns;
            }
        }
    }

    /// Acts on all that has been handled. Returns when it must be called again at the latest.
    pub fn settle(&mut self, now_ns: i64) -> Option<i64> {
        self.now_ns = now_ns;
        if self.sleep.take_if(|sleep| sleep.at_ns <= now_ns).is_some() {
            self.paused = true;
        }
        self.follow_queue();
        self.open_streams();
        self.publish();
        let attach = self.tend_device();
        self.send_wishes();
        self.actions.extend(attach.map(Action::Mixer));
        self.announce_changes();
        self.save();

        let streams = self.lineup.streams.iter().map(|stream| match stream.stage {
            Stage::Opening { since_ns } => Some(since_ns + PATIENCE),
            Stage::Away { retry_ns } if !self.paused => Some(retry_ns),
            _ => None,
        });
        let sleep = [self.sleep.map(|sleep| sleep.fade_from_ns()), self.sleep.map(|sleep| sleep.at_ns)];
        let others =
            [self.hold_until, self.adding.busy_until(), self.starved.map(|(_, since)| since + PATIENCE)]
                .into_iter()
                .chain(sleep);
        let all = streams.chain(others).chain(self.device_deadlines()).chain(self.saving_deadlines());
        all.flatten().filter(|&deadline| deadline > now_ns).min()
    }

    /// Whether, after `Input::Stop`, the device is closed and all is saved.
    pub fn has_stopped(&self) -> bool {
        self.stopping.is_some() && self.device.output().is_none() && self.saving.is_done()
    }

    fn follow_queue(&mut self) {
        self.lineup.follow(&self.queue, Ticks::from_seconds(self.settings.crossfade_time));
        self.paused &= self.queue.len() > 0;
    }

    fn queue_changed(&mut self, trigger: Trigger) {
        self.follow_queue();
        self.last_trigger = Some(trigger);
        self.emit(Event::QueueChanged { trigger, length: self.queue.len() as u32 });
    }

    fn send_wishes(&mut self) {
        let volume = self.settings.volume();
        let by_card = self.device.output().is_some_and(|output| output.volume_control.is_some());
        let dozing = self.sleep.filter(|sleep| sleep.fade_from_ns() <= self.now_ns);
        let params = PlaybackParams {
            paused: self.paused,
            // Not every card's lowest step is silence.
            volume: if by_card && volume > 0 { 1.0 } else { volume::gain(volume) },
            resume_seconds: self.settings.resume_fade_time,
            resume_curve: self.settings.resume_fade_curve,
            sleep_fade: self.stopping.map(|_| SHUTDOWN_FADE).or(dozing.map(|sleep| sleep.fade)),
        };
        if std::mem::replace(&mut self.params, params) != params {
            self.actions.push(Action::Mixer(MixerCommand::Params(params)));
        }
    }

    fn root_folder(&self) -> PathBuf {
        PathBuf::from(&self.settings.root_folder)
    }

    fn emit(&mut self, event: Event) {
        self.actions.push(Action::Event(event));
    }

    fn error(&mut self, message: String) {
        self.errors += 1;
        self.tell(log::Level::Error, message);
    }

    fn warn(&mut self, message: String) {
        self.tell(log::Level::Warn, message);
    }

    fn tell(&mut self, level: log::Level, message: String) {
        // A file is decoded again for a seek or a join, and has the same fault each time.
        if self.last_error.as_ref() != Some(&message) {
            log::log!(level, "{message}");
        }
        self.last_error = Some(message.clone());
        self.emit(Event::Error { message });
    }
}

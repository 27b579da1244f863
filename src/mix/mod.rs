//! The mixer knows no device: it is told how far its output has been heard, and where to take it back to. After `new`,
//! nothing here allocates, frees, locks or logs.

mod auxiliary;
mod filter_slot;
mod filtering;
mod filters;
mod interruptions;
mod ramp;
mod render;
mod schedule;
mod sequencer;
mod state;
mod streams;
#[cfg(test)]
mod tests;
mod timeline;

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, fence};

use filter_slot::FilterSlot;
pub use filters::Filters;
pub use schedule::{Fade, Mark, MixerEvent, Plan, PlaybackParams, Schedule, ScheduledStream, WakeFade};
pub use state::Aux;
use state::{Decay, SILENCE, State};
use streams::{AuxChannel, StreamTable};
use timeline::Timeline;

use crate::passage::{Frame, Frames, OutputFrame, PassageFrame};
use crate::playout::Progress;
use crate::settings::Settings;
use crate::system::Waker;

/// One call of `render` gives at most this many frames.
pub const BLOCK: usize = 1024;
/// At most this many very short passages are made ready ahead of the play position.
pub const LOOKAHEAD: usize = 96;
/// Two announcements are made ready: the one that is heard, and the next.
pub const ANNOUNCEMENT_LOOKAHEAD: usize = 2;
/// The crossfade of a skip or seek takes this long, and so does a change of volume.
const RAMP_SECONDS: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Urgency {
    /// The output is a file, which needs no silence and can wait for any ring.
    Offline,
    /// The device is not running, and needs no silence.
    Stopped,
    /// The device has enough frames for the mixer to wait for a late ring.
    Relaxed,
    /// The device must have frames now.
    Urgent,
}

impl Urgency {
    fn is_running(self) -> bool {
        matches!(self, Urgency::Relaxed | Urgency::Urgent)
    }
}

/// A revision says how far the frames that are already mixed are out of date. A later kind outranks an earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Revision {
    None,
    /// The music is the same, but the equalizer has changed.
    Filters,
    /// The music is the same, but its level has changed.
    Level,
    Music,
}

enum Decision {
    /// Nothing more is to be decided for this many frames.
    Play(Frames),
    Again,
    Wait,
}

impl Decision {
    /// Returns what follows from two decisions about the same frame.
    fn and(self, other: Decision) -> Decision {
        match (self, other) {
            (Decision::Again, _) | (_, Decision::Again) => Decision::Again,
            (Decision::Wait, _) | (_, Decision::Wait) => Decision::Wait,
            (Decision::Play(one), Decision::Play(other)) => Decision::Play(one.min(other)),
        }
    }
}

/// Lets the thread that fills a ring wake the mixer, but only when the mixer is waiting for a ring.
pub struct DataWakeup {
    waiting: AtomicBool,
    mixer: Waker,
}

impl DataWakeup {
    pub fn new(mixer: Waker) -> DataWakeup {
        DataWakeup { waiting: AtomicBool::new(false), mixer }
    }

    /// The mixer sets this before it looks at the rings, and clears it if they had enough.
    pub fn set_waiting(&self, waiting: bool) {
        self.waiting.store(waiting, SeqCst);
        fence(SeqCst);
    }

    pub fn wake_if_waiting(&self) {
        fence(SeqCst);
        if self.waiting.load(SeqCst) {
            self.mixer.wake();
        }
    }
}

pub struct Mixer {
    streams: StreamTable,
    aux: [AuxChannel; 2],
    timeline: Timeline,
    /// The sum has come as far as `now`, and `state` is the state there. Without filters, that is the write position.
    now: OutputFrame,
    state: State,
    params: PlaybackParams,
    /// There is no device, or it is about to be given up.
    released: bool,
    lead_in_silence: Option<Frames>,
    silent_until: OutputFrame,
    revision: Revision,
    awaits_data: bool,
    /// Silence has been mixed in place of a ring that was not ready.
    waited: bool,
    rate: u32,
    ramp: Frames,
    decay: Decay,
    gains: Box<[f32; BLOCK]>,
    filter_slot: FilterSlot,
}

impl Mixer {
    pub fn new(settings: &Settings) -> Mixer {
        let decay =
            Decay { factor: settings.pause_decay_factor as f32, floor: settings.pause_decay_floor as f32 };
        Mixer {
            streams: StreamTable::new(),
            aux: Aux::ALL.map(|_| AuxChannel::new()),
            timeline: Timeline::new(decay),
            now: OutputFrame::START,
            state: State::IDLE,
            params: PlaybackParams::default(),
            released: true,
            lead_in_silence: None,
            silent_until: OutputFrame::START,
            revision: Revision::None,
            awaits_data: false,
            waited: false,
            rate: settings.working_sample_rate,
            ramp: 1,
            decay,
            gains: Box::new([1.0; BLOCK]),
            filter_slot: FilterSlot::default(),
        }
    }

    pub fn frames(&self, seconds: f64) -> Frames {
        (seconds * f64::from(self.rate)).round() as Frames
    }

    /// Installs a schedule, and returns the old one for another thread to drop.
    pub fn install(&mut self, mut schedule: Box<Schedule>) -> Box<Schedule> {
        if self.streams.install(&mut schedule) {
            self.revision = Revision::Music;
        }
        schedule
    }

    /// Does the same as [`Mixer::install`] for an auxiliary channel.
    pub fn install_aux(&mut self, aux: Aux, mut schedule: Box<Schedule>) -> Box<Schedule> {
        if self.aux[aux].streams.install(&mut schedule) {
            self.revision = Revision::Music;
        }
        schedule
    }

    pub fn set_params(&mut self, params: PlaybackParams) {
        let revision = match params {
            _ if params == self.params => Revision::None,
            _ if params.paused == self.params.paused => Revision::Level,
            _ => Revision::Music,
        };
        self.revision = self.revision.max(revision);
        self.params = params;
    }

    /// Begins output to a device at this rate.
    pub fn attach(&mut self, rate: u32) {
        self.rate = rate;
        self.released = false;
        self.ramp = self.frames(RAMP_SECONDS);
    }

    /// Lets no music be heard for this long, from where the next `hear` finds the play position.
    pub fn lead_in_silence(&mut self, seconds: f64) {
        self.lead_in_silence = Some(self.frames(seconds));
    }

    /// Falls silent, so that the device can be closed.
    pub fn release(&mut self) {
        self.released = true;
        self.revision = Revision::Music;
        self.silent_until = OutputFrame::START;
    }

    /// Returns whether the mixer has been released, and its last sound has been heard.
    pub fn is_quiet(&self) -> bool {
        self.released
            && self.timeline.states().all(State::is_silent)
            && self.filter_slot.is_quiet(self.heard())
    }

    pub fn is_released(&self) -> bool {
        self.released
    }

    /// Goes back to the last frame heard, and follows commands from there while there is no device.
    pub fn follow_without_device(&mut self) {
        self.release();
        self.rewind(self.heard());
        self.filter_slot.follow_without_device(self.now);
        self.mix(&mut [], Urgency::Stopped);
        self.state.tail = SILENCE;
        self.timeline.record(self.now, &self.state);
    }

    /// Returns the write position: how many frames have been rendered, less those taken back.
    pub fn now(&self) -> OutputFrame {
        self.filter_slot.active.as_ref().map_or(self.now, |filters| filters.position())
    }

    pub fn heard(&self) -> OutputFrame {
        self.timeline.heard().0
    }

    /// Returns whether the last `render` was held up by a ring.
    pub fn awaits_data(&self) -> bool {
        self.awaits_data || self.aux.iter().any(|channel| channel.awaits_data)
    }

    /// Returns what mixing again from an earlier frame would improve. Each reason is told once. What has been mixed
    /// ahead for the filters is taken back here, since that needs no rewind of the device.
    pub fn take_revision(&mut self) -> Revision {
        let noted = std::mem::replace(&mut self.revision, Revision::None);
        let is_queue_due = self.awaits_data && !self.state.running && self.is_primed();
        let is_due = is_queue_due || Aux::ALL.into_iter().any(|aux| self.is_aux_due(aux));
        let revision = if is_due { Revision::Music } else { noted };
        if revision != Revision::None && self.now() < self.now {
            self.rewind(self.now());
        }
        revision
    }

    /// Returns whether rendering itself has found a reason to mix again.
    pub fn is_revised(&self) -> bool {
        self.revision != Revision::None
    }

    /// Takes back all frames after `time`, which must not have been heard.
    pub fn rewind(&mut self, time: OutputFrame) {
        self.state = self.timeline.rewind(time);
        self.streams.rewind(time);
        for channel in &mut self.aux {
            channel.streams.rewind(time);
            channel.waited = false;
        }
        self.filter_slot.rewind(time);
        self.now = time;
        self.waited = false;
    }

    /// Does what [`Mixer::render`] does, but without the filters.
    fn mix(&mut self, out: &mut [Frame], urgency: Urgency) -> (usize, bool) {
        self.awaits_data = false;
        self.aux.iter_mut().for_each(|channel| channel.awaits_data = false);
        while self.timeline.has_room() {
            let before = self.state.clone();
            let step = self.decide(urgency);
            self.state.assert_invariants();
            if self.state != before {
                self.timeline.record(self.now, &self.state);
            }
            let span = match step {
                Decision::Again => continue,
                Decision::Wait => break,
                Decision::Play(span) => self.uniform_span(span.min(out.len().min(BLOCK) as Frames)),
            };
            let due = self.markers().filter(|&(_, until)| until == 0 && span > 0);
            for (mark, _) in due.collect::<heapless::Vec<_, 3>>() {
                self.timeline.mark(self.now + 1, mark);
            }
            let fits_16_bits = self.sum(&mut out[..span as usize]);
            self.state.advance(span, self.decay);
            self.now += span;
            self.waited |= self.awaits_data && !self.state.running && span > 0;
            for (channel, voice) in self.aux.iter_mut().zip(self.state.aux) {
                channel.waited |=
                    channel.awaits_data && voice.is_some_and(|voice| !voice.running) && span > 0;
            }
            return (span as usize, fits_16_bits);
        }
        (0, true)
    }

    /// Frees the frames before `time`, which have been heard. Returns whether the decoder should be woken.
    pub fn hear(&mut self, time: OutputFrame) -> bool {
        self.timeline.hear(time.clamp(self.heard(), self.now()));
        self.retire_filters();
        if let Some(frames) = self.lead_in_silence.take() {
            self.silent_until = self.silent_until.max(self.heard() + frames);
        }
        let mut room = false;
        for voice in self.timeline.heard().1.voices() {
            room |= self.streams.reader_mut(voice.id).is_some_and(|reader| reader.release(voice.position));
        }
        for aux in Aux::ALL {
            let Some(voice) = self.timeline.heard().1.aux[aux] else { continue };
            let reader = self.aux[aux].streams.reader_mut(voice.id);
            let has_room = reader.is_some_and(|reader| reader.release(voice.position));
            // The decoder has nothing to do with a pipe's ring.
            room |= has_room && aux != Aux::Pipe;
        }
        room
    }

    /// Lets the engine follow the position by the clock. `heard_ns` is when the play position was last read, or `None`
    /// while the device is not known to run.
    pub fn publish(&self, heard_ns: Option<i64>) {
        let &(heard, ref state) = self.timeline.heard();
        let nanos = |frames: Frames| (frames as f64 * 1e9 / f64::from(self.rate)) as i64;
        // The origin of a voice that is at this position in the sum is the time at which its frame 0 would have sounded.
        let origin_ns =
            |heard_ns: i64, position: PassageFrame| heard_ns + nanos(self.now - heard - position.0);
        for voice in state.main_voices() {
            let written = self.state.main_voices().find(|written| written.id == voice.id);
            let progress = match (heard_ns, written) {
                (None, _) => Progress { mixed: voice.position, origin_ns: None },
                (Some(heard_ns), Some(written)) => {
                    let origin_ns = origin_ns(heard_ns, written.position);
                    Progress { mixed: written.position, origin_ns: self.state.running.then_some(origin_ns) }
                }
                (Some(heard_ns), None) => {
                    Progress { mixed: voice.end, origin_ns: Some(heard_ns - nanos(voice.position.0)) }
                }
            };
            if let Some(reader) = self.streams.reader(voice.id) {
                reader.publish(progress);
            }
        }
        if let Some(voice) = self.state.aux[Aux::Pipe]
            && let Some(reader) = self.aux[Aux::Pipe].streams.reader(voice.id)
        {
            reader.publish(match heard_ns.filter(|_| voice.running) {
                Some(heard_ns) => {
                    Progress { mixed: voice.position, origin_ns: Some(origin_ns(heard_ns, voice.position)) }
                }
                None => Progress { mixed: reader.tail(), origin_ns: None },
            });
        }
    }

    /// Returns when there will next be something to report.
    pub fn next_due(&self) -> Option<OutputFrame> {
        self.timeline.next_due()
    }

    /// Returns the next thing to tell the engine: marks in the order heard, then filters and rings that are done with.
    pub fn report(&mut self) -> Option<MixerEvent> {
        let Mixer { timeline, streams, aux, filter_slot, .. } = self;
        timeline.pop_heard_mark().map(MixerEvent::Heard).or_else(|| filter_slot.report()).or_else(|| {
            let heard = timeline.heard().0;
            let in_use = |id| timeline.states().any(|state| state.has_stream(id));
            let aux = aux.iter_mut().map(|channel| &mut channel.streams);
            [streams].into_iter().chain(aux).find_map(|streams| streams.retire(heard, in_use))
        })
    }
}

//! The mixer thread runs here, joined to the engine by lock-free queues.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use heapless::spsc::{Consumer, Producer, Queue};

use super::Pacing;
use super::writer::{DeviceWriter, Tuning, Turn};
use super::{Counters, DeviceFault, Sink};
use crate::equalizer::Tone;
use crate::mix::{Aux, BLOCK, DataWakeup, Filters, Mixer, MixerEvent, PlaybackParams, Schedule};
use crate::passage::Frame;
use crate::settings::Settings;
use crate::system::{Inlet, Outlet, Waker, clock_ns, lock_free_queue};

pub enum MixerCommand {
    Schedule(Box<Schedule>),
    Aux(Aux, Box<Schedule>),
    Params(PlaybackParams),
    /// The mixer uses these filters from now on, or none.
    Filters(Option<Box<Filters>>),
    /// The filters have this tone, and let no sample pass the ceiling.
    Tone {
        tone: Tone,
        ceiling: f32,
    },
    /// The mixer takes this device, and starts it with this many seconds of silence.
    Attach(Box<dyn Sink>, f64),
    /// No music is to be heard for this many seconds.
    LeadInSilence(f64),
    /// The machine's stalls have shown that the margin must be this many milliseconds.
    Margin(u32),
    /// The mixer falls silent, and then gives the device back.
    Release,
}

/// Whatever owns memory comes back this way, to be dropped by the receiver.
pub enum OutputEvent {
    Mixer(MixerEvent),
    Spent(Box<Schedule>),
    /// The device has taken its first frames.
    Running,
    /// The mixer gives the device back, with the fault if it was lost.
    Detached(Box<dyn Sink>, Option<DeviceFault>),
    /// The device has refused a rewind, and is kept shallow from now on.
    Shallow,
    /// The device's position moves by whole periods after all, so it needs short ones.
    Batch,
    /// A stall has been heard, and the margin is now this many milliseconds.
    Margin(u32),
    /// A frame is heard this many seconds after it has left the device's buffer.
    Transit(f64),
}

/// The engine reaches the mixer thread through this handle.
pub struct MixerHandle {
    pub commands: Inlet<MixerCommand>,
    events: Consumer<'static, OutputEvent>,
    pub waker: Waker,
    pub data_wakeup: Arc<DataWakeup>,
    pub counters: Arc<Counters>,
}

impl MixerHandle {
    pub fn receive(&mut self) -> Option<OutputEvent> {
        self.events.dequeue()
    }
}

pub struct MixerThread {
    mixer: Mixer,
    writer: Option<DeviceWriter>,
    tuning: Tuning,
    block: Box<[Frame; BLOCK]>,
    commands: Outlet<MixerCommand>,
    events: Producer<'static, OutputEvent>,
    has_events: bool,
    waker: Waker,
    engine: Waker,
    decoder: Waker,
    data_wakeup: Arc<DataWakeup>,
    counters: Arc<Counters>,
}

/// Reports leave this many places free in the queue of events, for the device and its like.
const RESERVE: usize = 8;

fn has_room(events: &Producer<OutputEvent>) -> bool {
    events.len() + RESERVE < events.capacity()
}

impl MixerThread {
    pub fn new(
        settings: &Settings,
        engine: Waker,
        decoder: Waker,
    ) -> std::io::Result<(MixerThread, MixerHandle)> {
        // The queue lasts as long as the process.
        let (events, event_out) = Box::leak(Box::new(Queue::<OutputEvent, 256>::new())).split();
        let waker = Waker::new()?;
        let (command_in, commands) = lock_free_queue(waker.clone());
        let (data_wakeup, counters) = (Arc::new(DataWakeup::new(waker.clone())), Arc::new(Counters::new()));
        let handle = MixerHandle {
            commands: command_in,
            events: event_out,
            waker: waker.clone(),
            data_wakeup: data_wakeup.clone(),
            counters: counters.clone(),
        };
        let (mixer, tuning, block) =
            (Mixer::new(settings), Tuning::new(settings), Box::new([[0.0; 2]; BLOCK]));
        let thread = MixerThread {
            mixer,
            writer: None,
            tuning,
            block,
            commands,
            events,
            has_events: false,
            waker,
            engine,
            decoder,
            data_wakeup,
            counters,
        };
        Ok((thread, handle))
    }

    pub fn run(mut self) {
        loop {
            let timeout = self.turn(clock_ns());
            if timeout == Some(Duration::ZERO) {
                continue;
            }
            let began_ns = clock_ns();
            let timed_out = match &mut self.writer {
                Some(writer) => writer.wait(&self.waker, timeout),
                None => self.waker.sleep(timeout),
            };
            self.counters.wakeups.fetch_add(1, Relaxed);
            if let Some(timeout) = timeout.filter(|_| timed_out) {
                self.counters.woke_late(
                    ((clock_ns() - began_ns) as u64 / 1000).saturating_sub(timeout.as_micros() as u64),
                );
            }
        }
    }

    /// Follows commands, feeds the device and reports. Returns how long to sleep.
    pub fn turn(&mut self, now_ns: i64) -> Option<Duration> {
        self.counters.turns.fetch_add(1, Relaxed);
        self.data_wakeup.set_waiting(true);
        while has_room(&self.events)
            && let Some(command) = self.commands.dequeue()
        {
            self.handle(command);
        }
        let mut timeout = self.feed(now_ns);
        if self.writer.is_none() {
            self.mixer.follow_without_device();
            self.mixer.hear(self.mixer.now());
        }
        self.data_wakeup.set_waiting(self.mixer.awaits_data());
        let is_running = self.writer.as_ref().is_some_and(DeviceWriter::has_moved);
        self.mixer.publish(is_running.then_some(now_ns));
        while has_room(&self.events)
            && let Some(report) = self.mixer.report()
        {
            self.emit(OutputEvent::Mixer(report));
        }
        if !has_room(&self.events) {
            // The engine is behind. The music goes on, and the rest is told when it has caught up.
            timeout = Some(timeout.unwrap_or(Duration::MAX).min(Duration::from_millis(5)));
        }
        if std::mem::take(&mut self.has_events) {
            self.engine.wake();
        }
        timeout
    }

    fn emit(&mut self, event: OutputEvent) {
        self.has_events = true;
        let queued = self.events.enqueue(event);
        debug_assert!(queued.is_ok(), "`has_room` and the reserve leave a place");
    }

    fn handle(&mut self, command: MixerCommand) {
        match command {
            MixerCommand::Schedule(schedule) => {
                let old = self.mixer.install(schedule);
                self.emit(OutputEvent::Spent(old));
            }
            MixerCommand::Aux(aux, schedule) => {
                let old = self.mixer.install_aux(aux, schedule);
                self.emit(OutputEvent::Spent(old));
            }
            MixerCommand::Params(params) => self.mixer.set_params(params),
            MixerCommand::Filters(filters) => {
                if let Some(unused) = self.mixer.install_filters(filters) {
                    self.emit(OutputEvent::Mixer(MixerEvent::SpentFilters(unused)));
                }
            }
            MixerCommand::Tone { tone, ceiling } => self.mixer.set_tone(tone, ceiling),
            MixerCommand::Attach(sink, lead_in_silence) => {
                // Filters for the new device may have come in this very turn.
                self.mixer.follow_without_device();
                self.mixer.attach(sink.hw_params().rate);
                self.mixer.lead_in_silence(lead_in_silence);
                self.writer = Some(DeviceWriter::new(sink, self.tuning));
            }
            MixerCommand::LeadInSilence(seconds) => self.mixer.lead_in_silence(seconds),
            MixerCommand::Margin(learned_ms) => {
                self.tuning.margin.learned_ms = learned_ms;
                if let Some(writer) = &mut self.writer {
                    writer.tuning = self.tuning;
                }
            }
            MixerCommand::Release => self.mixer.release(),
        }
    }

    fn feed(&mut self, now_ns: i64) -> Option<Duration> {
        let writer = self.writer.as_mut()?;
        let could_rewind = writer.hw_params.rewinds;
        let was_batch = writer.hw_params.pacing == Pacing::Batch;
        let (was_running, transit_before) = (writer.has_moved(), writer.transit);
        let has_command = || self.commands.ready() && has_room(&self.events);
        let (mixer, counters, block) = (&mut self.mixer, &*self.counters, &mut *self.block);
        let wake_decoder = || self.decoder.wake();
        let outcome = writer.turn(&mut Turn {
            mixer,
            counters,
            block,
            now_ns,
            has_command: &has_command,
            wake_decoder: &wake_decoder,
        });
        let turned_shallow = could_rewind && !writer.hw_params.rewinds;
        let turned_batch = !was_batch && writer.hw_params.pacing == Pacing::Batch;
        let margin_before = std::mem::replace(&mut self.tuning.margin, writer.tuning.margin);
        let transit = writer.transit as f64 / f64::from(writer.hw_params.rate);
        let is_later = writer.transit != transit_before;
        if !was_running && writer.has_moved() {
            self.emit(OutputEvent::Running);
        }
        if is_later {
            self.emit(OutputEvent::Transit(transit));
        }
        if turned_shallow {
            self.emit(OutputEvent::Shallow);
        }
        if turned_batch {
            self.emit(OutputEvent::Batch);
        }
        if self.tuning.margin.learned_ms != margin_before.learned_ms {
            self.emit(OutputEvent::Margin(self.tuning.margin.learned_ms));
        }
        if outcome.is_err() || self.mixer.is_quiet() {
            let sink = self.writer.take()?.sink;
            // The engine must know the exact position by the time it has the device back.
            self.mixer.follow_without_device();
            self.mixer.publish(None);
            self.emit(OutputEvent::Detached(sink, outcome.err()));
            return None;
        }
        outcome.ok().flatten()
    }
}

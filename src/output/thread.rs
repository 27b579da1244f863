//! The mixer thread, and the lock-free queues that join it to the engine.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use heapless::spsc::{Consumer, Producer, Queue};
use nix::errno::Errno;

use super::writer::{DeviceWriter, Tuning, Turn};
use super::{Counters, Sink};
use crate::mix::{BLOCK, DataWakeup, Mixer, MixerEvent, PlaybackParams, Schedule};
use crate::passage::Frame;
use crate::settings::Settings;
use crate::system::{Waker, clock_ns};

pub enum MixerCommand {
    Schedule(Box<Schedule>),
    Params(PlaybackParams),
    /// A device, and the seconds of silence to start it with.
    Attach(Box<dyn Sink>, f64),
    /// Seconds of silence before any music.
    LeadInSilence(f64),
    /// Fall silent, then give the device back.
    Release,
}

/// Whatever owns memory comes back this way, to be dropped by the receiver.
pub enum OutputEvent {
    Mixer(MixerEvent),
    Spent(Box<Schedule>),
    /// The device, and the error if it was lost.
    Detached(Box<dyn Sink>, Option<Errno>),
    /// The device has refused a rewind, and is kept shallow from now on.
    Shallow,
}

/// The engine's side.
pub struct MixerHandle {
    commands: Producer<'static, MixerCommand>,
    /// Commands that did not fit yet.
    backlog: VecDeque<MixerCommand>,
    events: Consumer<'static, OutputEvent>,
    pub waker: Waker,
    pub data_wakeup: Arc<DataWakeup>,
    pub counters: Arc<Counters>,
}

impl MixerHandle {
    /// Queues a command; `flush` delivers it.
    pub fn send(&mut self, command: MixerCommand) {
        self.backlog.push_back(command);
    }

    /// Returns whether commands are still waiting for room.
    pub fn flush(&mut self) -> bool {
        let waiting = self.backlog.len();
        while let Some(command) = self.backlog.pop_front() {
            if let Err(command) = self.commands.enqueue(command) {
                self.backlog.push_front(command);
                break;
            }
        }
        if waiting > 0 {
            self.waker.wake();
        }
        !self.backlog.is_empty()
    }

    pub fn receive(&mut self) -> Option<OutputEvent> {
        self.events.dequeue()
    }
}

/// The mixer thread's side.
pub struct MixerThread {
    mixer: Mixer,
    writer: Option<DeviceWriter>,
    tuning: Tuning,
    block: Box<[Frame; BLOCK]>,
    commands: Consumer<'static, MixerCommand>,
    events: Producer<'static, OutputEvent>,
    has_events: bool,
    waker: Waker,
    engine: Waker,
    decoder: Waker,
    data_wakeup: Arc<DataWakeup>,
    counters: Arc<Counters>,
}

/// Room that reports leave in the queue of events, for the device and its like.
const RESERVE: usize = 4;

fn has_room(events: &Producer<OutputEvent>) -> bool {
    events.len() + RESERVE < events.capacity()
}

impl MixerThread {
    pub fn new(
        settings: &Settings,
        engine: Waker,
        decoder: Waker,
    ) -> std::io::Result<(MixerThread, MixerHandle)> {
        // The queues last as long as the process.
        let (command_in, commands) = Box::leak(Box::new(Queue::<MixerCommand, 64>::new())).split();
        let (events, news_out) = Box::leak(Box::new(Queue::<OutputEvent, 256>::new())).split();
        let waker = Waker::new()?;
        let (data_wakeup, counters) = (Arc::new(DataWakeup::new(waker.clone())), Arc::new(Counters::new()));
        let handle = MixerHandle {
            commands: command_in,
            backlog: VecDeque::new(),
            events: news_out,
            waker: waker.clone(),
            data_wakeup: data_wakeup.clone(),
            counters: counters.clone(),
        };
        let (mixer, tuning, block) =
            (Mixer::new(settings), Tuning::new(settings), Box::new([[0.0; 2]; BLOCK]));
        let driver = MixerThread {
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
        Ok((driver, handle))
    }

    pub fn run(mut self) {
        loop {
            let timeout = self.turn(clock_ns());
            if timeout == Some(Duration::ZERO) {
                continue;
            }
            let began_ns = clock_ns();
            let timed_out = match &mut self.writer {
                Some(writer) => {
                    writer.sink.wait(&self.waker, timeout, if writer.bottomless { 0 } else { writer.fill })
                }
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
        while let Some(command) = has_room(&self.events).then(|| self.commands.dequeue()).flatten() {
            self.obey(command);
        }
        let mut timeout = self.feed(now_ns);
        if self.writer.is_none() {
            self.mixer.follow_without_device();
            self.mixer.hear(self.mixer.now());
        }
        self.data_wakeup.set_waiting(self.mixer.awaits_data());
        self.mixer.publish(now_ns);
        while let Some(report) = has_room(&self.events).then(|| self.mixer.report()).flatten() {
            self.tell(OutputEvent::Mixer(report));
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

    fn tell(&mut self, events: OutputEvent) {
        self.has_events = true;
        // It fits, by `has_room` and the reserve.
        let _ = self.events.enqueue(events);
    }

    fn obey(&mut self, command: MixerCommand) {
        match command {
            MixerCommand::Schedule(schedule) => {
                let old = self.mixer.install(schedule);
                self.tell(OutputEvent::Spent(old));
            }
            MixerCommand::Params(params) => self.mixer.set_params(params),
            MixerCommand::Attach(sink, lead_in_silence) => {
                self.mixer.attach(sink.hw_params().rate);
                self.mixer.lead_in_silence(lead_in_silence);
                self.writer = Some(DeviceWriter::new(sink, self.tuning));
            }
            MixerCommand::LeadInSilence(seconds) => self.mixer.lead_in_silence(seconds),
            MixerCommand::Release => self.mixer.release(),
        }
    }

    fn feed(&mut self, now_ns: i64) -> Option<Duration> {
        let writer = self.writer.as_mut()?;
        let rewound_before = writer.hw_params.rewinds;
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
        if rewound_before && !writer.hw_params.rewinds {
            self.tell(OutputEvent::Shallow);
        }
        if outcome.is_err() || self.mixer.is_quiet() {
            let sink = self.writer.take()?.sink;
            // The engine must know the exact position by the time it has the device back.
            self.mixer.follow_without_device();
            self.mixer.publish(now_ns);
            self.tell(OutputEvent::Detached(sink, outcome.err()));
            return None;
        }
        outcome.ok().flatten()
    }
}

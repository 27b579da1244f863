//! The decoder thread runs here, joined to the engine by lock-free queues. It touches no file and takes no lock.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use heapless::spsc::{Consumer, Producer, Queue};

use super::worker::MAX_CHAINS;
use super::{DecoderCommand, DecoderEvent, Worker};
use crate::mix::DataWakeup;
use crate::settings::Settings;
use crate::system::{Inlet, Outlet, Waker, lock_free_queue};

/// The engine reaches the decoder thread through this handle.
pub struct DecoderHandle {
    pub commands: Inlet<DecoderCommand>,
    events: Consumer<'static, DecoderEvent>,
    pub waker: Waker,
    /// This count rises whenever the thread runs.
    pub turns: Arc<AtomicU64>,
}

impl DecoderHandle {
    pub fn receive(&mut self) -> Option<DecoderEvent> {
        self.events.dequeue()
    }
}

pub struct DecoderThread {
    worker: Worker,
    commands: Outlet<DecoderCommand>,
    events: Producer<'static, DecoderEvent>,
    waker: Waker,
    engine: Waker,
    mixer: Arc<DataWakeup>,
    turns: Arc<AtomicU64>,
}

impl DecoderThread {
    pub fn new(
        settings: &Settings,
        waker: Waker,
        engine: Waker,
        mixer: Arc<DataWakeup>,
    ) -> (DecoderThread, DecoderHandle) {
        let (command_in, commands) = lock_free_queue(waker.clone());
        // The queue lasts as long as the process.
        let (events, event_out) =
            Box::leak(Box::new(Queue::<DecoderEvent, { 2 * MAX_CHAINS }>::new())).split();
        let turns = Arc::new(AtomicU64::new(0));
        let handle = DecoderHandle {
            commands: command_in,
            events: event_out,
            waker: waker.clone(),
            turns: turns.clone(),
        };
        (
            DecoderThread { worker: Worker::new(settings), commands, events, waker, engine, mixer, turns },
            handle,
        )
    }

    /// Runs for ever. Between turns, the thread sleeps until a command comes, a ring has room or a file has packets.
    pub fn run(mut self) {
        loop {
            let timeout = self.turn(Instant::now());
            if timeout != Some(Duration::ZERO) {
                self.waker.sleep(timeout);
            }
        }
    }

    /// Follows one command, or else decodes one chunk. Returns how long to sleep.
    pub fn turn(&mut self, now: Instant) -> Option<Duration> {
        self.turns.fetch_add(1, Relaxed);
        // One command can give back every chain.
        if self.events.len() + MAX_CHAINS >= self.events.capacity() {
            return Some(Duration::from_millis(5));
        }
        let mut has_events = false;
        let mut notify = |event: DecoderEvent| {
            has_events = true;
            let queued = self.events.enqueue(event);
            debug_assert!(queued.is_ok(), "the room was checked");
        };
        if let Some(command) = self.commands.dequeue() {
            self.worker.handle(command, &mut notify);
        } else {
            self.worker.step(now, &mut notify)?;
            self.mixer.wake_if_waiting();
        }
        if has_events {
            self.engine.wake();
        }
        Some(Duration::ZERO)
    }
}

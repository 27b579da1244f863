//! Bytes reach the decoder only through this lock-free queue of packets, which is also the read-ahead. Used packets go
//! back on a second queue, so that the decoder frees nothing.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI64, fence};

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use symphonia::core::packet::Packet;

use super::part::{PartDecoder, PartEnd};
use super::{Error, ReadControl};
use crate::passage::Ticks;

/// A batch is full at this many bytes or messages.
const BATCH_BYTES: usize = 32 << 10;
const BATCH_MESSAGES: usize = 256;
/// At least this many batches are read ahead, however little music is wanted.
const FEWEST_BATCHES: usize = 2;
/// This bounds a file's read-ahead at about 64 MiB.
const MAX_BATCHES: usize = 2048;
/// A small file gets a small queue: beyond `FEWEST_BATCHES`, it has room for one batch per this many bytes of file.
const FILE_BYTES_PER_BATCH: u64 = 1024;
/// A reader with nothing to read is still woken when this many spent batches wait to be freed.
const SPENT_BATCHES: usize = 6;

pub enum Message {
    /// A part begins. The decoder swaps its previous part into the message, so that the reader frees it.
    Part(Option<Box<PartDecoder>>),
    Packet(Packet),
    /// A packet could not be read.
    Damaged,
    PartEnd(PartEnd),
    /// No message follows. An error means that the file could not be read to its end.
    End(Option<Error>),
}

#[derive(Default)]
pub struct Batch {
    messages: Vec<Message>,
    bytes: usize,
    duration: Ticks,
}

impl Batch {
    pub fn push(&mut self, message: Message, duration: Ticks) {
        if let Message::Packet(packet) = &message {
            self.bytes += packet.data.len();
        }
        self.duration = self.duration + duration;
        self.messages.push(message);
    }

    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= BATCH_BYTES || self.messages.len() >= BATCH_MESSAGES
    }
}

#[derive(Default)]
struct Shared {
    /// `queued` ticks of music are in the queue, and `wanted` ticks should be.
    queued: AtomicI64,
    wanted: AtomicI64,
    /// The passage had been heard up to this tick when the decoder last worked on it.
    played: AtomicI64,
    complete: AtomicBool,
    receiver_waits: AtomicBool,
}

impl Shared {
    fn is_low(&self, queue: &impl Observer) -> bool {
        let batches = queue.occupied_len();
        let short = batches < FEWEST_BATCHES || self.queued.load(SeqCst) < self.wanted.load(SeqCst);
        short && batches < queue.capacity().get() && !self.complete.load(SeqCst)
    }
}

pub fn queue(file_length: u64, control: ReadControl) -> (Sender, Receiver) {
    let capacity = FEWEST_BATCHES as u64 + file_length / FILE_BYTES_PER_BATCH;
    let capacity = capacity.min(MAX_BATCHES as u64) as usize;
    let (full_in, full_out) = HeapRb::new(capacity).split();
    // This queue also needs room for the batch being decoded, and for one that is sent meanwhile.
    let (spent_in, spent_out) = HeapRb::new(capacity + 2).split();
    let shared = Arc::new(Shared::default());
    (
        Sender { full: full_in, spent: spent_out, shared: shared.clone() },
        Receiver { full: full_out, spent: spent_in, current: None, used: 0, shared, control },
    )
}

/// The reader holds this end of the queue.
pub struct Sender {
    full: HeapProd<Box<Batch>>,
    spent: HeapCons<Box<Batch>>,
    shared: Arc<Shared>,
}

impl Sender {
    pub fn is_low(&self) -> bool {
        self.shared.is_low(&self.full)
    }

    /// Returns whether more than the minimum is wanted, which is not so for a file whose turn is far off.
    pub fn reads_ahead(&self) -> bool {
        self.shared.wanted.load(SeqCst) > 0
    }

    pub fn played(&self) -> Ticks {
        Ticks(self.shared.played.load(SeqCst))
    }

    pub fn has_room(&self) -> bool {
        !self.full.is_full() && !self.shared.complete.load(SeqCst)
    }

    pub fn free_spent(&mut self) {
        self.spent.clear();
    }

    /// Queues the batch, and returns whether the decoder is waiting for it.
    pub fn send(&mut self, batch: Batch) -> bool {
        self.free_spent();
        self.shared.queued.fetch_add(batch.duration.0, SeqCst);
        self.shared.complete.store(matches!(batch.messages.last(), Some(Message::End(_))), SeqCst);
        let sent = self.full.try_push(Box::new(batch));
        debug_assert!(sent.is_ok(), "`has_room` is asked first");
        fence(SeqCst);
        self.shared.receiver_waits.swap(false, SeqCst)
    }
}

/// The decoder holds this end of the queue. Dropping it cancels the reader.
pub struct Receiver {
    full: HeapCons<Box<Batch>>,
    spent: HeapProd<Box<Batch>>,
    current: Option<Box<Batch>>,
    /// This many messages of the current batch have been handed out.
    used: usize,
    shared: Arc<Shared>,
    control: ReadControl,
}

impl Receiver {
    /// Returns whether there is a message. If not, the next [`Sender::send`] reports that the decoder is waiting.
    pub fn is_ready(&mut self) -> bool {
        if self.current.as_ref().is_some_and(|batch| self.used < batch.messages.len()) {
            return true;
        }
        self.shared.receiver_waits.store(true, SeqCst);
        fence(SeqCst);
        let Some(batch) = self.full.try_pop() else { return false };
        self.shared.receiver_waits.store(false, SeqCst);
        self.shared.queued.fetch_sub(batch.duration.0, SeqCst);
        self.used = 0;
        if let Some(spent) = self.current.replace(batch) {
            let returned = self.spent.try_push(spent);
            debug_assert!(returned.is_ok(), "there is room for every batch that exists");
        }
        self.wake_reader_if_needed();
        true
    }

    pub fn next(&mut self) -> Option<&mut Message> {
        if !self.is_ready() {
            return None;
        }
        self.used += 1;
        self.current.as_mut()?.messages.get_mut(self.used - 1)
    }

    /// Asks the reader to keep at least this much music in the queue from now on.
    pub fn read_ahead(&self, time: Ticks) {
        if self.shared.wanted.swap(time.0, SeqCst) < time.0 {
            self.wake_reader_if_needed();
        }
    }

    pub fn set_played(&self, position: Ticks) {
        self.shared.played.store(position.0, SeqCst);
    }

    fn wake_reader_if_needed(&self) {
        if self.shared.is_low(&self.full) || self.spent.occupied_len() >= SPENT_BATCHES {
            self.control.wake();
        }
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.control.cancel();
    }
}

//! The decoder thread and its chains: decode, trim, resample, ring.

mod chain;
mod range;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::time::Instant;

pub use chain::{Chain, Outcome};
pub use range::{DecodeRange, Opening, ResamplerHistory};
pub use worker::{DecoderCommand, DecoderEvent, Worker};

use crate::mix::DataWakeup;
use crate::system::Waker;

/// What the decoder thread is connected to.
pub struct Links<F> {
    pub orders: Receiver<DecoderCommand>,
    pub waker: Waker,
    pub data_wakeup: Arc<DataWakeup>,
    pub heartbeat: Arc<AtomicU64>,
    pub notify: F,
}

/// The decoder thread. It sleeps until an order comes, a ring has room or a file has data.
pub fn run(mut worker: Worker, mut links: Links<impl FnMut(DecoderEvent)>) {
    loop {
        links.heartbeat.fetch_add(1, Relaxed);
        links.orders.try_iter().for_each(|order| worker.obey(order, &mut links.notify));
        if worker.step(Instant::now(), &mut links.notify).is_some() {
            links.data_wakeup.wake_if_waiting();
        } else {
            links.waker.sleep(None);
        }
    }
}

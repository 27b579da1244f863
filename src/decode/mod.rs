//! The decoder thread and its chains: decode, trim, resample, ring.

mod chain;
mod route;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::time::Instant;

pub use chain::{Chain, Outcome};
pub use route::{Carry, Opening, Route};
pub use worker::{Notice, Order, Worker};

use crate::mix::Hunger;
use crate::system::Waker;

/// What the decoder thread is connected to.
pub struct Links<F> {
    pub orders: Receiver<Order>,
    pub waker: Waker,
    pub hunger: Arc<Hunger>,
    pub heartbeat: Arc<AtomicU64>,
    pub notify: F,
}

/// The decoder thread. It sleeps until an order comes, a ring has room or a file has data.
pub fn run(mut worker: Worker, mut links: Links<impl FnMut(Notice)>) {
    loop {
        links.heartbeat.fetch_add(1, Relaxed);
        links.orders.try_iter().for_each(|order| worker.obey(order, &mut links.notify));
        if worker.step(Instant::now(), &mut links.notify).is_some() {
            links.hunger.feed();
        } else {
            links.waker.sleep(None);
        }
    }
}

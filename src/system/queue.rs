//! This queue leads from the control thread to a real-time thread, which takes from it without locking.

use std::collections::VecDeque;

use heapless::spsc::{Consumer, Producer, Queue};

use super::Waker;

const CAPACITY: usize = 64;

pub type Outlet<T> = Consumer<'static, T>;

/// The sending end holds back what does not fit yet.
pub struct Inlet<T: 'static> {
    queue: Producer<'static, T>,
    backlog: VecDeque<T>,
    receiver: Waker,
}

/// Returns the two ends of a queue that lasts as long as the process.
pub fn lock_free_queue<T>(receiver: Waker) -> (Inlet<T>, Outlet<T>) {
    let (queue, outlet) = Box::leak(Box::new(Queue::<T, CAPACITY>::new())).split();
    (Inlet { queue, backlog: VecDeque::new(), receiver }, outlet)
}

impl<T> Inlet<T> {
    /// Queues a message; `flush` delivers it.
    pub fn send(&mut self, message: T) {
        self.backlog.push_back(message);
    }

    /// Delivers what fits, and wakes the receiver.
    pub fn flush(&mut self) {
        if self.backlog.is_empty() {
            return;
        }
        while let Some(message) = self.backlog.pop_front() {
            if let Err(message) = self.queue.enqueue(message) {
                self.backlog.push_front(message);
                break;
            }
        }
        self.receiver.wake();
    }

    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }
}

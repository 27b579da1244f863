//! How other threads steer the one that reads a file. None of their calls locks or waits.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, Thread};

/// What a reading thread sleeps on. A wake that comes before the wait is not lost.
pub trait Wakeup: Send + Sync {
    fn wake(&self);
    /// Only the reading thread calls this. It may return for no reason.
    fn wait(&self);
}

impl Wakeup for Thread {
    fn wake(&self) {
        self.unpark();
    }

    fn wait(&self) {
        thread::park();
    }
}

#[derive(Default)]
struct Requests {
    cancel: AtomicBool,
    retry: AtomicBool,
}

#[derive(Clone)]
pub struct ReadControl {
    requests: Arc<Requests>,
    wakeup: Arc<dyn Wakeup>,
}

impl ReadControl {
    pub fn new(wakeup: Arc<dyn Wakeup>) -> ReadControl {
        ReadControl { requests: Arc::default(), wakeup }
    }

    /// For a caller that both reads and decodes.
    pub fn for_this_thread() -> ReadControl {
        ReadControl::new(Arc::new(thread::current()))
    }

    pub fn wake(&self) {
        self.wakeup.wake();
    }

    /// The reader ends at its next read, or as soon as the one under way returns.
    pub fn cancel(&self) {
        self.requests.cancel.store(true, SeqCst);
        self.wake();
    }

    pub fn is_cancelled(&self) -> bool {
        self.requests.cancel.load(SeqCst)
    }

    /// Lets a reader that has failed try again.
    pub fn retry(&self) {
        self.requests.retry.store(true, SeqCst);
        self.wake();
    }

    pub fn wait(&self) {
        self.wakeup.wait();
    }

    pub fn wait_for_retry_or_cancel(&self) {
        while !self.requests.retry.swap(false, SeqCst) && !self.is_cancelled() {
            self.wait();
        }
    }
}

//! Other threads steer the thread that reads a file through a `ReadControl`. None of their calls locks or waits.

use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, Thread};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags};

use crate::system::{self, Waker};

/// A reading thread sleeps on a `Wakeup`. A wake that comes before the wait is not lost.
pub trait Wakeup: Send + Sync {
    fn wake(&self);
    /// Only the reading thread calls this. It may return for no reason.
    fn wait(&self);
    /// Waits like `wait`, but also returns on input or after the timeout. The reader of a local file never needs this.
    fn wait_for_input(&self, _input: BorrowedFd, _timeout: Duration) {
        self.wait();
    }
}

impl Wakeup for Waker {
    fn wake(&self) {
        Waker::wake(self);
    }

    fn wait(&self) {
        self.sleep(None);
    }

    fn wait_for_input(&self, input: BorrowedFd, timeout: Duration) {
        system::wait(&mut [self.as_fd(), input].map(|fd| PollFd::new(fd, PollFlags::POLLIN)), Some(timeout));
        self.clear();
    }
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

    /// Makes a control for a caller that both reads and decodes.
    pub fn for_this_thread() -> ReadControl {
        ReadControl::new(Arc::new(thread::current()))
    }

    /// Makes a control that wakes the same thread, but is cancelled separately.
    pub fn sibling(&self) -> ReadControl {
        ReadControl::new(self.wakeup.clone())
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

    pub fn wait_for_input(&self, input: BorrowedFd, timeout: Duration) {
        self.wakeup.wait_for_input(input, timeout);
    }

    /// Returns true once for each call of `retry`.
    pub fn take_retry(&self) -> bool {
        self.requests.retry.swap(false, SeqCst)
    }

    pub fn wait_for_retry_or_cancel(&self) {
        while !self.take_retry() && !self.is_cancelled() {
            self.wait();
        }
    }
}

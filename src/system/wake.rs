//! Threads sleep on these wakers and clocks until there is work.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::{Arc, mpsc};
use std::time::{Duration, UNIX_EPOCH};

use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::eventfd::{EfdFlags, EventFd};
use nix::time::ClockId;

/// Wakes a thread without locking or allocating, so the mixer may use it.
#[derive(Clone)]
pub struct Waker(Arc<EventFd>);

impl Waker {
    pub fn new() -> io::Result<Waker> {
        Ok(Waker(Arc::new(EventFd::from_flags(EfdFlags::EFD_NONBLOCK | EfdFlags::EFD_CLOEXEC)?)))
    }

    pub fn wake(&self) {
        let _ = self.0.write(1);
    }

    pub fn clear(&self) {
        let _ = self.0.read();
    }

    /// Sleeps until woken, also by a wake that came earlier. Returns whether the timeout came first.
    pub fn sleep(&self, timeout: Option<Duration>) -> bool {
        let timed_out = wait(&mut [PollFd::new(self.as_fd(), PollFlags::POLLIN)], timeout);
        self.clear();
        timed_out
    }
}

impl AsFd for Waker {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Sleeps until a descriptor is ready. Returns whether the timeout came first.
pub fn wait(fds: &mut [PollFd], timeout: Option<Duration>) -> bool {
    ppoll(fds, timeout.map(Into::into), None) == Ok(0)
}

/// Reads the monotonic clock, as a number that fits an atomic.
pub fn clock_ns() -> i64 {
    ClockId::CLOCK_MONOTONIC.now().map_or(0, |now| Duration::from(now).as_nanos() as i64)
}

pub fn nanos(seconds: f64) -> i64 {
    (seconds * 1e9) as i64
}

/// Returns how long it is until [`clock_ns`] reaches `due_ns`, or zero once it has.
pub fn time_until(due_ns: i64) -> Duration {
    Duration::from_nanos((due_ns - clock_ns()).max(0) as u64)
}

/// Returns the time of day by the system's clock, which after a power cut may be behind.
pub fn unix_time() -> Duration {
    UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// A mailbox is the sending end of a channel whose receiver sleeps on a [`Waker`].
pub struct Mailbox<T> {
    sender: mpsc::Sender<T>,
    waker: Waker,
}

impl<T> Mailbox<T> {
    pub fn new(waker: &Waker) -> (Mailbox<T>, mpsc::Receiver<T>) {
        let (sender, receiver) = mpsc::channel();
        (Mailbox { sender, waker: waker.clone() }, receiver)
    }

    pub fn send(&self, message: T) {
        // Only a receiver that has finished its work is gone.
        let _ = self.sender.send(message);
        self.waker.wake();
    }
}

impl<T> Clone for Mailbox<T> {
    fn clone(&self) -> Self {
        Mailbox { sender: self.sender.clone(), waker: self.waker.clone() }
    }
}

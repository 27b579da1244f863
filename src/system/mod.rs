//! This module deals with the operating system: waking threads, real-time scheduling, locked memory and logging.

pub mod activation;
pub mod background;
pub mod helper;
pub mod logging;
pub mod memory;
mod queue;
pub mod realtime;
mod wake;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{io, thread};

pub use queue::{Inlet, Outlet, lock_free_queue};
pub use wake::{Mailbox, Waker, clock_ns, nanos, time_until, unix_time, wait};

/// Starts a named thread that nobody joins.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<thread::Thread> {
    let handle = thread::Builder::new().name(name.into()).stack_size(1 << 20).spawn(work)?;
    Ok(handle.thread().clone())
}

/// Locks a mutex and ignores poison. Any panic that is not contained ends the process, so no lock is left halfway.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

thread_local!(static CONTAINED: Cell<bool> = const { Cell::new(false) });

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Panic(String);

/// Runs code that a bad file can make panic, and returns the panic as an error.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    #[cfg(test)]
    use crate::fuzz as panic;
    let outer = CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CONTAINED.set(outer);
    outcome.map_err(|payload| match payload.downcast::<String>() {
        Ok(message) => Panic(*message),
        Err(payload) => Panic(payload.downcast_ref::<&str>().copied().unwrap_or("no reason given").into()),
    })
}

/// Makes any panic outside [`contain`] end the process. A restart brings the music back; a daemon
/// that has lost one of its threads never would.
pub fn abort_on_panic() {
    panic::set_hook(Box::new(|panic| {
        // The tests must notice Segue's own panics, so a debug build contains only those of other crates.
        let is_ours = panic.location().is_some_and(|place| place.file().starts_with("src/"));
        if !CONTAINED.get() || (cfg!(debug_assertions) && is_ours) {
            log::error!("{panic}");
            log::logger().flush();
            std::process::abort();
        }
    }));
}

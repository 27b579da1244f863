//! Lets a scan outlast a short fault of its disk. Unlike a stream, it then gives up, since somebody
//! is waiting for its answer.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{io, thread};

use super::{ByteSource, Error, FileSource, Result};

const DELAYS_MS: [u64; 5] = [50, 100, 200, 400, 800];

#[derive(Default)]
pub struct Retrier {
    /// The last call failed in spite of its retries. Waiting for each file of a dead disk would take hours.
    disk_is_failing: AtomicBool,
}

impl Retrier {
    pub fn run<T>(&self, mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
        let is_passing = |outcome: &Result<T>| outcome.as_ref().is_err_and(|error| error.passing().is_some());
        let mut outcome = attempt();
        for delay in DELAYS_MS {
            if self.disk_is_failing.load(Relaxed) || !is_passing(&outcome) {
                break;
            }
            thread::sleep(Duration::from_millis(delay));
            outcome = attempt();
        }
        self.disk_is_failing.store(is_passing(&outcome), Relaxed);
        outcome
    }
}

/// Each read of this file is retried. It serves lists, which are used while they are being read.
pub struct RetriedFile(pub FileSource, pub Retrier);

impl ByteSource for RetriedFile {
    fn length(&self) -> u64 {
        self.0.length()
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        self.1.run(|| Ok(self.0.read_at(buffer, at)?)).map_err(|error| match error {
            Error::Io(error) => error,
            other => io::Error::other(other),
        })
    }
}

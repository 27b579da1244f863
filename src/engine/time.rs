//! The engine counts time in nanoseconds of a clock that its caller reads. Its timeouts and retry delays are here.

pub use crate::system::nanos;

pub const SECOND: i64 = 1_000_000_000;
/// Without sound for this long, the state is `Waiting`, even if no error says why.
pub const STALL_TIMEOUT: i64 = 2 * SECOND;
/// A file or scan that takes longer than this is no longer counted on for the next join.
pub const JOIN_TIMEOUT: i64 = SECOND;

const FIRST_RETRY: i64 = SECOND / 16;
const LONGEST_RETRY: i64 = SECOND;

/// A server is somebody else's, and is tried again less often than a disk.
const FIRST_SERVER_RETRY: i64 = SECOND / 10;
const LONGEST_SERVER_RETRY: i64 = 10 * SECOND;

/// A backoff says when to try again. The delay grows with each failure.
#[derive(Default)]
pub struct Backoff {
    delay_ns: i64,
    due_ns: Option<i64>,
}

impl Backoff {
    pub fn fail(&mut self, now_ns: i64) {
        self.delay_ns = (2 * self.delay_ns).clamp(FIRST_RETRY, LONGEST_RETRY);
        self.due_ns = Some(now_ns + self.delay_ns);
    }

    pub fn fail_remotely(&mut self, now_ns: i64) {
        self.delay_ns = (self.delay_ns * 3 / 2).clamp(FIRST_SERVER_RETRY, LONGEST_SERVER_RETRY);
        self.due_ns = Some(now_ns + self.delay_ns);
    }

    /// Makes a pending retry due now, because something has changed.
    pub fn hurry(&mut self, now_ns: i64) {
        self.due_ns = self.due_ns.map(|_| now_ns);
    }

    pub fn due_ns(&self) -> Option<i64> {
        self.due_ns
    }

    /// Returns true once for each failure, when its delay is over.
    pub fn take_due(&mut self, now_ns: i64) -> bool {
        self.due_ns.take_if(|due| *due <= now_ns).is_some()
    }
}

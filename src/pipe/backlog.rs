//! A backlog holds a pipe's frames while it has no ring. A new flow waits there for the device. Any other lets its
//! frames pass when they are due, so that the sender is never held up, and is in time when it is heard again.

use super::pace::Buffered;
use crate::passage::Frame;
use crate::system::nanos;

/// A new flow waits for its ring for this long.
const PATIENCE_NS: i64 = 2_000_000_000;

pub struct Backlog {
    rate: u32,
    frames: Vec<Frame>,
    /// The first frame is to be heard at this time. A new flow's is due when it comes.
    due_ns: Option<i64>,
    is_waiting: bool,
}

impl Backlog {
    pub fn fresh(rate: u32) -> Backlog {
        Backlog { rate, frames: Vec::new(), due_ns: None, is_waiting: true }
    }

    /// Makes the backlog of a flow whose frames so far would have lasted until this time.
    pub fn after(rate: u32, due_ns: i64) -> Backlog {
        Backlog { rate, frames: Vec::new(), due_ns: Some(due_ns), is_waiting: false }
    }

    fn seconds(&self, frames: usize) -> f64 {
        frames as f64 / f64::from(self.rate)
    }

    pub fn take_in(&mut self, frames: &[Frame], now_ns: i64) -> Buffered {
        self.frames.extend_from_slice(frames);
        let due_ns = self.let_pass(now_ns);
        let until_due = (due_ns - now_ns).max(0) as f64 * 1e-9;
        Buffered {
            lead: until_due + self.seconds(self.frames.len()),
            is_moving: !self.is_waiting,
            ..Buffered::NOTHING
        }
    }

    /// Returns the frames that are still to be heard, and when the first is due, unless the flow has had none.
    pub fn still_wanted(&mut self, now_ns: i64) -> Option<(&[Frame], i64)> {
        let due_ns = self.due_ns.is_some().then(|| self.let_pass(now_ns))?;
        Some((&self.frames, due_ns))
    }

    /// Drops the frames whose time is over. Returns when the first of the others is due.
    fn let_pass(&mut self, now_ns: i64) -> i64 {
        let due_ns = *self.due_ns.get_or_insert(now_ns);
        self.is_waiting &= now_ns - due_ns < PATIENCE_NS;
        if self.is_waiting || now_ns < due_ns {
            return due_ns;
        }
        let passed = ((now_ns - due_ns) as f64 * 1e-9 * f64::from(self.rate)) as usize;
        self.frames.drain(..passed.min(self.frames.len()));
        *self.due_ns.insert(due_ns + nanos(self.seconds(passed)))
    }
}

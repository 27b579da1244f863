//! Tells a fault of the disk from a fault of the file.
//!
//! To a child, a read that fails looks like the end of the file or like damage, and it often says just that.
//! The disk may work again before it can be tried from here. So the file is blamed only for what two
//! children report alike.

use std::time::{Duration, Instant};

use crate::media::{ByteSource, Result};

/// The disk is tried at this many places, and throughout this many bytes around where the child was reading.
const TRIED_PLACES: u64 = 64;
const TRIED_BYTES: u64 = 2 << 20;
const PIECE: usize = 64 << 10;
/// A disk that keeps a read this long has hung or failed meanwhile.
const SLOW_READ: Duration = Duration::from_millis(500);
/// After this many reports that all differ, the next is believed.
const MAX_REPORTS: usize = 4;

/// The setbacks are what children have reported of one place in a file.
pub struct Setbacks<T>(Vec<T>);

impl<T: PartialEq> Setbacks<T> {
    pub fn new() -> Setbacks<T> {
        Setbacks(Vec::new())
    }

    /// Returns whether this report is to be believed. If not, another child should try.
    pub fn confirms(&mut self, report: T) -> bool {
        let is_confirmed = self.0.contains(&report) || self.0.len() >= MAX_REPORTS;
        if !is_confirmed {
            self.0.push(report);
        }
        is_confirmed
    }
}

/// Reads here and there in the file, and returns whether a read was slow. `share` is roughly how much of the file the
/// child had read, from 0 to 1.
pub fn disk_was_at_fault(source: &dyn ByteSource, share: f64) -> Result<bool> {
    let last = source.length().saturating_sub(1);
    let spread = (0..=TRIED_PLACES).map(|place| (last / TRIED_PLACES * place, 1));
    let from = ((last as f64 * share) as u64).saturating_sub(TRIED_BYTES / 2);
    let nearby = (from..from + TRIED_BYTES).step_by(PIECE).map(|at| (at, PIECE));
    let mut was_slow = false;
    for (at, count) in spread.chain(nearby) {
        let began = Instant::now();
        source.bytes(at, count)?;
        was_slow |= began.elapsed() >= SLOW_READ;
    }
    Ok(was_slow)
}

//! A countdown runs on the steady clock, so that no jump of the time of day changes it. It is stored by the time of
//! day, which is all that a restart leaves.

use super::clock::{Clock, GRACE_NS, SETTLING_NS};
use crate::engine::nanos;
use crate::store::CountdownRecord;

const MILLISECOND: i64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Countdown {
    record: CountdownRecord,
    end_ns: i64,
    /// The countdown was restored by a clock that had not been set yet, and so follows that clock's first jump.
    is_provisional: bool,
}

impl Countdown {
    pub fn start(seconds: f64, clock: &Clock) -> Countdown {
        let record =
            CountdownRecord { length: seconds, end_ms: (clock.now.unix_ns + nanos(seconds)) / MILLISECOND };
        Countdown { record, end_ns: clock.now.steady_ns + nanos(seconds), is_provisional: false }
    }

    /// A clock that is behind never makes the countdown longer than it was.
    pub fn restore(record: CountdownRecord, clock: &Clock) -> Countdown {
        let left_ns = record.end_ms.saturating_mul(MILLISECOND).saturating_sub(clock.now.unix_ns);
        let left_ns = left_ns.min(nanos(record.length)).max(-2 * GRACE_NS);
        let end_ns = clock.now.steady_ns.saturating_add(left_ns);
        Countdown { record, end_ns, is_provisional: clock.is_settling() }
    }

    pub fn record(&self) -> CountdownRecord {
        self.record
    }

    pub fn follow_jump(&mut self, clock: &Clock) {
        if std::mem::take(&mut self.is_provisional) {
            self.end_ns = Countdown::restore(self.record, clock).end_ns;
        } else {
            self.record.end_ms = (clock.now.unix_ns + self.end_ns - clock.now.steady_ns) / MILLISECOND;
        }
    }

    /// Returns whether the time that is left rests on a clock that nobody has set.
    pub fn is_in_doubt(&self, clock: &Clock) -> bool {
        self.is_provisional && !clock.is_trusted()
    }

    pub fn seconds_left(&self, clock: &Clock) -> f64 {
        (self.end_ns - clock.now.steady_ns).max(0) as f64 / 1e9
    }

    pub fn deadline(&self, clock: &Clock) -> i64 {
        if self.is_in_doubt(clock) { self.end_ns.max(SETTLING_NS) } else { self.end_ns }
    }

    pub fn is_over(&self, clock: &Clock) -> bool {
        self.deadline(clock) <= clock.now.steady_ns
    }

    /// Returns whether the countdown ended so long ago that nobody waits for it any more.
    pub fn is_stale(&self, clock: &Clock) -> bool {
        self.is_over(clock) && clock.now.steady_ns - self.end_ns > GRACE_NS
    }
}

//! The mixer thread keeps these counts for `stats` and the watchdog.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::protocol::Stats;

const BUCKET_US: u64 = 10;
const BUCKETS: usize = 500;

pub struct Counters {
    pub underruns: AtomicU64,
    pub suspends: AtomicU64,
    pub rewinds: AtomicU64,
    pub frames: AtomicU64,
    pub wakeups: AtomicU64,
    /// This count rises whenever the thread runs.
    pub turns: AtomicU64,
    /// This histogram says how late timed wake-ups were. The last bucket takes all that are later still.
    lateness: [AtomicU64; BUCKETS],
    latest_us: AtomicU64,
}

impl Counters {
    pub fn new() -> Counters {
        let [underruns, suspends, rewinds, frames, wakeups, turns, latest_us] = Default::default();
        let lateness = [const { AtomicU64::new(0) }; BUCKETS];
        Counters { underruns, suspends, rewinds, frames, wakeups, turns, lateness, latest_us }
    }

    pub fn woke_late(&self, micros: u64) {
        self.lateness[(micros / BUCKET_US).min(BUCKETS as u64 - 1) as usize].fetch_add(1, Relaxed);
        self.latest_us.fetch_max(micros, Relaxed);
    }

    fn percentile_us(&self, percent: u64) -> u64 {
        let counts = self.lateness.each_ref().map(|count| count.load(Relaxed));
        let mut wanted = (counts.iter().sum::<u64>() * percent).div_ceil(100);
        let reached = |&count: &u64| {
            wanted = wanted.saturating_sub(count);
            wanted == 0
        };
        let edge =
            counts[..BUCKETS - 1].iter().position(reached).map(|bucket| (bucket as u64 + 1) * BUCKET_US);
        edge.unwrap_or(u64::MAX).min(self.latest_us.load(Relaxed))
    }

    /// Returns the part of the statistics that is counted here.
    pub fn read(&self) -> Stats {
        Stats {
            underruns: self.underruns.load(Relaxed),
            suspends: self.suspends.load(Relaxed),
            rewinds: self.rewinds.load(Relaxed),
            frames_played: self.frames.load(Relaxed),
            wakeups: self.wakeups.load(Relaxed),
            jitter_median_us: self.percentile_us(50),
            jitter_p99_us: self.percentile_us(99),
            jitter_max_us: self.percentile_us(100),
            ..Stats::default()
        }
    }
}

//! Tells systemd that the daemon is alive, but only while both audio threads still run.

use std::sync::atomic::Ordering::Relaxed;

use sd_notify::NotifyState;

use super::threads::Threads;

pub struct Watchdog {
    interval_ns: i64,
    pub due_ns: i64,
    /// The mixer and the decoder had taken this many turns when they were last woken.
    beats: Option<[u64; 2]>,
}

impl Watchdog {
    pub fn from_environment() -> Option<Watchdog> {
        let timeout = sd_notify::watchdog_enabled()?;
        Some(Watchdog { interval_ns: timeout.as_nanos() as i64 / 3, due_ns: 0, beats: None })
    }

    /// Wakes both threads, and pings systemd if both have run since the last tick. So the pings go on while the player
    /// is paused or waiting, and stop when either thread hangs.
    pub fn tick(&mut self, threads: &Threads, now_ns: i64) {
        if now_ns < self.due_ns {
            return;
        }
        let beats = [threads.mixer.counters.turns.load(Relaxed), threads.decoder.turns.load(Relaxed)];
        let before = self.beats.replace(beats);
        match before.and_then(|before| (0..2).find(|&thread| before[thread] == beats[thread])) {
            Some(thread) => log::error!("the {} thread is stuck", ["mixer", "decoder"][thread]),
            None => drop(sd_notify::notify(&[NotifyState::Watchdog])),
        }
        threads.mixer.waker.wake();
        threads.decoder.waker.wake();
        self.due_ns = now_ns + self.interval_ns;
    }
}

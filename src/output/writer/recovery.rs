//! The writer goes on without losing a frame after the device has stopped by itself.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use nix::errno::Errno;

use super::{AT_ONCE, DeviceState, DeviceWriter, Sleep, Turn};
use crate::output::DeviceFault;

/// A device that stops with frames left this many times in a row has stopped working.
const MAX_EARLY_STOPS: u32 = 3;
/// A stall may have begun during a sleep, so this much of the sleep counts as a part of the stall.
const SHORT_SLEEP: Duration = Duration::from_millis(15);

impl DeviceWriter {
    /// EPIPE is an underrun only if there was time to play all that was written. Drivers also give
    /// it for a transfer that failed, and then the rest has not been heard.
    pub(super) fn recover_from_stop(&mut self, turn: &mut Turn) -> Result<(), DeviceFault> {
        let was_running = self.state == DeviceState::Stopped;
        turn.counters.underruns.fetch_add(1, Relaxed);
        let absent_ns = turn.now_ns - self.reading.at_ns;
        let elapsed = turn.mixer.frames(absent_ns as f64 * 1e-9);
        let written = turn.mixer.now();
        if self.reading.taken + elapsed >= written {
            if self.hw_params.rewinds {
                self.tuning
                    .margin
                    .learn_from_stall(absent_ns - self.sleep.saturating_sub(SHORT_SLEEP).as_nanos() as i64);
            }
            self.hear(turn, written);
        } else {
            if was_running {
                self.hear(turn, turn.mixer.heard() + elapsed);
            }
            turn.mixer.rewind(turn.mixer.heard());
            self.early_stops += 1;
        }
        if self.early_stops >= MAX_EARLY_STOPS {
            return Err(DeviceFault::KeepsStopping);
        }
        self.prepare()
    }

    pub(super) fn recover_from_suspend(&mut self, turn: &mut Turn) -> Result<Sleep, DeviceFault> {
        if self.state != DeviceState::Suspended {
            turn.counters.suspends.fetch_add(1, Relaxed);
        }
        self.fill = 0;
        self.progress_ns = turn.now_ns;
        match self.sink.resume() {
            Ok(()) => self.state = DeviceState::Running,
            Err(Errno::EAGAIN) => {
                self.state = DeviceState::Suspended;
                return Ok(Some(Duration::from_millis(50)));
            }
            Err(_) => {
                // The device's buffer is gone, and is written again from the last frame that is known to be heard.
                if let Some(unplayed @ 1..) = self.sink.unplayed() {
                    self.hear(turn, turn.mixer.now() - unplayed);
                }
                turn.mixer.rewind(turn.mixer.heard());
                self.prepare()?;
            }
        }
        Ok(AT_ONCE)
    }

    fn prepare(&mut self) -> Result<(), DeviceFault> {
        self.state = DeviceState::Prepared;
        self.fill = 0;
        Ok(self.sink.reset()?)
    }
}

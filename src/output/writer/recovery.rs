//! Going on after the device has stopped by itself, without losing a frame.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use nix::errno::Errno;

use super::{AT_ONCE, DeviceState, DeviceWriter, Sleep, Turn};
use crate::output::DeviceFault;
use crate::passage::{Frames, OutputFrame};

/// A device that stops with frames left this many times in a row has stopped working.
const MOST_EARLY_STOPS: u32 = 3;

impl DeviceWriter {
    /// EPIPE is an underrun only if there was time to play all that was written. Drivers also give
    /// it for a transfer that failed, and then the rest has not been heard.
    pub(super) fn recover_from_stop(&mut self, turn: &mut Turn) -> Result<(), DeviceFault> {
        let was_running = self.state == DeviceState::Stopped;
        turn.counters.underruns.fetch_add(1, Relaxed);
        let elapsed = turn.mixer.frames((turn.now_ns - self.reading.at_ns) as f64 * 1e-9);
        let written = turn.mixer.now();
        if self.reading.taken + elapsed >= written {
            self.widen_margin_if_to_blame(written);
            self.hear(turn, written);
        } else {
            if was_running {
                self.hear(turn, turn.mixer.heard() + elapsed);
            }
            turn.mixer.rewind(turn.mixer.heard());
            self.early_stops += 1;
        }
        if self.early_stops >= MOST_EARLY_STOPS {
            return Err(DeviceFault::KeepsStopping);
        }
        self.prepare()
    }

    /// Running dry straight after a rewind shows that the margin is too small for this machine.
    fn widen_margin_if_to_blame(&mut self, written: OutputFrame) {
        if self.rewound_to.is_some_and(|time| written - time <= self.tuning.batch_low) {
            let widest = Frames::from(self.hw_params.rate / 10).max(self.margin);
            self.margin = widest.min(2 * self.margin);
        }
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
                // Its buffer is gone, and is written again from the last frame known heard.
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
        self.rewound_to = None;
        Ok(self.sink.reset()?)
    }
}

//! Keeps one device fed: how much to write, when to take it back, and how long to sleep.

mod recovery;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use nix::errno::Errno;

use super::flood::Flood;
use super::margin::{LOW_WATER, Margin};
use super::{BufferStatus, Counters, DeviceFault, HwParams, Sink};
use crate::mix::{BLOCK, Mixer, Revision, Urgency};
use crate::output::Pacing;
use crate::passage::{Frame, Frames, OutputFrame};
use crate::settings::Settings;
use crate::system::Waker;

/// A running device whose position stands still for this long has stopped working.
const STALL_NS: i64 = 2_000_000_000;
const SHORTEST_SLEEP: Duration = Duration::from_millis(1);
/// New filters need time to take in the music before them, so the rewind for those leaves this many seconds.
const FILTERS_MARGIN: f64 = 0.06;

#[derive(Clone, Copy)]
pub struct Tuning {
    longest_sleep: Duration,
    batch_low: Frames,
    batch_optimal: Frames,
    pub margin: Margin,
}

impl Tuning {
    pub fn new(settings: &Settings) -> Tuning {
        Tuning {
            longest_sleep: Duration::from_millis(settings.mixer_check_interval_ms.into()),
            batch_low: settings.mixer_batch_size_low.into(),
            batch_optimal: settings.mixer_batch_size_optimal.into(),
            margin: Margin::new(settings),
        }
    }
}

pub struct Turn<'a> {
    pub mixer: &'a mut Mixer,
    pub counters: &'a Counters,
    pub block: &'a mut [Frame; BLOCK],
    pub now_ns: i64,
    pub has_command: &'a dyn Fn() -> bool,
    pub wake_decoder: &'a dyn Fn(),
}

#[derive(Clone, Copy, PartialEq)]
enum DeviceState {
    /// The device is empty or being filled, and has not been started.
    Prepared,
    /// The device has been started, and not yet seen to take a frame.
    Starting,
    Running,
    Suspended,
    /// The device has reported an underrun, and the next turn works out how far it had come.
    Stopped,
    /// The device has reported an underrun before it was seen to take a frame.
    StoppedAtStart,
}

/// The device had taken frames this far when it was last asked.
#[derive(Default)]
struct Reading {
    taken: OutputFrame,
    at_ns: i64,
}

pub struct DeviceWriter {
    pub sink: Box<dyn Sink>,
    pub hw_params: HwParams,
    pub tuning: Tuning,
    state: DeviceState,
    fill: Frames,
    /// A frame that has left the buffer is heard this much later. Only a notable rise changes the figure.
    pub transit: Frames,
    /// The device took all frames at once, as ALSA's null device does, so only the clock can pace it.
    takes_all_at_once: bool,
    flood: Flood,
    reading: Reading,
    /// This sleep was chosen after the last reading.
    sleep: Duration,
    /// The device was started or last seen to move at this time.
    progress_ns: i64,
    has_moved: bool,
    early_stops: u32,
}

/// A television or a wireless speaker adds more than this many seconds, and a DAC less.
const NOTABLE_TRANSIT: f64 = 0.01;

/// A sleep of `None` lasts until the thread is woken.
type Sleep = Option<Duration>;
const AT_ONCE: Sleep = Some(Duration::ZERO);

impl DeviceWriter {
    pub fn new(sink: Box<dyn Sink>, tuning: Tuning) -> DeviceWriter {
        let hw_params = sink.hw_params();
        DeviceWriter {
            sink,
            hw_params,
            tuning,
            state: DeviceState::Prepared,
            fill: 0,
            transit: 0,
            takes_all_at_once: false,
            flood: Flood::default(),
            reading: Reading::default(),
            sleep: Duration::ZERO,
            progress_ns: 0,
            has_moved: false,
            early_stops: 0,
        }
    }

    /// Returns whether the device has ever taken a frame.
    pub fn has_moved(&self) -> bool {
        self.has_moved
    }

    /// Sleeps on the waker and the device. Returns whether the timeout came first.
    pub fn wait(&mut self, waker: &Waker, timeout: Sleep) -> bool {
        self.sink.wait(waker, timeout, if self.takes_all_at_once { 0 } else { self.fill })
    }

    /// Does what is due. An error means that the device is lost. This function is never inlined, so that the
    /// [rehearsal](super::rehearsal) runs the very same code.
    #[inline(never)]
    pub fn turn(&mut self, turn: &mut Turn) -> Result<Sleep, DeviceFault> {
        if matches!(self.state, DeviceState::Stopped | DeviceState::StoppedAtStart) {
            self.recover_from_stop(turn)?;
        }
        let error = match self.feed(turn) {
            Err(DeviceFault::Alsa(error @ (Errno::EPIPE | Errno::ESTRPIPE))) => error,
            other => return other,
        };
        // A stop is judged by the clock in the next turn, since this turn's time may be from before a stall.
        match self.state {
            DeviceState::Prepared => return Err(DeviceFault::DoesNotStart(error)),
            _ if error == Errno::ESTRPIPE => return self.recover_from_suspend(turn),
            DeviceState::Starting => self.state = DeviceState::StoppedAtStart,
            _ => self.state = DeviceState::Stopped,
        }
        Ok(AT_ONCE)
    }

    /// Returns how many frames a rewind leaves ahead of the play position.
    fn margin(&self, mixer: &Mixer) -> Frames {
        let is_in_doubt = self.hw_params.pacing == Pacing::Timer
            && self.state == DeviceState::Starting
            && self.reading.at_ns > self.progress_ns;
        let position_step =
            if self.hw_params.pacing == Pacing::Batch || is_in_doubt { self.hw_params.period } else { 0 };
        mixer.frames(self.tuning.margin.seconds()) + position_step
    }

    fn is_started(&self) -> bool {
        self.state != DeviceState::Prepared
    }

    fn hear(&mut self, turn: &mut Turn, time: OutputFrame) {
        let before = turn.mixer.heard();
        if turn.mixer.hear(time) {
            (turn.wake_decoder)();
        }
        turn.counters.frames.fetch_add((turn.mixer.heard() - before) as u64, Relaxed);
    }

    /// Asks the device how far it has come, and tells the mixer.
    fn follow_device(&mut self, turn: &mut Turn) -> Result<(), DeviceFault> {
        let status = if self.is_started() { self.sink.buffer_status()? } else { BufferStatus::default() };
        self.fill = status.fill;
        if status.delay - status.fill > self.transit + turn.mixer.frames(NOTABLE_TRANSIT) {
            self.transit = status.delay - status.fill;
        }
        self.takes_all_at_once = self.is_started() && status.fill == 0;
        let taken = turn.mixer.now() - status.fill;
        if self.is_started() && taken > self.reading.taken {
            if self.state == DeviceState::Starting {
                self.judge_first_step(taken - self.reading.taken);
            }
            self.progress_ns = turn.now_ns;
            self.state = DeviceState::Running;
            self.has_moved = true;
            self.early_stops = 0;
        }
        self.reading = Reading { taken, at_ns: turn.now_ns };
        self.sleep = Duration::ZERO;
        self.hear(turn, turn.mixer.now() - status.delay.max(status.fill));
        if self.is_started() && turn.now_ns - self.progress_ns > STALL_NS {
            return Err(DeviceFault::Stalled);
        }
        Ok(())
    }

    /// Not every driver admits that its position moves by whole periods. A rewind that trusted such a
    /// position would take back frames that have been played.
    fn judge_first_step(&mut self, step: Frames) {
        if self.hw_params.pacing == Pacing::Timer && step % self.hw_params.period == 0 {
            self.hw_params.pacing = Pacing::Batch;
        }
    }

    fn feed(&mut self, turn: &mut Turn) -> Result<Sleep, DeviceFault> {
        self.follow_device(turn)?;
        let margin = self.margin(turn.mixer);
        match turn.mixer.take_revision() {
            Revision::None => {}
            Revision::Filters => self.rewind(turn, margin.max(turn.mixer.frames(FILTERS_MARGIN)))?,
            Revision::Level if self.flood.count(turn.now_ns) => {
                self.rewind(turn, margin.max(self.hw_params.wanted_fill() / 4))?
            }
            Revision::Level | Revision::Music => self.rewind(turn, margin)?,
        }
        let interrupted = self.top_up(turn)?;
        if !self.is_started() && self.fill > 0 {
            // The USB driver answers EPIPE here when it cannot submit a transfer. That is no underrun.
            self.sink.start().map_err(DeviceFault::DoesNotStart)?;
            self.state = DeviceState::Starting;
            self.progress_ns = turn.now_ns;
            // A device that stops at once must be noticed before a stall could pass for playing time.
            return Ok(AT_ONCE);
        }
        let sleep =
            if interrupted { AT_ONCE } else { self.is_started().then(|| self.choose_sleep(turn.mixer)) };
        self.sleep = sleep.unwrap_or_default();
        Ok(sleep)
    }

    fn rewind(&mut self, turn: &mut Turn, margin: Frames) -> Result<(), Errno> {
        let excess = self.fill.min(turn.mixer.now() - turn.mixer.heard()) - margin;
        if !self.hw_params.rewinds || excess <= 0 {
            return Ok(());
        }
        match self.sink.rewind(excess) {
            Ok(taken @ 1..) => {
                turn.mixer.rewind(turn.mixer.now() - taken);
                turn.counters.rewinds.fetch_add(1, Relaxed);
                self.fill -= taken;
            }
            Err(error @ (Errno::EPIPE | Errno::ESTRPIPE | Errno::ENODEV)) => return Err(error),
            _ => self.hw_params.rewinds = false,
        }
        Ok(())
    }

    fn low_water(&self) -> Frames {
        self.tuning.margin.low_water(self.hw_params)
    }

    /// Returns the least fill that is left while the mixer waits for a late ring.
    fn lowest_fill(&self, mixer: &Mixer) -> Frames {
        let low_water = self.low_water();
        mixer.frames(self.tuning.margin.learned_seconds()).clamp(low_water / 2, low_water * 9 / 10)
    }

    /// Writes batches up to the wanted fill. Returns whether a command or a late ring cut that short.
    fn top_up(&mut self, turn: &mut Turn) -> Result<bool, Errno> {
        let (wanted, low_water, format) =
            (self.hw_params.wanted_fill(), self.low_water(), self.hw_params.format);
        while self.fill < wanted {
            let batch =
                if self.fill < wanted / 2 { self.tuning.batch_low } else { self.tuning.batch_optimal };
            let Turn { mixer, block, .. } = turn;
            let (before, started, fill) = (mixer.now(), self.is_started(), self.fill);
            let written = self.sink.write(batch.min(wanted - fill) as usize, &mut |bytes| {
                let (room, mut done) = (bytes.len() / format.frame_bytes(), 0);
                while done < room {
                    let (urgency, most) = match low_water - fill - done as Frames {
                        _ if !started => (Urgency::Stopped, BLOCK),
                        short @ 1.. => (Urgency::Urgent, BLOCK.min(short as usize + 256)),
                        _ => (Urgency::Relaxed, BLOCK),
                    };
                    let time = mixer.now();
                    let (count, fits) = mixer.render(&mut block[..most.min(room - done)], urgency);
                    if count == 0 {
                        break;
                    }
                    format.encode(&block[..count], time, fits, &mut bytes[done * format.frame_bytes()..]);
                    done += count;
                }
                done
            });
            let taken = written.unwrap_or(0) as Frames;
            if mixer.now() > before + taken {
                mixer.rewind(before + taken);
            }
            self.fill += taken;
            if written? == 0 {
                break;
            }
            if turn.mixer.is_revised() || (self.fill >= low_water && (turn.has_command)()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the time until a third of the wanted fill is left, or something is to be reported.
    fn choose_sleep(&self, mixer: &Mixer) -> Duration {
        let (wanted, low_water) = (self.hw_params.wanted_fill(), self.low_water());
        let floor = if mixer.awaits_data() && self.fill < wanted {
            self.lowest_fill(mixer)
        } else {
            (wanted / 3).max(low_water)
        };
        let due = mixer.next_due().map_or(Frames::MAX, |time| time - mixer.heard() + 16);
        let fading = if mixer.is_released() { self.margin(mixer) } else { Frames::MAX };
        // A device that has just been started is soon asked whether it really runs.
        let trial = if self.state == DeviceState::Starting { mixer.frames(LOW_WATER) } else { Frames::MAX };
        let frames = (self.fill - floor).min(due).min(fading).min(trial).max(0);
        Duration::from_secs_f64(frames as f64 / f64::from(self.hw_params.rate))
            .clamp(SHORTEST_SLEEP, self.tuning.longest_sleep)
    }
}

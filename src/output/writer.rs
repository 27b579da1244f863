//! Keeps one device fed: how much to write, when to take it back, and how long to sleep.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use nix::errno::Errno;

use super::flood::Flood;
use super::{BufferStatus, Counters, HwParams, Sink};
use crate::mix::{BLOCK, Mixer, Revision, Urgency};
use crate::passage::{Frame, Frames};
use crate::settings::Settings;

/// A running device whose position stands still for this long has stopped working.
const STALL_NS: i64 = 3_000_000_000;
const SHORTEST_SLEEP: Duration = Duration::from_millis(1);
/// The fill at which the mixer stops waiting for a late ring, in seconds.
const LOW_WATER: f64 = 0.03;

#[derive(Clone, Copy)]
pub struct Tuning {
    longest_sleep: Duration,
    batch_low: Frames,
    batch_optimal: Frames,
    margin_seconds: f64,
}

impl Tuning {
    pub fn new(settings: &Settings) -> Tuning {
        Tuning {
            longest_sleep: Duration::from_millis(settings.mixer_check_interval_ms.into()),
            batch_low: settings.mixer_batch_size_low.into(),
            batch_optimal: settings.mixer_batch_size_optimal.into(),
            margin_seconds: f64::from(settings.rewind_margin_ms) / 1000.0,
        }
    }
}

/// What one turn has to work with.
pub struct Turn<'a> {
    pub mixer: &'a mut Mixer,
    pub counters: &'a Counters,
    pub block: &'a mut [Frame; BLOCK],
    pub now_ns: i64,
    pub has_command: &'a dyn Fn() -> bool,
    pub wake_decoder: &'a dyn Fn(),
}

pub struct DeviceWriter {
    pub sink: Box<dyn Sink>,
    pub hw_params: HwParams,
    tuning: Tuning,
    pub fill: Frames,
    started: bool,
    suspended: bool,
    /// It took all at once, as ALSA's null device does, so only the clock can pace it.
    pub bottomless: bool,
    /// A rewind leaves this many frames ahead of the play position.
    margin: Frames,
    /// Where the last rewind went to, if it left no more than that.
    rewound_to: Option<Frames>,
    flood: Flood,
    progress_ns: i64,
}

impl DeviceWriter {
    pub fn new(sink: Box<dyn Sink>, tuning: Tuning) -> DeviceWriter {
        let hw_params = sink.hw_params();
        let margin = (tuning.margin_seconds * f64::from(hw_params.rate)) as Frames
            + if hw_params.batch { hw_params.period } else { 0 };
        DeviceWriter {
            sink,
            hw_params,
            tuning,
            fill: 0,
            started: false,
            suspended: false,
            bottomless: false,
            margin,
            rewound_to: None,
            flood: Flood::default(),
            progress_ns: 0,
        }
    }

    /// Does what is due. Returns how long to sleep, or `None` for until woken. An error means that
    /// the device is lost.
    pub fn turn(&mut self, turn: &mut Turn) -> Result<Option<Duration>, Errno> {
        match self.feed(turn) {
            Err(Errno::EPIPE) => {
                turn.counters.underruns.fetch_add(1, Relaxed);
                // All that was written has been played. Running dry straight after a rewind shows
                // that the margin is too small for this machine.
                if self.rewound_to.take().is_some_and(|time| turn.mixer.now() - time <= self.tuning.batch_low)
                {
                    self.margin =
                        (2 * self.margin).min(Frames::from(self.hw_params.rate / 10).max(self.margin));
                }
                self.hear(turn, turn.mixer.now());
                self.restart()
            }
            Err(Errno::ESTRPIPE) => {
                turn.counters.suspends.fetch_add(u64::from(!self.suspended), Relaxed);
                let resumed = self.sink.resume();
                (self.suspended, self.progress_ns) = (resumed == Err(Errno::EAGAIN), turn.now_ns);
                match resumed {
                    Ok(()) => Ok(Some(Duration::ZERO)),
                    Err(Errno::EAGAIN) => Ok(Some(Duration::from_millis(50))),
                    Err(_) => {
                        // Its buffer is gone, and is written again from the last frame known heard.
                        if let Some(unplayed) = self.sink.unplayed().filter(|&unplayed| unplayed > 0) {
                            self.hear(turn, turn.mixer.now() - unplayed);
                        }
                        turn.mixer.rewind(turn.mixer.heard());
                        self.restart()
                    }
                }
                .inspect(|_| self.fill = 0)
            }
            other => other,
        }
    }

    fn restart(&mut self) -> Result<Option<Duration>, Errno> {
        (self.started, self.fill) = (false, 0);
        self.sink.reset().map(|()| Some(Duration::ZERO))
    }

    fn hear(&mut self, turn: &mut Turn, time: Frames) {
        let before = turn.mixer.heard();
        if turn.mixer.hear(time) {
            (turn.wake_decoder)();
        }
        if turn.mixer.heard() > before {
            turn.counters.frames.fetch_add((turn.mixer.heard() - before) as u64, Relaxed);
            self.progress_ns = turn.now_ns;
        }
    }

    fn feed(&mut self, turn: &mut Turn) -> Result<Option<Duration>, Errno> {
        let level = if self.started { self.sink.buffer_status()? } else { BufferStatus::default() };
        (self.fill, self.bottomless) = (level.fill, self.started && level.fill == 0);
        self.hear(turn, turn.mixer.now() - level.delay.max(level.fill));
        if self.started && turn.now_ns - self.progress_ns > STALL_NS {
            return Err(Errno::ETIMEDOUT);
        }
        match turn.mixer.take_revision() {
            Revision::None => {}
            Revision::Level if self.flood.count(turn.now_ns) => {
                self.rewind(turn, self.margin.max(self.hw_params.wanted_fill() / 4))?
            }
            Revision::Level | Revision::Music => self.rewind(turn, self.margin)?,
        }
        let interrupted = self.top_up(turn)?;
        if !self.started && self.fill > 0 {
            self.sink.start()?;
            (self.started, self.progress_ns) = (true, turn.now_ns);
        }
        Ok(if interrupted { Some(Duration::ZERO) } else { self.started.then(|| self.sleep(turn.mixer)) })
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
                self.rewound_to = (margin == self.margin).then_some(turn.mixer.now());
            }
            Err(error @ (Errno::EPIPE | Errno::ESTRPIPE | Errno::ENODEV)) => return Err(error),
            _ => self.hw_params.rewinds = false,
        }
        Ok(())
    }

    fn low_water(&self, mixer: &Mixer) -> Frames {
        mixer.frames(LOW_WATER).max(2 * self.hw_params.period).min(self.hw_params.wanted_fill() / 2)
    }

    /// Writes batches up to the wanted fill. Returns whether a command or a late ring cut that short.
    fn top_up(&mut self, turn: &mut Turn) -> Result<bool, Errno> {
        let (wanted, low_water, format) =
            (self.hw_params.wanted_fill(), self.low_water(turn.mixer), self.hw_params.format);
        while self.fill < wanted {
            let batch =
                if self.fill < wanted / 2 { self.tuning.batch_low } else { self.tuning.batch_optimal };
            let Turn { mixer, block, .. } = turn;
            let (before, started, fill) = (mixer.now(), self.started, self.fill);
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

    /// Until a third of the wanted fill is left, or something is to be reported.
    fn sleep(&self, mixer: &Mixer) -> Duration {
        let (wanted, low_water) = (self.hw_params.wanted_fill(), self.low_water(mixer));
        let floor = if mixer.awaits_data() && self.fill < wanted {
            low_water / 2
        } else {
            (wanted / 3).max(low_water)
        };
        let due = mixer.next_due().map_or(Frames::MAX, |time| time - mixer.heard() + 16);
        let fading = if mixer.is_released() { self.margin } else { Frames::MAX };
        let frames = (self.fill - floor).min(due).min(fading).max(0);
        Duration::from_secs_f64(frames as f64 / f64::from(self.hw_params.rate))
            .clamp(SHORTEST_SLEEP, self.tuning.longest_sleep)
    }
}

//! A pump takes a pipe's frames into a ring, at the device's rate and in time with the sender.

use super::pace::{Buffered, Pace};
use crate::media::live::{Drift, DriftRules, Joiner, LevelReading};
use crate::passage::{Frame, Frames, PassageFrame, Ticks, rescale};
use crate::playout::{Gauge, Pool, Reader, Watermarks, Writer};
use crate::protocol::InputClock;
use crate::resample::{Converter, RateError};
use crate::system::nanos;

/// A sound that begins or ends with a step gets a fade of this many seconds there.
const END_FADE: f64 = 0.005;
/// When the sender stalls, the mixer fades out over the ring's last frames, which last this many seconds.
const STALL_FADE: f64 = 0.01;
/// The ring is this many seconds longer than the lead, because the mixer frees its frames only when it wakes.
const RING_SLACK: f64 = 1.0;
/// This many seconds of the ring are never offered to the sender, so that what the resampler holds back still fits.
const RING_RESERVE: f64 = 0.2;
/// A sender's first seconds come in bursts, and say nothing of its clock.
const SETTLING: Ticks = Ticks::whole_seconds(3);

/// At 200 ppm, these rules keep the lead within 25 ms.
fn drift_rules(rate: u32) -> DriftRules {
    DriftRules {
        window: Ticks::whole_seconds(10),
        reading: LevelReading::Peak,
        tolerance: 0.015,
        gain: 0.03,
        least_aim: 0.0,
        jump: 0.2,
        packet_frames: rate as usize / 100,
    }
}

/// An outlet describes the device that a pipe is played to.
#[derive(Clone, Copy)]
pub struct Outlet {
    pub rate: u32,
    /// Nothing is heard before this time, because an amplifier or the DAC is waking up.
    pub silent_until_ns: i64,
    /// The first frame is heard this many seconds after it is ready.
    pub delay: f64,
    /// The mixer needs this many seconds of sound in hand at all times.
    pub cushion: f64,
}

struct Resampling {
    converter: Converter,
    /// This many frames have gone in.
    fed: Frames,
    output: Vec<Frame>,
}

pub struct Pump {
    pub pace: Pace,
    source_rate: u32,
    clock: InputClock,
    outlet: Outlet,
    /// The flow has begun too late, and may make up for that by leaving out this many frames of its first silence.
    /// Before it has begun, there is no number.
    late: Option<usize>,
    resampling: Option<Resampling>,
    joiner: Joiner,
    drift: Drift,
    ring: Writer,
    gauge: Gauge,
    /// This many frames have gone into the ring, and this many had been heard at the last feed.
    pushed: Frames,
    played: Frames,
}

impl Pump {
    pub fn new(source_rate: u32, clock: InputClock, outlet: Outlet) -> Result<(Pump, Reader), RateError> {
        let frames = |seconds: f64| (seconds * f64::from(outlet.rate)) as Frames;
        let mut resampling = None;
        if source_rate != outlet.rate {
            let converter = Converter::new(source_rate, outlet.rate, 0..Frames::MAX / 2)?;
            resampling = Some(Resampling { converter, fed: 0, output: Vec::new() });
        }
        let pace = Pace::new(clock, outlet.cushion);
        let watermarks = Watermarks {
            capacity: frames(pace.most + RING_SLACK),
            headroom: 0,
            hysteresis: 1,
            start: frames(pace.start - END_FADE),
            reserve: frames(STALL_FADE),
        };
        let (ring, reader, gauge) = Pool::single_use(watermarks, PassageFrame::START);
        let pump = Pump {
            pace,
            source_rate,
            clock,
            outlet,
            late: None,
            resampling,
            joiner: Joiner::new(frames(END_FADE) as usize),
            drift: Drift::new(drift_rules(outlet.rate)),
            ring,
            gauge,
            pushed: 0,
            played: 0,
        };
        Ok((pump, reader))
    }

    fn seconds(&self, frames: Frames) -> f64 {
        frames as f64 / f64::from(self.outlet.rate)
    }

    pub fn is_slipping(&self) -> bool {
        self.drift.is_slipping()
    }

    /// Has the first frame heard as near to its time as can be. Only a sender's clock gives a frame a time.
    pub fn begin(&mut self, due_ns: i64, now_ns: i64) {
        let heard_ns = now_ns.max(self.outlet.silent_until_ns) + nanos(self.outlet.delay);
        let late = if self.clock == InputClock::Sender { (heard_ns - due_ns) as f64 * 1e-9 } else { 0.0 };
        self.late = Some((late.max(0.0) * f64::from(self.source_rate)) as usize);
        let silence = vec![[0.0; 2]; ((-late).max(0.0) * f64::from(self.outlet.rate)) as usize];
        self.pushed += self.ring.push(&silence) as Frames;
    }

    pub fn take_in(&mut self, frames: &[Frame], now_ns: i64) -> Buffered {
        if self.late.is_none() && !frames.is_empty() {
            self.begin(now_ns, now_ns);
        }
        let frames = self.without_late_silence(frames);
        match &mut self.resampling {
            Some(Resampling { converter, fed, output }) => {
                output.clear();
                converter.feed(*fed, frames, output);
                *fed += frames.len() as Frames;
                self.joiner.push(output);
            }
            None => self.joiner.push(frames),
        }
        self.fill_ring();
        self.measure(now_ns)
    }

    fn without_late_silence<'a>(&mut self, frames: &'a [Frame]) -> &'a [Frame] {
        let Some(late) = &mut self.late else { return frames };
        let silent = frames.iter().take(*late).take_while(|frame| **frame == [0.0; 2]).count();
        *late = if silent == frames.len() { *late - silent } else { 0 };
        &frames[silent..]
    }

    fn fill_ring(&mut self) {
        let ready = self.joiner.ready();
        let mut taken = 0;
        while taken < ready.len() {
            // What is too short for a packet passes as it is.
            let rest = &ready[taken..];
            let (frames, count) = self.drift.packet(rest).unwrap_or((rest, rest.len()));
            if self.ring.free() < frames.len() as Frames {
                break;
            }
            self.pushed += self.ring.push(frames) as Frames;
            taken += count;
        }
        self.joiner.consume(taken);
    }

    /// Returns how many frames have come so far, and how many of them have been heard.
    fn progress(&self, now_ns: i64) -> (Frames, Frames) {
        (self.pushed + self.joiner.len() as Frames, self.gauge.position(now_ns, self.outlet.rate).0)
    }

    fn measure(&mut self, now_ns: i64) -> Buffered {
        let (arrived, played) = self.progress(now_ns);
        let lead = self.seconds(arrived - played);
        let time = |frames: Frames| Ticks::from_frames(frames, self.outlet.rate);
        if self.clock == InputClock::Sender && time(played) >= SETTLING {
            self.drift.observe(time(played), time(arrived), self.pace.is_full(lead));
        }
        let is_moving = std::mem::replace(&mut self.played, played) < played;
        Buffered { lead, is_moving, free: self.seconds(self.ring.free()) - RING_RESERVE }
    }

    /// Returns when all that has come will have been heard, if nothing holds it up.
    pub fn heard_until_ns(&self, now_ns: i64) -> i64 {
        let (arrived, played) = self.progress(now_ns);
        now_ns.max(self.outlet.silent_until_ns) + nanos(self.seconds(arrived - played))
    }

    pub fn finish(&mut self) {
        if let Some(Resampling { mut converter, fed, mut output }) = self.resampling.take() {
            output.clear();
            converter.finish(rescale(fed, self.source_rate, self.outlet.rate), &mut output);
            self.joiner.push(&output);
        }
        self.joiner.finish(self.ring.free() as usize);
        self.fill_ring();
        self.ring.finish();
    }
}

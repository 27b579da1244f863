//! This sound device runs on the simulated clock.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nix::errno::Errno;

use crate::engine::time::nanos;
use crate::output::manager::{DeviceEvent, Opened};
use crate::output::{
    Access, BufferStatus, DeviceError, HwParams, OutputInfo, Pacing, Rates, SampleFormat, Sink,
};
use crate::passage::{Frame, Frames};
use crate::settings::Settings;
use crate::system::Waker;

const LONG_PERIOD: usize = 8192;

#[derive(Default)]
pub struct Dac {
    queued: VecDeque<Frame>,
    /// These frames have left the buffer, and are on their way to the speaker.
    in_transit: VecDeque<Frame>,
    running: bool,
    pub played: Vec<Frame>,
    pub rate: u32,
    /// The way to the speaker is this many frames long.
    pub delay: usize,
    /// The last rewind left this many frames to play.
    pub margin: usize,
    pub starts: usize,
    /// The device's own volume control has this gain, if there is one.
    pub gain: Option<f32>,

    /// The device reports this error until it is reset.
    pub fault: Option<Errno>,
    pub absent: bool,
    pub open_hangs: bool,
    pub refuses_rewind: bool,
    pub refuses_frames: bool,
    pub refuses_start: bool,
    /// The device starts, and reports an underrun without having played anything.
    pub stops_at_once: bool,
    /// The device claims to run, and takes nothing.
    pub stands_still: bool,
    pub has_short_period: bool,
    /// With a long period, the position moves by whole periods, though the device does not say so.
    pub moves_by_periods: bool,
    /// The machine stands still for this many seconds after the next rewind.
    pub stall_after_rewind: Option<f64>,
    /// The machine has stood still for this long, which the world has yet to add to its clock.
    pub stalled_ns: i64,
}

impl Dac {
    pub fn at(rate: u32) -> Dac {
        Dac { rate, ..Dac::default() }
    }

    pub fn set_volume(&mut self, volume: u32) {
        self.gain = self.gain.and(Some((volume as f32 / 100.0).powi(3)));
    }

    /// Returns how many frames the device says that it has played.
    fn position(&self) -> usize {
        self.played.len()
            - if self.moves_by_periods && !self.has_short_period {
                self.played.len() % LONG_PERIOD
            } else {
                0
            }
    }

    pub fn fill(&self) -> usize {
        self.queued.len()
    }

    pub fn pass(&mut self, from_ns: i64, until_ns: i64) {
        if !self.running || self.fault.is_some() || self.stands_still {
            return;
        }
        let frame = |ns: i64| (i128::from(ns) * i128::from(self.rate) / 1_000_000_000) as usize;
        let due = frame(until_ns) - frame(from_ns);
        let runs_dry = due >= self.queued.len();
        self.in_transit.extend(self.queued.drain(..due.min(self.queued.len())));
        let arrived = self.in_transit.len().saturating_sub(if runs_dry { 0 } else { self.delay });
        let gain = self.gain.unwrap_or(1.0);
        self.played.extend(self.in_transit.drain(..arrived).map(|frame| frame.map(|sample| sample * gain)));
        self.fault = runs_dry.then_some(Errno::EPIPE);
    }

    pub fn open(shared: &Arc<Mutex<Dac>>, settings: &Settings) -> DeviceEvent {
        let dac = shared.lock().unwrap();
        if dac.absent {
            return DeviceEvent::Failed(DeviceError::CardGone);
        }
        let timer_scheduled = settings.rewind
            && !dac.has_short_period
            && settings.output_ringbuffer_size as usize >= 2 * LONG_PERIOD;
        let hw_params = HwParams {
            rate: dac.rate,
            format: SampleFormat::S32,
            buffer: settings.output_ringbuffer_size.into(),
            period: if timer_scheduled { LONG_PERIOD as Frames } else { settings.audio_buffer_size.into() },
            pacing: if timer_scheduled { Pacing::Timer } else { Pacing::Periods },
            rewinds: settings.rewind,
        };
        DeviceEvent::Opened(Opened {
            sink: Box::new(FakeSink(shared.clone(), hw_params)),
            output: OutputInfo {
                name: "dac".into(),
                hw_params,
                access: Access::Mmap,
                volume_control: dac.gain.map(|_| "Master".into()),
                attenuation: None,
            },
            rates: Rates { base: dac.rate, offered: vec![dac.rate] },
        })
    }
}

struct FakeSink(Arc<Mutex<Dac>>, HwParams);

impl Sink for FakeSink {
    fn hw_params(&self) -> HwParams {
        self.1
    }
    fn buffer_status(&mut self) -> Result<BufferStatus, Errno> {
        let dac = self.0.lock().unwrap();
        let fill = (dac.queued.len() + dac.played.len() - dac.position()) as Frames;
        dac.fault.map_or(Ok(BufferStatus { fill, delay: fill + dac.in_transit.len() as Frames }), Err)
    }
    fn write(&mut self, frames: usize, fill: &mut dyn FnMut(&mut [u8]) -> usize) -> Result<usize, Errno> {
        let mut bytes = vec![0; 8 * frames];
        let count = fill(&mut bytes);
        let sample = |bytes: &[u8]| i32::from_le_bytes(bytes.try_into().unwrap()) as f32 / 2_147_483_648.0;
        let mut dac = self.0.lock().unwrap();
        if dac.refuses_frames || dac.stalled_ns > 0 && dac.fault.is_some() {
            return Err(Errno::EPIPE);
        }
        dac.queued
            .extend(bytes.chunks(8).take(count).map(|frame| [sample(&frame[..4]), sample(&frame[4..])]));
        assert!(dac.queued.len() as Frames <= self.1.buffer);
        Ok(count)
    }
    fn rewind(&mut self, frames: Frames) -> Result<Frames, Errno> {
        let mut dac = self.0.lock().unwrap();
        let taken = if dac.refuses_rewind { 0 } else { frames };
        let kept = dac.queued.len() - taken as usize;
        dac.queued.truncate(kept);
        dac.margin = kept;
        if let Some(seconds) = dac.stall_after_rewind.take() {
            let stalled_ns = nanos(seconds);
            dac.stalled_ns = stalled_ns;
            dac.pass(0, stalled_ns);
        }
        Ok(taken)
    }
    fn start(&mut self) -> Result<(), Errno> {
        let mut dac = self.0.lock().unwrap();
        dac.starts += 1;
        if dac.refuses_start {
            return Err(Errno::EPIPE);
        }
        if dac.stops_at_once {
            dac.fault = Some(Errno::EPIPE);
        }
        dac.running = true;
        Ok(())
    }
    fn reset(&mut self) -> Result<(), Errno> {
        let mut dac = self.0.lock().unwrap();
        (dac.running, dac.fault) = (false, None);
        dac.queued.clear();
        dac.in_transit.clear();
        Ok(())
    }
    fn resume(&mut self) -> Result<(), Errno> {
        Err(Errno::ENOSYS)
    }
    fn unplayed(&mut self) -> Option<Frames> {
        let dac = self.0.lock().unwrap();
        Some((dac.queued.len() + dac.in_transit.len()) as Frames)
    }
    fn wait(&mut self, _: &Waker, _: Option<Duration>, _: Frames) -> bool {
        unreachable!("the world keeps the time")
    }
}

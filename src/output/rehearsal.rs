//! Runs the mixer's code once at start, into nothing.
//!
//! A page is locked only once it has been touched. Without this, the code for the first pause or
//! fade would come from the SD card just after a rewind, when the device holds only the margin.
//! Locking the whole program instead would cost 1.5 MB for code that never runs.

use std::hint::black_box;
use std::time::Duration;

use nix::errno::Errno;

use super::Pacing;
use super::writer::{DeviceWriter, Tuning, Turn};
use super::{BufferStatus, Counters, HwParams, SampleFormat, Sink};
use crate::equalizer::{Biquad, Design, Kernel, Tone};
use crate::mix::{Aux, BLOCK, Fade, Filters, Mixer, Plan, PlaybackParams, Schedule, ScheduledStream};
use crate::passage::{Curve, Frames, PassageFrame};
use crate::playout::{Pool, StreamId, Watermarks};
use crate::settings::Settings;
use crate::system::Waker;

const RATE: u32 = 8000;
/// Each stream has `LENGTH` frames, and the device holds `BUFFER`.
const LENGTH: Frames = 1000;
const BUFFER: Frames = 400;

/// Plays half of what it holds between two looks, and now and then runs dry or is suspended.
struct DummySink {
    format: SampleFormat,
    fill: Frames,
    looks: u32,
}

impl Sink for DummySink {
    fn hw_params(&self) -> HwParams {
        HwParams {
            rate: RATE,
            format: self.format,
            buffer: BUFFER,
            period: 50,
            pacing: Pacing::Periods,
            rewinds: true,
        }
    }

    fn buffer_status(&mut self) -> Result<BufferStatus, Errno> {
        self.looks += 1;
        self.fill /= 2;
        match self.looks {
            3 => Err(Errno::EPIPE),
            6 => Err(Errno::ESTRPIPE),
            _ => Ok(BufferStatus { fill: self.fill, delay: self.fill }),
        }
    }

    fn write(&mut self, frames: usize, fill: &mut dyn FnMut(&mut [u8]) -> usize) -> Result<usize, Errno> {
        let count = fill(black_box(&mut vec![0; frames * self.format.frame_bytes()]));
        self.fill += count as Frames;
        Ok(count)
    }

    fn rewind(&mut self, frames: Frames) -> Result<Frames, Errno> {
        self.fill -= frames;
        Ok(frames)
    }

    fn start(&mut self) -> Result<(), Errno> {
        Ok(())
    }

    fn reset(&mut self) -> Result<(), Errno> {
        self.fill = 0;
        Ok(())
    }

    fn resume(&mut self) -> Result<(), Errno> {
        Err(Errno::ENOSYS)
    }

    fn unplayed(&mut self) -> Option<Frames> {
        Some(self.fill)
    }

    fn wait(&mut self, _: &Waker, _: Option<Duration>, _: Frames) -> bool {
        true
    }
}

/// Returns two streams that crossfade. Neither is ever complete, so the second ends by running dry.
fn schedule(first_id: u64, curve: Curve) -> Box<Schedule> {
    let stream = |id: u64| {
        let watermarks = Watermarks { capacity: LENGTH, headroom: 0, hysteresis: 1, start: 1, reserve: 0 };
        let (mut writer, reader, _) = Pool::single_use(watermarks, PassageFrame::START);
        writer.push(&[[0.5; 2]; LENGTH as usize]);
        let fade = Fade { frames: LENGTH / 4, curve, given: false };
        let plan = Plan {
            length: LENGTH,
            fade_out: fade,
            overlap: fade.frames,
            next_fade_in: fade,
            gain: 1.0,
            ..Plan::default()
        };
        ScheduledStream { id: StreamId(id), plan, songs: vec![PassageFrame(100)], reader: Some(reader) }
    };
    Schedule { items: vec![stream(first_id), stream(first_id + 1)], more: true, position_interval: Some(300) }
        .into()
}

pub fn rehearse() {
    let curves = [Curve::Linear, Curve::Exponential, Curve::Cosine, Curve::EqualPower];
    for (format, curve) in SampleFormat::WIDEST_FIRST.into_iter().zip(curves) {
        rehearse_with(black_box(format), black_box(curve), &|_, _| {});
    }
}

/// Does the same for the filters' code, when filters are needed. The transforms for a kernel are much code, and
/// are left out for an equalizer that has none.
pub fn rehearse_filters(has_kernel: bool) {
    let change_filters = |mixer: &mut Mixer, step: u64| match step {
        1 | 5 | 9 | 15 | 30 => {
            let kernel = Kernel { taps: vec![[0.5; 2]; 1000], lookahead: 10 };
            let biquads = vec![[Biquad::FLAT; 2]; step as usize / 2];
            let design = Design { kernel: has_kernel.then_some(kernel), biquads, factors: [1.0; 2] };
            drop(mixer.install_filters(Some(Filters::new(&design, RATE, BUFFER))));
        }
        2 | 7 => mixer.set_tone(Tone { bass: 1.0, mono: step == 7, ..Tone::default() }, 1.0),
        20 => drop(mixer.install_filters(None)),
        _ => {}
    };
    rehearse_with(SampleFormat::S32, Curve::Linear, &change_filters);
}

/// Plays a short piece. Before each of its steps, `prepare` may give the mixer further commands.
fn rehearse_with(format: SampleFormat, curve: Curve, prepare: &dyn Fn(&mut Mixer, u64)) {
    let settings = Settings::default();
    let mut mixer = Mixer::new(&settings);
    let mut writer =
        DeviceWriter::new(Box::new(DummySink { format, fill: 0, looks: 0 }), Tuning::new(&settings));
    let (counters, mut block) = (Counters::new(), [[0.0; 2]; BLOCK]);
    mixer.attach(RATE);
    for step in 0..40 {
        prepare(&mut mixer, step);
        match step {
            0 | 14 => drop(mixer.install(schedule(step, curve))),
            4 => drop(mixer.install_aux(Aux::Announcement, schedule(step, curve))),
            13 => drop(mixer.install_aux(Aux::Announcement, Box::default())),
            10 => mixer.set_params(PlaybackParams { paused: true, ..PlaybackParams::default() }),
            12 => mixer.set_params(PlaybackParams { volume: 0.5, ..PlaybackParams::default() }),
            36 => mixer.release(),
            _ => {}
        }
        let mut turn = Turn {
            mixer: &mut mixer,
            counters: &counters,
            block: &mut block,
            now_ns: 0,
            has_command: &|| false,
            wake_decoder: &|| {},
        };
        let _ = writer.turn(&mut turn);
        mixer.publish(Some(0));
        while mixer.report().is_some() {}
    }
    mixer.follow_without_device();
}

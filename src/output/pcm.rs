//! `Pcm` is an ALSA playback stream. The `alsa` crate has no rewind and hides its handle, so this file wraps
//! `alsa-sys`. Every call takes the one handle that `Pcm` owns, which is what makes the calls sound.
#![allow(unsafe_code)]

use std::ffi::{CString, c_int, c_void};
use std::os::fd::{AsFd, AsRawFd};
use std::ptr::{self, null_mut};
use std::time::Duration;

use alsa_sys as ffi;
use nix::errno::Errno;
use nix::libc;
use nix::sys::time::TimeSpec;

use super::Pacing;
use super::ffi::{Block, call};
use super::format::spread;
use super::route::Route;
use super::{Access, BufferStatus, HwParams, PcmError, Rates, SampleFormat, Sink};
use crate::passage::Frames;
use crate::settings::{Settings, scaled};
use crate::system::Waker;

const USUAL_RATES: [u32; 14] =
    [8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176_400, 192_000, 352_800, 384_000];
const NO_AUTO_RESAMPLE: c_int = 0x1_0000;
/// A long period makes at most this many interrupts in a second, where the buffer is long enough.
const MAX_INTERRUPTS: u32 = 10;
/// Drivers like round sizes.
const PERIOD_STEP: ffi::snd_pcm_uframes_t = 256;
const WRITE_FRAMES: usize = 16384;

#[derive(Clone, Copy, PartialEq)]
enum Period {
    AsSet,
    /// The period is long if the device's position is exact between interrupts.
    LongIfExact,
}

pub struct Pcm {
    handle: *mut ffi::snd_pcm_t,
    hw_params: HwParams,
    /// There are two channels, unless the device offers only more. Then the others get silence.
    channels: usize,
    /// A device without mmap is written from this buffer, with `writei`.
    staging: Option<Vec<u8>>,
    /// The waker's descriptor comes first, and then the device's.
    descriptors: Vec<libc::pollfd>,
    /// The device's descriptors become ready at this fill.
    alarm: Frames,
    /// The mixer thread calls `snd_pcm_status` after a suspend, and has room for the answer here.
    status: Block,
}

// SAFETY: ALSA handles are not tied to a thread, and `&mut self` keeps calls from overlapping.
unsafe impl Send for Pcm {}

/// Stops alsa-lib from printing its own errors on this thread; ours say more.
pub fn silence_library() {
    let _ = alsa::Output::local_error_handler();
}

/// Returns a period that makes few interrupts. They are not turned off altogether: they are what stops a device that
/// has run dry, which would otherwise play its buffer round and round.
fn long_period(buffer: ffi::snd_pcm_uframes_t, rate: u32) -> ffi::snd_pcm_uframes_t {
    let shortest = ffi::snd_pcm_uframes_t::from(rate / MAX_INTERRUPTS);
    let part = |parts: ffi::snd_pcm_uframes_t| buffer / parts / PERIOD_STEP * PERIOD_STEP;
    if part(4) >= shortest { part(4) } else { part(2) }
}

impl Pcm {
    /// Opens the device at `rate` if it offers that, else as near the working rate as it can.
    pub fn open(name: &str, rate: u32, settings: &Settings) -> Result<(Pcm, Rates), PcmError> {
        let (mut handle, c_name) = (null_mut(), CString::new(name).map_err(|_| PcmError::BadName)?);
        let mode = ffi::SND_PCM_NONBLOCK as c_int | NO_AUTO_RESAMPLE;
        call!(snd_pcm_open(&mut handle, c_name.as_ptr(), ffi::SND_PCM_STREAM_PLAYBACK, mode))
            .map_err(|error| PcmError::at_open(error, name))?;
        let hw_params = HwParams {
            rate,
            format: SampleFormat::S16,
            buffer: 0,
            period: 0,
            pacing: Pacing::Periods,
            rewinds: false,
        };
        let status = Block::new(ffi::snd_pcm_status_sizeof);
        let mut pcm =
            Pcm { handle, hw_params, channels: 2, staging: None, descriptors: Vec::new(), alarm: 0, status };
        let may_rewind = settings.rewind && (settings.rewind_any_device || pcm.is_hardware());
        if may_rewind && settings.timer_scheduling {
            let agreed = pcm.configure(settings, Period::LongIfExact, may_rewind);
            // A driver that refuses a rewind hands its frames on by the period, which must then be short.
            if let Ok(rates) = agreed
                && (pcm.hw_params.rewinds || pcm.hw_params.pacing != Pacing::Timer)
            {
                return Ok((pcm, rates));
            }
        }
        let rates = pcm.configure(settings, Period::AsSet, may_rewind)?;
        Ok((pcm, rates))
    }

    fn configure(
        &mut self,
        settings: &Settings,
        period: Period,
        may_rewind: bool,
    ) -> Result<Rates, PcmError> {
        let rates = self.negotiate(settings, period)?;
        self.prepare(may_rewind)?;
        Ok(rates)
    }

    fn negotiate(&mut self, settings: &Settings, kind: Period) -> Result<Rates, PcmError> {
        let (pcm, mut block) = (self.handle, Block::new(ffi::snd_pcm_hw_params_sizeof));
        let hw = block.get();
        call!(snd_pcm_hw_params_any(pcm, hw))?;
        let _ = call!(snd_pcm_hw_params_set_rate_resample(pcm, hw, 0));
        let mut channels = 2;
        call!(snd_pcm_hw_params_set_channels_min(pcm, hw, &mut channels)).map_err(|_| PcmError::NoStereo)?;
        call!(snd_pcm_hw_params_set_channels_first(pcm, hw, &mut channels))?;
        self.channels = channels as usize;
        if call!(snd_pcm_hw_params_set_access(pcm, hw, ffi::SND_PCM_ACCESS_MMAP_INTERLEAVED)).is_err() {
            call!(snd_pcm_hw_params_set_access(pcm, hw, ffi::SND_PCM_ACCESS_RW_INTERLEAVED))?;
            self.staging = Some(vec![1; 4 * self.channels * WRITE_FRAMES]);
        }

        let (mut trial, mut base) = (block.clone(), settings.working_sample_rate);
        call!(snd_pcm_hw_params_set_rate_near(pcm, trial.get(), &mut base, null_mut()))?;
        let takes = |&rate: &u32| call!(snd_pcm_hw_params_test_rate(pcm, hw, rate, 0)).is_ok();
        let rates = Rates { base, offered: USUAL_RATES.into_iter().filter(takes).collect() };
        let mut rate = if rates.offered.contains(&self.hw_params.rate) { self.hw_params.rate } else { base };
        call!(snd_pcm_hw_params_set_rate_near(pcm, hw, &mut rate, null_mut()))?;

        let codes = [
            ffi::SND_PCM_FORMAT_S32_LE,
            ffi::SND_PCM_FORMAT_S24_LE,
            ffi::SND_PCM_FORMAT_S24_3LE,
            ffi::SND_PCM_FORMAT_S16_LE,
        ];
        let mut formats = SampleFormat::WIDEST_FIRST.into_iter().zip(codes);
        let (format, code) = formats
            .find(|&(_, code)| call!(snd_pcm_hw_params_test_format(pcm, hw, code)).is_ok())
            .ok_or(PcmError::NoSampleFormat)?;
        call!(snd_pcm_hw_params_set_format(pcm, hw, code))?;

        let mut period = settings.audio_buffer_size as ffi::snd_pcm_uframes_t;
        let mut buffer = scaled(settings.output_ringbuffer_size, rate) as ffi::snd_pcm_uframes_t;
        let pacing = match kind {
            _ if call!(snd_pcm_hw_params_is_batch(hw)) == Ok(1) => Pacing::Batch,
            Period::LongIfExact => Pacing::Timer,
            Period::AsSet => Pacing::Periods,
        };
        if pacing == Pacing::Timer {
            // The period is still chosen first, since many drivers take only whole periods.
            let mut largest = 0;
            call!(snd_pcm_hw_params_get_buffer_size_max(hw, &mut largest))?;
            period = period.max(long_period(buffer.min(largest), rate));
        }
        call!(snd_pcm_hw_params_set_period_size_near(pcm, hw, &mut period, null_mut()))?;
        call!(snd_pcm_hw_params_set_buffer_size_near(pcm, hw, &mut buffer))?;
        call!(snd_pcm_hw_params(pcm, hw))?;
        self.hw_params = HwParams {
            rate,
            format,
            buffer: buffer as Frames,
            period: period as Frames,
            pacing,
            rewinds: false,
        };
        Ok(rates)
    }

    fn prepare(&mut self, may_rewind: bool) -> Result<(), Errno> {
        let (pcm, mut block) = (self.handle, Block::new(ffi::snd_pcm_sw_params_sizeof));
        let (sw, mut never) = (block.get(), 0);
        call!(snd_pcm_sw_params_current(pcm, sw))?;
        call!(snd_pcm_sw_params_get_boundary(sw, &mut never))?;
        call!(snd_pcm_sw_params_set_start_threshold(pcm, sw, never))?;
        call!(snd_pcm_sw_params(pcm, sw))?;
        self.hw_params.rewinds = may_rewind && self.trial_rewind();

        self.alarm = self.hw_params.wanted_fill() / 4;
        call!(snd_pcm_sw_params_set_avail_min(pcm, sw, (self.hw_params.buffer - self.alarm) as _))?;
        call!(snd_pcm_sw_params(pcm, sw))?;
        self.reset()?;
        let count = call!(snd_pcm_poll_descriptors_count(pcm))?;
        self.descriptors =
            vec![libc::pollfd { fd: -1, events: libc::POLLIN, revents: 0 }; 1 + count as usize];
        call!(snd_pcm_poll_descriptors(pcm, self.descriptors[1..].as_mut_ptr(), count as _)).map(drop)
    }

    /// Plugins claim to rewind, but may have passed the frames on already.
    fn is_hardware(&self) -> bool {
        call!(snd_pcm_type(self.handle)) == Ok(ffi::SND_PCM_TYPE_HW.into())
    }

    /// Makes a trial rewind before anything depends on one, since some drivers refuse only when asked.
    fn trial_rewind(&mut self) -> bool {
        let (frames, frame_bytes) = (self.hw_params.period as usize, self.hw_params.format.frame_bytes());
        let written = self.write(frames, &mut |bytes| {
            bytes.fill(0);
            bytes.len() / frame_bytes
        });
        written.is_ok_and(|frames| frames > 0 && self.rewind(frames as Frames) == Ok(frames as Frames))
    }

    pub fn access(&self) -> Access {
        if self.staging.is_some() { Access::Write } else { Access::Mmap }
    }

    /// Returns the device's route, or `None` if there is no card behind it.
    pub fn route(&mut self) -> Option<Route> {
        let mut info = Block::new(ffi::snd_pcm_info_sizeof);
        call!(snd_pcm_info(self.handle, info.get())).ok()?;
        let card = call!(snd_pcm_info_get_card(info.get())).ok()?;
        let device = call!(snd_pcm_info_get_device(info.get())).ok()?;
        Some(Route::new(card as i32, device as u32, &self.describe_plugins().ok()?))
    }

    /// Returns ALSA's own account of the plugins between this handle and the card.
    fn describe_plugins(&mut self) -> Result<String, Errno> {
        let (mut output, mut text) = (null_mut(), null_mut());
        call!(snd_output_buffer_open(&mut output))?;
        let _ = call!(snd_pcm_dump(self.handle, output));
        // SAFETY: `output` is open, and keeps that many bytes at `text` until it is closed.
        let description = unsafe {
            match ffi::snd_output_buffer_string(output, &mut text) {
                0 => String::new(),
                length => String::from_utf8_lossy(std::slice::from_raw_parts(text.cast(), length)).into(),
            }
        };
        call!(snd_output_close(output))?;
        Ok(description)
    }
}

/// Has the driver look at its position, if the device could run dry before the next interrupt does.
/// Otherwise frames that came too late would pass for heard.
fn notice_underrun(pcm: *mut ffi::snd_pcm_t, hw_params: HwParams, free: Frames) -> Result<(), Errno> {
    let is_low = hw_params.pacing == Pacing::Timer && hw_params.buffer - free < hw_params.period;
    if is_low { call!(snd_pcm_avail(pcm)).map(drop) } else { Ok(()) }
}

impl Sink for Pcm {
    fn hw_params(&self) -> HwParams {
        self.hw_params
    }

    fn buffer_status(&mut self) -> Result<BufferStatus, Errno> {
        let (mut free, mut delay) = (0, 0);
        call!(snd_pcm_avail_delay(self.handle, &mut free, &mut delay))?;
        // A driver can let the position pass the last frame before it calls that an underrun.
        let fill =
            Some(self.hw_params.buffer - free as Frames).filter(|&fill| fill >= 0).ok_or(Errno::EPIPE)?;
        Ok(BufferStatus { fill, delay: delay as Frames })
    }

    fn write(&mut self, frames: usize, fill: &mut dyn FnMut(&mut [u8]) -> usize) -> Result<usize, Errno> {
        let stereo_bytes = self.hw_params.format.frame_bytes();
        let frame_bytes = stereo_bytes / 2 * self.channels;
        let mut fill = |bytes: &mut [u8]| {
            let room = bytes.len() / frame_bytes;
            let count = fill(&mut bytes[..room * stereo_bytes]).min(room);
            spread(&mut bytes[..count * frame_bytes], stereo_bytes, frame_bytes);
            count
        };
        let free = call!(snd_pcm_avail_update(self.handle))?;
        let frames = frames.min(free as usize).min(WRITE_FRAMES);
        if let Some(staging) = &mut self.staging {
            let count = fill(&mut staging[..frames * frame_bytes]);
            notice_underrun(self.handle, self.hw_params, free)?;
            return match call!(snd_pcm_writei(self.handle, staging.as_ptr().cast::<c_void>(), count as _)) {
                Err(Errno::EAGAIN) => Ok(0),
                other => other.map(|taken| taken as usize),
            };
        }
        let (mut areas, mut offset, mut granted) = (ptr::null(), 0, frames as ffi::snd_pcm_uframes_t);
        call!(snd_pcm_mmap_begin(self.handle, &mut areas, &mut offset, &mut granted))?;
        // SAFETY: until the commit, ALSA grants `granted` frames at `offset` to this thread alone.
        // Access is interleaved, so the first channel's area describes them all.
        let bytes = unsafe {
            let start =
                (*areas).addr.cast::<u8>().add((*areas).first as usize / 8 + offset as usize * frame_bytes);
            std::slice::from_raw_parts_mut(start, granted as usize * frame_bytes)
        };
        let count = fill(bytes);
        notice_underrun(self.handle, self.hw_params, free)?;
        call!(snd_pcm_mmap_commit(self.handle, offset, count as _)).map(|taken| taken as usize)
    }

    fn rewind(&mut self, frames: Frames) -> Result<Frames, Errno> {
        call!(snd_pcm_rewind(self.handle, frames as _))
    }

    fn start(&mut self) -> Result<(), Errno> {
        call!(snd_pcm_start(self.handle)).map(drop)
    }

    fn reset(&mut self) -> Result<(), Errno> {
        let _ = call!(snd_pcm_drop(self.handle));
        call!(snd_pcm_prepare(self.handle)).map(drop)
    }

    fn resume(&mut self) -> Result<(), Errno> {
        call!(snd_pcm_resume(self.handle)).map(drop)
    }

    fn unplayed(&mut self) -> Option<Frames> {
        let status = self.status.get();
        call!(snd_pcm_status(self.handle, status)).ok()?;
        // SAFETY: `status` has just been filled in.
        Some(self.hw_params.buffer - unsafe { ffi::snd_pcm_status_get_avail(status) } as Frames)
    }

    fn wait(&mut self, waker: &Waker, timeout: Option<Duration>, fill: Frames) -> bool {
        // At a low fill the device is always ready, and watching it would spin.
        let watched = if fill > self.alarm + self.hw_params.period { self.descriptors.len() } else { 1 };
        self.descriptors[0].fd = waker.as_fd().as_raw_fd();
        let timeout = timeout.map(TimeSpec::from);
        let limit = timeout.as_ref().map_or(ptr::null(), |timeout| ptr::from_ref(timeout.as_ref()));
        // SAFETY: the first `watched` descriptors exist, and `limit` is null or points to a local.
        let ready = unsafe { libc::ppoll(self.descriptors.as_mut_ptr(), watched as _, limit, ptr::null()) };
        if self.descriptors[0].revents != 0 {
            waker.clear();
        }
        let device = &mut self.descriptors[1..watched];
        if device.iter().any(|descriptor| descriptor.revents != 0) {
            // Plugins acknowledge their timers in this call.
            let mut events = 0;
            let _ = call!(snd_pcm_poll_descriptors_revents(
                self.handle,
                device.as_mut_ptr(),
                device.len() as _,
                &mut events
            ));
        }
        ready == 0
    }
}

impl Drop for Pcm {
    fn drop(&mut self) {
        let _ = call!(snd_pcm_close(self.handle));
    }
}

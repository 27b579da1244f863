//! The mix goes to ALSA devices, which the mixer thread feeds, or to WAV files.

mod card_volume;
pub mod cards;
mod counters;
mod error;
mod ffi;
mod flood;
mod format;
pub mod manager;
mod margin;
mod pcm;
mod rates;
mod rehearsal;
mod route;
mod thread;
pub mod volume;
pub mod wav;
mod writer;

use std::time::Duration;

pub use card_volume::CardVolume;
pub use counters::Counters;
pub use error::{Attenuation, ControlError, DeviceError, DeviceFault, Level, PcmError, VolumeProblem};
pub use flood::CALM_INTERVAL;
pub use format::SampleFormat;
pub use margin::{LOW_WATER, Margin};
use nix::errno::Errno;
pub use rates::Rates;
pub use rehearsal::{rehearse, rehearse_filters};
pub use thread::{MixerCommand, MixerHandle, MixerThread, OutputEvent};

use crate::passage::Frames;
use crate::protocol::Output;
use crate::system::Waker;

/// These parameters were agreed with a device.
#[derive(Clone, Copy, Debug)]
pub struct HwParams {
    pub rate: u32,
    pub format: SampleFormat,
    pub buffer: Frames,
    pub period: Frames,
    pub pacing: Pacing,
    pub rewinds: bool,
}

/// The pacing says how far a device's play position can be trusted between interrupts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pacing {
    /// The position moves in steps of a period.
    Batch,
    /// The position is exact, but the period is short all the same.
    Periods,
    /// The position is exact, so the period is long and a timer wakes the mixer.
    Timer,
}

impl HwParams {
    /// Returns how far the device's position may be out of date.
    pub fn granularity(&self) -> Frames {
        if self.pacing == Pacing::Timer { 0 } else { self.period }
    }

    /// Returns how full to keep the device: deeply if a command can take frames back, or else about 100 ms.
    pub fn wanted_fill(&self) -> Frames {
        let shallow = Frames::from(self.rate / 10).max(2 * self.granularity());
        if self.rewinds { self.buffer } else { shallow.min(self.buffer) }
    }
}

/// The owner is shown this about the open device.
#[derive(Clone, Debug)]
pub struct OutputInfo {
    pub name: String,
    pub hw_params: HwParams,
    pub access: Access,
    /// This control of the card sets the volume, if any does.
    pub volume_control: Option<String>,
    pub attenuation: Option<Attenuation>,
}

impl OutputInfo {
    pub fn shown(&self) -> Output {
        let access = match self.access {
            Access::Mmap => "MMAP_INTERLEAVED",
            Access::Write => "RW_INTERLEAVED",
        };
        Output {
            device: self.name.clone(),
            rate: self.hw_params.rate,
            format: self.hw_params.format.name().into(),
            access: access.into(),
            buffer: self.hw_params.buffer as u32,
            period: self.hw_params.period as u32,
            rewinds: self.hw_params.rewinds,
            volume_control: self.volume_control.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Mmap,
    Write,
}

/// Of the frames written, `fill` have not been taken by the device yet, and `delay` have not been heard.
#[derive(Clone, Copy, Debug, Default)]
pub struct BufferStatus {
    pub fill: Frames,
    pub delay: Frames,
}

/// A sink is an open playback device. Its errors are ALSA's: EPIPE for an underrun, ESTRPIPE for a suspend. The mixer
/// thread calls these methods, so none may allocate.
pub trait Sink: Send {
    fn hw_params(&self) -> HwParams;
    fn buffer_status(&mut self) -> Result<BufferStatus, Errno>;
    /// Offers room for up to `frames` to `fill`, which returns how many it wrote. Returns how many the device took.
    fn write(&mut self, frames: usize, fill: &mut dyn FnMut(&mut [u8]) -> usize) -> Result<usize, Errno>;
    /// Returns how many frames were taken back.
    fn rewind(&mut self, frames: Frames) -> Result<Frames, Errno>;
    fn start(&mut self) -> Result<(), Errno>;
    /// Stops, and empties the buffer.
    fn reset(&mut self) -> Result<(), Errno>;
    /// Goes on after a suspend, with the buffer as it was.
    fn resume(&mut self) -> Result<(), Errno>;
    /// Returns the fill at which a suspended device stopped, if it can tell.
    fn unplayed(&mut self) -> Option<Frames>;
    /// Sleeps on the waker and, at this fill, on the device. Returns whether the timeout came first.
    fn wait(&mut self, waker: &Waker, timeout: Option<Duration>, fill: Frames) -> bool;
}

//! Where the mix goes: ALSA devices, the mixer thread that feeds them, and WAV files.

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
use nix::errno::Errno;
pub use pcm::Rates;
pub use rehearsal::rehearse;
pub use thread::{MixerCommand, MixerHandle, MixerThread, OutputEvent};

use crate::passage::Frames;
use crate::protocol::Output;
use crate::system::Waker;

/// What was agreed with a device.
#[derive(Clone, Copy, Debug)]
pub struct HwParams {
    pub rate: u32,
    pub format: SampleFormat,
    pub buffer: Frames,
    pub period: Frames,
    pub pacing: Pacing,
    pub rewinds: bool,
}

/// This says how far a device's play position can be trusted between interrupts.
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
    /// How far its position may be out of date.
    pub fn granularity(&self) -> Frames {
        if self.pacing == Pacing::Timer { 0 } else { self.period }
    }

    /// How full to keep it: deeply if a command can take frames back, else about 100 ms.
    pub fn wanted_fill(&self) -> Frames {
        let shallow = Frames::from(self.rate / 10).max(2 * self.granularity());
        if self.rewinds { self.buffer } else { shallow.min(self.buffer) }
    }
}

/// The open device, as it is shown to the owner.
#[derive(Clone, Debug)]
pub struct OutputInfo {
    pub name: String,
    pub hw_params: HwParams,
    pub access: Access,
    /// The card's control that sets the volume, if one does.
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

/// How frames get into the device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Mmap,
    Write,
}

/// Frames written and not yet taken by the device, and not yet heard.
#[derive(Clone, Copy, Debug, Default)]
pub struct BufferStatus {
    pub fill: Frames,
    pub delay: Frames,
}

/// An open playback device. Errors are ALSA's: EPIPE for an underrun, ESTRPIPE for a suspend.
/// The mixer thread calls these, so none may allocate.
pub trait Sink: Send {
    fn hw_params(&self) -> HwParams;
    fn buffer_status(&mut self) -> Result<BufferStatus, Errno>;
    /// Offers `fill` room for up to `frames`; it returns how many it wrote. Returns how many were taken.
    fn write(&mut self, frames: usize, fill: &mut dyn FnMut(&mut [u8]) -> usize) -> Result<usize, Errno>;
    /// Returns how many frames were taken back.
    fn rewind(&mut self, frames: Frames) -> Result<Frames, Errno>;
    fn start(&mut self) -> Result<(), Errno>;
    /// Stops, and empties the buffer.
    fn reset(&mut self) -> Result<(), Errno>;
    /// Goes on after a suspend, with the buffer as it was.
    fn resume(&mut self) -> Result<(), Errno>;
    /// The fill at which a suspended device stopped, if it can tell.
    fn unplayed(&mut self) -> Option<Frames>;
    /// Sleeps on the waker and, at this fill, on the device. Returns whether the timeout came first.
    fn wait(&mut self, waker: &Waker, timeout: Option<Duration>, fill: Frames) -> bool;
}

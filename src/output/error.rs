//! These errors say what is wrong with a device, in the owner's terms.

use std::fmt;

use nix::errno::Errno;

fn describe(error: &Errno) -> &'static str {
    match error {
        Errno::EBUSY | Errno::EAGAIN => "it is busy: another program is using it",
        Errno::ENOENT | Errno::ENODEV | Errno::ENXIO | Errno::ENOTTY | Errno::EBADFD => {
            "it is absent or unplugged"
        }
        Errno::EACCES | Errno::EPERM => "permission denied: this user must be in the group audio",
        other => other.desc(),
    }
}

/// One ALSA device cannot be opened for this reason.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum PcmError {
    #[error("{}", describe(.0))]
    Alsa(#[from] Errno),
    #[error("not a device name")]
    BadName,
    #[error("it has no stereo mode; try plughw: for hw:")]
    NoStereo,
    #[error("it takes no 16-, 24- or 32-bit samples; for HDMI use its hdmi: name")]
    NoSampleFormat,
    #[error("HDMI has no display: connect one that takes sound and switch it on, or choose another device")]
    NoDisplay,
    #[error("its driver does not support playing now; if it is HDMI, it has no display")]
    Unsupported,
}

impl PcmError {
    /// The Pi's HDMI driver calls opening "not supported" while it has no display.
    pub(super) fn at_open(error: Errno, name: &str) -> PcmError {
        match error {
            Errno::EOPNOTSUPP if name.to_lowercase().contains("hdmi") => PcmError::NoDisplay,
            Errno::EOPNOTSUPP => PcmError::Unsupported,
            other => other.into(),
        }
    }
}

/// An open device was given up for this reason. A fault owns no memory, since the mixer thread makes it.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum DeviceFault {
    #[error("{}", describe(.0))]
    Alsa(#[from] Errno),
    #[error("it does not start ({})", describe(.0))]
    DoesNotStart(Errno),
    #[error("it stops as soon as it is started")]
    KeepsStopping,
    #[error("it has stopped taking frames")]
    Stalled,
}

/// There is no device to play to for this reason.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DeviceError {
    #[error("no sound card was found")]
    NoCard,
    #[error("the sound card is absent or unplugged")]
    CardGone,
    #[error("cannot open the sound device {name}: {cause}")]
    Open { name: String, cause: PcmError },
    #[error("lost the sound device {name}: {cause}")]
    Lost { name: String, cause: DeviceFault },
}

impl DeviceError {
    pub fn is_busy(&self) -> bool {
        matches!(self, DeviceError::Open { cause: PcmError::Alsa(Errno::EBUSY | Errno::EAGAIN), .. })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("the device has no card behind it")]
    NoCard,
    #[error("the card has none that this device's sound passes through")]
    NoneInTheWay,
    #[error("the card's volume controls are {0:?}")]
    NotAmong(Vec<String>),
    #[error("the control does not stay where it is put")]
    DoesNotStay,
    #[error("the control is gone")]
    Gone,
    #[error(transparent)]
    Alsa(#[from] alsa::Error),
}

impl ControlError {
    pub fn is_unplugged(&self) -> bool {
        matches!(self, ControlError::Alsa(error) if error.errno() == Errno::ENODEV as i32)
    }
}

/// The card's own volume has this trouble, but the music goes on.
#[derive(Debug, thiserror::Error)]
pub enum VolumeProblem {
    #[error("no volume control \"{control}\" on {device}, so the volume is set in software: {cause}")]
    NoControl { control: String, device: String, cause: ControlError },
    #[error("cannot set the card's volume, so it is set in software: {0}")]
    NotSet(ControlError),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Muted,
    Decibels(f32),
    Percent(i64),
}

/// One of the card's controls makes the music quieter than the volume says.
#[derive(Clone, Debug, PartialEq)]
pub struct Attenuation {
    pub card: String,
    pub control: String,
    pub level: Level,
    pub has_decibels: bool,
}

impl fmt::Display for Attenuation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the card's own control \"{}\" is ", self.control)?;
        match self.level {
            // ALSA gives a lowest step that mutes as -99999.99 dB.
            Level::Decibels(..-1000.0) => write!(f, "turned all the way down"),
            Level::Decibels(level) => write!(f, "turned down to {level:.1} dB"),
            Level::Percent(level) => write!(f, "turned down to {level}%"),
            Level::Muted => write!(f, "muted"),
        }?;
        let full = if self.has_decibels { "0dB" } else { "100%" };
        let words = shlex::try_join(["amixer", "-c", &self.card, "set", &self.control]).unwrap_or_default();
        write!(f, "; to raise it for good: {words} {full} unmute && sudo alsactl store")
    }
}

//! These parts decide about the device, the amplifier and the volume, and notice when nothing is heard.

mod amplifier;
mod device;
mod levels;
mod progress;

pub use amplifier::{Amplifier, Silence};
pub use device::{Device, DeviceNeed};
pub use levels::{LevelContext, Levels};
pub use progress::{MixerFlow, ProgressMonitor};

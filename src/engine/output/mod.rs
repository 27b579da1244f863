//! These parts decide about the device, the amplifier, the volume and the filters, and notice when nothing is heard.

mod amplifier;
mod device;
mod filtering;
mod levels;
mod progress;

pub use amplifier::{Amplifier, Silence};
pub use device::{Device, DeviceNeed};
pub use filtering::{FilterNeed, Filtering};
pub use levels::{LevelContext, Levels};
pub use progress::{MixerFlow, ProgressMonitor};

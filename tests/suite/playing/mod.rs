//! The way from the queue to the DAC.

mod devices;
mod faults;
mod listening;
mod passages;
pub mod playback;
mod realtime;
mod resampling;

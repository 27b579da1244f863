//! The real binaries, on the simulated DAC or rendering to a file. What they play is compared with
//! values worked out here, or by the reference tools.

mod audio;
mod collection;
mod commands;
mod damage;
mod devices;
mod faults;
mod formats;
mod inserted;
mod listening;
mod messages;
mod passages;
mod playback;
mod profiles;
mod realtime;
mod released;
mod resampling;
mod rig;
mod socket;
mod storage;
mod typing;

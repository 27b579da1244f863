//! The real binaries, on the simulated DAC or rendering to a file. What they play is compared with
//! values worked out here, or by the reference tools.

mod audio;
mod bookkeeping;
mod bytes;
mod code_pages;
mod collection;
mod commands;
mod containers;
mod damage;
mod devices;
mod faults;
mod ffmpeg;
mod formats;
mod he_aac;
mod inserted;
mod library;
mod listening;
mod marks;
mod messages;
mod mpd;
mod passages;
mod playback;
mod podcasts;
mod profiles;
mod radio;
mod realtime;
mod released;
mod resampling;
mod rig;
mod server;
mod socket;
mod storage;
mod streams;
mod tags;
mod typing;
mod web;

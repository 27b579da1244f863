//! The real binaries, on the simulated DAC or rendering to a file. What they play is compared with
//! values worked out here, or by the reference tools.

mod agenda;
mod collections;
mod control;
mod decoding;
mod equalizer;
mod inputs;
mod library;
mod loudness;
mod mpd;
mod network;
mod playing;
mod spoken;
mod state;
mod support;
mod web;

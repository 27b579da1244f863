//! Segue, a gapless and crossfading music player for headless boards.

mod client;
mod decode;
#[cfg(test)]
mod fuzz;
mod media;
mod mix;
mod output;
mod passage;
mod playout;
pub mod protocol;
mod resample;
mod settings;
mod store;
mod system;
mod text;

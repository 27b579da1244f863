//! What the decoders make of sound files, and of their tags.

mod bookkeeping;
pub mod containers;
mod damage;
mod ffmpeg;
mod flac_blocks;
pub mod formats;
mod he_aac;
mod tags;

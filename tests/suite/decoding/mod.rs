//! What the decoders make of sound files, and of their tags.

mod bookkeeping;
mod clips;
pub mod containers;
mod damage;
mod ffmpeg;
mod flac_blocks;
pub mod formats;
#[cfg(feature = "he-aac")]
mod he_aac;
mod tags;
#[cfg(not(feature = "he-aac"))]
mod without_he_aac;

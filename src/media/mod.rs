//! Files: what they hold, their samples and tags, and the folders and lists that name them.
//!
//! ```text
//! ByteSource ─▶ container ─▶ PacketReader ══ packet queue ══▶ FileDecoder ─▶ stereo frames
//! └──────────── may wait for the disk ───┘                    └─ never waits ─┘
//! ```

mod bitstream;
pub mod bytes;
mod codec;
mod container;
mod control;
mod decoder;
mod downmix;
mod error;
mod ffmpeg;
mod file;
#[cfg_attr(not(feature = "he-aac"), path = "he_aac/absent.rs")]
mod he_aac;
pub mod lists;
pub mod live;
pub mod missing;
mod packets;
mod part;
mod reader;
mod retrier;
pub mod scan;
pub mod storage;
mod tags;
#[cfg(test)]
mod tests;

pub use bytes::{ByteSource, FileSource};
pub use container::needs_whole_file;
pub use control::{ReadControl, Wakeup};
pub use decoder::{Ending, FileDecoder};
pub use error::{Damage, Error, Result, guarded};
pub use ffmpeg::is_installed as has_ffmpeg;
pub use file::{AudioFile, Extent, Info};
pub use reader::PacketReader;
pub use tags::{AudioFormat, Credits, describe, embedded_cover, tidy};

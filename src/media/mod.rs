//! Reads audio files and live streams for their samples and tags, and parses the playlists that name them.
//!
//! ```text
//! ByteSource ─▶ container ─▶ PacketReader ══ packet queue ══▶ FileDecoder ─▶ stereo frames
//! └──────────── may wait for the disk ───┘                    └─ never waits ─┘
//! ```

mod bell;
mod bitstream;
pub mod bytes;
mod codec;
pub mod container;
mod control;
mod decoder;
mod downmix;
mod encoding;
mod error;
pub mod ffmpeg;
mod file;
#[cfg_attr(not(feature = "he-aac"), path = "he_aac/absent.rs")]
mod he_aac;
mod info;
pub mod lists;
pub mod live;
mod packets;
mod part;
mod reader;
mod retrier;
mod source_kind;
pub mod tags;
#[cfg(test)]
mod tests;

pub use bell::Bell;
pub use bytes::{ByteSource, FileSource, FileStamp};
pub use codec::peak;
pub use container::needs_whole_file;
pub use control::{ReadControl, Wakeup};
pub use decoder::{Ending, FileDecoder};
pub use downmix::sane;
pub use encoding::{Encoding, Precision};
pub use error::{DEEPEST, Damage, Error, ListError, MAX_UNUSABLE, Result, guarded, passing_errno};
pub use ffmpeg::is_installed as has_ffmpeg;
pub use file::AudioFile;
pub use info::{Extent, Info};
pub use reader::PacketReader;
pub use retrier::Retrier;
pub use source_kind::{Policy, SourceKind};
pub use tags::{AudioFormat, Credits, describe, embedded_cover, tidy};

//! Plays streams, which come once and in order, and may break off or change their format at any moment.
//!
//! ```text
//! bytes ─▶ Demuxer ─ items ─▶ Buffer ─▶ Sound ─▶ Feed ══ packet queue ══▶ FileDecoder
//! └─── segue-net ───┘         └──── the stream's `file` thread ────┘
//! ```

mod buffer;
mod demux;
mod drift;
mod feed;
mod format;
mod joiner;
mod run;
mod sound;
mod splicer;
#[cfg(test)]
pub mod tests;

pub use demux::{Demuxer, fragment};
pub use drift::{Drift, DriftRules, LevelReading};
pub use feed::{Feed, FeedOptions};
pub use joiner::Joiner;
pub use splicer::fingerprint;

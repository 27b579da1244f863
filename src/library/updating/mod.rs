//! These modules decide when the index is brought up to date, and supervise the indexer that does it.

mod mounts;
pub mod supervisor;
mod triggers;
mod updates;

pub use updates::{Freshness, LibraryEvent, Updates};

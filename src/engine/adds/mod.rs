//! An add takes time. These parts keep what it has found so far, and what has happened since it was asked for.

mod precedence;
mod scans;
mod song_lists;

pub use precedence::{Intent, LaterCommands, Precedence};
pub use scans::{Demand, PendingAdd, PendingScan, Purpose, Scans, Use};
pub use song_lists::{ListTerms, SongLists};

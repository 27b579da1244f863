//! These parts keep track of entries that cannot be played, and of the search for missing files.

mod failures;
mod file_check;

pub use failures::{FailureKind, Failures};
pub use file_check::{FileCheck, Occasion, SingleFlight, Verdict};

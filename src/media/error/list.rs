//! A playlist or cue sheet is refused for these reasons, most of which are limits.

/// This limit and the next hold for a list together with all the lists that it names, each as often as it is named.
pub const MAX_BYTES: u64 = 64 << 20;

pub const MAX_LINES: usize = 1_000_000;

/// This limit and the next hold for lists that are read whole: cue sheets, and a PLS whose numbers are out of order.
pub const MAX_BYTES_HELD: u64 = 4 << 20;

pub const MAX_LINES_HELD: usize = 100_000;

pub const MAX_UNUSABLE: usize = 10_000;

pub const DEEPEST: usize = 4;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ListError {
    #[error("not a list: it is not text")]
    NotText,
    #[error("the list includes itself")]
    Loop,
    #[error("lists are nested more than {DEEPEST} deep")]
    TooDeep,
    #[error(
        "too large for a cue sheet or an unordered PLS: the limits are {} MiB and {MAX_LINES_HELD} lines",
        MAX_BYTES_HELD >> 20
    )]
    TooLargeToHold,
    #[error(
        "too large for a list: the limits are {} MiB and {MAX_LINES} lines, with the lists that it names",
        MAX_BYTES >> 20
    )]
    TooLarge,
    #[error("given up after {MAX_UNUSABLE} lines in a row that name nothing to play")]
    TooManyUnusable,
}

impl ListError {
    /// Returns whether the lists that name the failed one are given up too.
    pub fn ends_all(&self) -> bool {
        matches!(self, ListError::TooLarge | ListError::TooManyUnusable)
    }
}

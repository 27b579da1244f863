//! These functions read the integers in headers.

use std::ops::Range;

/// The big-endian number in `bytes[range]`, or 0 if the bytes end before it.
pub fn big(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// A big-endian number of seven bits a byte.
pub fn sevens(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f))
}

/// As [`big`], but little-endian.
pub fn little(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

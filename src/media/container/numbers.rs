//! These functions read the integers in headers.

use std::ops::Range;

/// Returns the big-endian number in `bytes[range]`, or 0 if the bytes end before the range does.
pub fn read_be(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Returns the big-endian number that has seven bits in each byte, as ID3's "syncsafe" sizes do.
pub fn read_base128(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f))
}

/// Returns the little-endian number in `bytes[range]`, or 0 if the bytes end before the range does.
pub fn read_le(bytes: &[u8], range: Range<usize>) -> u64 {
    bytes.get(range).unwrap_or_default().iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

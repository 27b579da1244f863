//! Finds the tags that are stuck to the end of a file, in any order.

use std::ops::Range;

use super::{framing, read_be, read_le};
use crate::media::{ByteSource, Result};

const ID3V1: usize = 128;
const MAX_TRAILERS: usize = 16;
/// The first version of Lyrics3 states no size, and is at most this long.
const LONGEST_OLD_LYRICS: u64 = 5120;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrailerKind {
    Ape,
    Id3v1,
    Id3v2,
    Lyrics,
}

#[derive(Clone, Debug)]
pub struct Trailer {
    pub kind: TrailerKind,
    pub bytes: Range<u64>,
}

/// Returns the trailers, beginning with the last in the file.
pub fn find(source: &dyn ByteSource) -> Result<Vec<Trailer>> {
    let (mut trailers, mut end) = (Vec::new(), source.length());
    while end >= ID3V1 as u64 && trailers.len() < MAX_TRAILERS {
        let found = ending_at(source, end)?.filter(|(_, length)| (1..=end).contains(length));
        let Some((kind, length)) = found else { break };
        trailers.push(Trailer { kind, bytes: end - length..end });
        end -= length;
    }
    Ok(trailers)
}

fn ending_at(source: &dyn ByteSource, end: u64) -> Result<Option<(TrailerKind, u64)>> {
    let tail = source.bytes(end - ID3V1 as u64, ID3V1)?;
    let has = |at: usize, mark: &[u8]| tail.get(at..).is_some_and(|rest| rest.starts_with(mark));
    Ok(if has(96, b"APETAGEX") {
        Some((TrailerKind::Ape, read_le(&tail, 108..112) + 32 * (read_be(&tail, 119..120) >> 7)))
    } else if has(0, b"TAG") {
        Some((TrailerKind::Id3v1, ID3V1 as u64))
    } else if has(119, b"LYRICS200") {
        let size = String::from_utf8_lossy(&tail[113..119]).parse::<u64>().ok();
        size.map(|size| (TrailerKind::Lyrics, size + 15))
    } else if has(119, b"LYRICSEND") {
        let window = source.first_of(&(end.saturating_sub(LONGEST_OLD_LYRICS)..end), usize::MAX)?;
        memchr::memmem::rfind(&window, b"LYRICSBEGIN")
            .map(|at| (TrailerKind::Lyrics, (window.len() - at) as u64))
    } else if has(118, b"3DI\x04") {
        framing::id3_length(&[b"ID3", &tail[121..]].concat()).map(|length| (TrailerKind::Id3v2, length))
    } else {
        None
    })
}

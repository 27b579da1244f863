//! Reads ID3v1, which has three fields of 30 bytes in any code page, a year, a genre, and perhaps a track number.

use std::ops::Range;

use super::Tag;
use crate::media::{ByteSource, Result};

const FIELD: usize = 30;

pub fn read(source: &dyn ByteSource, place: &Range<u64>, tag: &mut Tag) -> Result<()> {
    let bytes = source.first_of(place, 128)?;
    for (key, field) in ["TITLE", "ARTIST", "ALBUM"].iter().zip(bytes[3..].chunks(FIELD)) {
        let text = field.split(|&byte| byte == 0).next().unwrap_or_default();
        tag.add(key.as_bytes(), if text.len() == FIELD { without_cut_utf_8(text) } else { text });
    }
    if let Some(&[0, track @ 1..=255]) = bytes.get(125..127) {
        tag.add(b"TRACKNUMBER", track.to_string().as_bytes());
    }
    if let Some(year) =
        bytes.get(93..97).filter(|year| year.iter().all(u8::is_ascii_digit) && year[0] != b'0')
    {
        tag.add(b"DATE", year);
    }
    bytes.get(127).into_iter().for_each(|&genre| tag.add_genre(genre.into()));
    Ok(())
}

/// Drops half a character from the end of UTF-8, which would otherwise not be recognised as UTF-8.
fn without_cut_utf_8(text: &[u8]) -> &[u8] {
    match str::from_utf8(text) {
        Err(error) if error.error_len().is_none() && !text[..error.valid_up_to()].is_ascii() => {
            &text[..error.valid_up_to()]
        }
        _ => text,
    }
}

/// Returns the text by which to guess a code page. A full field loses what may be half a character, since that would
/// rule out an East Asian code page, in which a high byte begins a pair.
pub fn for_judging(text: &[u8]) -> &[u8] {
    let mut at = 0;
    while at + 1 < text.len() {
        at += if text[at].is_ascii() { 1 } else { 2 };
    }
    if text.len() == FIELD && !text[..at].is_ascii() { &text[..at] } else { text }
}

//! Reads the tags of WAV, AIFF and CAF.

use std::ops::Range;

use super::fields::LARGEST_VALUE;
use super::{Metadata, Tag, id3v2};
use crate::media::container::{caf, read_be, read_le, wave};
use crate::media::{ByteSource, Result};

const MAX_CHUNKS: usize = 256;
const KEYS: [(&[u8], &str); 9] = [
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"IPRT", "TRACKNUMBER"),
    (b"ITRK", "TRACKNUMBER"),
    (b"IGNR", "GENRE"),
    (b"ICRD", "DATE"),
    (b"NAME", "TITLE"),
    (b"AUTH", "ARTIST"),
];

/// An ID3 chunk is trusted before the container's own fields.
pub fn wave(source: &dyn ByteSource, body: &Range<u64>, found: &mut Metadata) -> Result<()> {
    let mut own = Tag::default();
    let outcome = walk(source, body, &mut own, found);
    found.tags.push(own);
    outcome
}

fn walk(source: &dyn ByteSource, body: &Range<u64>, own: &mut Tag, found: &mut Metadata) -> Result<()> {
    let number = if source.bytes(body.start, 4)? == b"FORM" { read_be } else { read_le };
    let (mut at, mut long_size) = (body.start + 12, 0);
    for _ in 0..MAX_CHUNKS {
        let header = source.bytes(at, 24)?;
        let Some(name) = header.get(..4).filter(|_| header.len() >= 8) else { break };
        let mut size = number(&header, 4..8);
        let contents = at + 8..at + 8 + size;
        match name {
            b"ds64" => long_size = read_le(&header, 16..24).min(source.length()),
            b"data" | b"SSND" => {
                size = if size == u64::from(u32::MAX) && long_size > 0 { long_size } else { size };
                size = wave::after_samples(source, &(at + 8..at + 8 + size), body.end, number)?
                    .saturating_sub(at + 8);
            }
            [b'I', b'D', b'3', 2..=4] => return id3v2::read(source, &(at..body.end), found),
            // The fields inside are chunks too, so the list's own size does not matter.
            b"LIST" if header[8..].starts_with(b"INFO") => size = 4,
            b"id3 " | b"ID3 " => id3v2::read(source, &contents, found)?,
            _ => {}
        }
        if let Some((_, key)) = KEYS.iter().find(|(known, _)| *known == name) {
            let value = source.first_of(&contents, 1024)?;
            own.add(key.as_bytes(), value.split(|&byte| byte == 0).next().unwrap_or_default());
        }
        at += 8 + size;
        // Some writers leave out the padding to an even length.
        if size % 2 == 1 && !source.bytes(at, 1)?.iter().all(u8::is_ascii_alphabetic) {
            at += 1;
        }
    }
    Ok(())
}

/// Reads CAF's `info` chunk, which has a count and then keys and values that each end in a zero.
pub fn caf(source: &dyn ByteSource, body: &Range<u64>, tag: &mut Tag) -> Result<()> {
    let Some(info) = caf::chunk(source, body, b"info")? else { return Ok(()) };
    let bytes = source.first_of(&info.body, LARGEST_VALUE)?;
    let mut texts = bytes.get(4..).unwrap_or_default().split(|&byte| byte == 0);
    while let Some((key, value)) = texts.next().zip(texts.next()) {
        tag.add(key, value);
    }
    Ok(())
}

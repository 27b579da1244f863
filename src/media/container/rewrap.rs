//! Ogg FLAC and RF64 hold ordinary tags in a wrapping that the tag reader does not know. These
//! functions copy the tags into a native FLAC or WAV file without audio.

use super::flac::{HEAD, LAST_BLOCK};
use super::little;
use super::ogg::Page;
use crate::media::{ByteSource, Result};

/// A tag that is larger holds pictures, and is left out.
const MAX_TAG: u64 = 4 << 20;
const MAX_CHUNKS: usize = 64;

/// The first packet ends in the native header, and the second is the comment block (RFC 9639, 10.1).
pub fn ogg_flac(source: &dyn ByteSource, start: u64) -> Result<Option<Vec<u8>>> {
    let Some(first) = Page::read(source, start)? else { return Ok(None) };
    let packet = source.bytes(first.body().start, 9 + HEAD)?;
    let Some(header) = packet.get(9..9 + HEAD).filter(|_| packet.starts_with(b"\x7fFLAC")) else {
        return Ok(None);
    };
    let (mut file, mut at) = (header.to_vec(), first.body().end);
    while let Some(page) = Page::read(source, at)?.filter(|page| page.at - start < MAX_TAG) {
        let last = page.lacing.iter().position(|&length| length < 255);
        let length = last.map_or(255 * page.lacing.len(), |last| 255 * last + usize::from(page.lacing[last]));
        file.extend(source.bytes(page.body().start, length)?);
        if let Some(kind) = file.get_mut(header.len()).filter(|_| last.is_some()) {
            *kind |= LAST_BLOCK;
            return Ok(Some(file));
        }
        at = page.body().end;
    }
    Ok(None)
}

pub fn rf64(source: &dyn ByteSource, start: u64) -> Result<Option<Vec<u8>>> {
    if source.bytes(start, 4)? == b"RIFF" {
        return Ok(None);
    }
    let (mut file, mut at, mut long_size) = (b"RIFF\0\0\0\0WAVE".to_vec(), start + 12, 0);
    for _ in 0..MAX_CHUNKS {
        let header = source.bytes(at, 24)?;
        let mut size = little(&header, 4..8);
        match header.get(..4) {
            None => break,
            Some(b"ds64") => long_size = little(&header, 16..24).min(source.length()),
            Some(b"data") if size == u64::from(u32::MAX) => size = long_size,
            Some(b"LIST" | b"id3 " | b"ID3 ") if file.len() as u64 + size < MAX_TAG => {
                file.extend(source.bytes(at, (8 + size + size % 2) as usize)?);
            }
            Some(_) => {}
        }
        at += 8 + size + size % 2;
    }
    let size = file.len() as u32 - 8;
    file[4..8].copy_from_slice(&size.to_le_bytes());
    Ok(Some(file))
}

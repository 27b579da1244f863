//! Reads Vorbis comments, in Ogg and among FLAC's metadata blocks.

use std::ops::Range;
use std::sync::Arc;

use super::fields::{LARGEST_VALUE, MAX_FIELDS};
use super::picture::PicturePlace;
use super::{Metadata, Tag};
use crate::media::container::{ogg, read_be, read_le};
use crate::media::{ByteSource, Result};
use crate::passage::Ticks;

const COMMENTS: u8 = 4;
const CUE_SHEET: u8 = 5;
const PICTURE: u8 = 6;
const LAST_BLOCK: u8 = 0x80;
const MAX_BLOCKS: usize = 256;
/// The next field is looked for this far, and its key is at most this long.
const SEARCH: usize = 2048;
const LONGEST_KEY: usize = 64;

pub fn ogg(source: &Arc<dyn ByteSource>, start: u64, found: &mut Metadata) -> Result<()> {
    match ogg::later_headers(source, start)? {
        Some((headers, Some(flac_rate))) => blocks(&headers, 0, flac_rate, found),
        Some((headers, None)) => fields(&headers, 0..headers.length(), found.new_tag()),
        None => Ok(()),
    }
}

/// `start` is the offset of the first block, which is the stream info.
pub fn flac(source: &dyn ByteSource, start: u64, found: &mut Metadata) -> Result<()> {
    let rate = read_be(&source.bytes(start + 14, 3)?, 0..3) >> 4;
    blocks(source, start, rate as u32, found)
}

fn blocks(source: &dyn ByteSource, mut at: u64, rate: u32, found: &mut Metadata) -> Result<()> {
    for _ in 0..MAX_BLOCKS {
        let header = source.bytes(at, 4)?;
        let Some(&kind) = header.first().filter(|&&kind| kind != 0xff) else { break };
        let body = at + 4..at + 4 + read_be(&header, 1..4);
        at = body.end;
        match kind & !LAST_BLOCK {
            COMMENTS => fields(source, body, found.new_tag())?,
            CUE_SHEET => found.track_starts = track_starts(&source.first_of(&body, LARGEST_VALUE)?, rate),
            PICTURE => found.new_tag().add_picture(PicturePlace::Block(body)),
            _ => {}
        }
        if kind & LAST_BLOCK != 0 {
            break;
        }
    }
    Ok(())
}

/// Reads the fields, each of which is a length and then `KEY=value`. They are known by that form, so neither the count
/// of them nor any one length has to be right.
pub fn fields(source: &dyn ByteSource, mut rest: Range<u64>, tag: &mut Tag) -> Result<()> {
    for _ in 0..MAX_FIELDS {
        let window = source.first_of(&rest, SEARCH)?;
        let field_at = |offset: usize| {
            let (length, text) = (read_le(&window, offset..offset + 4), window.get(offset + 4..)?);
            let start = rest.start + offset as u64 + 4;
            let key =
                &text[..text.iter().take(LONGEST_KEY.min(length as usize)).position(|&byte| byte == b'=')?];
            let is_key = !key.is_empty() && key.iter().all(|byte| (b' '..=b'}').contains(byte));
            (is_key && start + length <= rest.end)
                .then(|| (key, start + key.len() as u64 + 1..start + length))
        };
        let Some((key, value)) = (0..window.len()).find_map(field_at) else { break };
        if key.eq_ignore_ascii_case(b"METADATA_BLOCK_PICTURE") {
            tag.add_picture(PicturePlace::Base64Block(value.clone()));
        } else if value.end - value.start <= LARGEST_VALUE as u64 {
            tag.add(key, &source.first_of(&value, LARGEST_VALUE)?);
        }
        rest.start = value.end;
    }
    Ok(())
}

/// Returns where index 1 of each audio track lies (RFC 9639, 8.7). The last track only marks the end.
fn track_starts(block: &[u8], rate: u32) -> Vec<Ticks> {
    let (mut starts, mut at) = (Vec::new(), 396);
    for _ in 1..read_be(block, 395..396) {
        let Some(track) = block.get(at..).filter(|track| track.len() >= 36 && rate > 0) else { break };
        let indices = track[36..].as_chunks::<12>().0.iter().take(track[35].into());
        let first = indices.clone().find(|index| index[8] == 1).map_or(0, |index| read_be(index, 0..8));
        if track[21] & 0x80 == 0 {
            starts.push(Ticks::from_frames(read_be(track, 0..8).wrapping_add(first) as i64, rate));
        }
        at += 36 + 12 * indices.len();
    }
    starts
}

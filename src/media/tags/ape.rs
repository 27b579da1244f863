//! Reads APE tags. The first version has text in any code page, and no header.

use std::ops::Range;

use super::Tag;
use super::fields::{LARGEST_VALUE, MAX_FIELDS};
use super::picture::PicturePlace;
use crate::media::container::read_le;
use crate::media::{ByteSource, Result};

const MAGIC: &[u8] = b"APETAGEX";
const HEADER: u64 = 32;
const LONGEST_KEY: usize = 255;

/// Each item has its value's length, flags, a key that ends in a zero, and the value.
pub fn read(source: &dyn ByteSource, place: &Range<u64>, tag: &mut Tag) -> Result<()> {
    let mut at = place.start + if source.bytes(place.start, MAGIC.len())? == MAGIC { HEADER } else { 0 };
    for _ in 0..MAX_FIELDS {
        let item = source.first_of(&(at..place.end), 8 + LONGEST_KEY + 1)?;
        let key = item.get(8..).and_then(|rest| Some(&rest[..memchr::memchr(0, rest)?]));
        let Some(key) = key.filter(|_| !item.starts_with(MAGIC)) else { break };
        let (start, length) = (at + 9 + key.len() as u64, read_le(&item, 0..4));
        if key.is_empty() || start + length > place.end || read_le(&item, 4..8) > 7 {
            // The item before had a wrong length, or this one has.
            at += 1;
            continue;
        }
        at = start + length;
        let is_text = read_le(&item, 4..8) & 6 == 0;
        if is_text && length <= LARGEST_VALUE as u64 {
            tag.add(key, &source.bytes(start, length as usize)?);
        } else if key.eq_ignore_ascii_case(b"Cover Art (Front)") {
            tag.add_picture(PicturePlace::Named(start..at));
        }
    }
    Ok(())
}

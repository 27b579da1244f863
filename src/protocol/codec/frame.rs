//! A frame is a 32-bit little-endian length, and then that many bytes of postcard.

use serde::Serialize;

pub const HEADER: usize = 4;

pub fn append(message: &impl Serialize, out: &mut Vec<u8>) -> postcard::Result<()> {
    let start = out.len() + HEADER;
    out.resize(start, 0);
    postcard::to_io(message, &mut *out)?;
    let length = (out.len() - start) as u32;
    out[start - HEADER..start].copy_from_slice(&length.to_le_bytes());
    Ok(())
}

/// Returns the length of the first frame's content, once its header is there.
pub fn length(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.first_chunk()?) as usize)
}

/// Returns the first frame's content and the bytes that follow it, once the frame is whole.
pub fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.get(HEADER..)?.split_at_checked(length(bytes)?)
}

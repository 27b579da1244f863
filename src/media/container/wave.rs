//! Reads WAV, RF64 and AIFF. Only the format and the samples are looked at, and sizes are not trusted.

use std::ops::Range;

use super::framing::id3_length;
use super::pcm::{Coding, Endian, PcmFormat};
use super::{Part, mpeg, read_be, read_le};
use crate::media::{ByteSource, Damage, Error, Result, bitstream};

/// Chunks after samples of a wrong size are looked for this far from the end, and by these names.
const TRAILER_SEARCH: u64 = 1 << 20;
const TRAILING_CHUNKS: [&[u8]; 12] = [
    b"LIST", b"id3 ", b"ID3 ", b"cue ", b"smpl", b"bext", b"iXML", b"_PMX", b"NAME", b"AUTH", b"ANNO",
    b"COMT",
];

/// A function of this type reads a size in the container's byte order.
pub type Number = fn(&[u8], Range<usize>) -> u64;

struct Chunks {
    format: Vec<u8>,
    data: Range<u64>,
    truncated: bool,
    /// If no chunk follows the data, the samples may go on up to this offset.
    limit: u64,
}

impl Chunks {
    fn part(self, source: &dyn ByteSource, format: PcmFormat) -> Result<Part> {
        format.part(format.extended(source, self.data, self.limit)?, self.truncated)
    }
}

fn is_name(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| (b' '..=b'~').contains(byte))
}

/// Returns where the first chunk or tag after the samples begins. That should be the end of `data`. If none begins
/// there, the size is wrong, and the chunks are found from the end of the file.
pub fn after_samples(source: &dyn ByteSource, data: &Range<u64>, end: u64, number: Number) -> Result<u64> {
    let next = source.first_of(&(data.end..end), 11)?;
    let is_chunk = |header: &[u8]| is_name(&header[..4]) && number(header, 4..8) < source.length();
    if next.windows(8).take(2).any(is_chunk)
        || id3_length(&next).is_some()
        || (data.end..data.end + 2).contains(&end)
    {
        return Ok(data.end);
    }
    trailing_chunks(source, data.start..end, number)
}

/// Returns the offset of the first of the chunks and tags that these bytes end with.
fn trailing_chunks(source: &dyn ByteSource, Range { start, end }: Range<u64>, number: Number) -> Result<u64> {
    let from = end.saturating_sub(TRAILER_SEARCH).max(start);
    let tail = source.first_of(&(from..end), usize::MAX)?;
    let mut borders = vec![tail.len() as u64];
    for at in (0..tail.len().saturating_sub(8)).rev() {
        let bytes = &tail[at..];
        let chunk_length = || TRAILING_CHUNKS.contains(&&bytes[..4]).then(|| 8 + number(bytes, 4..8));
        let Some(length) = id3_length(bytes).or_else(chunk_length) else { continue };
        // A chunk may be padded to an even length, and may hold a tag that ends where it does.
        if borders.iter().rev().take(2).any(|border| (length..length + 2).contains(&(border - at as u64))) {
            borders.push(at as u64);
        }
    }
    Ok(from + borders[borders.len() - 1])
}

fn chunks(source: &dyn ByteSource, body: Range<u64>, names: [&[u8]; 2], number: Number) -> Result<Chunks> {
    let (mut at, mut format, mut data, mut long_size) = (body.start + 12, None, None, None);
    let mut truncated = false;
    let outer_end = body.start + 8 + number(&source.bytes(body.start, 8)?, 4..8);
    for _ in 0..1024 {
        let header = source.bytes(at, 8)?;
        let (name, mut size, start) = (header.get(..4).unwrap_or_default(), number(&header, 4..8), at + 8);
        if header.len() < 8 || (format.is_some() && data.is_some()) {
            break;
        } else if name == names[0] {
            format = Some(source.bytes(start, size.min(64) as usize)?);
        } else if name == b"ds64" {
            long_size = Some(read_le(&source.bytes(start, 16)?, 8..16));
        } else if name == names[1] {
            let wide = long_size.filter(|_| size == u64::from(u32::MAX));
            size = wide.unwrap_or(size);
            // A writer that cannot seek back leaves zero, or a number near 2^31 or 2^32.
            let near = |limit: u64| (limit - (1 << 24)..=limit + 64).contains(&size);
            let fits = start.saturating_add(size) <= source.length();
            let unknown =
                size == 0 || size == u64::from(u32::MAX) || (!fits && (near(1 << 31) || near(1 << 32)));
            let empty = size == 0 && matches!(&source.bytes(start, 4)?[..], b"LIST" | b"id3 " | b"ID3 ");
            // Some writers count the headers too. And the outer size is a second opinion.
            let is_miscounted = size <= source.length() || outer_end == body.end;
            truncated = !fits && !unknown && !is_miscounted;
            if (unknown && !empty) || !fits {
                size = trailing_chunks(source, start..body.end, number)?.saturating_sub(start);
            }
            data = Some(start..start + size);
        } else if start + size > source.length() || !is_name(name) {
            // This chunk or the one before has a wrong size, so the next one is found by its name.
            let (from, wanted) = (body.start + 12, names[usize::from(format.is_some())]);
            let Some(offset) = memchr::memmem::find(&source.bytes(from, 4 << 20)?, wanted) else { break };
            at = from + offset as u64;
            continue;
        }
        at = start + size + size % 2;
    }
    let (format, data) = format.zip(data).ok_or(Damage::Header)?;
    let limit = after_samples(source, &data, body.end, number)?;
    let data = data.start..data.end.min(limit);
    Ok(Chunks { format, data, truncated, limit })
}

/// Returns the format tag in a WAV's `fmt ` chunk, and the mask of its speakers.
fn tag_and_mask(format: &[u8]) -> (u64, u64) {
    let extensible = read_le(format, 0..2) == 0xfffe;
    if extensible { (read_le(format, 24..26), read_le(format, 20..24)) } else { (read_le(format, 0..2), 0) }
}

/// Returns how the samples are written, by a WAV's `fmt ` chunk.
pub fn samples(format: &[u8]) -> Result<PcmFormat> {
    let (tag, mask) = tag_and_mask(format);
    let (channels, bits) = (read_le(format, 2..4), read_le(format, 14..16).div_ceil(8));
    let stated_width = read_le(format, 12..14).checked_div(channels);
    let width = stated_width.filter(|&width| width >= bits && width <= 8).unwrap_or(bits);
    let coding = match (tag, width) {
        (1, 1) => Some(Coding::UNSIGNED),
        (1, _) => Coding::signed(width, Endian::Little),
        (3, _) => Coding::float(width, Endian::Little),
        (6, 1) => Some(Coding::A_LAW),
        (7, 1) => Some(Coding::MU_LAW),
        _ => None,
    };
    let refusal = || Error::Unsupported(format!("WAV with compressed audio (format {tag:#x})").into());
    Ok(PcmFormat { coding: coding.ok_or_else(refusal)?, rate: read_le(format, 4..8) as u32, channels, mask })
}

pub fn wav(source: &dyn ByteSource, body: Range<u64>) -> Result<Vec<Part>> {
    let chunks = chunks(source, body, [b"fmt ", b"data"], read_le)?;
    if matches!(tag_and_mask(&chunks.format), (0x50 | 0x55, _)) {
        return mpeg::parts(source, chunks.data.start..chunks.limit);
    }
    let format = samples(&chunks.format)?;
    // Every container is watched for bitstreams as it plays. A WAV is refused now, since ffmpeg can decode those in it.
    let has_16_bits = format.frame_bytes() == 2 * format.channels;
    if has_16_bits && bitstream::is_in_bytes(&source.bytes(chunks.data.start, 16 << 10)?) {
        return Err(Error::unsupported("DTS or Dolby Digital in WAV"));
    }
    Ok(vec![chunks.part(source, format)?])
}

/// Returns how a WAV file's samples are written, and where they lie. A file that breaks off is refused.
pub fn whole_samples(source: &dyn ByteSource) -> Result<(PcmFormat, Range<u64>)> {
    let chunks = chunks(source, 0..source.length(), [b"fmt ", b"data"], read_le)?;
    if chunks.truncated || chunks.data.is_empty() {
        return Err(Error::Truncated);
    }
    let format = samples(&chunks.format).map_err(|_| Error::Undecodable("a compressed WAV file"))?;
    Ok((format, chunks.data))
}

pub fn aiff(source: &dyn ByteSource, body: Range<u64>) -> Result<Part> {
    let compressed = source.bytes(body.start + 8, 4)? == b"AIFC";
    let mut chunks = chunks(source, body, [b"COMM", b"SSND"], read_be)?;
    let Chunks { format, data, .. } = &mut chunks;
    let compression = format.get(18..22).filter(|_| compressed).unwrap_or(b"NONE");
    let coding = match (compression, read_be(format, 6..8).div_ceil(8)) {
        (b"NONE" | b"twos", width) | (b"in24", width @ 3) | (b"in32", width @ 4) => {
            Coding::signed(width, Endian::Big)
        }
        (b"sowt", width) => Coding::signed(width, Endian::Little),
        (b"raw ", 1) => Some(Coding::UNSIGNED),
        (b"fl32" | b"FL32", _) => Coding::float(4, Endian::Big),
        (b"fl64" | b"FL64", _) => Coding::float(8, Endian::Big),
        (b"alaw" | b"ALAW", _) => Some(Coding::A_LAW),
        (b"ulaw" | b"ULAW", _) => Some(Coding::MU_LAW),
        _ => None,
    };
    let coding = coding.ok_or(Error::unsupported("AIFF with compressed audio"))?;
    // The rate is an 80-bit floating-point number.
    let rate = read_be(format, 10..18) as f64 * 2f64.powi(read_be(format, 8..10) as i32 - 16383 - 63);
    let (channels, frames) = (read_be(format, 0..2), read_be(format, 2..6));
    let format = PcmFormat { coding, rate: rate.round() as u32, channels, mask: 0 };
    data.start += 8 + read_be(&source.bytes(data.start, 4)?, 0..4);
    if frames > 0 {
        data.end = data.end.min(data.start + frames * format.frame_bytes());
    }
    chunks.part(source, format)
}

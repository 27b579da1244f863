//! Parses the frame headers of MPEG audio and ADTS, and walks over the frames in spite of tags and junk.

use std::ops::Range;

use super::{read_base128, read_be};
use crate::media::{ByteSource, Result};
use crate::passage::Frames;

const MPEG1_LAYER2_KBITS: [u64; 15] = [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const MPEG1_LAYER3_KBITS: [u64; 15] = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_KBITS: [u64; 15] = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
pub const AAC_RATES: [u32; 13] =
    [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/// This many like frames in a row are no accident.
pub const RUN: usize = 4;
const TAGS: [&[u8]; 3] = [b"TAG", b"ID3", b"APE"];
const WINDOW: usize = 32 << 10;

/// The format stays the same from frame to frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    /// The layer is MPEG's, or 0 for ADTS.
    pub layer: u64,
    pub rate: u32,
    pub channels: u64,
    pub frames: Frames,
    /// The profile is AAC's object type less one, so 1 is AAC-LC.
    pub profile: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub format: Format,
    pub length: u64,
    /// The decoder does not take this many of the frame's first bytes.
    pub prefix: usize,
    /// The rate is 0 for ADTS, which does not state one.
    pub bytes_a_second: u64,
}

impl Header {
    pub fn is_adts(&self) -> bool {
        self.format.layer == 0
    }

    pub fn parse(bytes: &[u8]) -> Option<Header> {
        let word = read_be(bytes.get(..7)?, 0..7);
        let bits = |from: u32, count: u32| word >> (56 - from - count) & ((1 << count) - 1);
        let (version, layer) = (bits(11, 2), 4 - bits(13, 2));
        if bits(0, 12) == 0xfff && layer == 4 {
            let (rate, prefix) =
                (*AAC_RATES.get(bits(18, 4) as usize)?, if bits(15, 1) == 1 { 7 } else { 9 });
            let format = Format { layer: 0, rate, channels: bits(23, 3), frames: 1024, profile: bits(16, 2) };
            return (bits(30, 13) > prefix as u64).then_some(Header {
                format,
                length: bits(30, 13),
                prefix,
                bytes_a_second: 0,
            });
        }
        // Layer I is left out: nobody has such files, and quiet PCM looks like it.
        if bits(0, 11) != 0x7ff || version == 1 || !matches!(layer, 2 | 3) {
            return None;
        }
        let rate = [44100, 48000, 32000].get(bits(20, 2) as usize)? >> [2, 0, 1, 0][version as usize];
        let (table, frames) = match (version, layer) {
            (3, 2) => (&MPEG1_LAYER2_KBITS, 1152),
            (3, _) => (&MPEG1_LAYER3_KBITS, 1152),
            (_, 2) => (&MPEG2_KBITS, 1152),
            _ => (&MPEG2_KBITS, 576),
        };
        let kbits = *table.get(bits(16, 4) as usize).filter(|&&kbits| kbits > 0)?;
        let format =
            Format { layer, rate, channels: if bits(24, 2) == 3 { 1 } else { 2 }, frames, profile: 0 };
        Some(Header {
            format,
            length: frames as u64 * kbits * 125 / u64::from(rate) + bits(22, 1),
            prefix: 0,
            bytes_a_second: kbits * 125,
        })
    }
}

/// Returns whether these bytes are an MP3 header whose bit rate is left open.
pub fn is_free_format(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, second, third, ..] if second & 0xe6 == 0xe2 && *third < 0x0c)
}

/// Returns the whole length of the ID3v2 tag that starts with these bytes.
pub fn id3_length(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', _, _, flags, size @ ..] = bytes.first_chunk::<10>()? else { return None };
    Some(read_base128(size) + if flags & 0x10 == 0 { 10 } else { 20 })
}

pub struct Walker {
    pub rest: Range<u64>,
    /// Bytes that were neither frames nor tags have been passed over.
    pub lost_sync: bool,
    /// The last frame was cut short.
    pub cut: bool,
    format: Option<Format>,
    window: Vec<u8>,
    window_at: u64,
}

impl Walker {
    pub fn new(rest: Range<u64>) -> Walker {
        Walker { rest, lost_sync: false, cut: false, format: None, window: Vec::new(), window_at: 0 }
    }

    /// Returns up to `count` bytes from `at`.
    pub fn bytes(&mut self, source: &dyn ByteSource, at: u64, count: usize) -> Result<&[u8]> {
        let count = self.rest.end.saturating_sub(at).min(count as u64) as usize;
        if at < self.window_at || at + count as u64 > self.window_at + self.window.len() as u64 {
            // The window is small at first, since most files are opened only to see what they are.
            let size = (4 * self.window.len()).clamp(4096, WINDOW);
            self.window = source.bytes(at, size.max(count))?;
            self.window_at = at;
        }
        let rest = &self.window[(at - self.window_at) as usize..];
        Ok(&rest[..count.min(rest.len())])
    }

    fn header(&mut self, source: &dyn ByteSource, at: u64) -> Result<Option<Header>> {
        Ok(Header::parse(self.bytes(source, at, 7)?))
    }

    /// Returns the first place in `within` where a run of like frames starts.
    pub fn find(&mut self, source: &dyn ByteSource, within: Range<u64>) -> Result<Option<(u64, Header)>> {
        'places: for at in within.start..within.end.min(self.rest.end) {
            let Some(first) = self.header(source, at)? else { continue };
            let mut next = at + first.length;
            for seen in 1..RUN {
                match self.header(source, next)? {
                    Some(header) if header.format == first.format => next += header.length,
                    // A very short file has fewer frames before its end.
                    _ if next == self.rest.end || (seen > 1 && next + 7 > self.rest.end) => break,
                    _ => continue 'places,
                }
            }
            return Ok(Some((at, first)));
        }
        Ok(None)
    }

    /// Returns whether junk starts where the next frame should. If so, the damage began in the last frame.
    pub fn faces_damage(&mut self, source: &dyn ByteSource) -> Result<bool> {
        let at = self.rest.start;
        let is_tag = TAGS.contains(&self.bytes(source, at, 3)?);
        // Some encoders leave a few bytes between frames.
        let near = at..at + 24;
        Ok(!is_tag
            && self.header(source, at)?.is_none()
            && self.find(source, near.clone())?.is_none()
            && self.find(source, near.end..at + (1 << 20))?.is_some())
    }

    /// Returns the offset and the header of the next whole frame.
    pub fn next(&mut self, source: &dyn ByteSource) -> Result<Option<(u64, Header)>> {
        let mut at = self.rest.start;
        let found = match self.header(source, at)? {
            Some(header) if Some(header.format) == self.format => Some((at, header)),
            _ => {
                let tagged = TAGS.contains(&self.bytes(source, at, 3)?);
                at += id3_length(self.bytes(source, at, 10)?).unwrap_or(0);
                let found = self.find(source, at..self.rest.end)?;
                self.lost_sync |= !tagged && found.is_some_and(|(start, _)| start > at);
                found
            }
        };
        self.cut |= found.is_some_and(|(at, header)| at + header.length > self.rest.end);
        let found = found.filter(|_| !self.cut);
        self.rest.start = found.map_or(self.rest.end, |(at, header)| at + header.length);
        self.format = found.map(|(_, header)| header.format);
        Ok(found)
    }
}

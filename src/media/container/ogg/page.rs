//! Reads and writes Ogg's pages.

use std::ops::Range;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::media::container::read_le;
use crate::media::{ByteSource, Result};

const HEADER: usize = 27;
pub const MAX_PAGE: usize = HEADER + 255 + 255 * 255;

fn checksum(page: &[u8]) -> u32 {
    let mut checksum = Crc32::new(0);
    checksum.process_buf_bytes(page);
    checksum.crc()
}

pub struct Page {
    pub at: u64,
    /// The page begins with the rest of a packet.
    pub continues: bool,
    pub first: bool,
    pub last: bool,
    /// The page's last whole packet ends at this position, which is −1 if there is no such packet.
    pub granule: i64,
    pub serial: u64,
    pub sequence: u64,
    /// The body's segments have these lengths. A segment shorter than 255 bytes ends a packet.
    pub lacing: Vec<u8>,
}

impl Page {
    pub fn read(source: &dyn ByteSource, at: u64) -> Result<Option<Page>> {
        Ok(Page::parse(&source.bytes(at, HEADER + 255)?, at))
    }

    /// Returns `None` unless the bytes begin with a whole header.
    pub fn parse(bytes: &[u8], at: u64) -> Option<Page> {
        let lacing = bytes.get(HEADER..HEADER + read_le(bytes, 26..27) as usize);
        lacing.filter(|_| bytes.starts_with(b"OggS\0")).map(|lacing| Page {
            at,
            continues: bytes[5] & 1 != 0,
            first: bytes[5] & 2 != 0,
            last: bytes[5] & 4 != 0,
            granule: read_le(bytes, 6..14) as i64,
            serial: read_le(bytes, 14..18),
            sequence: read_le(bytes, 18..22),
            lacing: lacing.to_vec(),
        })
    }

    /// Returns the first page that starts at or after `from`.
    pub fn find(source: &dyn ByteSource, mut from: u64, end: u64) -> Result<Option<Page>> {
        while from < end {
            let window = source.bytes(from, 8192)?;
            match memchr::memmem::find(&window, b"OggS\0") {
                Some(offset) => return Page::read(source, from + offset as u64),
                None => from += 8188,
            }
        }
        Ok(None)
    }

    pub fn is_sound(&self, source: &dyn ByteSource) -> Result<bool> {
        Ok(Page::checks_out(source.bytes(self.at, (self.body().end - self.at) as usize)?))
    }

    /// Returns whether these bytes of a page have the checksum that they state.
    pub fn checks_out(mut bytes: Vec<u8>) -> bool {
        let stated = read_le(&bytes, 22..26) as u32;
        bytes.iter_mut().skip(22).take(4).for_each(|byte| *byte = 0);
        checksum(&bytes) == stated
    }

    pub fn body(&self) -> Range<u64> {
        let start = self.at + (HEADER + self.lacing.len()) as u64;
        start..start + self.lacing.iter().map(|&length| u64::from(length)).sum::<u64>()
    }
}

/// Writes the checksum into a page that was made or changed.
pub fn seal(page: &mut [u8]) {
    page[22..26].fill(0);
    let sum = checksum(page);
    page[22..26].copy_from_slice(&sum.to_le_bytes());
}

/// Appends pages that hold one header packet.
pub fn paginate(packet: &[u8], serial: u64, sequence: &mut u32, out: &mut Vec<u8>) {
    let mut lacing = vec![255; packet.len() / 255];
    lacing.push((packet.len() % 255) as u8);
    for (index, lacing) in lacing.chunks(255).enumerate() {
        let (start, body) = (out.len(), &packet[index * 255 * 255..]);
        out.extend(b"OggS\0".iter().chain(&[u8::from(index > 0)]).chain(&[0; 8]));
        out.extend([(serial as u32).to_le_bytes(), sequence.to_le_bytes(), [0; 4]].as_flattened());
        out.push(lacing.len() as u8);
        out.extend(lacing.iter().chain(body.iter().take(255 * 255)));
        seal(&mut out[start..]);
        *sequence += 1;
    }
}

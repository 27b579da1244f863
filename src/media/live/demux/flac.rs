//! Reads a FLAC file that is played while it is written (RFC 9639). A frame states no length: it ends where its
//! checksum comes out right and another frame begins.

use symphonia::core::checksum::Crc16Ansi;
use symphonia::core::io::Monitor;

use crate::fetch_protocol::{Coding, Format, Item};
use crate::media::container::flac::frame::{Header, LONGEST_HEADER, STREAM_INFO, StreamInfo};
use crate::media::container::read_be;
use crate::media::{Damage, Result};
use crate::passage::Ticks;

const MAGIC: &[u8] = b"fLaC";
/// A metadata block begins with this many bytes for its kind and size.
const BLOCK_HEADER: usize = 4;
const LONGEST_FRAME: usize = 1 << 20;

#[derive(Default)]
pub struct Reader {
    /// The rate is known once the stream info has been read.
    rate: Option<u32>,
    /// The frame at hand has been searched for its end up to this offset, and has this checksum so far.
    search: Option<(usize, Crc16Ansi)>,
}

impl Reader {
    /// Takes the next block or frame, and returns its length. Returns `None` until more bytes have come.
    pub fn take(&mut self, bytes: &[u8], is_last: bool, out: &mut Vec<Item>) -> Result<Option<usize>> {
        if bytes.is_empty() || (bytes.len() < LONGEST_HEADER && !is_last) {
            return Ok(None);
        }
        if bytes.starts_with(MAGIC) {
            return self.take_stream_info(bytes, out);
        }
        let Some(header) = Header::parse(bytes) else {
            return Ok(Some(BLOCK_HEADER + read_be(bytes, 1..4) as usize));
        };
        let Some(length) = self.frame_length(bytes, is_last) else {
            return if bytes.len() > LONGEST_FRAME { Err(Damage::Frame.into()) } else { Ok(None) };
        };
        let duration = Ticks::from_frames(header.block, self.rate.ok_or(Damage::Header)?);
        out.push(Item::Packet { duration, data: bytes[..length].into() });
        Ok(Some(length))
    }

    fn take_stream_info(&mut self, bytes: &[u8], out: &mut Vec<Item>) -> Result<Option<usize>> {
        let start = MAGIC.len() + BLOCK_HEADER;
        let Some(info) = bytes.get(start..).and_then(StreamInfo::parse) else { return Ok(None) };
        let info = info.permissive().with_length(0);
        let rate = Some(info.rate()).filter(|&rate| rate > 0).ok_or(Damage::NoRate)?;
        self.rate = Some(rate);
        let header = Some(info.0.into());
        out.push(Item::Format(Format { coding: Coding::Flac, rate, channels: info.channels(), header }));
        Ok(Some(start + STREAM_INFO))
    }

    fn frame_length(&mut self, bytes: &[u8], is_last: bool) -> Option<usize> {
        let (at, checksum) = self.search.get_or_insert_with(|| (0, Crc16Ansi::new(0)));
        let end = if is_last { bytes.len() } else { bytes.len() - LONGEST_HEADER };
        while *at < end {
            checksum.process_byte(bytes[*at]);
            *at += 1;
            let next = &bytes[*at..];
            if checksum.crc() == 0
                && (next.is_empty() || next.starts_with(MAGIC) || Header::parse(next).is_some())
            {
                return self.search.take().map(|(length, _)| length);
            }
        }
        None
    }
}

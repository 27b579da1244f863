//! Parses a FLAC frame's header (RFC 9639, 9.1), and makes the stream info that the frames imply.

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

use crate::media::container::read_be;
use crate::passage::Frames;

pub const LONGEST_HEADER: usize = 16;
pub const STREAM_INFO: usize = 34;
const RATES: [u32; 12] = [0, 88200, 176_400, 192_000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000];
const BITS: [u64; 8] = [0, 8, 12, 0, 16, 20, 24, 32];

pub fn is_sync(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, 0xf8 | 0xf9, ..])
}

/// Returns the lengths at which these bytes could be whole frames, which have the checksum 0.
pub fn whole_lengths(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut checksum = Crc16Ansi::new(0);
    (1..).zip(bytes).filter_map(move |(length, &byte)| {
        checksum.process_byte(byte);
        (checksum.crc() == 0).then_some(length)
    })
}

/// The format stays the same from frame to frame. A rate or a width of 0 leaves that value to the stream info.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    variable_blocks: bool,
    rate: u32,
    channels: u64,
    bits: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub format: Format,
    pub block: Frames,
    number: Frames,
    /// `number` counts samples, and not frames.
    counts_samples: bool,
    /// One channel is coded as the difference of the two.
    pub decorrelated: bool,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Header> {
        let &[_, second, sizes, layout, lead] = bytes.first_chunk().filter(|_| is_sync(bytes))?;
        // The number is coded as UTF-8 codes a character.
        let more = match lead.leading_ones() {
            0 => 0,
            ones @ 2..=7 => ones as usize - 1,
            _ => return None,
        };
        let first_bits = Frames::from(lead & (0x7f >> lead.leading_ones()));
        let number =
            bytes.get(5..5 + more)?.iter().fold(first_bits, |sum, byte| sum << 6 | Frames::from(byte & 0x3f));
        let mut at = 5 + more;
        let mut field = |width: usize| {
            at += width;
            read_be(bytes, at - width..at) as u32
        };
        let block = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ 6..=7 => field(usize::from(code) - 5) + 1,
            code => 1 << code,
        };
        let rate = match sizes & 0xf {
            12 => field(1) * 1000,
            13 => field(2),
            14 => field(2) * 10,
            code => *RATES.get(usize::from(code))?,
        };
        let channels = match layout >> 4 {
            code @ 0..=7 => u64::from(code) + 1,
            8..=10 => 2,
            _ => return None,
        };
        let mut checksum = Crc8Ccitt::new(0);
        checksum.process_buf_bytes(bytes.get(..=at)?);
        let format = Format {
            variable_blocks: second & 1 == 1,
            rate,
            channels,
            bits: BITS[usize::from(layout >> 1 & 7)],
        };
        let header = Header {
            format,
            block: block.into(),
            number,
            counts_samples: format.variable_blocks,
            decorrelated: layout >> 4 >= 8,
        };
        (checksum.crc() == 0 && layout & 1 == 0).then_some(header)
    }

    /// Returns the position of the frame's first sample, in a stream that begins with `first`.
    pub fn position(&self, first: &Header) -> Frames {
        if first.counts_samples { self.number } else { self.number * first.block }
    }

    pub fn end(&self, first: &Header) -> Frames {
        self.position(first) + self.block
    }

    pub fn follows(&self, previous: &Header) -> bool {
        let step = self.number - previous.number;
        self.format == previous.format
            && (step == previous.block || step == 1 && !self.format.variable_blocks)
    }

    /// Returns whether the step from `previous` shows the [old style](super::old_style), which one header alone cannot.
    pub fn follows_in_old_style(&self, previous: &Header) -> bool {
        !self.format.variable_blocks && self.number - previous.number > 1
    }

    pub fn numbered(self, in_old_style: bool) -> Header {
        Header { counts_samples: self.format.variable_blocks || in_old_style, ..self }
    }

    pub fn is_old_style(&self) -> bool {
        self.counts_samples && !self.format.variable_blocks
    }
}

#[derive(Clone, Copy)]
pub struct StreamInfo(pub [u8; STREAM_INFO]);

impl StreamInfo {
    pub fn parse(bytes: &[u8]) -> Option<StreamInfo> {
        bytes.first_chunk().copied().map(StreamInfo)
    }

    /// The rate, the channels, the width and the length share 64 bits.
    fn field(&self, shift: u32, width: u32) -> u64 {
        read_be(&self.0, 10..18) >> shift & ((1 << width) - 1)
    }

    fn set_field(&mut self, shift: u32, width: u32, value: u64) {
        let mask = ((1 << width) - 1) << shift;
        let word = read_be(&self.0, 10..18) & !mask | value << shift & mask;
        self.0[10..18].copy_from_slice(&word.to_be_bytes());
    }

    /// Returns the number of frames, or 0 if it is unknown.
    pub fn length(&self) -> Frames {
        self.field(0, 36) as Frames
    }

    /// Returns the size of the largest frame, or 0 if it is unknown.
    pub fn largest_frame(&self) -> u64 {
        read_be(&self.0, 7..10)
    }

    pub fn rate(&self) -> u32 {
        self.field(44, 20) as u32
    }

    pub fn channels(&self) -> u64 {
        self.field(41, 3) + 1
    }

    pub fn bits(&self) -> u32 {
        self.field(36, 5) as u32 + 1
    }

    pub fn with_length(mut self, length: Frames) -> StreamInfo {
        self.set_field(0, 36, length as u64);
        self
    }

    /// Sets limits that let any frame through.
    pub fn permissive(self) -> StreamInfo {
        self.with_blocks(16, u16::MAX)
    }

    pub fn with_blocks(mut self, smallest: u16, largest: u16) -> StreamInfo {
        self.0[..4].copy_from_slice([smallest, largest].map(u16::to_be_bytes).as_flattened());
        self.0[4..10].fill(0);
        self
    }

    /// Corrects the stream info by what the first frame says.
    pub fn fitted_to(mut self, first: &Header) -> StreamInfo {
        let Format { variable_blocks, rate, channels, bits } = first.format;
        if rate > 0 {
            self.set_field(44, 20, rate.into());
        }
        self.set_field(41, 3, channels - 1);
        if bits > 0 {
            self.set_field(36, 5, bits - 1);
        }
        let block = first.block.clamp(16, u16::MAX.into()) as u16;
        if variable_blocks { self.permissive() } else { self.with_blocks(block, block) }
    }
}

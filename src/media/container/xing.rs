//! Parses the Xing header and LAME's extension of it, which lie in a first MP3 frame that holds no sound.

use super::framing::Format;
use super::read_be;
use crate::passage::Frames;

/// The header and its extension fit in this many of the frame's bytes.
pub const LENGTH: usize = 192;

/// A count of 0 is unknown.
#[derive(Clone, Copy, Default)]
pub struct Xing {
    pub packets: Frames,
    pub bytes: u64,
    /// The table says how far into the bytes each hundredth of the time begins, in 256ths.
    pub table: Option<[u8; 100]>,
    /// The encoder added this delay and this padding.
    pub trim: Option<(Frames, Frames)>,
    pub constant_rate: bool,
    /// LAME's checksum, if there is one, shows whether the header is as the encoder wrote it.
    pub untouched: Option<bool>,
    /// The encoder may have measured the track's ReplayGain.
    pub gain_db: Option<f32>,
}

impl Xing {
    pub fn parse(frame: &[u8], format: Format) -> Option<Xing> {
        let side_info = match (format.layer, format.frames, format.channels) {
            (3, 1152, 2) => 32,
            (3, 576, 1) => 9,
            (3, ..) => 17,
            _ => return None,
        };
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(Xing::default());
        }
        let tag =
            frame.get(4 + side_info..).filter(|tag| tag.starts_with(b"Xing") || tag.starts_with(b"Info"))?;
        let (flags, mut at) = (read_be(tag, 4..8), 8);
        let table_at = at + 4 * (flags & 3).count_ones() as usize;
        let mut field = |flag: u64, width: usize| {
            let width = if flags & flag == 0 { 0 } else { width };
            at += width;
            read_be(tag, at - width..at)
        };
        let (packets, bytes, ..) = (field(1, 4) as Frames, field(2, 4), field(4, 100), field(8, 4));
        let table = tag.get(table_at..).and_then(<[u8]>::first_chunk).filter(|_| flags & 4 != 0).copied();
        let extension = tag.get(at..).unwrap_or_default();
        let mut xing = Xing { packets, bytes, table, constant_rate: tag[0] == b'I', ..Xing::default() };
        if matches!(extension.get(..4), Some(b"LAME" | b"Lavf" | b"Lavc" | b"L3.9")) {
            let both = read_be(extension, 21..24) as Frames;
            xing.trim = Some((both >> 12, both & 0xfff));
            // The checksum covers all bytes before it. ffmpeg takes those to be 190 even where they are fewer.
            let (stated, covered) = (read_be(extension, 34..36), frame.len() - extension.len() + 34);
            let mut blanked = frame[..covered.min(frame.len())].to_vec();
            let is_right = checksum(&blanked) == stated;
            blanked.resize(190, 0);
            xing.untouched = Some(is_right || checksum(&blanked) == stated);
            xing.gain_db = track_gain(extension);
        }
        Some(xing)
    }

    /// Estimates the share of the bytes that comes before this share of the time.
    pub fn share_before(&self, time: f64) -> f64 {
        let Some(table) = self.table.filter(|table| table.is_sorted() && table[99] > 0) else { return time };
        let point = |index: usize| table.get(index).map_or(1.0, |&share| f64::from(share) / 256.0);
        let (index, rest) = ((100.0 * time) as usize, (100.0 * time).fract());
        point(index) + rest * (point(index + 1) - point(index))
    }
}

fn checksum(bytes: &[u8]) -> u64 {
    let shift = |sum: u64, _: u8| if sum & 1 == 1 { sum >> 1 ^ 0xa001 } else { sum >> 1 };
    bytes.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u64::from(byte), shift))
}

/// Reads LAME's gain. Three bits say that it is the track's, three who set it, one is the sign, and nine count tenths.
fn track_gain(extension: &[u8]) -> Option<f32> {
    let field = read_be(extension, 15..17);
    // Before 3.95, LAME aimed at another level.
    let is_recent = matches!(extension.strip_prefix(b"LAME3.")?, [b'9', b'5'..=b'9', ..] | [b'1', ..]);
    let is_usable = is_recent && field >> 13 == 1 && field >> 10 & 7 != 0;
    let size = (field & 0x1ff) as f32 / 10.0;
    is_usable.then_some(if field & 0x200 == 0 { size } else { -size })
}

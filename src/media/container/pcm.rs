//! WAV, RF64 and AIFF. Only the format and the samples are looked at, and sizes are not trusted.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::audio::{Channels, Position};
use symphonia::core::codecs::audio::well_known as id;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::packet::Packet;

use super::{Packets, Part, big, little, mpeg};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

const PACKET_FRAMES: Frames = 2048;

/// Surround formats that pose as 16-bit samples for a receiver to decode; as samples they are noise.
/// These are the sync words of 14-bit DTS, 16-bit DTS and IEC 61937.
fn is_bitstream(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0xff, 0x1f, 0, 0xe8, 0xf0..=0xff, 7]
            | [0xfe, 0x7f, 1, 0x80, _, 0xfc]
            | [0, 0, 0x72, 0xf8, 0x1f, 0x4e]
    )
}

struct Chunks {
    format: Vec<u8>,
    data: Range<u64>,
    truncated: bool,
}

fn chunks(
    source: &dyn ByteSource,
    body: Range<u64>,
    names: [&[u8]; 2],
    number: fn(&[u8], Range<usize>) -> u64,
) -> Result<Chunks> {
    let (mut at, mut format, mut data, mut long_size) = (body.start + 12, None, None, None);
    let mut truncated = false;
    for _ in 0..1024 {
        let header = source.bytes(at, 8)?;
        let (name, mut size, start) = (header.get(..4).unwrap_or_default(), number(&header, 4..8), at + 8);
        if header.len() < 8 || (format.is_some() && data.is_some()) {
            break;
        } else if name == names[0] {
            format = Some(source.bytes(start, size.min(64) as usize)?);
        } else if name == b"ds64" {
            long_size = Some(little(&source.bytes(start, 16)?, 8..16));
        } else if name == names[1] {
            let wide = long_size.filter(|_| size == u64::from(u32::MAX));
            size = wide.unwrap_or(size);
            // A writer that cannot seek back leaves zero, or a number near 2^31 or 2^32.
            let near = |limit: u64| (limit - (1 << 24)..=limit + 64).contains(&size);
            let fits = start.saturating_add(size) <= source.length();
            let unknown =
                size == 0 || size == u64::from(u32::MAX) || (!fits && (near(1 << 31) || near(1 << 32)));
            let empty = size == 0 && matches!(&source.bytes(start, 4)?[..], b"LIST" | b"id3 " | b"ID3 ");
            truncated = !fits && !unknown;
            size = if (unknown && !empty) || !fits { body.end.saturating_sub(start) } else { size };
            data = Some(start..start + size);
        } else if start + size > source.length() || !name.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            // A tag chunk with a wrong size, here or just before: find the next chunk by its name.
            let (from, wanted) = (body.start + 12, names[usize::from(format.is_some())]);
            let Some(offset) = memchr::memmem::find(&source.bytes(from, 4 << 20)?, wanted) else { break };
            at = from + offset as u64;
            continue;
        }
        at = start + size + size % 2;
    }
    let (format, data) = format.zip(data).ok_or(Damage::Header)?;
    Ok(Chunks { format, data, truncated })
}

pub fn wav(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Vec<Part>> {
    let Chunks { format, data, truncated } = chunks(source, body, [b"fmt ", b"data"], little)?;
    let extensible = little(&format, 0..2) == 0xfffe;
    let (tag, mask) = if extensible {
        (little(&format, 24..26), little(&format, 20..24))
    } else {
        (little(&format, 0..2), 0)
    };
    let (count, bits) = (little(&format, 2..4), little(&format, 14..16).div_ceil(8));
    let width = little(&format, 12..14)
        .checked_div(count)
        .filter(|&width| width >= bits && width <= 8)
        .unwrap_or(bits);
    let codec = match (tag, width) {
        (1, 1) => id::CODEC_ID_PCM_U8,
        (1, 2) => id::CODEC_ID_PCM_S16LE,
        (1, 3) => id::CODEC_ID_PCM_S24LE,
        (1, 4) => id::CODEC_ID_PCM_S32LE,
        (3, 4) => id::CODEC_ID_PCM_F32LE,
        (3, 8) => id::CODEC_ID_PCM_F64LE,
        (6, 1) => id::CODEC_ID_PCM_ALAW,
        (7, 1) => id::CODEC_ID_PCM_MULAW,
        (0x50 | 0x55, _) => return mpeg::parts(source, data),
        _ => return Err(Error::Unsupported(format!("WAV with compressed audio (format {tag:#x})").into())),
    };
    let opening = source.bytes(data.start, 16 << 10)?;
    if width == 2 && opening.windows(6).step_by(2).filter(|bytes| is_bitstream(bytes)).count() > 1 {
        return Err(Error::unsupported("DTS or Dolby Digital in WAV"));
    }
    let pcm_format = PcmFormat { codec, rate: little(&format, 4..8) as u32, count, mask, width };
    Ok(vec![pcm_format.part(data, truncated)?])
}

pub fn aiff(source: &dyn ByteSource, body: Range<u64>) -> Result<Part> {
    let compressed = source.bytes(body.start + 8, 4)? == b"AIFC";
    let Chunks { format, mut data, truncated } = chunks(source, body, [b"COMM", b"SSND"], big)?;
    let compression = format.get(18..22).filter(|_| compressed).unwrap_or(b"NONE");
    let (codec, width) = match (compression, big(&format, 6..8).div_ceil(8)) {
        (b"NONE" | b"twos" | b"sowt", 1) => (id::CODEC_ID_PCM_S8, 1),
        (b"NONE" | b"twos", 2) => (id::CODEC_ID_PCM_S16BE, 2),
        (b"NONE" | b"twos" | b"in24", 3) => (id::CODEC_ID_PCM_S24BE, 3),
        (b"NONE" | b"twos" | b"in32", 4) => (id::CODEC_ID_PCM_S32BE, 4),
        (b"sowt", 2) => (id::CODEC_ID_PCM_S16LE, 2),
        (b"sowt", 3) => (id::CODEC_ID_PCM_S24LE, 3),
        (b"sowt", 4) => (id::CODEC_ID_PCM_S32LE, 4),
        (b"raw ", 1) => (id::CODEC_ID_PCM_U8, 1),
        (b"fl32" | b"FL32", _) => (id::CODEC_ID_PCM_F32BE, 4),
        (b"fl64" | b"FL64", _) => (id::CODEC_ID_PCM_F64BE, 8),
        (b"alaw" | b"ALAW", _) => (id::CODEC_ID_PCM_ALAW, 1),
        (b"ulaw" | b"ULAW", _) => (id::CODEC_ID_PCM_MULAW, 1),
        _ => return Err(Error::unsupported("AIFF with compressed audio")),
    };
    // The rate is an 80-bit floating-point number.
    let rate = big(&format, 10..18) as f64 * 2f64.powi(big(&format, 8..10) as i32 - 16383 - 63);
    let (count, frames) = (big(&format, 0..2), big(&format, 2..6));
    data.start += 8 + big(&source.bytes(data.start, 4)?, 0..4);
    if frames > 0 {
        data.end = data.end.min(data.start + frames * count * width);
    }
    PcmFormat { codec, rate: rate.round() as u32, count, mask: 0, width }.part(data, truncated)
}

struct PcmFormat {
    codec: AudioCodecId,
    rate: u32,
    /// The number of channels, their speakers if known, and the bytes in a sample.
    count: u64,
    mask: u64,
    width: u64,
}

impl PcmFormat {
    fn part(self, data: Range<u64>, truncated: bool) -> Result<Part> {
        if !(1..=32).contains(&self.count) {
            return Err(Damage::Channels(self.count).into());
        }
        let placed =
            Position::from_bits(self.mask).filter(|_| u64::from(self.mask.count_ones()) == self.count);
        let channels = placed.map_or(Channels::Discrete(self.count as u16), Channels::Positioned);
        let mut codec = AudioCodecParameters::new();
        codec.for_codec(self.codec).with_sample_rate(self.rate).with_channels(channels);
        let frame_bytes = self.count * self.width;
        let frames = (data.end.saturating_sub(data.start) / frame_bytes) as Frames;
        let open = Box::new(move |source: &Arc<dyn ByteSource>| {
            let (source, codec) = (source.clone(), codec.clone());
            Ok(Box::new(Samples { source, codec, start: data.start, frame_bytes, next: 0, frames })
                as Box<dyn Packets>)
        });
        Ok(Part {
            rate: self.rate,
            skip: 0,
            frames,
            fits_16_bits: self.width <= 2 && self.count <= 2,
            truncated,
            open,
        })
    }
}

struct Samples {
    source: Arc<dyn ByteSource>,
    codec: AudioCodecParameters,
    start: u64,
    frame_bytes: u64,
    next: Frames,
    frames: Frames,
}

impl Packets for Samples {
    fn codec(&self) -> &AudioCodecParameters {
        &self.codec
    }

    fn next(&mut self) -> Result<Option<Packet>> {
        let wanted = (self.frames - self.next).clamp(0, PACKET_FRAMES) as u64 * self.frame_bytes;
        let mut bytes =
            self.source.bytes(self.start + self.next as u64 * self.frame_bytes, wanted as usize)?;
        let (at, count) = (self.next, bytes.len() as u64 / self.frame_bytes);
        self.next += count as Frames;
        // The codec allocates an error for a short packet. What lies past the part's end is cut off.
        if self.next == self.frames {
            bytes.resize(PACKET_FRAMES as usize * self.frame_bytes as usize, 0);
        }
        Ok((count > 0).then(|| Packet::new(0, at.into(), count.into(), bytes)))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.next = frame;
        Ok(())
    }
}

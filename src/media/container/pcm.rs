//! Reads plain samples from any container.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::audio::{Channels, Position};
use symphonia::core::codecs::audio::well_known as id;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::packet::Packet;

use super::{Packets, Part};
use crate::media::{ByteSource, Damage, Result};
use crate::passage::Frames;

pub const PACKET_FRAMES: Frames = 2048;
/// This many frames are compared at each side of a doubtful end.
const COMPARED: u64 = 1024;
const FEWEST_COMPARED: u64 = 16;
const LONGEST_BLANK: usize = 1 << 20;
/// Samples up to this roughness pass for music. Text is twice as rough, and random bytes five times.
const GENTLE: u64 = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Endian {
    Big,
    Little,
}

/// A coding says how one sample is written.
#[derive(Clone, Copy, PartialEq)]
pub struct Coding {
    codec: AudioCodecId,
    /// A sample takes this many bytes.
    width: u64,
    endian: Endian,
}

impl Coding {
    pub const UNSIGNED: Coding = Coding { codec: id::CODEC_ID_PCM_U8, width: 1, endian: Endian::Big };
    pub const A_LAW: Coding = Coding { codec: id::CODEC_ID_PCM_ALAW, ..Coding::UNSIGNED };
    pub const MU_LAW: Coding = Coding { codec: id::CODEC_ID_PCM_MULAW, ..Coding::UNSIGNED };
    pub const S16_LE: Coding = Coding { codec: id::CODEC_ID_PCM_S16LE, width: 2, endian: Endian::Little };
    pub const F32_LE: Coding = Coding { codec: id::CODEC_ID_PCM_F32LE, width: 4, endian: Endian::Little };

    pub fn signed(width: u64, endian: Endian) -> Option<Coding> {
        let codecs = match width {
            1 => [id::CODEC_ID_PCM_S8; 2],
            2 => [id::CODEC_ID_PCM_S16BE, id::CODEC_ID_PCM_S16LE],
            3 => [id::CODEC_ID_PCM_S24BE, id::CODEC_ID_PCM_S24LE],
            4 => [id::CODEC_ID_PCM_S32BE, id::CODEC_ID_PCM_S32LE],
            _ => return None,
        };
        Some(Coding { codec: codecs[endian as usize], width, endian })
    }

    pub fn float(width: u64, endian: Endian) -> Option<Coding> {
        let codecs = match width {
            4 => [id::CODEC_ID_PCM_F32BE, id::CODEC_ID_PCM_F32LE],
            8 => [id::CODEC_ID_PCM_F64BE, id::CODEC_ID_PCM_F64LE],
            _ => return None,
        };
        Some(Coding { codec: codecs[endian as usize], width, endian })
    }

    /// Returns the value of a little-endian sample of more than one byte, whatever it is.
    pub fn value(self, bytes: &[u8]) -> Option<f32> {
        Some(match (self.codec, bytes) {
            (id::CODEC_ID_PCM_F32LE, _) => f32::from_le_bytes(bytes.try_into().ok()?),
            (id::CODEC_ID_PCM_F64LE, _) => f64::from_le_bytes(bytes.try_into().ok()?) as f32,
            (_, &[low, high]) => f32::from(i16::from_le_bytes([low, high])) / 32_768.0,
            (_, &[low, middle, high]) => i32::from_le_bytes([0, low, middle, high]) as f32 / 2_147_483_648.0,
            _ => i32::from_le_bytes(bytes.try_into().ok()?) as f32 / 2_147_483_648.0,
        })
    }
}

#[derive(Clone, Copy)]
pub struct PcmFormat {
    pub coding: Coding,
    pub rate: u32,
    pub channels: u64,
    /// The mask names the channels' speakers, or is 0 if they are unknown.
    pub mask: u64,
}

impl PcmFormat {
    pub fn frame_bytes(&self) -> u64 {
        self.channels * self.coding.width
    }

    pub fn parameters(&self) -> Result<AudioCodecParameters> {
        if !(1..=32).contains(&self.channels) {
            return Err(Damage::Channels(self.channels).into());
        }
        let placed =
            Position::from_bits(self.mask).filter(|_| u64::from(self.mask.count_ones()) == self.channels);
        let channels = placed.map_or(Channels::Discrete(self.channels as u16), Channels::Positioned);
        let mut codec = AudioCodecParameters::new();
        codec.for_codec(self.coding.codec).with_sample_rate(self.rate).with_channels(channels);
        Ok(codec)
    }

    /// Makes a packet, unless the bytes hold no frame. A short one is padded, or the codec would allocate an error.
    pub fn packet(&self, at: Frames, mut bytes: Vec<u8>) -> Option<Packet> {
        let count = bytes.len() as u64 / self.frame_bytes();
        bytes.resize(bytes.len().max(PACKET_FRAMES as usize * self.frame_bytes() as usize), 0);
        (count > 0).then(|| Packet::new(0, at.into(), count.into(), bytes))
    }

    /// Makes a packet in [`Coding::F32_LE`].
    pub fn packet_of_floats(&self, at: Frames, samples: &[f32]) -> Option<Packet> {
        self.packet(at, samples.iter().flat_map(|sample| sample.to_le_bytes()).collect())
    }

    pub fn part(self, data: Range<u64>, truncated: bool) -> Result<Part> {
        let codec = self.parameters()?;
        let frames = (data.end.saturating_sub(data.start) / self.frame_bytes()) as Frames;
        let open = move |source: &Arc<dyn ByteSource>| {
            Ok(Samples { source: source.clone(), format: self, data: data.clone(), next: 0 })
        };
        Ok(Part { truncated, ..Part::new(&codec, 0..frames, open) })
    }

    /// Extends `data` to `limit` if the samples go on past the end that a header gives them. They do if the first bytes
    /// there that are not blank change as gently as music, or as the samples before them. Junk does not.
    pub fn extended(&self, source: &dyn ByteSource, data: Range<u64>, limit: u64) -> Result<Range<u64>> {
        let stride = self.frame_bytes().max(1);
        if limit < data.end + FEWEST_COMPARED * stride {
            return Ok(data);
        }
        let border = data.start + data.end.saturating_sub(data.start) / stride * stride;
        let before = source
            .first_of(&(border.saturating_sub(COMPARED * stride).max(data.start)..border), usize::MAX)?;
        let beyond = source.first_of(&(border..limit), LONGEST_BLANK)?;
        let Some(change) = beyond.iter().position(|&byte| byte != beyond[0]) else { return Ok(data) };
        let after = &beyond[change - change % stride as usize..];
        let after = &after[..after.len().min((COMPARED * stride) as usize)];
        let goes_on = self.roughness(after) <= GENTLE.max(2 * self.roughness(&before));
        Ok(if goes_on { data.start..limit } else { data })
    }

    /// Returns the mean step of the first channel's highest byte from frame to frame.
    fn roughness(&self, bytes: &[u8]) -> u64 {
        let highest = if self.coding.endian == Endian::Big { 0 } else { self.coding.width as usize - 1 };
        let levels: Vec<u8> =
            bytes.iter().skip(highest).step_by(self.frame_bytes().max(1) as usize).copied().collect();
        let steps =
            levels.windows(2).map(|pair| u64::from((pair[1].wrapping_sub(pair[0]) as i8).unsigned_abs()));
        steps.sum::<u64>() / levels.len().max(1) as u64
    }
}

struct Samples {
    source: Arc<dyn ByteSource>,
    format: PcmFormat,
    data: Range<u64>,
    next: Frames,
}

impl Packets for Samples {
    fn next(&mut self) -> Result<Option<Packet>> {
        let frame_bytes = self.format.frame_bytes();
        let rest = self.data.start + self.next as u64 * frame_bytes..self.data.end;
        let bytes = self.source.first_of(&rest, (PACKET_FRAMES as u64 * frame_bytes) as usize)?;
        let packet = self.format.packet(self.next, bytes);
        self.next += PACKET_FRAMES;
        Ok(packet)
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.next = frame;
        Ok(())
    }
}

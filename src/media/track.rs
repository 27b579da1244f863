//! Decodes one part of a file, and puts each packet's frames at their true position. Priming,
//! padding, pre-roll and damaged packets are all dealt with here, for every format.

use std::sync::Arc;

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::codecs::registry::RegisterableAudioDecoder;
use symphonia::core::packet::Packet;
use symphonia_adapter_libopus::OpusDecoder;

use super::container::{Packets, Part};
use super::downmix::Downmix;
use super::{Error, Feed, Result};
use crate::passage::{Frame, Frames};

/// Timestamps closer than this to the count of frames are a muxer's rounding, not a gap.
const JITTER: Frames = 400;
/// The frames at each side of a gap over which the signal is led to zero and back.
const BRIDGE: Frames = 64;
/// No lossy frame of real music overshoots full scale by 12 dB.
const IMPOSSIBLE: f32 = 4.0;
/// More bytes than an ALAC encoder leaves unused at the end of a frame.
const SLACK: usize = 8;
/// After this many unreadable packets in a row, the rest is given up.
const HOPELESS: u32 = 1000;

/// How many frames must be decoded before the output equals that of decoding from the beginning.
fn pre_roll(codec: &AudioCodecParameters) -> Frames {
    match codec.codec {
        CODEC_ID_OPUS => 48_000,
        // At the lowest bit rates, the bit reservoir reaches back over dozens of frames.
        CODEC_ID_MP3 => 24_000,
        CODEC_ID_VORBIS => 8192,
        CODEC_ID_AAC | CODEC_ID_MP2 => 2304,
        _ => 0,
    }
}

fn decoder(codec: &AudioCodecParameters) -> Result<Box<dyn AudioDecoder>> {
    let options = AudioDecoderOptions::default().gapless(false);
    let multichannel = codec.channels.as_ref().is_none_or(|channels| channels.count() > 2);
    match codec.codec {
        CODEC_ID_OPUS if multichannel => Err(Error::unsupported("multichannel Opus")),
        CODEC_ID_AAC if multichannel => Err(Error::unsupported("multichannel AAC")),
        CODEC_ID_OPUS => {
            // Without its header the adapter leaves the pre-skip to us; it cuts only one packet.
            let mut headless = codec.clone();
            headless.extra_data = None;
            Ok(OpusDecoder::try_registry_new(&headless, &options)?)
        }
        _ => symphonia::default::get_codecs().make_audio_decoder(codec, &options).map_err(|error| {
            match (codec.codec, Error::from(error)) {
                (CODEC_ID_AAC, Error::Unsupported(_)) => Error::unsupported("HE-AAC, or any AAC but AAC-LC,"),
                (_, Error::Unsupported(_)) => Error::unsupported("the codec in this file"),
                (_, other) => other,
            }
        }),
    }
}

/// The gain in an Opus header, which every decoder must apply (RFC 7845, 5.1).
fn header_gain(codec: &AudioCodecParameters) -> f32 {
    match codec.extra_data.as_deref().and_then(|header| header.get(16..18)) {
        Some(&[low, high]) if codec.codec == CODEC_ID_OPUS => {
            10f32.powf(f32::from(i16::from_le_bytes([low, high])) / (20.0 * 256.0))
        }
        _ => 1.0,
    }
}

pub struct Track {
    packets: Box<dyn Packets>,
    decoder: Box<dyn AudioDecoder>,
    downmix: Downmix,
    gain: f32,
    jitter: Frames,
    /// The first packet, already read by the seek.
    ahead: Option<Packet>,
    /// The next position to deliver and the last, in the packets' own count, which includes priming.
    next: Frames,
    end: Frames,
    /// The previous packet's frames ended at `next`.
    in_step: bool,
    last: Frame,
    failures: u32,
    /// Of the last sound packet.
    peak: f32,
    pub damaged: bool,
    /// The file ended in the middle of its packets.
    pub cut: bool,
}

impl Track {
    /// Opens the part so that the first frame read is `from`.
    pub fn open(feed: &Arc<Feed>, part: &Part, from: Frames) -> Result<Track> {
        let mut packets = part.packets(feed)?;
        let decoder = decoder(packets.codec())?;
        let next = part.skip + from;
        let needed = next - pre_roll(packets.codec());
        let mut ahead = None;
        if needed > 0 {
            ahead = packets.seek(needed).and_then(|()| first_reaching(&mut *packets, needed)).unwrap_or(None);
            // A seek can fail, or land late. Walking from the beginning cannot.
            if ahead.as_ref().is_none_or(|packet| packet.pts.get() > needed) {
                packets = part.packets(feed)?;
                ahead = first_reaching(&mut *packets, needed)?;
            }
        }
        Ok(Track {
            gain: header_gain(packets.codec()),
            jitter: if packets.codec().codec == CODEC_ID_FLAC { 0 } else { JITTER },
            packets,
            decoder,
            downmix: Downmix::default(),
            ahead,
            next,
            end: part.skip + part.frames,
            in_step: false,
            last: [0.0; 2],
            failures: 0,
            peak: 0.0,
            damaged: false,
            cut: false,
        })
    }

    /// How many frames the part promised and has not delivered.
    pub fn missing(&self) -> Frames {
        self.end - self.next
    }

    /// Decodes one packet, appending its frames, which may be none. Returns `false` at the end.
    pub fn read(&mut self, out: &mut Vec<Frame>) -> Result<bool> {
        if self.next >= self.end {
            return Ok(false);
        }
        let mut packet =
            match self.ahead.take().map_or_else(|| self.packets.next(), |packet| Ok(Some(packet))) {
                Ok(Some(packet)) => packet,
                Err(error @ Error::Io(_)) if !error.is_end_of_file() => return Err(error),
                Err(error @ (Error::Bad(_) | Error::Unsupported(_))) => return self.pass_over(error),
                end => {
                    (self.cut, self.damaged) = (end.is_err(), self.damaged || self.packets.lost_sync());
                    return Ok(false);
                }
            };
        (packet.trim_start, packet.trim_end) = Default::default();
        let first = out.len();
        match self.decoder.decode(&packet) {
            Ok(buffer) => self.downmix.append(&buffer, out),
            Err(error) => return self.pass_over(error.into()),
        }
        if self.is_noise(&packet, &out[first..]) {
            out.truncate(first);
            return self.pass_over(Error::bad("a frame is damaged"));
        }
        self.failures = 0;
        if self.gain != 1.0 {
            out[first..].as_flattened_mut().iter_mut().for_each(|sample| *sample *= self.gain);
        }
        self.place(packet.pts.get(), out, first);
        Ok(true)
    }

    /// ALAC, MP3 and AAC have no checksum, so damage can decode without an error, as loud noise.
    fn is_noise(&mut self, packet: &Packet, frames: &[Frame]) -> bool {
        let codec = self.packets.codec().codec;
        if !matches!(codec, CODEC_ID_ALAC | CODEC_ID_MP3 | CODEC_ID_AAC) {
            return false;
        }
        // As integers, which order as the magnitudes do and let this vectorise.
        let peak = frames.as_flattened().iter().map(|sample| sample.abs().to_bits() as i32).max();
        let peak = f32::from_bits(peak.unwrap_or(0) as u32);
        let noise = if codec == CODEC_ID_ALAC {
            // A sound frame needs all its bytes. That costs a second decoding, so only a leap in
            // level is checked.
            let mut shortened = packet.as_packet_ref();
            shortened.data = &packet.data[..packet.data.len().saturating_sub(SLACK)];
            peak > 1.5 * self.peak && self.decoder.decode_ref(&shortened).is_ok()
        } else {
            peak > IMPOSSIBLE
        };
        self.peak = if noise { self.peak } else { peak };
        noise
    }

    fn pass_over(&mut self, error: Error) -> Result<bool> {
        // These carry state from frame to frame, which damage spoils for all that follow.
        if matches!(self.packets.codec().codec, CODEC_ID_MP3 | CODEC_ID_AAC) {
            self.decoder = decoder(self.packets.codec())?;
        }
        (self.damaged, self.in_step, self.failures) = (true, false, self.failures + 1);
        if self.failures < HOPELESS {
            Ok(true)
        } else {
            Err(Error::Bad(format!("too damaged to play: {error}")))
        }
    }

    /// Cuts or pads `out[first..]`, which claims to start at `stamp`, so that it starts at `next`.
    fn place(&mut self, stamp: Frames, out: &mut Vec<Frame>, first: usize) {
        let count = (out.len() - first) as Frames;
        let at =
            if self.in_step && stamp.abs_diff(self.next) <= self.jitter as u64 { self.next } else { stamp };
        let gap = at.min(self.end).saturating_sub(self.next);
        if gap > 0 {
            // Silence keeps all later frames in their place. A huge gap is closed instead.
            let (before, after) = (self.last, out.get(first).copied().unwrap_or_default());
            let (length, bridge) = (gap.min(1 << 19), BRIDGE.min(gap));
            let weight = |distance: Frames| (1.0 - distance as f32 / bridge as f32).max(0.0);
            let filler = (0..length)
                .map(|i| [0, 1].map(|c| before[c] * weight(i + 1) + after[c] * weight(length - i)));
            out.splice(first..first, filler);
            self.next += gap - length;
            self.damaged = true;
        } else {
            out.drain(first..first + gap.saturating_neg().min(count) as usize);
        }
        out.truncate(first + (out.len() - first).min(self.missing().min(1 << 30) as usize));
        self.next += (out.len() - first) as Frames;
        self.in_step = out.len() > first;
        self.last = out[first..].last().copied().unwrap_or(self.last);
    }
}

/// Passes over packets, without decoding them, to the one that holds `position`.
fn first_reaching(packets: &mut dyn Packets, position: Frames) -> Result<Option<Packet>> {
    let mut failures = 0;
    loop {
        match packets.next() {
            Ok(Some(packet)) if packet.pts.saturating_add(packet.block_dur()).get() <= position => {}
            Err(error) if error.is_end_of_file() => return Ok(None),
            Err(Error::Bad(_)) if failures < HOPELESS => failures += 1,
            other => return other,
        }
    }
}

//! Finds how many frames a packet holds, for containers that do not say so exactly.

use symphonia::core::codecs::audio::well_known as id;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;

use super::parameters::AAC_PACKET;
use super::{flac, framing, read_be};
use crate::media::Result;
use crate::passage::Frames;

pub enum Durations {
    Aac,
    /// A whole packet has this many frames.
    Alac(Frames),
    Flac,
    Mpeg,
    Opus,
    /// A frame has this many bytes.
    Pcm(u64),
    Vorbis(Box<Vorbis>),
}

impl Durations {
    /// Only PCM needs `frame_bytes`.
    pub fn new(codec: &AudioCodecParameters, frame_bytes: u64) -> Result<Durations> {
        Ok(match codec.codec {
            id::CODEC_ID_AAC => Durations::Aac,
            id::CODEC_ID_ALAC => {
                Durations::Alac(read_be(codec.extra_data.as_deref().unwrap_or_default(), 0..4) as Frames)
            }
            id::CODEC_ID_FLAC => Durations::Flac,
            id::CODEC_ID_MP2 | id::CODEC_ID_MP3 => Durations::Mpeg,
            id::CODEC_ID_OPUS => Durations::Opus,
            id::CODEC_ID_VORBIS => Durations::Vorbis(Vorbis::new(codec)?.into()),
            _ => Durations::Pcm(frame_bytes.max(1)),
        })
    }

    /// Returns the frames in the packet, or `None` if it is damaged.
    pub fn of(&mut self, packet: &[u8]) -> Option<Frames> {
        match self {
            Durations::Aac => Some(AAC_PACKET),
            // The 20th bit says that a count follows the 23rd.
            Durations::Alac(_) if packet.get(2)? & 0x10 != 0 => {
                Some((read_be(packet, 2..7) >> 1 & 0xffff_ffff) as Frames).filter(|&frames| frames <= 1 << 16)
            }
            Durations::Alac(whole) => Some(*whole),
            Durations::Flac => Some(flac::frame::Header::parse(packet)?.block),
            Durations::Mpeg => Some(framing::Header::parse(packet)?.format.frames),
            Durations::Opus => opus(packet),
            Durations::Pcm(frame_bytes) => Some((packet.len() as u64 / *frame_bytes) as Frames),
            Durations::Vorbis(vorbis) => vorbis.frames(packet),
        }
    }
}

/// Returns the frames in an Opus packet (RFC 6716, 3.1).
fn opus(packet: &[u8]) -> Option<Frames> {
    let first = usize::from(*packet.first()?);
    let each = match first >> 3 {
        silk @ ..12 => [480, 960, 1920, 2880][silk % 4],
        hybrid @ ..16 => 480 << (hybrid % 2),
        celt => 120 << (celt % 4),
    };
    let count = match first & 3 {
        0 => 1,
        1 | 2 => 2,
        _ => Frames::from(packet.get(1)? & 0x3f),
    };
    Some(each * count)
}

/// A Vorbis packet's first seven bits choose its block size, by a table deep in the codec's header. So the decoder is
/// asked, once for each value of those bits.
pub struct Vorbis {
    decoder: Box<dyn AudioDecoder>,
    half_blocks: [Option<Frames>; 128],
    previous: Option<Frames>,
}

impl Vorbis {
    fn new(codec: &AudioCodecParameters) -> Result<Vorbis> {
        let options = AudioDecoderOptions::default().gapless(false);
        let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &options)?;
        Ok(Vorbis { decoder, half_blocks: [None; 128], previous: None })
    }

    /// Blocks overlap, so a packet gives a quarter of its own block and of the one before.
    fn frames(&mut self, packet: &[u8]) -> Option<Frames> {
        let known = &mut self.half_blocks[usize::from(packet.first()? & 0x7f)];
        if known.is_none() {
            let packet = Packet::new(0, 0.into(), 0u64.into(), packet);
            self.decoder.decode(&packet).ok()?;
            *known = Some(self.decoder.decode(&packet).ok()?.frames() as Frames);
        }
        let half = (*known)?;
        Some((self.previous.replace(half).unwrap_or(half) + half) / 2)
    }
}

//! Makes and judges the codec parameters that containers pass to decoders.

use symphonia::core::audio::Channels;
use symphonia::core::audio::layouts::{CHANNEL_LAYOUT_MONO, CHANNEL_LAYOUT_STEREO};
use symphonia::core::codecs::audio::well_known::{self as id};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};

use super::framing::AAC_RATES;
use super::read_be;
use crate::passage::Frames;

pub const AAC_PACKET: Frames = 1024;
/// Timestamps closer than this to the count of frames are a muxer's rounding, not a gap.
pub const JITTER: Frames = 400;
/// No encoder pads with more frames than this. A length that would leave out more is wrong.
pub const MAX_PADDING: Frames = 8192;

pub fn new(codec: AudioCodecId, rate: u32, channels: u64) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(codec).with_sample_rate(rate);
    parameters.channels = match channels {
        1 => Some(CHANNEL_LAYOUT_MONO),
        2 => Some(CHANNEL_LAYOUT_STEREO),
        3..=32 => Some(Channels::Discrete(channels as u16)),
        _ => None,
    };
    parameters
}

/// Takes the rate and width from the codec's own header, if it has one. MP4's entry has only 16 bits for the rate.
pub fn correct(codec: &mut AudioCodecParameters) {
    let Some(header) = codec.extra_data.as_deref() else { return };
    let (rate, bits) = match codec.codec {
        id::CODEC_ID_ALAC => (Some(read_be(header, 20..24) as u32), Some(read_be(header, 5..6) as u32)),
        id::CODEC_ID_AAC => (AAC_RATES.get(read_be(header, 0..2) as usize >> 7 & 0xf).copied(), None),
        id::CODEC_ID_OPUS => (Some(48000), None),
        _ => return,
    };
    codec.sample_rate = rate.or(codec.sample_rate);
    codec.bits_per_sample = bits.or(codec.bits_per_sample);
}

/// Rounds a high rate, since one that shares no divisor with the device's would need a vast transform.
pub fn convertible(rate: u32) -> u32 {
    if rate > 50_000 { (rate + 5) / 10 * 10 } else { rate }
}

pub fn is_lossy(codec: &AudioCodecParameters) -> bool {
    use id::{CODEC_ID_AAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS};
    matches!(codec.codec, CODEC_ID_AAC | CODEC_ID_MP2 | CODEC_ID_MP3 | CODEC_ID_OPUS | CODEC_ID_VORBIS)
}

pub fn is_pcm(codec: &AudioCodecParameters) -> bool {
    !is_lossy(codec) && !matches!(codec.codec, id::CODEC_ID_FLAC | id::CODEC_ID_ALAC)
}

pub fn fits_16_bits(codec: &AudioCodecParameters) -> bool {
    let is_narrow = match codec.codec {
        id::CODEC_ID_FLAC | id::CODEC_ID_ALAC => codec.bits_per_sample.is_some_and(|bits| bits <= 16),
        id::CODEC_ID_PCM_U8 | id::CODEC_ID_PCM_S8 | id::CODEC_ID_PCM_ALAW | id::CODEC_ID_PCM_MULAW => true,
        other => matches!(other, id::CODEC_ID_PCM_S16LE | id::CODEC_ID_PCM_S16BE),
    };
    is_narrow && codec.channels.as_ref().is_some_and(|channels| channels.count() <= 2)
}

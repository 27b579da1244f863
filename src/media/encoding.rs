//! An encoding says how a source's sound is stored, before any decoding.

use symphonia::core::codecs::audio::{AudioCodecParameters, well_known as id};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    pub codec: &'static str,
    pub precision: Precision,
    pub rate: u32,
    pub channels: usize,
}

/// A later kind of samples is harder to pass on exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// The samples are integers of this many bits.
    Bits(u32),
    Float,
    /// The source has no samples of its own. They are whatever its decoder makes.
    Lossy,
}

impl Encoding {
    pub fn of(parameters: &AudioCodecParameters) -> Encoding {
        // A header that gives no width leaves room for the widest samples.
        let stated = Precision::Bits(parameters.bits_per_sample.unwrap_or(32));
        let (codec, precision) = match parameters.codec {
            id::CODEC_ID_FLAC => ("FLAC", stated),
            id::CODEC_ID_ALAC => ("ALAC", stated),
            id::CODEC_ID_MP2 => ("MP2", Precision::Lossy),
            id::CODEC_ID_MP3 => ("MP3", Precision::Lossy),
            id::CODEC_ID_AAC => ("AAC", Precision::Lossy),
            id::CODEC_ID_VORBIS => ("Vorbis", Precision::Lossy),
            id::CODEC_ID_OPUS => ("Opus", Precision::Lossy),
            id::CODEC_ID_PCM_ALAW => ("A-law", Precision::Bits(8)),
            id::CODEC_ID_PCM_MULAW => ("µ-law", Precision::Bits(8)),
            id::CODEC_ID_PCM_U8 | id::CODEC_ID_PCM_S8 => ("PCM", Precision::Bits(8)),
            id::CODEC_ID_PCM_S16LE | id::CODEC_ID_PCM_S16BE => ("PCM", Precision::Bits(16)),
            id::CODEC_ID_PCM_S24LE | id::CODEC_ID_PCM_S24BE => ("PCM", Precision::Bits(24)),
            id::CODEC_ID_PCM_S32LE | id::CODEC_ID_PCM_S32BE => ("PCM", Precision::Bits(32)),
            _ => ("PCM", Precision::Float),
        };
        let channels = parameters.channels.as_ref().map_or(2, |channels| channels.count());
        Encoding { codec, precision, rate: parameters.sample_rate.unwrap_or_default(), channels }
    }

    /// Turns the encoding of AAC's core into that of the HE-AAC around it.
    pub(super) fn as_he_aac(self, rate: u32) -> Encoding {
        Encoding { codec: "HE-AAC", rate, ..self }
    }
}

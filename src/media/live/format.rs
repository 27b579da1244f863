//! A stream's format is turned into a codec's parameters, and back.

use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, well_known as id};

use crate::fetch_protocol::{Coding, Format};
use crate::media::Result;
use crate::media::container::flac::frame::StreamInfo;
use crate::media::container::pcm::PcmFormat;
use crate::media::container::{parameters, read_le, wave};

const CODECS: [(Coding, AudioCodecId); 6] = [
    (Coding::Mp2, id::CODEC_ID_MP2),
    (Coding::Mp3, id::CODEC_ID_MP3),
    (Coding::Aac, id::CODEC_ID_AAC),
    (Coding::Vorbis, id::CODEC_ID_VORBIS),
    (Coding::Opus, id::CODEC_ID_OPUS),
    (Coding::Flac, id::CODEC_ID_FLAC),
];

impl Format {
    /// Returns `None` for a codec that streams do not have.
    pub(super) fn of(codec: &AudioCodecParameters) -> Option<Format> {
        Some(Format {
            coding: CODECS.iter().find(|(_, id)| *id == codec.codec)?.0,
            rate: codec.sample_rate?,
            channels: codec.channels.as_ref().map_or(2, |channels| channels.count() as u64),
            header: codec.extra_data.as_deref().map(Into::into),
        })
    }

    /// Returns how the stream's samples are written, if they are plain ones.
    pub(super) fn samples(&self) -> Result<Option<PcmFormat>> {
        let header = self.header.as_deref().unwrap_or_default();
        (self.coding == Coding::Pcm).then(|| wave::samples(header)).transpose()
    }

    pub(super) fn parameters(&self) -> Result<AudioCodecParameters> {
        if let Some(samples) = self.samples()? {
            return samples.parameters();
        }
        let header = self.header.as_deref();
        let flac = header.and_then(StreamInfo::parse).filter(|_| self.coding == Coding::Flac);
        Ok(AudioCodecParameters {
            extra_data: header.map(Into::into),
            bits_per_sample: flac.map(|info| info.bits()),
            ..parameters::new(CODECS[self.coding as usize].1, self.rate, self.channels)
        })
    }

    /// Returns how many of the first frames the header says to leave out.
    pub(super) fn pre_skip(&self) -> usize {
        let header = self.header.as_deref().filter(|_| self.coding == Coding::Opus);
        read_le(header.unwrap_or_default(), 10..12) as usize
    }
}

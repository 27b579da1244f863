//! Chooses the track of a Matroska file that is played, and finds its codec.

use symphonia::core::codecs::audio::{AudioCodecParameters, well_known as id};

use super::ebml::{Children, Segment};
use crate::media::container::flac::frame::StreamInfo;
use crate::media::container::pcm::{Coding, Endian, PcmFormat};
use crate::media::container::{parameters, read_le};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, rescale};

pub fn frames_in(nanoseconds: i64, rate: u32) -> Frames {
    rescale(nanoseconds, 1_000_000_000, rate)
}

const TRACKS: u32 = 0x1654_ae6b;
const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const TRACK_TYPE: u32 = 0x83;
const FLAG_DEFAULT: u32 = 0x88;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63a2;
const CODEC_DELAY: u32 = 0x56aa;
const CONTENT_ENCODINGS: u32 = 0x6d80;
const AUDIO: u32 = 0xe1;
const SAMPLING_FREQUENCY: u32 = 0xb5;
const CHANNELS: u32 = 0x9f;
const BIT_DEPTH: u32 = 0x6264;
const AUDIO_TYPE: u64 = 2;

#[derive(Clone)]
pub struct Track {
    pub number: u64,
    pub codec: AudioCodecParameters,
    pub rate: u32,
    /// Only plain samples have a fixed number of bytes in a frame.
    pub frame_bytes: u64,
    pub delay: Frames,
}

/// Returns the first audio track that is marked as a default, or else the first audio track.
pub fn audio_entry(source: &dyn ByteSource, segment: &Segment) -> Result<Children> {
    let (tracks, mut first) = (segment.headers.all(TRACKS).next().ok_or(Damage::Header)?, None);
    for entry in tracks.children(source)?.all(TRACK_ENTRY) {
        let entry = entry.children(source)?;
        if entry.number(source, TRACK_TYPE)? == Some(AUDIO_TYPE) {
            if entry.number(source, FLAG_DEFAULT)? != Some(0) {
                return Ok(entry);
            }
            first.get_or_insert(entry);
        }
    }
    first.ok_or(Error::NotAudio)
}

impl Track {
    pub fn read(source: &dyn ByteSource, entry: &Children) -> Result<Track> {
        if entry.all(CONTENT_ENCODINGS).next().is_some() {
            return Err(Error::unsupported("Matroska with compressed blocks"));
        }
        let (audio, private) = (entry.of(source, AUDIO)?, entry.bytes(source, CODEC_PRIVATE)?);
        let rate = audio.float(source, SAMPLING_FREQUENCY)?.unwrap_or(8000.0).round() as u32;
        let channels = audio.number(source, CHANNELS)?.unwrap_or(1).min(u16::MAX.into());
        let width = audio.number(source, BIT_DEPTH)?.unwrap_or(0) / 8;
        let name = String::from_utf8_lossy(&entry.bytes(source, CODEC_ID)?).replace('\0', "");
        let unknown =
            || Error::Unsupported(format!("Matroska with {:.20}", name.trim_start_matches("A_")).into());
        let pcm = |coding: Option<Coding>| {
            PcmFormat { coding: coding.ok_or_else(unknown)?, rate, channels, mask: 0 }.parameters()
        };
        let coded = |codec, header: Option<&[u8]>| AudioCodecParameters {
            extra_data: header.map(Into::into),
            ..parameters::new(codec, rate, channels)
        };
        let mut codec = match name.as_str() {
            "A_PCM/INT/LIT" | "A_PCM/INT/BIG" if width == 1 => pcm(Some(Coding::UNSIGNED))?,
            "A_PCM/INT/LIT" => pcm(Coding::signed(width, Endian::Little))?,
            "A_PCM/INT/BIG" => pcm(Coding::signed(width, Endian::Big))?,
            "A_PCM/FLOAT/IEEE" => pcm(Coding::float(width, Endian::Little))?,
            "A_MPEG/L2" => coded(id::CODEC_ID_MP2, None),
            "A_MPEG/L3" => coded(id::CODEC_ID_MP3, None),
            "A_AAC" => coded(id::CODEC_ID_AAC, Some(&private)),
            "A_ALAC" => coded(id::CODEC_ID_ALAC, Some(&private)),
            "A_OPUS" => coded(id::CODEC_ID_OPUS, Some(&private)),
            "A_VORBIS" => coded(id::CODEC_ID_VORBIS, Some(&vorbis_headers(&private).ok_or(Damage::Header)?)),
            "A_FLAC" => {
                let info = private.get(8..).and_then(StreamInfo::parse).ok_or(Damage::Header)?;
                let codec = coded(id::CODEC_ID_FLAC, Some(&info.permissive().0));
                AudioCodecParameters { bits_per_sample: Some(info.bits()), ..codec }
            }
            _ => return Err(unknown()),
        };
        parameters::correct(&mut codec);
        let rate = codec.sample_rate.filter(|&rate| rate > 0).ok_or(Damage::NoRate)?;
        let delay = match entry.number(source, CODEC_DELAY)? {
            _ if codec.codec == id::CODEC_ID_OPUS => read_le(&private, 10..12) as Frames,
            delay => super::frames_in(delay.unwrap_or(0) as i64, rate).max(0),
        };
        let number = entry.number(source, TRACK_NUMBER)?.ok_or(Damage::Header)?;
        Ok(Track { number, codec, rate, frame_bytes: width * channels, delay })
    }
}

/// Returns the first and the third of Vorbis's three headers, which are laced together. The second holds comments.
fn vorbis_headers(private: &[u8]) -> Option<Vec<u8>> {
    let [first, _, third] = super::blocks::unlace(super::blocks::XIPH_LACING, private)?[..] else {
        return None;
    };
    Some([first, third].concat())
}

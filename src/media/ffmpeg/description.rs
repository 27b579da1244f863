//! Asks `ffprobe` about a file, and interprets the answer.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use super::child::Child;
use crate::media::error::FfmpegError;
use crate::media::{ByteSource, Encoding, Error, Precision, Result};
use crate::passage::Ticks;

const QUESTION: &str = "-select_streams a:0 -of json -show_entries \
    stream=codec_name,codec_tag_string,sample_fmt,bits_per_raw_sample,sample_rate,channels,time_base,duration_ts:\
    stream_tags:format=format_name,duration,probe_score:format_tags:chapter=start_time:chapter_tags";
const LONGEST_ANSWER: usize = 1 << 20;
/// At or below this score out of 100, ffprobe has only guessed the format.
const GUESSED: u32 = 25;
/// For these formats, the length that the bit rate suggests is right.
const CONSTANT_RATE: [&str; 5] = ["ac3", "dts", "eac3", "w64", "wav"];
/// These formats state no length. ffprobe takes it from the last stamp that it reads, and reports no read error.
const MEASURED: [&str; 4] = ["flv", "mpeg", "mpegts", "ogg"];
/// iTunes, Audible and others mark encrypted MP4 with these tags. ffmpeg would decode it as it is, to noise.
const ENCRYPTED: [&str; 3] = ["drms", "aavd", "enca"];
/// The codecs are shown by these names, if ffmpeg's own names begin like this.
const CODEC_NAMES: [(&str, &str); 18] = [
    ("aac", "AAC"),
    ("ac3", "Dolby Digital"),
    ("adpcm", "ADPCM"),
    ("alac", "ALAC"),
    ("ape", "Monkey's Audio"),
    ("dsd", "DSD"),
    ("dst", "DSD"),
    ("dts", "DTS"),
    ("eac3", "Dolby Digital Plus"),
    ("flac", "FLAC"),
    ("mp3", "MP3"),
    ("musepack", "Musepack"),
    ("opus", "Opus"),
    ("pcm", "PCM"),
    ("tta", "TTA"),
    ("vorbis", "Vorbis"),
    ("wavpack", "WavPack"),
    ("wma", "WMA"),
];

pub type Fields = BTreeMap<String, String>;

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Description {
    streams: Vec<Stream>,
    format: Format,
    pub chapters: Vec<Chapter>,
    #[serde(skip)]
    length_is_guessed: bool,
    #[serde(skip)]
    has_complaints: bool,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Stream {
    codec_name: String,
    codec_tag_string: String,
    sample_fmt: String,
    bits_per_raw_sample: String,
    sample_rate: String,
    pub channels: u64,
    time_base: String,
    duration_ts: Option<i64>,
    tags: Fields,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Format {
    format_name: String,
    duration: String,
    probe_score: u32,
    tags: Fields,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Chapter {
    start_time: String,
    pub tags: Fields,
}

impl Description {
    pub fn read(ffprobe: &Path, source: &Arc<dyn ByteSource>) -> Result<Description> {
        let mut child = Child::start(ffprobe, source, "", QUESTION)?;
        let answer = child.read(LONGEST_ANSWER)?;
        if answer.len() == LONGEST_ANSWER {
            return Err(FfmpegError::NotUnderstood.into());
        }
        child.finish()?;
        let description: Description =
            serde_json::from_slice(&answer).map_err(|_| FfmpegError::NotUnderstood)?;
        let is_encrypted = |stream: &Stream| ENCRYPTED.contains(&stream.codec_tag_string.as_str());
        if description.streams.iter().any(is_encrypted) || child.log().mentions("DRM protected") {
            return Err(Error::Undecodable("copy-protected audio"));
        }
        let format = description.format.format_name.as_str();
        let is_estimated =
            child.log().mentions("Estimating duration from bitrate") && !CONSTANT_RATE.contains(&format);
        // The header of Dolby Digital in WAV gives the length that the bytes would have as samples.
        let poses_as_samples =
            format == "wav" && description.streams.iter().any(|stream| stream.codec_name == "ac3");
        Ok(Description {
            length_is_guessed: is_estimated || poses_as_samples,
            has_complaints: child.log().first_complaint.is_some(),
            ..description
        })
    }

    /// Returns whether a read error may have made the description wrong.
    pub fn needs_confirming(&self) -> bool {
        let is_known = |stream: &Stream| !matches!(stream.sample_fmt.as_str(), "" | "unknown");
        self.has_complaints
            || !self.streams.first().is_some_and(is_known)
            || MEASURED.contains(&self.format.format_name.as_str())
    }

    pub fn is_certain(&self) -> bool {
        self.format.probe_score > GUESSED
    }

    pub fn audio(&self) -> Result<&Stream> {
        self.streams.first().ok_or(Error::NotAudio)
    }

    pub fn fields(&self) -> impl Iterator<Item = &Fields> {
        [&self.format.tags].into_iter().chain(self.streams.iter().map(|stream| &stream.tags))
    }

    /// Returns the length, or `None` if only decoding can tell it.
    pub fn length(&self) -> Option<Ticks> {
        let stream = self.streams.first().filter(|_| !self.length_is_guessed)?;
        let own = stream.duration_ts.zip(stream.tick()).map(|(ticks, tick)| ticks as f64 * tick);
        let seconds = own.or(self.format.duration.parse().ok());
        seconds.map(Ticks::from_seconds).filter(|&length| length > Ticks::ZERO)
    }
}

impl Stream {
    pub fn rate(&self) -> u32 {
        self.sample_rate.parse().unwrap_or(0)
    }

    /// Returns the unit of the stream's stamps, in seconds.
    fn tick(&self) -> Option<f64> {
        let (above, below) = self.time_base.split_once('/')?;
        Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?)
    }

    /// Returns whether the stream's stamps count single frames.
    pub fn has_exact_stamps(&self) -> bool {
        self.time_base == format!("1/{}", self.sample_rate)
    }

    /// ADPCM is sought by its byte rate, which is often wrong.
    pub fn seeks_exactly(&self) -> bool {
        self.has_exact_stamps()
            && !self.codec_name.starts_with("adpcm")
            && !self.codec_name.starts_with("gsm")
    }

    /// Judges by the sample format, since nearly all lossy codecs decode to floating point.
    pub fn is_lossless(&self) -> bool {
        self.sample_fmt.starts_with(['s', 'u']) || self.codec_name == "wavpack"
    }

    pub fn has_16_bits(&self) -> bool {
        self.sample_fmt.starts_with("s16") || self.sample_fmt.starts_with("u8")
    }

    pub fn encoding(&self) -> Encoding {
        let known = CODEC_NAMES.iter().find(|(start, _)| self.codec_name.starts_with(start));
        let precision = match self.bits_per_raw_sample.parse() {
            _ if !self.is_lossless() => Precision::Lossy,
            _ if self.has_16_bits() => Precision::Bits(16),
            _ if self.sample_fmt.starts_with("flt") => Precision::Float,
            bits => Precision::Bits(bits.unwrap_or(32)),
        };
        let codec = known.map_or("another format", |(_, name)| name);
        Encoding { codec, precision, rate: self.rate(), channels: self.channels as usize }
    }

    pub fn is_dsd(&self) -> bool {
        self.codec_name.starts_with("dsd") || self.codec_name == "dst"
    }
}

impl Chapter {
    pub fn start(&self) -> Option<Ticks> {
        self.start_time.parse().ok().map(Ticks::from_seconds)
    }
}

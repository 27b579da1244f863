//! Tags. They are read apart from the audio, so that a bad one can cost only itself.

use std::io::{BufReader, Cursor};
use std::sync::Arc;

use lofty::config::{ParseOptions, ParsingMode};
use lofty::file::{AudioFile, FileType, TaggedFile, TaggedFileExt};
use lofty::probe::Probe;
use lofty::tag::{ItemKey, TagType};

use super::ByteSource;
use super::container::{self, Kind, Layout};
use crate::passage::{Tags, Ticks};
use crate::settings::ReplayGain;
use crate::system::contain;

/// ReplayGain aims at −18 LUFS, and R128 tags at −23.
const R128_TO_REPLAY_GAIN_DB: f32 = 5.0;

#[derive(Clone, Copy, Debug, Default)]
struct Gain {
    gain_db: Option<f32>,
    peak: Option<f32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Loudness {
    track: Gain,
    album: Gain,
}

impl Loudness {
    /// The gain for this mode, held so that the peak stays within full scale. A file that gives no
    /// peak is taken to reach it, and so is never made louder.
    pub fn factor(&self, mode: ReplayGain) -> f32 {
        let choices = match mode {
            ReplayGain::Off => return 1.0,
            ReplayGain::Track => [self.track, self.album],
            ReplayGain::Album => [self.album, self.track],
        };
        let factor = |gain: &Gain| {
            let peak = gain.peak.or(self.track.peak).or(self.album.peak).unwrap_or(1.0);
            Some(10f32.powf(gain.gain_db? / 20.0).min(1.0 / peak))
        };
        choices.iter().find_map(factor).unwrap_or(1.0)
    }
}

#[derive(Default)]
pub struct Found {
    pub tags: Tags,
    pub loudness: Loudness,
    /// From the headers alone, so an estimate.
    pub length: Option<Ticks>,
}

/// Text from a tag or cue sheet, trimmed and of a sane length.
pub fn tidy(text: &str) -> Option<String> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
    (!text.is_empty()).then(|| text.chars().take(256).collect())
}

fn parse(source: &Arc<dyn ByteSource>, layout: &Layout, properties: bool) -> Option<TaggedFile> {
    let options = ParseOptions::new().parsing_mode(ParsingMode::Relaxed).read_cover_art(false);
    if let Some(bytes) = layout.rewrapped_tags(source).ok()? {
        return Probe::new(Cursor::new(bytes))
            .options({ options }.read_properties(false))
            .guess_file_type()
            .ok()?
            .read()
            .ok();
    }
    let file = container::whole(source);
    let probe =
        Probe::new(BufReader::with_capacity(4096, file)).options({ options }.read_properties(properties));
    let probe = match layout.kind {
        Kind::Flac => probe.set_file_type(FileType::Flac),
        Kind::Mpeg => probe.set_file_type(FileType::Mpeg),
        _ => probe.guess_file_type().ok()?,
    };
    probe.read().ok()
}

/// Whatever can be read; pictures are passed over.
pub fn read(source: &Arc<dyn ByteSource>, layout: &Layout) -> Found {
    let attempt = |properties: bool| contain(|| parse(source, layout, properties)).ok().flatten();
    let Some(file) = attempt(true).or_else(|| attempt(false)) else { return Found::default() };
    let mut tags: Vec<_> = file.tags().iter().collect();
    tags.sort_by_key(|tag| (tag.tag_type() != file.primary_tag_type(), tag.tag_type() == TagType::Id3v1));
    let text = |key: ItemKey| tags.iter().find_map(|tag| tidy(tag.get_string(key)?));
    let count = |key: ItemKey| text(key)?.split('/').next()?.trim().parse::<u32>().ok();
    let number = |key: ItemKey| {
        let text = text(key)?.to_lowercase().replace(',', ".");
        text.trim_end_matches("db").trim().parse::<f32>().ok().filter(|value| value.is_finite())
    };
    let gain_of = |r128: ItemKey, gain: ItemKey, peak: ItemKey| Gain {
        gain_db: number(r128)
            .map(|steps| steps / 256.0 + R128_TO_REPLAY_GAIN_DB)
            .or(number(gain))
            .filter(|gain| gain.abs() <= 64.0),
        peak: number(peak).filter(|&peak| peak > 0.0 && peak < 16.0),
    };
    let duration = file.properties().duration();
    Found {
        tags: Tags {
            title: text(ItemKey::TrackTitle),
            artist: text(ItemKey::TrackArtist).or_else(|| text(ItemKey::AlbumArtist)),
            album: text(ItemKey::AlbumTitle),
            disc: count(ItemKey::DiscNumber),
            track: count(ItemKey::TrackNumber),
        },
        loudness: Loudness {
            track: gain_of(
                ItemKey::R128TrackGain,
                ItemKey::ReplayGainTrackGain,
                ItemKey::ReplayGainTrackPeak,
            ),
            album: gain_of(
                ItemKey::R128AlbumGain,
                ItemKey::ReplayGainAlbumGain,
                ItemKey::ReplayGainAlbumPeak,
            ),
        },
        length: (!duration.is_zero()).then(|| Ticks::from_seconds(duration.as_secs_f64())),
    }
}

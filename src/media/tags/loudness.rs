//! Reads ReplayGain, in each of the forms that taggers write it in.

use std::ops::Range;

use super::{Metadata, Tag};
use crate::media::container::framing::Header;
use crate::media::container::xing::{self, Xing};
use crate::media::{ByteSource, Result};
use crate::passage::{Gain, Loudness};

/// ReplayGain aims at −18 LUFS, and R128 tags at −23.
const R128_TO_REPLAY_GAIN_DB: f32 = 5.0;
const ENCODER_GAIN: &str = "LAMETRACKGAIN";

/// Reads the gain that LAME has measured while encoding.
pub fn of_encoder(source: &dyn ByteSource, body: &Range<u64>, tag: &mut Tag) -> Result<()> {
    let frame = source.first_of(body, xing::LENGTH)?;
    if let Some(gain) = Header::parse(&frame).and_then(|header| Xing::parse(&frame, header.format)?.gain_db) {
        tag.add(ENCODER_GAIN.as_bytes(), gain.to_string().as_bytes());
    }
    Ok(())
}

impl Tag {
    fn number(&self, key: &str) -> Option<f32> {
        let text = self.text(key)?.to_lowercase().replace(',', ".").replace('−', "-");
        text.trim_end_matches("db").trim().parse().ok()
    }

    /// Reads the fields whose names are this prefix and then `TRACKGAIN` or the like.
    pub fn loudness(&self, prefix: &str) -> Loudness {
        let gain = |scope: &str| {
            Gain::new(
                self.number(&format!("{prefix}{scope}GAIN")),
                self.number(&format!("{prefix}{scope}PEAK")),
            )
        };
        Loudness { track: gain("TRACK"), album: gain("ALBUM") }
    }

    /// Reads the R128 gains, which count in 256ths of a decibel and have no peak of their own.
    fn r128(&self) -> Loudness {
        let usual = self.loudness("REPLAYGAIN");
        let gain = |key: &str, peak: Option<f32>| {
            Gain::new(self.number(key).map(|steps| steps / 256.0 + R128_TO_REPLAY_GAIN_DB), peak)
        };
        Loudness {
            track: gain("R128TRACKGAIN", usual.track.peak),
            album: gain("R128ALBUMGAIN", usual.album.peak),
        }
    }

    /// Sound Check has ten numbers. The first two are the channels' power in thousandths of the wanted
    /// one, and the seventh and eighth their 16-bit peaks.
    fn sound_check(&self) -> Option<Gain> {
        let numbers = self.text("ITUNNORM")?.split_whitespace().map(|hex| u32::from_str_radix(hex, 16).ok());
        let [left, right, _, _, _, _, left_peak, right_peak, ..] = numbers.collect::<Option<Vec<u32>>>()?[..]
        else {
            return None;
        };
        let gain_db = -10.0 * (left.max(right) as f32 / 1000.0).log10();
        Some(Gain::new(Some(gain_db), Some(left_peak.max(right_peak) as f32 / 32768.0)))
    }
}

impl Metadata {
    /// Returns the album's gain. It checks for one first, since a scan asks every file and most have none.
    pub fn album_gain(&self) -> Gain {
        let is_tagged = self.tags.iter().any(|tag| tag.has_key_ending_in("ALBUMGAIN"));
        if is_tagged { self.loudness().album } else { Gain::default() }
    }

    pub fn loudness(&self) -> Loudness {
        let first =
            |form: fn(&Tag) -> Loudness| self.tags.iter().map(form).fold(Loudness::default(), Loudness::or);
        let tagged = first(Tag::r128)
            .or(first(|tag| tag.loudness("REPLAYGAIN")))
            .or(first(|tag| tag.loudness("RVA2")));
        if tagged.is_known() {
            return tagged;
        }
        // Encoders write these gains unasked, so they do not fill in one gain where a tagger has written the other.
        let sound_check = self.tags.iter().find_map(Tag::sound_check).unwrap_or_default();
        Loudness { track: sound_check, ..Loudness::default() }.or(first(|tag| tag.loudness("LAME")))
    }
}

//! Holds the gains and peaks that a loudness scanner has found, and works out which to apply.

use serde::{Deserialize, Serialize};

/// The mode says which of a file's gains is applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReplayGain {
    Off,
    Track,
    Album,
    /// The track's gain is applied in random order, and otherwise the album's.
    Auto,
}

impl ReplayGain {
    pub fn is_by_album(self, is_random: bool) -> bool {
        self == ReplayGain::Album || (self == ReplayGain::Auto && !is_random)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Gain {
    pub gain_db: Option<f32>,
    pub peak: Option<f32>,
}

impl Gain {
    /// Returns a gain without those values that no music has.
    pub fn new(gain_db: Option<f32>, peak: Option<f32>) -> Gain {
        Gain {
            gain_db: gain_db.filter(|gain| gain.abs() <= 64.0),
            peak: peak.filter(|&peak| peak > 0.0 && peak < 16.0),
        }
    }

    /// Returns the album gain for the songs of an album that have none, given what each song's tags say. A song that
    /// was tagged later then plays at the level of the others. There is none to lend unless the others agree.
    pub fn shared_by_album(album_gains: impl Iterator<Item = Gain>) -> Option<Gain> {
        let mut known = album_gains.filter(|gain| gain.gain_db.is_some());
        let first = known.next()?;
        // The album's peak holds this song back as it does the others, and the song's own peak may do so further.
        let headroom_db = first.peak.map_or(f32::MAX, |peak| -20.0 * peak.log10());
        let lent = Gain { gain_db: first.gain_db.map(|gain_db| gain_db.min(headroom_db)), peak: None };
        known.all(|other| other.gain_db == first.gain_db).then_some(lent)
    }

    fn or(self, other: Gain) -> Gain {
        if self.gain_db.is_some() { self } else { other }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Loudness {
    pub track: Gain,
    pub album: Gain,
}

impl Loudness {
    /// Returns what a passage's own loudness becomes when it is lent an album gain.
    pub fn with_album_gain(own: Option<&Loudness>, album: Gain) -> Box<Loudness> {
        own.copied().unwrap_or_default().or(Loudness { album, ..Loudness::default() }).into()
    }

    /// Returns a loudness whose album gain is this factor, or less if that would lift the track's peak too far.
    pub fn at_album_factor(self, factor: f32) -> Loudness {
        if self.factor(ReplayGain::Album, false) == factor {
            return self;
        }
        let peak = if factor > 1.0 { self.track.peak } else { Some(1.0) };
        Loudness { album: Gain { gain_db: Some(20.0 * factor.log10()), peak }, ..self }
    }

    pub fn is_known(&self) -> bool {
        self.track.gain_db.is_some() || self.album.gain_db.is_some()
    }

    /// Returns this loudness with the other's gains where it has none.
    pub fn or(self, other: Loudness) -> Loudness {
        Loudness { track: self.track.or(other.track), album: self.album.or(other.album) }
    }

    /// Returns the gain for this mode, limited so that the peak stays within full scale. A file that gives no peak is
    /// taken to reach full scale, and so is never made louder.
    pub fn factor(&self, mode: ReplayGain, is_random: bool) -> f32 {
        let choices = match mode {
            ReplayGain::Off => return 1.0,
            _ if mode.is_by_album(is_random) => [self.album, self.track],
            _ => [self.track, self.album],
        };
        let factor = |gain: &Gain| {
            let peak = gain.peak.or(self.track.peak).or(self.album.peak).unwrap_or(1.0);
            Some(10f32.powf(gain.gain_db? / 20.0).min(1.0 / peak))
        };
        choices.iter().find_map(factor).unwrap_or(1.0)
    }
}

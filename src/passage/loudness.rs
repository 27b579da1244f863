//! What a loudness scanner has found.

use serde::{Deserialize, Serialize};

use crate::settings::ReplayGain;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Gain {
    pub gain_db: Option<f32>,
    pub peak: Option<f32>,
}

impl Gain {
    /// Values that no music has are left out.
    pub fn new(gain_db: Option<f32>, peak: Option<f32>) -> Gain {
        Gain {
            gain_db: gain_db.filter(|gain| gain.abs() <= 64.0),
            peak: peak.filter(|&peak| peak > 0.0 && peak < 16.0),
        }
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
    pub fn is_known(&self) -> bool {
        self.track.gain_db.is_some() || self.album.gain_db.is_some()
    }

    /// With the other's gains where it has none.
    pub fn or(self, other: Loudness) -> Loudness {
        Loudness { track: self.track.or(other.track), album: self.album.or(other.album) }
    }

    /// The gain for this mode, held so that the peak stays within full scale. A file that gives no
    /// peak is taken to reach it, and so is never made louder.
    pub fn factor(&self, mode: ReplayGain, is_random: bool) -> f32 {
        let choices = match mode {
            ReplayGain::Off => return 1.0,
            ReplayGain::Track => [self.track, self.album],
            ReplayGain::Auto if is_random => [self.track, self.album],
            ReplayGain::Album | ReplayGain::Auto => [self.album, self.track],
        };
        let factor = |gain: &Gain| {
            let peak = gain.peak.or(self.track.peak).or(self.album.peak).unwrap_or(1.0);
            Some(10f32.powf(gain.gain_db? / 20.0).min(1.0 / peak))
        };
        choices.iter().find_map(factor).unwrap_or(1.0)
    }
}

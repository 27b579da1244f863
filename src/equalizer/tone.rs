//! The tone controls and the loudness compensation are shelves, and the balance is a gain for each side.

use super::biquad::Biquad;
use super::response::{decibels, factor};
use crate::protocol::{Band, BandKind, Width};
use crate::settings::Settings;

/// The shelves have half of their gain at these frequencies.
const BASS: f64 = 200.0;
const TREBLE: f64 = 4000.0;
const COMPENSATED_BASS: f64 = 70.0;
const COMPENSATED_TREBLE: f64 = 3500.0;
/// The compensation is half of the volume's attenuation, up to this many dB.
const MOST_COMPENSATION: f64 = 10.0;

/// A tone holds all that is not part of a saved equalizer. Its gains are in dB.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tone {
    pub bass: f64,
    pub treble: f64,
    pub compensation: f64,
    /// The balance runs from -100 for only the left side to 100 for only the right.
    pub balance: i32,
    pub mono: bool,
    pub headroom: f64,
}

impl Tone {
    /// `attenuation` is the factor by which the volume lies below its limit. `is_in_the_mixer` says that the samples
    /// are turned down by that much, and not the card.
    pub fn new(settings: &Settings, attenuation: f64, is_in_the_mixer: bool) -> Tone {
        let &Settings { bass, treble, balance, mono, .. } = settings;
        let wanted = if settings.loudness_compensation { -decibels(attenuation) / 2.0 } else { 0.0 };
        let compensation = wanted.clamp(0.0, MOST_COMPENSATION);
        // The volume has made room for the compensation already, unless the card sets it.
        let headroom = bass.max(treble).max(0.0) + if is_in_the_mixer { 0.0 } else { compensation };
        Tone { bass, treble, compensation, balance, mono, headroom }
    }

    pub fn is_flat(&self) -> bool {
        *self == Tone::default()
    }

    pub(super) fn shelves(&self) -> [Band; 4] {
        let shelf = |kind: BandKind, frequency: f64, gain: f64| Band {
            kind,
            frequency,
            gain,
            width: Width::Slope(1.0),
            ..Band::default()
        };
        [
            shelf(BandKind::LowShelf, BASS, self.bass),
            shelf(BandKind::HighShelf, TREBLE, self.treble),
            shelf(BandKind::LowShelf, COMPENSATED_BASS, self.compensation),
            shelf(BandKind::HighShelf, COMPENSATED_TREBLE, self.compensation),
        ]
    }

    pub fn biquads(&self, rate: u32) -> [Biquad; 4] {
        self.shelves().map(|shelf| Biquad::new(&shelf, rate))
    }

    /// Returns the factor for each side. The balance only turns the other side down.
    pub(super) fn balance_factors(&self) -> [f64; 2] {
        [self.balance, -self.balance].map(|away| 1.0 - f64::from(away.max(0)) / 100.0)
    }

    /// Returns the factor for each side, with the headroom.
    pub fn factors(&self) -> [f64; 2] {
        self.balance_factors().map(|side| side * factor(-self.headroom))
    }
}

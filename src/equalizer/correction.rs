//! A correction is an equalizer that has been checked, and can be turned into filters for any rate.

use std::fmt;
use std::sync::OnceLock;

use super::biquad::Biquad;
use super::check::check;
use super::error::EqualizerError;
use super::graphic;
use super::impulse::{self, Kernel};
use super::limits::HIGHEST_GAIN;
use super::response::{Shape, decibels, factor, plotted_frequencies, plotted_gains};
use super::tone::Tone;
use crate::protocol::{Band, Equalizer, FrequencyResponse, ImpulseResponse};
use crate::text::counted;

pub struct Correction {
    definition: Equalizer,
    /// The shape takes some milliseconds to work out, so that is done when it is first needed.
    shape: OnceLock<Shape>,
}

/// A design has the filters of a correction at one rate. Each pair is for the left and the right side.
#[derive(Debug)]
pub struct Design {
    pub kernel: Option<Kernel>,
    pub biquads: Vec<[Biquad; 2]>,
    pub factors: [f64; 2],
}

impl Default for Design {
    fn default() -> Design {
        Design { kernel: None, biquads: Vec::new(), factors: [1.0; 2] }
    }
}

impl PartialEq for Correction {
    fn eq(&self, other: &Correction) -> bool {
        std::ptr::eq(self, other) || self.definition == other.definition
    }
}

impl fmt::Debug for Correction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.summary())
    }
}

impl Correction {
    /// Takes in a new equalizer, and checks all that does not depend on the device.
    pub fn new(definition: Equalizer) -> Result<Correction, EqualizerError> {
        let correction = Correction::restore(definition)?;
        let [left, right] = correction.shape().peaks;
        if left.max(right) > HIGHEST_GAIN {
            Err(EqualizerError::Boost(left.max(right)))
        } else {
            Ok(correction)
        }
    }

    /// Takes in an equalizer that has been accepted before. Only the quick checks are made again.
    pub fn restore(definition: Equalizer) -> Result<Correction, EqualizerError> {
        check(&definition)?;
        Ok(Correction { definition, shape: OnceLock::new() })
    }

    pub fn definition(&self) -> &Equalizer {
        &self.definition
    }

    fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape::of(&self.definition))
    }

    /// Returns whether the correction leaves every sample as it is.
    pub fn is_flat(&self) -> bool {
        let Equalizer { preamp, bands, curves, impulse_response } = &self.definition;
        let mut gains = preamp
            .iter()
            .flatten()
            .chain(curves.iter().flat_map(|curve| &curve.points).map(|(_, gain)| gain));
        bands.iter().all(Band::is_flat) && gains.all(|&gain| gain == 0.0) && impulse_response.is_none()
    }

    pub fn has_kernel(&self) -> bool {
        self.definition.impulse_response.is_some() || !self.definition.curves.is_empty()
    }

    /// Returns how many taps the impulse response has in all its channels.
    pub fn tap_count(&self) -> usize {
        let channels = self.definition.impulse_response.iter().flat_map(|response| &response.channels);
        channels.map(|taps| taps.0.len()).sum()
    }

    /// Says what the correction is made of.
    pub fn summary(&self) -> String {
        let Equalizer { bands, curves, impulse_response, .. } = &self.definition;
        if let Some(ImpulseResponse { rate, channels }) = impulse_response {
            let layout = if channels.len() == 1 { "mono" } else { "stereo" };
            return format!(
                "{layout} impulse response, {} taps at {rate} Hz",
                self.tap_count() / channels.len()
            );
        }
        let counts = [(bands.len(), "band"), (curves.len(), "graphic curve")];
        let parts = counts.into_iter().filter(|&(count, _)| count > 0);
        let parts = parts.map(|(count, noun)| counted(count, noun));
        parts.reduce(|first, second| format!("{first} and {second}")).unwrap_or("no filters".into())
    }

    /// Returns each side's gain in dB. What one side needs for its boosts is taken from both, to keep the balance.
    fn preamp(&self) -> [f64; 2] {
        let stated = self.definition.preamp;
        let unstated = (0..2).filter(|&side| stated[side].is_none());
        let boost = unstated.map(|side| self.shape().peaks[side]).fold(0.0, f64::max);
        // The headroom is rounded up to a tenth, so that what is shown is exact. Rounding errors do not count.
        let headroom = (10.0 * boost - 0.01).ceil().max(0.0) / 10.0;
        stated.map(|gain| gain.unwrap_or(0.0) - headroom)
    }

    /// Returns by how many dB the louder side is turned down.
    pub fn headroom(&self) -> f64 {
        let [left, right] = self.preamp();
        0.0 - left.max(right)
    }

    /// Returns how many seconds the filters look ahead to take the impulse response's delay out.
    pub fn lookahead(&self) -> f64 {
        self.delay().min(impulse::LONGEST_LOOKAHEAD)
    }

    /// Returns how many seconds late the impulse response's main peak comes.
    pub fn delay(&self) -> f64 {
        self.definition.impulse_response.as_ref().map_or(0.0, impulse::delay)
    }

    /// Designs the filters. Unless they are to keep an impulse response's delay, they make up for it.
    pub fn design(&self, rate: u32, keeps_delay: bool) -> Design {
        let Equalizer { bands, curves, impulse_response, .. } = &self.definition;
        let kernel = match impulse_response {
            Some(response) if keeps_delay => Some(Kernel::new(response, rate)),
            Some(response) => Some(Kernel::new(response, rate).without_delay(self.delay(), rate)),
            None => (!curves.is_empty()).then(|| graphic::kernel(curves, rate)),
        };
        let [left, right] = [0, 1].map(|side| {
            // Very near half of a low rate, a band that is stable at the usual one may not be.
            let biquad = |band| {
                Some(Biquad::new(band, rate))
                    .filter(Biquad::is_stable)
                    .unwrap_or(Biquad::beyond_the_rate(band))
            };
            let biquads = bands.iter().filter(|band| band.sides.includes(side)).map(biquad);
            biquads.filter(|&biquad| biquad != Biquad::FLAT).collect::<Vec<Biquad>>()
        });
        let pair =
            |index: usize| [&left, &right].map(|side| side.get(index).copied().unwrap_or(Biquad::FLAT));
        let biquads = (0..left.len().max(right.len())).map(pair).collect();
        Design { kernel, biquads, factors: self.preamp().map(factor) }
    }
}

/// Returns the response of a correction, if there is one, together with a tone.
pub fn combined_response(correction: Option<&Correction>, tone: &Tone) -> FrequencyResponse {
    let own_headroom = correction.map_or(0.0, Correction::headroom);
    let trims = correction.map_or([0.0; 2], |correction| correction.preamp().map(|gain| gain + own_headroom));
    let levels = [0, 1].map(|side| trims[side] + decibels(tone.balance_factors()[side]));
    let rounded = |number: f64| (number * 100.0).round() / 100.0 + 0.0;
    let shelves = tone.shelves();
    let point = |(index, (frequency, of_tone)): (usize, (f64, f64))| {
        let [left, right] = correction.map_or([0.0; 2], |correction| correction.shape().gains[index]);
        [frequency, left + of_tone + levels[0], right + of_tone + levels[1]].map(rounded)
    };
    let points: Vec<[f64; 3]> =
        plotted_frequencies().zip(plotted_gains(&shelves)).enumerate().map(point).collect();
    let peak = match correction {
        Some(correction) if tone.is_flat() => {
            (correction.shape().peaks[0] + trims[0]).max(correction.shape().peaks[1] + trims[1])
        }
        _ => points.iter().map(|[_, left, right]| left.max(*right)).fold(f64::MIN, f64::max),
    };
    FrequencyResponse { headroom: rounded(own_headroom + tone.headroom), peak: rounded(peak), points }
}

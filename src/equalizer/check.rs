//! These checks apply to every equalizer, whether it comes from a file, the socket or the store.

use super::biquad::Biquad;
use super::error::{EqualizerError, Mistake};
use super::limits::{HIGHEST_GAIN, LONGEST_SECONDS, LOWEST_GAIN, MAX_BANDS, MAX_POINTS, MAX_TAPS, RATES};
use crate::protocol::{Band, Equalizer, GraphicCurve, ImpulseResponse, Taps, Width};

/// A response has this much at its largest tap, at least and at most.
const TAP_SIZES: std::ops::RangeInclusive<f32> = 1e-6..=1e6;

/// Checks all that does not depend on the device.
pub fn check(equalizer: &Equalizer) -> Result<(), EqualizerError> {
    let Equalizer { preamp, bands, curves, impulse_response } = equalizer;
    for &gain in preamp.iter().flatten() {
        check_gain(gain).map_err(|mistake| EqualizerError::Line(None, mistake))?;
    }
    for (index, band) in bands.iter().enumerate() {
        let outcome = if index < MAX_BANDS { check_band(band) } else { Err(Mistake::TooManyBands) };
        outcome.map_err(|mistake| EqualizerError::Line(band.line, mistake))?;
    }
    let mut points = 0;
    for curve in curves {
        points += curve.points.len();
        let outcome = if points <= MAX_POINTS { check_curve(curve) } else { Err(Mistake::TooManyPoints) };
        outcome.map_err(|mistake| EqualizerError::Line(curve.line, mistake))?;
    }
    match impulse_response {
        Some(_) if !bands.is_empty() || !curves.is_empty() => Err(EqualizerError::Mixed),
        Some(response) => check_response(response),
        None => Ok(()),
    }
}

/// Checks that every band can be played at this rate.
pub fn check_rate(equalizer: &Equalizer, rate: u32) -> Result<(), EqualizerError> {
    for band in &equalizer.bands {
        check_band_at(band, rate).map_err(|mistake| EqualizerError::Line(band.line, mistake))?;
    }
    Ok(())
}

pub fn check_gain(gain: f64) -> Result<(), Mistake> {
    (LOWEST_GAIN..=HIGHEST_GAIN).contains(&gain).then_some(()).ok_or(Mistake::Gain(gain))
}

fn check_frequency(frequency: f64) -> Result<(), Mistake> {
    (frequency >= 1.0 && frequency.is_finite()).then_some(()).ok_or(Mistake::LowFrequency(frequency))
}

fn check_band(band: &Band) -> Result<(), Mistake> {
    check_frequency(band.frequency)?;
    check_gain(band.gain)?;
    // A band that no rate has room for is refused later, with the device's rate in the message.
    let highest = *RATES.end();
    if 2.0 * band.frequency < f64::from(highest) { check_band_at(band, highest) } else { Ok(()) }
}

fn check_band_at(band: &Band, rate: u32) -> Result<(), Mistake> {
    if 2.0 * band.frequency >= f64::from(rate) {
        return Err(Mistake::HighFrequency { frequency: band.frequency, rate });
    }
    let (cause, width) = match band.width {
        Width::Q(q) => ("Q", q),
        Width::Octaves(octaves) => ("bandwidth", octaves),
        Width::Slope(slope) => ("slope", slope),
    };
    (width > 0.0 && Biquad::new(band, rate).is_stable()).then_some(()).ok_or(Mistake::Unstable(cause))
}

fn check_curve(GraphicCurve { points, .. }: &GraphicCurve) -> Result<(), Mistake> {
    for &(frequency, gain) in points {
        check_frequency(frequency)?;
        check_gain(gain)?;
    }
    match points.windows(2).find(|pair| pair[1].0 < pair[0].0) {
        Some(pair) => Err(Mistake::Disorder(pair[1].0)),
        None if points.is_empty() => Err(Mistake::NoPoints),
        None => Ok(()),
    }
}

fn check_response(&ImpulseResponse { rate, ref channels }: &ImpulseResponse) -> Result<(), EqualizerError> {
    if !(1..=2).contains(&channels.len()) {
        return Err(EqualizerError::Channels(channels.len()));
    }
    if !RATES.contains(&rate) {
        return Err(EqualizerError::Rate(rate));
    }
    for Taps(taps) in channels {
        if taps.len() > MAX_TAPS.min(LONGEST_SECONDS * rate as usize) {
            return Err(EqualizerError::LongResponse { taps: taps.len(), rate });
        }
        if let Some(index) = taps.iter().position(|tap| tap.is_nan() || tap.abs() > *TAP_SIZES.end()) {
            return Err(EqualizerError::BadTap(index + 1));
        }
    }
    let has_sound = channels.iter().flat_map(|Taps(taps)| taps).any(|tap| TAP_SIZES.contains(&tap.abs()));
    has_sound.then_some(()).ok_or(EqualizerError::SilentResponse)
}

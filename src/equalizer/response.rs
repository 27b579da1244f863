//! These functions work out how much an equalizer boosts or cuts at each frequency.

use realfft::RealFftPlanner;

use super::biquad::Biquad;
use super::limits::LOWEST_GAIN;
use super::{graphic, impulse};
use crate::protocol::{Band, Equalizer, ImpulseResponse};

/// A band's shape depends a little on the rate. Plots are for this one.
const PLOT_RATE: u32 = 48_000;
/// The peak is the highest at any of these rates.
const PEAK_RATES: [u32; 2] = [44_100, 192_000];
/// A plot has this many points in each octave from 20 Hz to 20 kHz, and the search for the peak has more.
const PLOT_STEPS: u32 = 24;
const SEARCH_STEPS: u32 = 96;

/// A shape is an equalizer's response without its preamp. Its gains are in dB, for the left and the right side.
pub struct Shape {
    /// There is a pair of gains for each of the [`plotted_frequencies`].
    pub gains: Vec<[f64; 2]>,
    pub peaks: [f64; 2],
}

/// Returns the factor for a gain in dB.
pub fn factor(gain: f64) -> f64 {
    10f64.powf(gain / 20.0)
}

/// Returns the gain in dB for a factor.
pub fn decibels(factor: f64) -> f64 {
    (20.0 * factor.log10()).max(LOWEST_GAIN)
}

fn octave_steps(from: f64, to: f64, steps: u32) -> impl Iterator<Item = f64> + Clone {
    let count = ((to / from).log2() * f64::from(steps)).ceil();
    (0..=count as u32).map(move |step| from * (to / from).powf(f64::from(step) / count))
}

pub fn plotted_frequencies() -> impl Iterator<Item = f64> + Clone {
    octave_steps(20.0, 20_000.0, PLOT_STEPS)
}

/// Returns a function that gives the bands' gain in dB at a frequency.
fn band_gain<'a>(bands: impl Iterator<Item = &'a Band>, rate: u32) -> impl Fn(f64) -> f64 {
    let biquads: Vec<Biquad> = bands.map(|band| Biquad::new(band, rate)).filter(Biquad::is_stable).collect();
    move |frequency| {
        decibels(biquads.iter().map(|biquad| biquad.power_at(frequency, rate)).product::<f64>().sqrt())
    }
}

/// Returns the gain of bands that act on both sides, at each of the plotted frequencies.
pub fn plotted_gains(bands: &[Band]) -> impl Iterator<Item = f64> {
    plotted_frequencies().map(band_gain(bands.iter(), PLOT_RATE))
}

impl Shape {
    pub fn of(equalizer: &Equalizer) -> Shape {
        let [(left, left_peak), (right, right_peak)] = [0, 1].map(|side| match &equalizer.impulse_response {
            Some(response) => side_of_response(response, side),
            None => side_of_filters(equalizer, side),
        });
        Shape { gains: left.into_iter().zip(right).map(Into::into).collect(), peaks: [left_peak, right_peak] }
    }
}

/// Returns the plotted gains and the peak of the bands and curves on one side.
fn side_of_filters(Equalizer { bands, curves, .. }: &Equalizer, side: usize) -> (Vec<f64>, f64) {
    let gain_at = |rate: u32| {
        let of_bands = band_gain(bands.iter().filter(|band| band.sides.includes(side)), rate);
        move |frequency: f64| of_bands(frequency) + graphic::gain_at(curves, side, frequency)
    };
    // A narrow peak may lie between two steps, so every frequency that the equalizer names is tried as well.
    let points = curves.iter().flat_map(|curve| &curve.points).map(|&(frequency, _)| frequency);
    let named = bands.iter().map(|band| band.frequency).chain(points);
    let gains = PEAK_RATES.into_iter().flat_map(|rate| {
        let half_rate = f64::from(rate) / 2.0;
        let named = named.clone().filter(move |&frequency| frequency < half_rate);
        octave_steps(1.0, half_rate, SEARCH_STEPS).chain(named).map(gain_at(rate))
    });
    (plotted_frequencies().map(gain_at(PLOT_RATE)).collect(), gains.fold(LOWEST_GAIN, f64::max))
}

/// Does the same for one side of an impulse response.
fn side_of_response(response: &ImpulseResponse, side: usize) -> (Vec<f64>, f64) {
    let mut samples: Vec<f32> = impulse::frames_of(response).iter().map(|frame| frame[side]).collect();
    // The padding makes the bins at most 1 Hz wide, and leaves no peak between two of them.
    samples.resize((2 * samples.len()).max(response.rate as usize).next_power_of_two(), 0.0);
    let transform = RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut spectrum = transform.make_output_vec();
    transform.process(&mut samples, &mut spectrum).expect("both buffers have the transform's size");
    let gain = |power: f32| decibels(f64::from(power).sqrt());
    let gain_at = |frequency: f64| {
        let bin = (frequency / f64::from(response.rate) * transform.len() as f64).round() as usize;
        gain(spectrum.get(bin).map_or(0.0, |bin| bin.norm_sqr()))
    };
    let peak = spectrum.iter().map(|bin| bin.norm_sqr()).fold(0.0, f32::max);
    (plotted_frequencies().map(gain_at).collect(), gain(peak))
}

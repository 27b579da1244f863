//! The equalizer, the tone controls and the signal path, judged by the samples.

mod commands;
mod filters;
mod responses;
mod signal_path;

use std::f64::consts::TAU;

use crate::support::audio::*;
use crate::support::rig::Rig;

pub const HEADPHONES: &str =
    "Filter 1: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.70\nFilter 2: ON PK Fc 3000 Hz Gain -4 dB Q 2\n";

/// Renders `in.wav` at this rate.
fn rendered(rig: &Rig, rate: u32, options: &str) -> Audio {
    rig.render_alone(&format!("--set working_sample_rate={rate} {options} in.wav"))
}

/// Returns what the options make of an impulse, which has a tenth of a second before it.
fn impulse_response(rig: &Rig, rate: u32, options: &str) -> Audio {
    let mut impulse = vec![[0.0; 2]; rate as usize];
    impulse[rate as usize / 10] = [0.25; 2];
    rig.wav("in.wav", &impulse, rate, 24);
    scaled(&rendered(rig, rate, options), 4.0)
}

/// Returns a response's gain in dB on both sides, by the definition of the Fourier transform.
fn gains(response: &[[f64; 2]], rate: u32, hertz: f64) -> [f64; 2] {
    [0, 1].map(|side| {
        let sum = |wave: fn(f64) -> f64| -> f64 {
            let phases = (0..).map(|index| TAU * hertz * f64::from(index) / f64::from(rate));
            response.iter().zip(phases).map(|(frame, phase)| frame[side] * wave(phase)).sum()
        };
        20.0 * sum(f64::cos).hypot(sum(f64::sin)).log10()
    })
}

#[track_caller]
fn assert_gains(response: &[[f64; 2]], rate: u32, expected: &[(f64, [f64; 2])], tolerance: f64) {
    for &(hertz, wanted) in expected {
        let got = gains(response, rate, hertz);
        let is_close = (0..2).all(|side| (got[side] - wanted[side]).abs() < tolerance);
        assert!(is_close, "at {hertz} Hz of {rate}: {got:?}, not {wanted:?}");
    }
}

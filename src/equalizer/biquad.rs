//! A band becomes a biquad by the formulas of Robert Bristow-Johnson's Audio EQ Cookbook.

use std::f64::consts::{LN_2, PI, TAU};

use crate::protocol::{Band, BandKind, Width};

/// A biquad computes `y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] - a1 y[n-1] - a2 y[n-2]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biquad {
    pub b0: f64,
    pub b1: f64,
    pub b2: f64,
    pub a1: f64,
    pub a2: f64,
}

/// Returns the Cookbook's A, which is the square root of the gain's factor.
pub fn amplitude(gain: f64) -> f64 {
    10f64.powf(gain / 40.0)
}

impl Biquad {
    pub const FLAT: Biquad = Biquad::gain(1.0);

    const fn gain(factor: f64) -> Biquad {
        Biquad { b0: factor, b1: 0.0, b2: 0.0, a1: 0.0, a2: 0.0 }
    }

    pub fn new(band: &Band, rate: u32) -> Biquad {
        let (a, omega) = (amplitude(band.gain), TAU * band.frequency / f64::from(rate));
        if band.is_flat() {
            return Biquad::FLAT;
        }
        if omega >= PI {
            return Biquad::beyond_the_rate(band);
        }
        let (sin, cos) = omega.sin_cos();
        let alpha = match band.width {
            Width::Q(q) => sin / (2.0 * q),
            Width::Octaves(octaves) => sin * (LN_2 / 2.0 * octaves * omega / sin).sinh(),
            Width::Slope(slope) => sin / 2.0 * ((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt(),
        };
        let poles = [1.0 + alpha, -2.0 * cos, 1.0 - alpha];
        // A high shelf is a low one with the spectrum mirrored, which changes the sign of each odd term.
        let shelf = |sign: f64| {
            let (cos, root) = (sign * cos, 2.0 * a.sqrt() * alpha);
            let (above, below) = ((a + 1.0) - (a - 1.0) * cos, (a + 1.0) + (a - 1.0) * cos);
            let b1 = sign * 2.0 * a * ((a - 1.0) - (a + 1.0) * cos);
            let a1 = sign * -2.0 * ((a - 1.0) + (a + 1.0) * cos);
            ([a * (above + root), b1, a * (above - root)], [below + root, a1, below - root])
        };
        let ([b0, b1, b2], [a0, a1, a2]) = match band.kind {
            BandKind::Peak => (
                [1.0 + alpha * a, -2.0 * cos, 1.0 - alpha * a],
                [1.0 + alpha / a, -2.0 * cos, 1.0 - alpha / a],
            ),
            BandKind::LowShelf => shelf(1.0),
            BandKind::HighShelf => shelf(-1.0),
            BandKind::LowPass => ([(1.0 - cos) / 2.0, 1.0 - cos, (1.0 - cos) / 2.0], poles),
            BandKind::HighPass => ([(1.0 + cos) / 2.0, -1.0 - cos, (1.0 + cos) / 2.0], poles),
            BandKind::BandPass => ([alpha, 0.0, -alpha], poles),
            BandKind::Notch => ([1.0, -2.0 * cos, 1.0], poles),
            BandKind::AllPass => ([1.0 - alpha, -2.0 * cos, 1.0 + alpha], poles),
        };
        Biquad { b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0 }
    }

    /// Returns what a band does far below its frequency. At a low rate, that may be all that is left of it.
    pub fn beyond_the_rate(band: &Band) -> Biquad {
        match band.kind {
            BandKind::LowShelf => Biquad::gain(amplitude(band.gain).powi(2)),
            BandKind::HighPass | BandKind::BandPass => Biquad::gain(0.0),
            _ => Biquad::FLAT,
        }
    }

    /// Returns whether both poles lie inside the unit circle.
    pub fn is_stable(&self) -> bool {
        let is_finite = [self.b0, self.b1, self.b2].iter().all(|term| term.is_finite());
        is_finite && self.a2.abs() < 1.0 && self.a1.abs() < 1.0 + self.a2
    }

    /// Returns the factor by which the power of a sine grows.
    pub fn power_at(&self, frequency: f64, rate: u32) -> f64 {
        // Unlike the form with cosines, this one keeps its precision at low frequencies.
        let phi = (PI * frequency / f64::from(rate)).sin().powi(2);
        let power = |first: f64, second: f64, third: f64| {
            (first + second + third).powi(2)
                - 4.0 * phi * (second * (first + third) + 4.0 * first * third * (1.0 - phi))
        };
        (power(self.b0, self.b1, self.b2) / power(1.0, self.a1, self.a2)).max(0.0)
    }
}

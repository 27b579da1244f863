//! Curves are the shapes of fades.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A curve gives the gain g(t) of a fade-in as t goes from 0 to 1. A fade-out has g(1 − t).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Curve {
    /// The gain is t.
    #[default]
    Linear,
    /// The gain is t². This is the usual name for a rising fade.
    Exponential,
    /// The gain is t². This is the usual name for a falling fade.
    Logarithmic,
    /// The gain is (1 − cos πt) / 2.
    Cosine,
    /// The gain is sin(πt / 2).
    EqualPower,
}

const NAMES: [(Curve, &str); 5] = [
    (Curve::Linear, "linear"),
    (Curve::Exponential, "exponential"),
    (Curve::Logarithmic, "logarithmic"),
    (Curve::Cosine, "cosine"),
    (Curve::EqualPower, "equal-power"),
];

/// Returns sin(πt / 2) for t from 0 to 1, within 2e-7. It sums the series, which vectorises where `sin` does not.
#[inline(always)]
fn quarter_sine(t: f32) -> f32 {
    let x = t * std::f32::consts::FRAC_PI_2;
    let s = x * x;
    let high = 1.0 / 362_880.0 - s * (1.0 / 39_916_800.0);
    x * (1.0 - s * (1.0 / 6.0 - s * (1.0 / 120.0 - s * (1.0 / 5040.0 - s * high))))
}

impl Curve {
    pub(crate) fn names() -> Vec<&'static str> {
        NAMES.map(|(_, name)| name).into()
    }

    #[inline(always)]
    pub(crate) fn gain(self, t: f32) -> f32 {
        match self {
            Curve::Linear => t,
            Curve::Exponential | Curve::Logarithmic => t * t,
            Curve::Cosine => quarter_sine(t) * quarter_sine(t),
            Curve::EqualPower => quarter_sine(t),
        }
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

impl FromStr for Curve {
    /// This type is public, and was released with a string as its error.
    type Err = String;
    fn from_str(text: &str) -> Result<Curve, String> {
        let wanted = text.to_lowercase().replace(['_', ' '], "-");
        let found = NAMES.iter().find(|(_, name)| *name == wanted).map(|(curve, _)| *curve);
        found.ok_or_else(|| format!("must be one of {}", Curve::names().join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn the_series_matches_the_true_functions() {
        for t in (0..=1000).map(|step| f64::from(step) / 1000.0) {
            assert!((f64::from(Curve::EqualPower.gain(t as f32)) - (PI * t / 2.0).sin()).abs() < 3e-7);
            assert!((f64::from(Curve::Cosine.gain(t as f32)) - (1.0 - (PI * t).cos()) / 2.0).abs() < 6e-7);
        }
    }
}

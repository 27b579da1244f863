//! Time in units that every usual sample rate divides.

use std::fmt;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

use super::Frames;

/// A time in units of 1/28,224,000 s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Ticks(pub i64);

/// `count * to / from`, rounded to the nearest.
pub fn rescale(count: i64, from: u32, to: u32) -> i64 {
    let scaled = (i128::from(count) * i128::from(to) + i128::from(from / 2)).div_euclid(from.into());
    scaled.clamp((-Ticks::MAX.0).into(), Ticks::MAX.0.into()) as i64
}

impl Ticks {
    pub const ZERO: Ticks = Ticks(0);
    pub const PER_SECOND: u32 = 28_224_000;
    /// About ten years: far beyond any recording, and far from overflowing.
    pub const MAX: Ticks = Ticks(1 << 53);

    pub fn from_seconds(seconds: f64) -> Ticks {
        Ticks(((seconds * f64::from(Self::PER_SECOND)).round() as i64).clamp(-Self::MAX.0, Self::MAX.0))
    }

    pub fn from_frames(frames: Frames, rate: u32) -> Ticks {
        Ticks(rescale(frames, rate, Self::PER_SECOND))
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / f64::from(Self::PER_SECOND)
    }

    pub fn frames(self, rate: u32) -> Frames {
        rescale(self.0, Self::PER_SECOND, rate)
    }
}

impl Add for Ticks {
    type Output = Ticks;
    fn add(self, other: Ticks) -> Ticks {
        Ticks(self.0.saturating_add(other.0))
    }
}

impl Sub for Ticks {
    type Output = Ticks;
    fn sub(self, other: Ticks) -> Ticks {
        Ticks(self.0.saturating_sub(other.0))
    }
}

impl fmt::Display for Ticks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} s", (self.seconds() * 1e6).round() / 1e6)
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TimeError {
    #[error("a time cannot be negative")]
    Negative,
    #[error("not a time: write seconds (90.5), m:ss (1:30.5) or a unit (30m)")]
    Malformed,
}

/// Reads `90`, `1:30.25`, `1:02:03`, or a number with the unit `ms`, `s`, `m` or `h`.
pub fn parse_seconds(text: &str) -> Result<f64, TimeError> {
    let text = text.trim();
    if text.starts_with('-') {
        return Err(TimeError::Negative);
    }
    let number = |part: &str| {
        let plain = part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        part.parse::<f64>().ok().filter(|value| plain && value.is_finite())
    };
    let clock = || {
        let parts = text.split(':').map(number).collect::<Option<Vec<f64>>>()?;
        let whole = parts.iter().rev().skip(1).all(|part| part.fract() == 0.0);
        (parts.len() <= 3 && whole && parts[1..].iter().all(|&part| part < 60.0))
            .then(|| parts.iter().fold(0.0, |sum, part| sum * 60.0 + part))
    };
    [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0)]
        .iter()
        .find_map(|(unit, scale)| Some(number(text.strip_suffix(unit)?.trim_end())? * scale))
        .or_else(clock)
        .ok_or(TimeError::Malformed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_survive_the_trip_through_ticks_and_seconds() {
        for rate in [8000, 11025, 35467, 44100, 48000, 96000, 192_000, 384_000] {
            for frames in [0, 1, 12_345, 2_764_800_001] {
                let seconds = Ticks::from_frames(frames, rate).seconds();
                assert_eq!(Ticks::from_seconds(seconds).frames(rate), frames);
            }
        }
    }

    #[test]
    fn times_are_read_or_refused() {
        for (text, seconds) in [("90", 90.0), ("1:30.25", 90.25), ("1:02:03", 3723.0), ("30m", 1800.0)] {
            assert_eq!(parse_seconds(text), Ok(seconds));
        }
        for text in ["", "-1", "nan", "inf", "1e3", "1:75", "1.5:00", "1:2:3:4", "m", "1,5"] {
            assert!(parse_seconds(text).is_err(), "{text}");
        }
    }
}

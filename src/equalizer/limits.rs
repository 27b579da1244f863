//! An equalizer must keep within these limits, which bound its memory and its cost.

use std::ops::RangeInclusive;

/// A stereo response of the greatest length fits, even with 64-bit samples.
pub const MAX_FILE: usize = 3 << 20;
pub const MAX_BANDS: usize = 128;
pub const MAX_POINTS: usize = 2000;
pub const MAX_TAPS: usize = 131_072;
pub const LONGEST_SECONDS: usize = 3;
pub const RATES: RangeInclusive<u32> = 8000..=384_000;
/// These gains are in dB.
pub const LOWEST_GAIN: f64 = -120.0;
pub const HIGHEST_GAIN: f64 = 60.0;

//! A histogram keeps enough of a track to give the loudness of its album later, without reading the track again.
//! `ebur128` can do that only while it has all of the album's meters in memory.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::envelope::{ABSOLUTE_GATE, loudness_of, power_of};

/// ITU-R BS.1770 leaves out the moments that are this far below the mean.
const RELATIVE_GATE: f32 = -10.0;

/// Only the bin in which the gate lies makes the result inexact, by a few hundredths of an LU.
const BINS_IN_AN_LU: f32 = 2.0;

/// A bin holds the moments that have nearly the same loudness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Bin {
    count: u32,
    mean_power: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Histogram(Vec<Bin>);

impl Histogram {
    /// Sorts the powers of a track's moments into bins.
    pub fn of(moments: impl Iterator<Item = f32>) -> Histogram {
        let mut sums: BTreeMap<i32, (u32, f64)> = BTreeMap::new();
        for power in moments.filter(|&power| power >= power_of(ABSOLUTE_GATE)) {
            let (count, sum) = sums.entry((BINS_IN_AN_LU * loudness_of(power)).round() as i32).or_default();
            *count += 1;
            *sum += f64::from(power);
        }
        let bin = |(count, sum): (u32, f64)| Bin { count, mean_power: (sum / f64::from(count)) as f32 };
        Histogram(sums.into_values().map(bin).collect())
    }

    /// Returns the integrated loudness of these tracks as one recording, in LUFS.
    pub fn loudness_together(histograms: &[&Histogram]) -> f32 {
        let loudness_above = |gate: f32| {
            let bins = histograms.iter().flat_map(|histogram| &histogram.0);
            let (mut count, mut sum) = (0.0, 0.0);
            for bin in bins.filter(|bin| loudness_of(bin.mean_power) >= gate) {
                count += f64::from(bin.count);
                sum += f64::from(bin.count) * f64::from(bin.mean_power);
            }
            loudness_of((sum / count) as f32)
        };
        loudness_above(loudness_above(ABSOLUTE_GATE) + RELATIVE_GATE)
    }
}

//! Works out the loudness range by EBU Tech 3342.
//!
//! That asks for ten readings a second. `ebur128` takes only one, which puts the range of a short song off by 2 LU.

use std::collections::BTreeMap;

use super::envelope::{ABSOLUTE_GATE, Envelope, loudness_of, power_of};

/// Each reading is the short-term loudness, over 3 s.
const BLOCKS_IN_A_READING: usize = 30;
/// Readings that are this far below the mean are left out.
const RELATIVE_GATE: f32 = -20.0;
/// The range lies between these shares of the remaining readings.
const PERCENTILES: [f64; 2] = [0.10, 0.95];
const STEPS_IN_AN_LU: f32 = 100.0;

pub fn of(envelope: &Envelope) -> f32 {
    let readings = || envelope.windows(BLOCKS_IN_A_READING).filter(|&power| power >= power_of(ABSOLUTE_GATE));
    let mean = readings().map(f64::from).sum::<f64>() / readings().count() as f64;
    let gate = loudness_of(mean as f32) + RELATIVE_GATE;
    // Counting the readings of each level, and not sorting them, takes no more memory for a long file.
    let mut counts: BTreeMap<i32, usize> = BTreeMap::new();
    for level in readings().map(loudness_of).filter(|&level| level >= gate) {
        *counts.entry((level * STEPS_IN_AN_LU).round() as i32).or_default() += 1;
    }
    let last = counts.values().sum::<usize>().saturating_sub(1);
    let [low, high] = PERCENTILES.map(|share| {
        let mut in_order = counts.iter().flat_map(|(&level, &count)| std::iter::repeat_n(level, count));
        in_order.nth((share * last as f64).round() as usize).unwrap_or_default()
    });
    (high - low) as f32 / STEPS_IN_AN_LU
}

//! This module prints equalizers for people to read.

use super::words::word;
use crate::protocol::{Band, EqualizerDetails, FrequencyResponse, SavedEqualizer, Sides, Width};

/// The response is shown at these frequencies.
const OCTAVES: [f64; 10] = [31.5, 63.0, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16000.0];
/// A boost of this many dB beyond the headroom is only a file's rounding.
const ROUNDING: f64 = 0.1;

pub fn row(saved: &SavedEqualizer) -> String {
    format!("{:<20} {}{}", saved.name, saved.summary, if saved.in_use { "  [in use]" } else { "" })
}

/// Says in one line what an equalizer is, and how much room it leaves for its boosts.
pub fn summary(EqualizerDetails { saved, definition, response }: &EqualizerDetails) -> String {
    let origin = if definition.preamp.contains(&None) { "worked out" } else { "as the file states" };
    let level = match response.headroom {
        headroom @ 0.0.. => format!("headroom {headroom} dB"),
        headroom => format!("a gain of {} dB", -headroom),
    };
    format!("{}: {}; {level}, {origin}", saved.name, saved.summary)
}

pub fn warning(EqualizerDetails { response, .. }: &EqualizerDetails) -> Option<String> {
    let excess = response.peak - response.headroom;
    (excess > ROUNDING).then(|| {
        format!("the boosts pass the file's Preamp by {excess:.1} dB, so loud music at full volume will be limited")
    })
}

pub fn details(details: &EqualizerDetails) -> Vec<String> {
    let bands = details.definition.bands.iter().map(band);
    [summary(details)].into_iter().chain(bands).chain(octaves(&details.response)).collect()
}

fn band(&Band { kind, frequency, gain, width, sides, .. }: &Band) -> String {
    let rounded = |number: f64| (number * 1000.0).round() / 1000.0;
    let gain = if kind.has_gain() { format!("{:+} dB", rounded(gain)) } else { String::new() };
    let width = match width {
        Width::Q(q) => format!("Q {}", rounded(q)),
        Width::Octaves(octaves) => format!("{} octaves", rounded(octaves)),
        Width::Slope(slope) => format!("slope {}", rounded(slope)),
    };
    let sides = if sides == Sides::Both { String::new() } else { word(&sides) };
    format!(
        "  {:<10} {:>9} Hz {gain:>9}  {width:<12} {sides}",
        word(&kind).replace('_', " "),
        rounded(frequency)
    )
}

/// Returns a table of the gains at each octave. The sides share a row if they are alike.
fn octaves(FrequencyResponse { points, .. }: &FrequencyResponse) -> Vec<String> {
    let gain = |side: usize, wanted: f64| {
        let next = points.partition_point(|[frequency, ..]| *frequency < wanted);
        let (below, above) = points[..next].last().zip(points.get(next))?;
        let gain = below[side] + (above[side] - below[side]) * (wanted - below[0]) / (above[0] - below[0]);
        Some(format!("{:>6.1}", (10.0 * gain).round() / 10.0 + 0.0))
    };
    let [left, right]: [String; 2] =
        [1, 2].map(|side| OCTAVES.iter().filter_map(|&at| gain(side, at)).collect());
    let frequencies = format!("  Hz      {}", OCTAVES.map(|frequency| format!("{frequency:>6}")).concat());
    if left == right {
        vec![frequencies, format!("  dB      {left}")]
    } else {
        vec![frequencies, format!("  left dB {left}"), format!("  right dB{right}")]
    }
}

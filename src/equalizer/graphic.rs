//! Graphic curves become a kernel of minimum phase, which is the one with the least delay.

use std::f32::consts::PI;

use num_complex::Complex32;
use realfft::RealFftPlanner;

use super::impulse::Kernel;
use crate::protocol::GraphicCurve;

/// The kernel is at least this many seconds long, which can follow a curve down to 20 Hz.
const LENGTH: f64 = 1.0 / 3.0;
/// The transforms are this many times as long as the kernel, so that the cepstrum hardly wraps around.
const PADDING: usize = 4;
/// This lowest gain, in dB, keeps the logarithm within what the kernel can reach.
const FLOOR: f64 = -100.0;

/// Returns the gain in dB that the curves have together on one side. Beyond its ends, a curve is level.
pub fn gain_at(curves: &[GraphicCurve], side: usize, frequency: f64) -> f64 {
    let gain = |GraphicCurve { points, .. }: &GraphicCurve| {
        let next = points.partition_point(|&(at, _)| at <= frequency);
        match (points[..next].last(), points.get(next)) {
            (Some((from, low)), Some((to, high))) => {
                low + (high - low) * (frequency / from).ln() / (to / from).ln()
            }
            (Some(&(_, gain)), None) | (None, Some(&(_, gain))) => gain,
            (None, None) => 0.0,
        }
    };
    curves.iter().filter(|curve| curve.sides.includes(side)).map(gain).sum()
}

pub fn kernel(curves: &[GraphicCurve], rate: u32) -> Kernel {
    let length = ((LENGTH * f64::from(rate)) as usize).next_power_of_two();
    let size = PADDING * length;
    let mut planner = RealFftPlanner::new();
    let [left, right] = [0, 1].map(|side| {
        let frequency = |bin: usize| bin as f64 * f64::from(rate) / size as f64;
        let gains = (0..=size / 2).map(|bin| gain_at(curves, side, frequency(bin)).max(FLOOR));
        minimum_phase(gains, size, &mut planner)
    });
    // The second half fades out, so that the end of the taps leaves no ripple.
    let window = |index: usize| 0.5 + 0.5 * (PI * (2.0 * index as f32 / length as f32 - 1.0).max(0.0)).cos();
    let taps = (0..length).map(|index| [left[index], right[index]].map(|tap| tap * window(index)));
    let mut kernel = Kernel { taps: taps.collect(), lookahead: 0 };
    kernel.drop_negligible_taps();
    kernel
}

/// Returns the taps for a gain in dB at each bin. Folding the cepstrum onto positive times gives the minimum phase.
fn minimum_phase(
    gains: impl Iterator<Item = f64>,
    size: usize,
    planner: &mut RealFftPlanner<f32>,
) -> Vec<f32> {
    const SIZED: &str = "the buffers have the transform's size, and the spectrum's ends are real";
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let logarithm = |gain: f64| Complex32::from((gain / 20.0 * std::f64::consts::LN_10) as f32);
    let mut spectrum: Vec<Complex32> = gains.map(logarithm).collect();
    let mut samples = vec![0.0; size];
    inverse.process(&mut spectrum, &mut samples).expect(SIZED);
    samples[1..size / 2].iter_mut().for_each(|sample| *sample *= 2.0);
    samples[size / 2 + 1..].fill(0.0);
    forward.process(&mut samples, &mut spectrum).expect(SIZED);
    // Each of the two inverse transforms multiplies by the size.
    spectrum.iter_mut().for_each(|bin| *bin = (*bin / size as f32).exp() / size as f32);
    inverse.process(&mut spectrum, &mut samples).expect(SIZED);
    samples
}

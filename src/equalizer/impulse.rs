//! An impulse response becomes a kernel at the device's rate.

use crate::media::peak;
use crate::passage::{Curve, Frame, Frames, rescale};
use crate::protocol::{ImpulseResponse, Taps};
use crate::resample::{Blocks, Converter};

/// Taps this far below the largest, which is 160 dB, count as silence.
const NEGLIGIBLE: f32 = 1e-8;
/// A shorter delay, in seconds, is left as it is.
const SHORTEST_DELAY: f64 = 0.002;
/// The rings hold enough music to make up for this many seconds of delay.
pub const LONGEST_LOOKAHEAD: f64 = 0.75;
/// Taps that have lost their beginning fade in over this many seconds.
const CUT_FADE: f64 = 0.1;

/// A kernel has the taps of both sides. With it, `y[n]` is the sum of `taps[k] * x[n + lookahead - k]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Kernel {
    pub taps: Vec<Frame>,
    pub lookahead: Frames,
}

/// Returns the taps of both sides as frames. A mono response serves both.
pub fn frames_of(response: &ImpulseResponse) -> Vec<Frame> {
    let sides = [response.channels.first(), response.channels.last()];
    let sides = sides.map(|side| side.map_or(&[][..], |Taps(taps)| taps));
    let frame = |index: usize| sides.map(|taps| taps.get(index).copied().unwrap_or(0.0));
    (0..sides[0].len().max(sides[1].len())).map(frame).collect()
}

/// Returns how late the response's main peak comes. In a linear-phase filter, that is half of the length.
pub fn delay(response: &ImpulseResponse) -> f64 {
    let taps = frames_of(response);
    let half_peak = peak(taps.as_flattened()) / 2.0;
    let onset = taps.iter().position(|tap| peak(tap) >= half_peak).unwrap_or(0);
    Some(onset as f64 / f64::from(response.rate)).filter(|&seconds| seconds >= SHORTEST_DELAY).unwrap_or(0.0)
}

impl Kernel {
    /// Makes the kernel that plain convolution would use, delay and all.
    pub fn new(response: &ImpulseResponse, rate: u32) -> Kernel {
        let taps = frames_of(response);
        let mut kernel = if rate == response.rate {
            Kernel { taps, lookahead: 0 }
        } else {
            converted(&taps, response.rate, rate)
        };
        kernel.drop_negligible_taps();
        kernel
    }

    /// Takes out a delay by looking ahead. The silence that the taps begin with is dropped, and so are taps that lie too
    /// far ahead of the peak. What is left of those fades in.
    pub fn without_delay(mut self, seconds: f64, rate: u32) -> Kernel {
        let frames = |seconds: f64| (seconds * f64::from(rate)).round() as usize;
        let early = self.lookahead as usize + frames(seconds);
        let silent = self.taps.iter().take(early).take_while(|tap| peak(*tap) == 0.0).count();
        let too_early = early.saturating_sub(frames(LONGEST_LOOKAHEAD));
        let dropped = silent.max(too_early).min(self.taps.len());
        self.taps.drain(..dropped);
        self.lookahead = (early - dropped) as Frames;
        let fade = if too_early > silent { frames(CUT_FADE) } else { 0 };
        for (index, tap) in self.taps.iter_mut().take(fade).enumerate() {
            *tap = tap.map(|side| side * Curve::Cosine.gain(index as f32 / fade as f32));
        }
        self
    }

    /// Tiny taps would only make denormal numbers, which are slow.
    pub fn drop_negligible_taps(&mut self) {
        let least = NEGLIGIBLE * peak(self.taps.as_flattened());
        self.taps.as_flattened_mut().iter_mut().filter(|tap| tap.abs() < least).for_each(|tap| *tap = 0.0);
        let length = self.taps.iter().rposition(|tap| peak(tap) > 0.0).map_or(0, |last| last + 1);
        self.taps.truncate(length);
    }
}

/// Converts the taps as if they were sound. The converter's filter rings before the first tap, and that part is needed
/// for the right gain, so the kernel looks ahead by as much.
fn converted(taps: &[Frame], from: u32, to: u32) -> Kernel {
    let ringing = Blocks::new(from, to).output / 2;
    let wanted = -ringing..rescale(taps.len() as Frames, from, to) + ringing;
    let mut converter = Converter::new(from, to, wanted.clone()).expect("neither rate is zero");
    let mut converted = Vec::new();
    converter.feed(0, taps, &mut converted);
    converter.finish(wanted.end, &mut converted);
    // At twice the rate there are twice as many taps, so each must be half as large.
    let scale = from as f32 / to as f32;
    converted.as_flattened_mut().iter_mut().for_each(|tap| *tap *= scale);
    Kernel { taps: converted, lookahead: ringing }
}

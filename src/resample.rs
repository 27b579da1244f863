//! Converts sample rates on a fixed grid: output frame `n` is the signal at input position `n * from / to`, wherever
//! the conversion starts. That makes seeks and joins exact.

use std::ops::Range;

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use crate::passage::{Frame, Frames};

/// The filter is at least this long at the lower rate, which keeps 44.1 kHz flat to 20 kHz.
const MIN_TAPS: Frames = 512;

#[derive(Debug, thiserror::Error)]
#[error("cannot resample from {from} Hz to {to} Hz: {cause}")]
pub struct RateError {
    from: u32,
    to: u32,
    cause: rubato::ResamplerConstructionError,
}

/// A pair of rates is converted in blocks of these sizes.
#[derive(Clone, Copy, Debug)]
pub struct Blocks {
    /// The period is the shortest stretch that is a whole number of frames at both rates.
    period: (Frames, Frames),
    /// One transform takes this many frames, which is also the filter's length.
    pub input: Frames,
    pub output: Frames,
}

impl Blocks {
    pub fn new(from: u32, to: u32) -> Blocks {
        let (mut divisor, mut rest) = (from, to);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let period = (Frames::from(from / divisor), Frames::from(to / divisor));
        // An even number of periods makes the filter's delay a whole number of frames.
        let mut periods = 2;
        while periods * period.0.min(period.1) < MIN_TAPS {
            periods *= 2;
        }
        Blocks { period, input: periods * period.0, output: periods * period.1 }
    }
}

/// Produces a range of output frames from input at known positions. Input never given is silence.
pub struct Converter {
    fft: Fft<f32>,
    blocks: Blocks,
    input: Vec<Frame>,
    output: Vec<Frame>,
    next_in: Frames,
    next_out: Frames,
    wanted: Range<Frames>,
}

impl Converter {
    pub fn new(from: u32, to: u32, wanted: Range<Frames>) -> Result<Converter, RateError> {
        let blocks = Blocks::new(from, to);
        let (size, window) = (blocks.input as usize, WindowFunction::BlackmanHarris2);
        let fft = Fft::new_custom(from as usize, to as usize, size, 1, 2, window, FixedSync::Both)
            .map_err(|cause| RateError { from, to, cause })?;
        let periods = (wanted.start - blocks.output / 2).div_euclid(blocks.period.1);
        Ok(Converter {
            blocks,
            input: Vec::with_capacity(size),
            output: vec![[0.0; 2]; blocks.output as usize],
            next_in: periods * blocks.period.0,
            next_out: periods * blocks.period.1 - fft.output_delay() as Frames,
            wanted,
            fft,
        })
    }

    /// Returns the first input position that still matters.
    pub fn next_input(&self) -> Frames {
        self.next_in
    }

    /// Returns the most frames that one call appends when it is given `input` frames.
    pub fn largest_output(&self, input: usize) -> usize {
        (input / self.blocks.input as usize + 3) * self.blocks.output as usize
    }

    pub fn is_done(&self) -> bool {
        self.next_out >= self.wanted.end
    }

    /// Takes input that starts at position `at`, and appends whatever output it completes.
    pub fn feed(&mut self, at: Frames, frames: &[Frame], out: &mut Vec<Frame>) {
        while !self.is_done() && self.next_in < at.saturating_add(frames.len() as Frames) {
            let (before, room) = (self.input.len(), self.blocks.input - self.input.len() as Frames);
            if self.next_in < at {
                self.input.resize(before + at.saturating_sub(self.next_in).min(room) as usize, [0.0; 2]);
            } else {
                let rest = &frames[(self.next_in - at) as usize..];
                self.input.extend_from_slice(&rest[..rest.len().min(room as usize)]);
            }
            self.next_in += (self.input.len() - before) as Frames;
            if self.input.len() == self.blocks.input as usize {
                self.transform(out);
            }
        }
    }

    /// Appends the output that remains after the input has ended, up to position `end` at most.
    pub fn finish(&mut self, end: Frames, out: &mut Vec<Frame>) {
        self.wanted.end = self.wanted.end.min(end);
        self.feed(Frames::MAX, &[], out);
    }

    fn transform(&mut self, out: &mut Vec<Frame>) {
        const SIZED: &str = "both buffers are exactly one block long";
        let (frames_in, frames_out) = (self.input.len(), self.output.len());
        let input = InterleavedSlice::new(self.input.as_flattened(), 2, frames_in).expect(SIZED);
        let mut output =
            InterleavedSlice::new_mut(self.output.as_flattened_mut(), 2, frames_out).expect(SIZED);
        self.fft.process_into_buffer(&input, &mut output, None).expect(SIZED);
        let index = |position: Frames| (position - self.next_out).clamp(0, self.blocks.output) as usize;
        out.extend_from_slice(
            self.output.get(index(self.wanted.start)..index(self.wanted.end)).unwrap_or(&[]),
        );
        self.next_out += self.blocks.output;
        self.input.clear();
    }
}

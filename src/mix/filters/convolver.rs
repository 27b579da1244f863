//! The convolver applies a long kernel by the overlap-save method, with the kernel cut into partitions of one block.
//!
//! It adds no delay, since it does not wait for a block's input to be complete: frames that are still to come count as
//! silence, which changes no earlier output. All that it keeps is a cache of what the tape holds. So a rewind only
//! drops a part of that cache. The crate `fft-convolver` has no way to go back, which is why it is not used.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::tape::{Tape, resident};
use crate::equalizer::Kernel;
use crate::mix::state::SILENCE;
use crate::passage::{Frame, Frames, OutputFrame};

const SMALLEST_BLOCK: usize = 512;
/// A block lasts at least one second divided by this, unless the kernel is shorter. With longer blocks the cost would
/// fall a little, but the first output after a command would take longer to compute.
const BLOCKS_A_SECOND: u32 = 12;
/// The arithmetic takes this many bins at a time.
const LANES: usize = 8;
const SIZED: &str = "the buffers have the transform's size, and the spectrum's ends are real";

/// Real and imaginary parts lie apart, so that their products need no shuffling.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Bins {
    real: [f32; LANES],
    imaginary: [f32; LANES],
}

/// Adds the products of two spectra to `sum`.
#[inline(never)]
fn multiply_add(sum: &mut [Bins], one: &[Bins], other: &[Bins]) {
    let times_plus =
        |a: f32, b: f32, c: f32| if cfg!(target_arch = "aarch64") { a.mul_add(b, c) } else { a * b + c };
    for ((sum, one), other) in sum.iter_mut().zip(one).zip(other) {
        for lane in 0..LANES {
            let (a, b, c, d) = (one.real[lane], one.imaginary[lane], other.real[lane], other.imaginary[lane]);
            sum.real[lane] = times_plus(-b, d, times_plus(a, c, sum.real[lane]));
            sum.imaginary[lane] = times_plus(b, c, times_plus(a, d, sum.imaginary[lane]));
        }
    }
}

/// Transforms two blocks of one side at a time.
struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    samples: Box<[f32]>,
    /// The spectrum is padded to whole [`Bins`].
    spectrum: Box<[Complex32]>,
    scratch: Box<[Complex32]>,
}

impl Transform {
    fn new(block: usize) -> Transform {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * block), planner.plan_fft_inverse(2 * block));
        Transform {
            samples: resident(0.0, 2 * block),
            spectrum: resident(Complex32::ZERO, block + LANES),
            scratch: resident(Complex32::ZERO, forward.get_scratch_len().max(inverse.get_scratch_len())),
            forward,
            inverse,
        }
    }

    /// Gives the left side's spectrum, followed by the right side's.
    fn analyse(&mut self, frames: &[Frame], out: &mut [Bins]) {
        for (side, out) in out.chunks_mut(self.spectrum.len() / LANES).enumerate() {
            self.samples.iter_mut().zip(frames).for_each(|(sample, frame)| *sample = frame[side]);
            let spectrum = &mut self.spectrum[..self.forward.complex_len()];
            self.forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch).expect(SIZED);
            for (out, bins) in out.iter_mut().zip(self.spectrum.as_chunks::<LANES>().0) {
                *out = Bins { real: bins.map(|bin| bin.re), imaginary: bins.map(|bin| bin.im) };
            }
        }
    }

    /// Turns the spectra of both sides back, and gives the second block. The first has wrapped around.
    fn synthesise(&mut self, spectra: &[Bins], out: &mut [Frame]) {
        for (side, spectrum) in spectra.chunks(self.spectrum.len() / LANES).enumerate() {
            for (out, bins) in self.spectrum.as_chunks_mut::<LANES>().0.iter_mut().zip(spectrum) {
                *out = std::array::from_fn(|lane| Complex32::new(bins.real[lane], bins.imaginary[lane]));
            }
            let spectrum = &mut self.spectrum[..self.inverse.complex_len()];
            self.inverse.process_with_scratch(spectrum, &mut self.samples, &mut self.scratch).expect(SIZED);
            let second_block = &self.samples[out.len()..];
            out.iter_mut().zip(second_block).for_each(|(frame, &sample)| frame[side] = sample);
        }
    }
}

/// A label says what a cached result was made from.
#[derive(Clone, Copy, PartialEq)]
struct Label {
    /// The blocks are numbered from the time 0.
    block: i64,
    /// The input went up to this time, which is at most the block's end.
    input_end: OutputFrame,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    label: Option<Label>,
    is_silent: bool,
}

/// The input of the filters is the tape's signal, or under `mono` the mean of its sides.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub tape: &'a Tape,
    pub is_mono: bool,
}

impl Input<'_> {
    pub fn read(self, from: OutputFrame, out: &mut [Frame]) {
        self.tape.read(from, out);
        if self.is_mono {
            out.iter_mut().for_each(|frame| *frame = [0.5 * (frame[0] + frame[1]); 2]);
        }
    }
}

pub struct Convolver {
    block: Frames,
    lookahead: Frames,
    transform: Transform,
    /// These are the spectra of the kernel's partitions. Like every spectrum here, each is as long as `sum`.
    partitions: Box<[Bins]>,
    /// Each slot of this ring has the spectrum of one block of input, together with the block before it.
    spectra: Box<[Bins]>,
    slots: Box<[Slot]>,
    sum: Box<[Bins]>,
    window: Box<[Frame]>,
    /// This block of output was computed last.
    output: Box<[Frame]>,
    output_label: Option<Label>,
}

impl Convolver {
    /// Makes a convolver that can be rewound by `history` frames without transforming its input again.
    pub fn new(Kernel { taps, lookahead }: &Kernel, rate: u32, history: Frames) -> Convolver {
        let block = taps.len().min((rate / BLOCKS_A_SECOND) as usize).max(SMALLEST_BLOCK).next_power_of_two();
        let (count, length) = (taps.len().div_ceil(block), 2 * (block / LANES + 1));
        let slots = count + (history + lookahead) as usize / block + 2;
        let mut transform = Transform::new(block);
        let mut window = resident(SILENCE, 2 * block);
        let mut partitions = resident(Bins::default(), count * length);
        // A transform there and back multiplies by its size.
        let scale = 1.0 / window.len() as f32;
        for (taps, spectrum) in taps.chunks(block).zip(partitions.chunks_mut(length)) {
            window.fill(SILENCE);
            window.iter_mut().zip(taps).for_each(|(frame, tap)| *frame = tap.map(|side| side * scale));
            transform.analyse(&window, spectrum);
        }
        Convolver {
            block: block as Frames,
            lookahead: *lookahead,
            transform,
            partitions,
            spectra: resident(Bins::default(), slots * length),
            slots: resident(Slot::default(), slots),
            sum: resident(Bins::default(), length),
            window,
            output: resident(SILENCE, block),
            output_label: None,
        }
    }

    /// Returns how far the output depends on later input.
    pub fn lookahead(&self) -> Frames {
        self.lookahead
    }

    /// Returns how many frames of input the convolver may read around one time.
    pub fn reach(&self) -> Frames {
        (self.partitions.len() / self.sum.len() + 2) as Frames * self.block
    }

    /// Returns how far the input should go for the output up to `end`, so that no block is computed twice.
    pub fn input_for(&self, end: OutputFrame) -> OutputFrame {
        self.end_of((end.0 + self.lookahead - 1).div_euclid(self.block))
    }

    fn end_of(&self, block: i64) -> OutputFrame {
        OutputFrame((block + 1) * self.block)
    }

    /// Drops all that was computed from the input after `time`.
    pub fn forget_after(&mut self, time: OutputFrame) {
        for label in self.slots.iter_mut().map(|slot| &mut slot.label).chain([&mut self.output_label]) {
            label.take_if(|label| label.input_end > time);
        }
    }

    /// Gives the output from the time `from` on.
    pub fn read(&mut self, input: Input, from: OutputFrame, mut out: &mut [Frame]) {
        let mut time = from + self.lookahead;
        while !out.is_empty() {
            let (block, offset) = (time.0.div_euclid(self.block), time.0.rem_euclid(self.block) as usize);
            let (piece, rest) = out.split_at_mut(out.len().min(self.output.len() - offset));
            time += piece.len() as Frames;
            let needed = time.min(input.tape.end());
            if !self.output_label.is_some_and(|label| label.block == block && label.input_end >= needed) {
                self.compute(input, block);
            }
            piece.copy_from_slice(&self.output[offset..][..piece.len()]);
            out = rest;
        }
    }

    fn label(&self, input: Input, block: i64) -> Label {
        Label { block, input_end: self.end_of(block).min(input.tape.end()) }
    }

    fn compute(&mut self, input: Input, block: i64) {
        let length = self.sum.len();
        let mut is_silent = true;
        self.sum.fill(Bins::default());
        for partition in 0..self.partitions.len() / length {
            let Some(slot) = self.slot_with(input, block - partition as i64) else { continue };
            let spectrum = &self.spectra[slot * length..][..length];
            multiply_add(&mut self.sum, spectrum, &self.partitions[partition * length..][..length]);
            is_silent = false;
        }
        if is_silent {
            self.output.fill(SILENCE)
        } else {
            self.transform.synthesise(&self.sum, &mut self.output)
        }
        self.output_label = Some(self.label(input, block));
    }

    /// Returns the slot that has a block's spectrum, which is computed if it is not there. Silence needs none.
    fn slot_with(&mut self, input: Input, block: i64) -> Option<usize> {
        let (index, label) =
            (block.rem_euclid(self.slots.len() as i64) as usize, Some(self.label(input, block)));
        if self.slots[index].label != label {
            input.read(self.end_of(block - 2), &mut self.window);
            let is_silent = self.window.iter().all(|&frame| frame == SILENCE);
            if !is_silent {
                self.transform
                    .analyse(&self.window, &mut self.spectra[index * self.sum.len()..][..self.sum.len()]);
            }
            self.slots[index] = Slot { label, is_silent };
        }
        (!self.slots[index].is_silent).then_some(index)
    }
}

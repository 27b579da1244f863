//! The convolver's arithmetic works on spectra of both sides.
//!
//! A spectrum is four planes: the real and the imaginary parts of the left side, and then those of the right. So no
//! loop over it needs to shuffle, and each of them vectorises.

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::tape::resident;
use crate::passage::Frame;

/// A plane is this much longer than a block. That is room for the last bin, and it keeps the planes apart in the cache.
const PADDING: usize = 16;

fn planes(spectrum: &[f32]) -> [&[f32]; 4] {
    let length = spectrum.len() / 4;
    std::array::from_fn(|index| &spectrum[index * length..][..length])
}

fn planes_mut(spectrum: &mut [f32]) -> [&mut [f32]; 4] {
    let mut planes = spectrum.chunks_exact_mut(spectrum.len() / 4);
    std::array::from_fn(|_| planes.next().unwrap_or_default())
}

/// Adds the products of `N` pairs of spectra to `sum`. Taking several at once saves reading and writing the sum.
pub fn multiply_add<const N: usize>(sum: &mut [f32], pairs: [[&[f32]; 2]; N]) {
    let [left_real, left_imaginary, right_real, right_imaginary] = planes_mut(sum);
    let side = |first: usize| {
        pairs.map(|[one, other]| {
            let (one, other) = (planes(one), planes(other));
            [one[first], one[first + 1], other[first], other[first + 1]]
        })
    };
    multiply_add_side(left_real, left_imaginary, side(0));
    multiply_add_side(right_real, right_imaginary, side(2));
}

#[inline(never)]
fn multiply_add_side<const N: usize>(real: &mut [f32], imaginary: &mut [f32], terms: [[&[f32]; 4]; N]) {
    // Only where the processor fuses a product and a sum is that quicker in one step.
    let times_plus =
        |a: f32, b: f32, c: f32| if cfg!(target_arch = "aarch64") { a.mul_add(b, c) } else { a * b + c };
    let length = real.len();
    let imaginary = &mut imaginary[..length];
    let mut cut = [[&[][..]; 4]; N];
    for (cut, plane) in cut.as_flattened_mut().iter_mut().zip(terms.as_flattened()) {
        *cut = &plane[..length];
    }
    for bin in 0..length {
        for [a, b, c, d] in cut {
            real[bin] = times_plus(-b[bin], d[bin], times_plus(a[bin], c[bin], real[bin]));
            imaginary[bin] = times_plus(b[bin], c[bin], times_plus(a[bin], d[bin], imaginary[bin]));
        }
    }
}

/// Transforms two blocks of frames at a time. One complex transform serves both sides, with the left as the real part.
pub struct Transform {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    buffer: Box<[Complex32]>,
    scratch: Box<[Complex32]>,
}

impl Transform {
    pub fn new(block: usize) -> Transform {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * block), planner.plan_fft_inverse(2 * block));
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Transform {
            buffer: resident(Complex32::ZERO, 2 * block),
            scratch: resident(Complex32::ZERO, scratch),
            forward,
            inverse,
        }
    }

    pub fn spectrum_length(&self) -> usize {
        4 * (self.buffer.len() / 2 + PADDING)
    }

    /// The spectra of a signal and a kernel, multiplied and turned back, give their convolution times this factor.
    pub fn gain(&self) -> f32 {
        4.0 * self.buffer.len() as f32
    }

    /// Returns the room for the frames that are to be analysed. After `synthesise`, it holds the result.
    pub fn frames(&mut self) -> &mut [Frame] {
        bytemuck::cast_slice_mut(&mut self.buffer)
    }

    pub fn analyse(&mut self, spectrum: &mut [f32]) {
        self.forward.process_with_scratch(&mut self.buffer, &mut self.scratch);
        let [left_real, left_imaginary, right_real, right_imaginary] = planes_mut(spectrum);
        separate(&self.buffer, left_real, left_imaginary, right_real, right_imaginary);
    }

    pub fn synthesise(&mut self, spectrum: &[f32]) {
        let (low, high) = self.buffer.split_at_mut(spectrum.len() / 4 - PADDING);
        combine(planes(spectrum), low, high);
        self.inverse.process_with_scratch(&mut self.buffer, &mut self.scratch);
    }
}

/// A real signal's bin `-k` is the conjugate of its bin `k`. So the sum of the two gives the left side, and their
/// difference gives the right. Each comes out twice as large.
#[inline(never)]
fn separate(
    both: &[Complex32],
    left_real: &mut [f32],
    left_imaginary: &mut [f32],
    right_real: &mut [f32],
    right_imaginary: &mut [f32],
) {
    let block = both.len() / 2;
    let sides =
        |up: Complex32, down: Complex32| (up.re + down.re, up.im - down.im, up.im + down.im, down.re - up.re);
    (left_real[0], left_imaginary[0], right_real[0], right_imaginary[0]) = sides(both[0], both[0]);
    let left = left_real[1..].iter_mut().zip(&mut left_imaginary[1..]);
    let right = right_real[1..].iter_mut().zip(&mut right_imaginary[1..]);
    let bins = both[1..=block].iter().zip(both[block..].iter().rev());
    for ((left, right), (&up, &down)) in left.zip(right).zip(bins) {
        (*left.0, *left.1, *right.0, *right.1) = sides(up, down);
    }
}

/// Undoes [`separate`], into the two halves of a complex spectrum.
#[inline(never)]
fn combine(
    [left_real, left_imaginary, right_real, right_imaginary]: [&[f32]; 4],
    low: &mut [Complex32],
    high: &mut [Complex32],
) {
    let bins = |first: usize| {
        let left = left_real[first..].iter().zip(&left_imaginary[first..]);
        left.zip(right_real[first..].iter().zip(&right_imaginary[first..]))
    };
    for (up, (left, right)) in low.iter_mut().zip(bins(0)) {
        *up = Complex32::new(left.0 - right.1, left.1 + right.0);
    }
    for (down, (left, right)) in high.iter_mut().rev().zip(bins(1)) {
        *down = Complex32::new(left.0 + right.1, right.0 - left.1);
    }
}

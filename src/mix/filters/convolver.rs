//! The convolver applies a long kernel by the overlap-save method, with the kernel cut into partitions of one block.
//!
//! It adds no delay, since it does not wait for a block's input to be complete: frames that are still to come count as
//! silence, which changes no earlier output. All that it keeps is a cache of what the tape holds. So a rewind only
//! drops a part of that cache. The crate `fft-convolver` has no way to go back, which is why it is not used.

use super::spectrum::{Transform, multiply_add};
use super::tape::{Tape, resident};
use crate::equalizer::Kernel;
use crate::mix::state::SILENCE;
use crate::passage::{Frame, Frames, OutputFrame};

const SMALLEST_BLOCK: usize = 512;
/// A block lasts at least one second divided by this, unless the kernel is shorter. With longer blocks the cost would
/// fall a little, but the first output after a command would take longer to compute.
const BLOCKS_A_SECOND: u32 = 6;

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
    partitions: Box<[f32]>,
    /// Each slot of this ring has the spectrum of one block of input, together with the block before it.
    spectra: Box<[f32]>,
    slots: Box<[Slot]>,
    sum: Box<[f32]>,
    /// This block of output was computed last.
    output: Box<[Frame]>,
    output_label: Option<Label>,
}

impl Convolver {
    /// Makes a convolver that can be rewound by `history` frames without transforming its input again.
    pub fn new(Kernel { taps, lookahead }: &Kernel, rate: u32, history: Frames) -> Convolver {
        let block = taps.len().min((rate / BLOCKS_A_SECOND) as usize).max(SMALLEST_BLOCK).next_power_of_two();
        let mut transform = Transform::new(block);
        let (count, length) = (taps.len().div_ceil(block), transform.spectrum_length());
        let slots = count + (history + lookahead) as usize / block + 2;
        let mut partitions = resident(0.0, count * length);
        let scale = 1.0 / transform.gain();
        for (taps, spectrum) in taps.chunks(block).zip(partitions.chunks_mut(length)) {
            let frames = transform.frames();
            frames.fill(SILENCE);
            frames.iter_mut().zip(taps).for_each(|(frame, tap)| *frame = tap.map(|side| side * scale));
            transform.analyse(spectrum);
        }
        Convolver {
            block: block as Frames,
            lookahead: *lookahead,
            transform,
            partitions,
            spectra: resident(0.0, slots * length),
            slots: resident(Slot::default(), slots),
            sum: resident(0.0, length),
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
        let blocks = (0..self.partitions.len() / length).map(|partition| block - partition as i64);
        blocks.clone().for_each(|block| self.analyse(input, block));
        self.output_label = Some(self.label(input, block));

        let slots = blocks.map(|block| slot_of(block, &self.slots));
        let sounding =
            slots.zip(self.partitions.chunks(length)).filter(|&(slot, _)| !self.slots[slot].is_silent);
        let mut terms = sounding
            .map(|(slot, partition)| [&self.spectra[slot * length..][..length], partition])
            .peekable();
        if terms.peek().is_none() {
            return self.output.fill(SILENCE);
        }
        self.sum.fill(0.0);
        while let Some(first) = terms.next() {
            match terms.next() {
                Some(second) => multiply_add(&mut self.sum, [first, second]),
                None => multiply_add(&mut self.sum, [first]),
            }
        }
        self.transform.synthesise(&self.sum);
        // The first of the two blocks has wrapped around.
        self.output.copy_from_slice(&self.transform.frames()[self.block as usize..]);
    }

    /// Puts a block's spectrum into its slot, unless it is there. Silence needs none.
    fn analyse(&mut self, input: Input, block: i64) {
        let (slot, label) = (slot_of(block, &self.slots), Some(self.label(input, block)));
        if self.slots[slot].label == label {
            return;
        }
        input.read(self.end_of(block - 2), self.transform.frames());
        let is_silent = self.transform.frames().iter().all(|&frame| frame == SILENCE);
        if !is_silent {
            self.transform.analyse(&mut self.spectra[slot * self.sum.len()..][..self.sum.len()]);
        }
        self.slots[slot] = Slot { label, is_silent };
    }
}

fn slot_of(block: i64, slots: &[Slot]) -> usize {
    block.rem_euclid(slots.len() as i64) as usize
}

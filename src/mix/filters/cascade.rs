//! A cascade runs biquads one after the other, in double precision and on both sides at once.
//!
//! A biquad's state depends on all that has gone before. So the cascade keeps a checkpoint of its states at the start
//! of every chunk, and after a rewind it goes on from the last of those.

use std::ops::Range;

use super::tape::resident;
use crate::equalizer::Biquad;
use crate::passage::{Frame, Frames, OutputFrame};

/// Chunks begin at the multiples of this number of frames.
pub const CHUNK: Frames = 512;
/// This many sections fit into the registers together, and keep the processor busy while each waits for its last result.
const GROUP: usize = 4;
/// Without a checkpoint, the biquads first run over this many chunks, by which most have settled.
const WARM_UP: i64 = 8;
/// A smaller state is set to zero, long before it decays into the denormal numbers, which are slow.
const TINY: f64 = 1e-20;

/// A pair has a value for the left and the right side, and fills one vector register.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(16))]
struct Pair([f64; 2]);

impl Pair {
    /// Returns `self * factor + addend`. Only where the processor fuses the two is that quicker in one step.
    #[inline(always)]
    fn times_plus(self, factor: Pair, addend: Pair) -> Pair {
        let side = |side: usize| match cfg!(target_arch = "aarch64") {
            true => self.0[side].mul_add(factor.0[side], addend.0[side]),
            false => self.0[side] * factor.0[side] + addend.0[side],
        };
        Pair([side(0), side(1)])
    }

    #[inline(always)]
    fn times(self, factor: Pair) -> Pair {
        Pair([self.0[0] * factor.0[0], self.0[1] * factor.0[1]])
    }
}

/// A section is a biquad for each side. Its feedback terms are negated, so that every step is an addition.
#[derive(Clone, Copy)]
struct Section {
    forward: [Pair; 3],
    back: [Pair; 2],
}

impl From<[Biquad; 2]> for Section {
    fn from(sides: [Biquad; 2]) -> Section {
        let pair = |term: fn(&Biquad) -> f64| Pair(sides.each_ref().map(term));
        Section {
            forward: [pair(|side| side.b0), pair(|side| side.b1), pair(|side| side.b2)],
            back: [pair(|side| -side.a1), pair(|side| -side.a2)],
        }
    }
}

type State = [Pair; 2];

/// Runs `N` sections in the transposed direct form II.
#[inline(never)]
fn run_sections<const N: usize>(sections: &[Section], states: &mut [State], samples: &mut [Pair]) {
    let sections: [Section; N] = std::array::from_fn(|index| sections[index]);
    let mut now: [State; N] = std::array::from_fn(|index| states[index]);
    for sample in samples {
        let mut input = *sample;
        for (Section { forward, back }, state) in sections.iter().zip(&mut now) {
            let output = input.times_plus(forward[0], state[0]);
            state[0] = output.times_plus(back[0], input.times_plus(forward[1], state[1]));
            state[1] = output.times_plus(back[1], input.times(forward[2]));
            input = output;
        }
        *sample = input;
    }
    states.copy_from_slice(&now);
}

pub struct Cascade {
    /// The correction's sections come first, and the tone's are the last [`GROUP`].
    sections: Box<[Section]>,
    states: Box<[State]>,
    /// Only this many sections are run, since the rest are flat.
    in_use: usize,
    /// Each checkpoint is a copy of all the states. They form a ring, which holds those of the chunks `kept`.
    checkpoints: Box<[State]>,
    kept: Range<i64>,
    samples: Box<[Pair]>,
}

impl Cascade {
    /// Makes a cascade that can be rewound by `history` frames.
    pub fn new(biquads: &[[Biquad; 2]], history: Frames) -> Cascade {
        let sections: Box<[Section]> =
            biquads.iter().chain(&[[Biquad::FLAT; 2]; GROUP]).map(|&sides| sides.into()).collect();
        Cascade {
            states: resident(State::default(), sections.len()),
            in_use: biquads.len(),
            checkpoints: resident(State::default(), sections.len() * (history / CHUNK + 2) as usize),
            kept: 0..0,
            samples: resident(Pair::default(), CHUNK as usize),
            sections,
        }
    }

    /// Returns how many frames before a time a cascade may need, to go on from there.
    pub fn lead() -> Frames {
        (WARM_UP + 1) * CHUNK
    }

    /// Sets the tone's biquads. Each keeps its state, which changes little with its gain.
    pub fn set_tone(&mut self, biquads: [Biquad; GROUP]) {
        let first = self.sections.len() - GROUP;
        for (section, biquad) in self.sections[first..].iter_mut().zip(biquads) {
            *section = [biquad; 2].into();
        }
        self.in_use =
            first + biquads.iter().rposition(|&biquad| biquad != Biquad::FLAT).map_or(0, |last| last + 1);
    }

    pub fn forget(&mut self) {
        self.kept = 0..0;
    }

    fn checkpoint(&self, chunk: i64) -> Range<usize> {
        let first = chunk.rem_euclid(self.checkpoint_count()) as usize * self.states.len();
        first..first + self.states.len()
    }

    fn checkpoint_count(&self) -> i64 {
        (self.checkpoints.len() / self.states.len()) as i64
    }

    /// Goes back to `time` or a little before. Returns the time of the frame that is to be processed next.
    pub fn rewind(&mut self, time: OutputFrame) -> OutputFrame {
        let wanted = time.0.div_euclid(CHUNK);
        // On the very border of a chunk, its checkpoint may not have been taken yet.
        let kept = [wanted, wanted - 1].into_iter().find(|chunk| self.kept.contains(chunk));
        let chunk = kept.unwrap_or(wanted - WARM_UP);
        if kept.is_some() {
            let checkpoint = self.checkpoint(chunk);
            self.states.copy_from_slice(&self.checkpoints[checkpoint]);
            self.kept.end = chunk + 1;
        } else {
            self.states.fill(State::default());
            self.kept = chunk..chunk;
        }
        OutputFrame(chunk * CHUNK)
    }

    fn begin_chunk(&mut self, chunk: i64) {
        self.states[self.in_use..].fill(State::default());
        for value in self.states.as_flattened_mut().iter_mut().flat_map(|pair| &mut pair.0) {
            *value = if value.abs() < TINY { 0.0 } else { *value };
        }
        let checkpoint = self.checkpoint(chunk);
        self.checkpoints[checkpoint].copy_from_slice(&self.states);
        self.kept = self.kept.start.max(chunk + 1 - self.checkpoint_count())..chunk + 1;
    }

    /// Filters frames that begin at `time` and lie within one chunk, and then multiplies each side by its factor.
    pub fn process(&mut self, time: OutputFrame, frames: &mut [Frame], factors: [f64; 2]) {
        if time.0 % CHUNK == 0 {
            self.begin_chunk(time.0 / CHUNK);
        }
        if self.in_use == 0 {
            return frames
                .iter_mut()
                .for_each(|frame| *frame = [0, 1].map(|side| frame[side] * factors[side] as f32));
        }
        let samples = &mut self.samples[..frames.len()];
        for (sample, frame) in samples.iter_mut().zip(&*frames) {
            *sample = Pair(frame.map(f64::from));
        }
        let states = self.states[..self.in_use].chunks_mut(GROUP);
        for (sections, states) in self.sections[..self.in_use].chunks(GROUP).zip(states) {
            match sections.len() {
                1 => run_sections::<1>(sections, states, samples),
                2 => run_sections::<2>(sections, states, samples),
                3 => run_sections::<3>(sections, states, samples),
                _ => run_sections::<GROUP>(sections, states, samples),
            }
        }
        for (frame, sample) in frames.iter_mut().zip(samples) {
            *frame = sample.times(Pair(factors)).0.map(|side| side as f32);
        }
    }
}

//! The limiter keeps the filtered signal below a ceiling, without clipping it.
//!
//! Headroom makes room for every sine, but filters also shift the phases, and so can raise the peaks of loud music by
//! some dB. The limiter sees those peaks coming, since the filters run a little ahead of the device. It decides a gain
//! for each border between two cells of about 3 ms, and moves straight from one to the next.

use std::ops::Range;

use super::tape::{Tape, resident};
use crate::media::peak;
use crate::passage::{Frame, Frames, OutputFrame};

const CELLS_A_SECOND: u32 = 360;
/// A peak is brought down to this part of the ceiling.
const AIM: f32 = 0.99;
/// The gain stays down for this many cells after a peak, so that it does not follow each wave of a bass note.
const HOLD: u8 = 20;
/// Then it rises by this much in each cell.
const RELEASE: f32 = 0.002;
/// While the filters change, it rises by this much, and is not held.
const QUICK_RELEASE: f32 = 0.1;

/// The limiter keeps the samples within this ceiling.
#[derive(Clone, Copy)]
pub enum Duty {
    /// The gain comes back slowly after a peak.
    Holding(f32),
    /// The gain comes back at once, since the filters that made the peak are on their way out.
    Following(f32),
}

impl Duty {
    fn ceiling(self) -> f32 {
        let (Duty::Holding(ceiling) | Duty::Following(ceiling)) = self;
        ceiling
    }
}

#[derive(Clone, Copy)]
struct Border {
    gain: f32,
    ceiling: f32,
    hold: u8,
}

const OPEN: Border = Border { gain: 1.0, ceiling: f32::MAX, hold: 0 };

impl Border {
    /// Returns the border after this one, which has a peak of this size beside it.
    fn next(self, peak: f32, duty: Duty) -> Border {
        let ceiling = duty.ceiling();
        let most = if peak > ceiling { AIM * ceiling / peak } else { 1.0 };
        let is_held_down = most < 1.0 && AIM * most <= self.gain;
        let (hold, rise) = match duty {
            Duty::Following(_) => (0, QUICK_RELEASE),
            Duty::Holding(_) if is_held_down => (HOLD, 0.0),
            Duty::Holding(_) if self.hold > 0 => (self.hold - 1, 0.0),
            Duty::Holding(_) => (0, RELEASE),
        };
        Border { gain: most.min(self.gain + rise), ceiling, hold }
    }
}

fn peak_within(signal: &Tape, time: Range<OutputFrame>) -> f32 {
    let [one, other] = signal.pieces(time);
    peak(one.as_flattened()).max(peak(other.as_flattened()))
}

pub struct Limiter {
    cell: Frames,
    /// This ring holds the borders `decided`. A border has the number of the cell that begins there.
    borders: Box<[Border]>,
    decided: Range<i64>,
}

impl Limiter {
    /// Makes a limiter that can be rewound by `history` frames.
    pub fn new(rate: u32, history: Frames) -> Limiter {
        let cell = Frames::from((rate / CELLS_A_SECOND).next_power_of_two());
        Limiter { cell, borders: resident(OPEN, (history / cell) as usize + 3), decided: 0..0 }
    }

    /// Returns how far the signal must be known beyond the frames that are asked for.
    pub fn lookahead(&self) -> Frames {
        2 * self.cell
    }

    pub fn forget(&mut self) {
        self.decided = 0..0;
    }

    /// Goes on from `time`, after which the signal is about to be replaced. The cell there has been begun, and so keeps
    /// its gains, which are 1 if the limiter has not seen it. Its ceiling leaves room for the old signal.
    pub fn restart(&mut self, signal: &Tape, time: OutputFrame, duty: Duty) {
        let number = (time.0 - 1).div_euclid(self.cell);
        let ceiling = duty.ceiling().max(peak_within(signal, time..time + self.lookahead()));
        let borders = [number, number + 1].map(|number| (number, self.known(number).unwrap_or(OPEN)));
        for (number, border) in borders {
            self.store(number, Border { ceiling: border.ceiling.min(ceiling), ..border });
        }
    }

    /// Returns whether the limiter leaves the samples alone in the cell at `time`.
    pub fn is_open_at(&self, time: OutputFrame) -> bool {
        self.known(time.0.div_euclid(self.cell)).is_none_or(|border| border.gain == 1.0)
    }

    fn index(&self, number: i64) -> usize {
        number.rem_euclid(self.borders.len() as i64) as usize
    }

    fn known(&self, number: i64) -> Option<Border> {
        self.decided.contains(&number).then(|| self.borders[self.index(number)])
    }

    /// Returns a border, and decides it if that has not been done. Its gain suits the cells on both of its sides.
    fn border(&mut self, number: i64, signal: &Tape, duty: Duty) -> Border {
        if let Some(border) = self.known(number) {
            return border;
        }
        let time = OutputFrame(number * self.cell);
        let peak = peak_within(signal, time - self.cell..time + self.cell);
        let border = self.known(number - 1).unwrap_or(OPEN).next(peak, duty);
        self.store(number, border);
        border
    }

    /// Makes this border the last that is decided.
    fn store(&mut self, number: i64, border: Border) {
        let first = if self.decided.contains(&(number - 1)) { self.decided.start } else { number };
        self.borders[self.index(number)] = border;
        self.decided = first.max(number + 1 - self.borders.len() as i64)..number + 1;
    }

    /// Gives the signal's frames from the time `from` on.
    pub fn read(&mut self, signal: &Tape, mut from: OutputFrame, mut out: &mut [Frame], duty: Duty) {
        signal.read(from, out);
        while !out.is_empty() {
            let (number, offset) = (from.0.div_euclid(self.cell), from.0.rem_euclid(self.cell));
            let (frames, rest) = out.split_at_mut(out.len().min((self.cell - offset) as usize));
            let [first, last] = [number, number + 1].map(|number| self.border(number, signal, duty));
            let step = (last.gain - first.gain) / self.cell as f32;
            if first.gain < 1.0 || last.gain < 1.0 {
                scale(frames, first.gain, step, offset as i32);
            }
            // Just after a rewind, the gains are still those for the signal that was there before.
            let most = first.ceiling.max(last.ceiling);
            frames.as_flattened_mut().iter_mut().for_each(|sample| *sample = sample.clamp(-most, most));
            from += frames.len() as Frames;
            out = rest;
        }
    }
}

#[inline(never)]
fn scale(frames: &mut [Frame], first_gain: f32, step: f32, offset: i32) {
    for (frame, index) in frames.iter_mut().zip(offset..) {
        let gain = first_gain + step * index as f32;
        *frame = frame.map(|sample| sample * gain);
    }
}

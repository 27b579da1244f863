//! The chain turns the mix into the filtered signal: mono, then the kernel, then the biquads, then each side's gain.

use super::cascade::{CHUNK, Cascade};
use super::convolver::{Convolver, Input};
use super::tape::Tape;
use crate::equalizer::{Design, Tone};
use crate::mix::state::SILENCE;
use crate::passage::{Frame, Frames, OutputFrame};

/// A mode says what the filters are to make of the mix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// The mix stays as it is, because the filters are on their way in or out.
    Bypass,
    /// What the filters still ring with is cut off, because the device is about to be closed.
    Silence,
    /// No sample is to be larger than the ceiling.
    Filter { tone: Tone, ceiling: f32 },
}

pub struct Chain {
    rate: u32,
    mode: Mode,
    convolver: Option<Convolver>,
    cascade: Cascade,
    /// The correction multiplies each side by `preamp`, and together with the tone by `factors`.
    preamp: [f64; 2],
    factors: [f64; 2],
    /// The frame at this time is processed next.
    time: OutputFrame,
}

impl Chain {
    pub fn new(design: &Design, rate: u32, history: Frames) -> Chain {
        Chain {
            rate,
            mode: Mode::Bypass,
            convolver: design.kernel.as_ref().map(|kernel| Convolver::new(kernel, rate, history)),
            cascade: Cascade::new(&design.biquads, history),
            preamp: design.factors,
            factors: design.factors,
            time: OutputFrame::START,
        }
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    pub fn time(&self) -> OutputFrame {
        self.time
    }

    /// Returns how many frames of the mix the chain may read around one time.
    pub fn reach(&self) -> Frames {
        Cascade::lead() + self.convolver.as_ref().map_or(0, Convolver::reach)
    }

    fn active_convolver(&self) -> Option<&Convolver> {
        self.convolver.as_ref().filter(|_| matches!(self.mode, Mode::Filter { .. }))
    }

    pub fn lookahead(&self) -> Frames {
        self.active_convolver().map_or(0, Convolver::lookahead)
    }

    /// Returns how far the mix should go for the output up to `end`.
    pub fn input_for(&self, end: OutputFrame) -> OutputFrame {
        self.active_convolver().map_or(end, |convolver| convolver.input_for(end))
    }

    fn is_mono(&self) -> bool {
        matches!(self.mode, Mode::Filter { tone, .. } if tone.mono)
    }

    /// Changes the mode. The chain must be rewound before it goes on.
    pub fn set_mode(&mut self, mode: Mode) {
        let (was_filtering, was_mono) = (matches!(self.mode, Mode::Filter { .. }), self.is_mono());
        self.mode = mode;
        let Mode::Filter { tone, .. } = mode else { return };
        if !was_filtering {
            self.cascade.forget();
        }
        if !was_filtering || was_mono != tone.mono {
            self.forget_after(OutputFrame(Frames::MIN));
        }
        self.cascade.set_tone(tone.biquads(self.rate));
        self.factors = [0, 1].map(|side| self.preamp[side] * tone.factors()[side]);
    }

    /// Notes that the mix has changed after `time`.
    pub fn forget_after(&mut self, time: OutputFrame) {
        if let Some(convolver) = &mut self.convolver {
            convolver.forget_after(time);
        }
    }

    /// Goes back to `time` or a little before.
    pub fn rewind(&mut self, time: OutputFrame) {
        self.time = if matches!(self.mode, Mode::Filter { .. }) { self.cascade.rewind(time) } else { time };
    }

    /// Gives the next frames before `end`, up to the end of a chunk.
    pub fn next<'a>(&mut self, mix: &Tape, end: OutputFrame, buffer: &'a mut [Frame]) -> &'a [Frame] {
        let count = (end - self.time).min(CHUNK - self.time.0.rem_euclid(CHUNK));
        let (frames, input) = (&mut buffer[..count as usize], Input { tape: mix, is_mono: self.is_mono() });
        match (self.mode, &mut self.convolver) {
            (Mode::Silence, _) => frames.fill(SILENCE),
            (Mode::Filter { .. }, Some(convolver)) => convolver.read(input, self.time, frames),
            (Mode::Filter { .. } | Mode::Bypass, _) => input.read(self.time, frames),
        }
        if matches!(self.mode, Mode::Filter { .. }) {
            self.cascade.process(self.time, frames, self.factors);
        }
        self.time += count;
        frames
    }
}

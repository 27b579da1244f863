//! Works out how long the fades and the overlap are where one passage meets the next.

use super::{Frames, Ticks, Timing};

/// A passage has this length in frames, and its timing points give these fades and leads.
#[derive(Clone, Copy, Debug)]
pub struct FadeLengths {
    pub length: Frames,
    pub fade_in: Option<Frames>,
    pub lead_in: Option<Frames>,
    pub lead_out: Option<Frames>,
    pub fade_out: Option<Frames>,
}

impl FadeLengths {
    /// `end` is the passage's end, given or not, and `length` its length as it is played.
    pub fn new(timing: &Timing, end: Ticks, length: Frames, rate: u32) -> FadeLengths {
        let span = |from: Ticks, to: Ticks| (to.frames(rate) - from.frames(rate)).clamp(0, length);
        let rising = |point: Option<Ticks>| point.map(|at| span(timing.start(), at));
        let falling = |point: Option<Ticks>| point.map(|at| span(at, end));
        FadeLengths {
            length,
            fade_in: rising(timing.fade_in),
            lead_in: rising(timing.lead_in),
            lead_out: falling(timing.lead_out),
            fade_out: falling(timing.fade_out),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transition {
    pub overlap: Frames,
    pub fade_out: Frames,
    pub fade_in: Frames,
}

impl Transition {
    /// Returns the transition from `a` to `b`. Points that are left out follow `crossfade`, cut to half the shorter
    /// passage and kept in order with the given ones. Given points are never cut.
    pub fn of(a: &FadeLengths, b: &FadeLengths, crossfade: Frames) -> Transition {
        let default = crossfade.min(a.length.min(b.length) / 2);
        let pick = |given: Option<Frames>, side: &FadeLengths, opposite: Option<Frames>| {
            given.unwrap_or(default.min(side.length - opposite.unwrap_or(0)))
        };
        Transition {
            overlap: pick(a.lead_out, a, a.lead_in).min(pick(b.lead_in, b, b.lead_out)),
            fade_out: pick(a.fade_out, a, a.fade_in),
            fade_in: pick(b.fade_in, b, b.fade_out),
        }
    }

    /// Returns a transition without fades, whose overlap is cut to half the shorter passage.
    pub fn at_full_level(a: &FadeLengths, b: &FadeLengths, overlap: Frames) -> Transition {
        Transition { overlap: overlap.min(a.length.min(b.length) / 2), ..Transition::default() }
    }
}

//! A ramp is a gain on its way from one value to another. Every change of level is a ramp.

use crate::passage::{Curve, Frames};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ramp {
    from: f32,
    to: f32,
    /// Frame `at` of `length` is next, with t = at / length.
    at: Frames,
    length: Frames,
    curve: Curve,
}

impl Ramp {
    pub const FULL: Ramp = Ramp::steady(1.0);

    pub const fn steady(gain: f32) -> Ramp {
        Ramp { from: gain, to: gain, at: 0, length: 0, curve: Curve::Linear }
    }

    pub fn new(from: f32, to: f32, length: Frames, curve: Curve) -> Ramp {
        Ramp { from, to, at: 0, length, curve }
    }

    pub fn advanced(self, frames: Frames) -> Ramp {
        Ramp { at: (self.at + frames).min(self.length), ..self }
    }

    /// Heads for `to` from the present gain, unless the ramp already does.
    pub fn aim(&mut self, to: f32, length: Frames) {
        if self.to != to || (length == 0 && self.remaining().is_some()) {
            *self = Ramp::new(self.value(), to, length, Curve::Linear);
        }
    }

    pub fn is_falling(&self) -> bool {
        self.to < self.from
    }

    /// Returns the frames until the ramp ends, or `None` once it has.
    pub fn remaining(&self) -> Option<Frames> {
        (self.at < self.length).then_some(self.length - self.at)
    }

    /// Returns the gain of the next frame.
    pub fn value(&self) -> f32 {
        let mut gain = [1.0];
        self.shape(&mut gain);
        gain[0]
    }

    /// Multiplies `gains` by the next frames' gains. They must not reach past the ramp's end.
    pub fn shape(&self, gains: &mut [f32]) {
        // Each curve has a loop of its own, so that each vectorises.
        match self.curve {
            _ if self.remaining().is_none() => gains.iter_mut().for_each(|gain| *gain *= self.to),
            Curve::Linear => self.follow(gains, |t| Curve::Linear.gain(t)),
            Curve::Exponential | Curve::Logarithmic => self.follow(gains, |t| Curve::Exponential.gain(t)),
            Curve::Cosine => self.follow(gains, |t| Curve::Cosine.gain(t)),
            Curve::EqualPower => self.follow(gains, |t| Curve::EqualPower.gain(t)),
        }
    }

    #[inline(never)]
    fn follow(&self, gains: &mut [f32], curve: impl Fn(f32) -> f32) {
        let (low, height, step) =
            (self.from.min(self.to), (self.to - self.from).abs(), 1.0 / self.length as f64);
        let rising = self.from < self.to;
        let (first, direction) =
            if rising { (self.at as f64, 1.0) } else { ((self.length - self.at) as f64, -1.0) };
        // Each gain comes from the frame's own number, so that the result is the same however frames are batched.
        for (i, gain) in gains.iter_mut().enumerate() {
            *gain *= low + height * curve(((first + direction * f64::from(i as i32)) * step) as f32);
        }
    }
}

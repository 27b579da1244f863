//! Makes one signal without a step out of pieces that need not fit together.

use crate::passage::{Curve, Frame};

/// The steps within this many frames of a seam show what is usual there.
const NEARBY: usize = 32;
const SILENCE: [Frame; 1] = [[0.0; 2]];

#[derive(Clone, Copy, PartialEq)]
pub enum Seam {
    /// The pieces may continue each other, and are then left as they are.
    MayFit,
    /// One of them begins or ends with a resampler's ringing.
    Rough,
}

pub struct Joiner {
    frames: Vec<Frame>,
    /// A crossfade is this many frames long, and as many of the last frames are held back for one.
    overlap: usize,
    /// The newest piece begins at this frame. The seam is joined once there is enough of that piece.
    seam: Option<(usize, Seam)>,
}

fn step(from: &Frame, to: &Frame) -> f32 {
    (from[0] - to[0]).abs().max((from[1] - to[1]).abs())
}

/// Returns whether the step between two pieces is hardly larger than the steps within them.
fn fit(before: &[Frame], after: &[Frame]) -> bool {
    let sides = [&before[before.len().saturating_sub(NEARBY)..], &after[..after.len().min(NEARBY)]];
    let steps = sides.iter().flat_map(|side| side.windows(2)).map(|pair| step(&pair[0], &pair[1]));
    let usual = steps.fold(0.0, f32::max);
    before.last().zip(after.first()).is_none_or(|(last, first)| step(last, first) <= 1.25 * usual)
}

fn fade_in<'a>(frames: impl ExactSizeIterator<Item = &'a mut Frame>) {
    let length = frames.len() as f32;
    for (index, frame) in frames.enumerate() {
        let gain = Curve::Cosine.gain((index as f32 + 0.5) / length);
        *frame = frame.map(|sample| sample * gain);
    }
}

impl Joiner {
    pub fn new(overlap: usize) -> Joiner {
        Joiner { frames: Vec::new(), overlap, seam: Some((0, Seam::MayFit)) }
    }

    /// Returns how many frames the joiner holds, ready or not.
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// Returns the frames that nothing will change any more.
    pub fn ready(&self) -> &[Frame] {
        let end = self.seam.map_or(self.frames.len(), |(at, _)| at);
        &self.frames[..end.saturating_sub(self.overlap)]
    }

    pub fn consume(&mut self, count: usize) {
        self.frames.drain(..count);
        self.seam.iter_mut().for_each(|(at, _)| *at -= count);
    }

    /// Begins another piece. If the last piece was too short for a crossfade, it is left out.
    pub fn cut(&mut self, seam: Seam) {
        let (at, kind) = self.seam.get_or_insert((self.frames.len(), seam));
        self.frames.truncate(*at);
        if seam == Seam::Rough {
            *kind = seam;
        }
    }

    pub fn push(&mut self, frames: &[Frame]) {
        self.frames.extend_from_slice(frames);
        let Some((at, seam)) = self.seam.take_if(|(at, _)| self.frames.len() >= *at + self.overlap) else {
            return;
        };
        let (before, after) = self.frames.split_at_mut(at);
        if seam == Seam::MayFit && fit(if at == 0 { &SILENCE } else { before }, after) {
            return;
        }
        let head = &mut after[..self.overlap];
        fade_in(head.iter_mut());
        let Some(start) = at.checked_sub(self.overlap) else { return };
        fade_in(before[start..].iter_mut().rev());
        for (new, old) in head.iter_mut().zip(&before[start..]) {
            *new = [new[0] + old[0], new[1] + old[1]];
        }
        self.frames.drain(start..at);
    }

    /// Ends the signal after at most `most` frames, which are then all ready.
    pub fn finish(&mut self, most: usize) {
        let (end, seam) = self.seam.take().unwrap_or((self.frames.len(), Seam::MayFit));
        self.frames.truncate(end.min(most));
        if seam == Seam::Rough || !fit(&self.frames, &SILENCE) {
            fade_in(self.frames.iter_mut().rev().take(self.overlap));
        }
        self.overlap = 0;
    }
}

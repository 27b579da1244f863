//! The envelope is a track's weighted power over time, in blocks of 100 ms.

use std::ops::Range;

use crate::passage::{Frames, Ticks};

/// EBU R128 takes the momentary loudness over 400 ms.
pub const BLOCKS_IN_A_MOMENT: usize = 4;
/// Whatever is below this, in LUFS, counts towards neither the loudness nor its range.
pub const ABSOLUTE_GATE: f32 = -70.0;
/// No level is given as lower than this, in LUFS, so that silence is a number too.
pub const FLOOR: f32 = -120.0;
const OUTLINE_LENGTH: usize = 240;
/// ITU-R BS.1770 takes this from the weighted power in dB, so that a tone of 1 kHz keeps its level.
const CALIBRATION: f32 = 0.691;

pub fn loudness_of(power: f32) -> f32 {
    (10.0 * power.log10() - CALIBRATION).max(FLOOR)
}

pub fn power_of(loudness: f32) -> f32 {
    10f32.powf((loudness + CALIBRATION) / 10.0)
}

pub struct Envelope {
    powers: Vec<f32>,
    span: Range<Ticks>,
    rate: u32,
}

impl Envelope {
    pub fn new(span: Range<Ticks>, rate: u32) -> Envelope {
        let mut envelope = Envelope { powers: Vec::new(), span, rate };
        let blocks = (envelope.span.end - envelope.span.start).frames(rate) / envelope.block_frames();
        envelope.powers.reserve_exact(blocks as usize + 2);
        envelope
    }

    pub fn block_frames(&self) -> Frames {
        (Frames::from(self.rate) + 5) / 10
    }

    pub fn len(&self) -> usize {
        self.powers.len()
    }

    pub fn span(&self) -> Range<Ticks> {
        self.span.clone()
    }

    /// Adds a block that has this loudness.
    pub fn push(&mut self, loudness: f32) {
        self.powers.push(power_of(loudness));
    }

    /// Ends the track after this many frames. A block that they leave unfinished gets this loudness.
    pub fn end_at(&mut self, frames: Frames, loudness: f32) {
        if frames % self.block_frames() > 0 {
            self.push(loudness);
        }
        self.span.end = self.span.start + Ticks::from_frames(frames, self.rate);
    }

    /// Returns the position in the file at which a block begins, or the track's end.
    pub fn position_of(&self, block: usize) -> Ticks {
        let offset = Ticks::from_frames(block as Frames * self.block_frames(), self.rate);
        self.span.end.min(self.span.start + offset)
    }

    fn power(&self, blocks: Range<usize>) -> f32 {
        self.powers[blocks.clone()].iter().sum::<f32>() / blocks.len() as f32
    }

    /// Returns the loudness of these blocks together, in LUFS.
    pub fn loudness(&self, blocks: Range<usize>) -> f32 {
        loudness_of(self.power(blocks))
    }

    /// Returns the power over this many blocks, once for every block at which such a window can begin.
    pub fn windows(&self, length: usize) -> impl Iterator<Item = f32> {
        (length..=self.len()).map(move |end| self.power(end - length..end))
    }

    /// Returns the loudness of each of some equal parts of the track, in whole LUFS.
    pub fn outline(&self) -> Vec<i8> {
        let parts = self.len().min(OUTLINE_LENGTH);
        let border = |part: usize| (part as u64 * self.len() as u64 / parts as u64) as usize;
        (0..parts).map(|part| self.loudness(border(part)..border(part + 1)).round() as i8).collect()
    }
}

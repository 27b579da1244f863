//! The meter takes a track's frames once, and gives its loudness by EBU R128, its true peak and its points.

mod envelope;
mod histogram;
mod points;
mod range;
mod true_peak;

use std::ops::Range;

use ebur128::{EbuR128, Mode};
use serde::{Deserialize, Serialize};

use envelope::{BLOCKS_IN_A_MOMENT, Envelope};
pub use histogram::Histogram;
use true_peak::TruePeak;

use super::error::MeasureError;
use crate::passage::{FoundPoints, Frame, Frames, Ticks};

const BLOCK_MS: u32 = 100;
/// The level of this much at either end of a track says whether its sound runs on into a neighbour.
const EDGE_MS: u32 = 20;
/// The envelope takes 144 kB an hour, so this limit bounds the memory.
const MOST_HOURS: i64 = 100;
/// The weighting filter has its shelf at 1.7 kHz, and so is not stable at much lower rates.
const LOWEST_RATE: u32 = 4000;
/// Up to this length the loudness is exact. Beyond it, `ebur128` counts in steps of 0.1 LU, which takes no memory.
const LONGEST_EXACT: Ticks = Ticks::whole_seconds(2 * 3600);

/// A reading is all that the meter has found in one track.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// This part of the file was measured.
    pub span: Range<Ticks>,
    /// The integrated loudness is in LUFS, and its range in LU.
    pub loudness: f32,
    pub range: f32,
    /// Full scale is 1.
    pub true_peak: f32,
    pub points: FoundPoints,
    pub histogram: Histogram,
    /// The outline has the loudness over time, in whole LUFS, for a picture.
    pub outline: Vec<i8>,
}

pub struct Meter {
    loudness: EbuR128,
    true_peak: TruePeak,
    envelope: Envelope,
    first_level: f32,
    frames: Frames,
}

impl Meter {
    /// Makes a meter for this part of a file.
    pub fn new(span: Range<Ticks>, rate: u32) -> Result<Meter, MeasureError> {
        let length = span.end - span.start;
        if length > Ticks::whole_seconds(MOST_HOURS * 3600) {
            return Err(MeasureError::TooLong(MOST_HOURS));
        }
        if rate < LOWEST_RATE {
            return Err(MeasureError::RateTooLow(rate));
        }
        let mut mode = Mode::I;
        mode.set(Mode::HISTOGRAM, length > LONGEST_EXACT);
        Ok(Meter {
            loudness: EbuR128::new(2, rate, mode)?,
            true_peak: TruePeak::new(rate)?,
            envelope: Envelope::new(span, rate),
            first_level: f32::NEG_INFINITY,
            frames: 0,
        })
    }

    fn level_of_last(&self, millis: u32) -> Result<f32, MeasureError> {
        Ok(self.loudness.loudness_window(millis)? as f32)
    }

    pub fn add(&mut self, mut frames: &[Frame]) -> Result<(), MeasureError> {
        self.true_peak.add(frames)?;
        let block = self.envelope.block_frames();
        let first_edge = block * Frames::from(EDGE_MS) / Frames::from(BLOCK_MS);
        while !frames.is_empty() {
            let until_level =
                if self.frames < first_edge { first_edge - self.frames } else { block - self.frames % block };
            let (now, later) = frames.split_at(frames.len().min(until_level as usize));
            self.loudness.add_frames_f32(now.as_flattened())?;
            self.frames += now.len() as Frames;
            frames = later;
            if self.frames == first_edge {
                self.first_level = self.level_of_last(EDGE_MS)?;
            } else if self.frames % block == 0 {
                self.envelope.push(self.level_of_last(BLOCK_MS)?);
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Reading, MeasureError> {
        if self.envelope.len() < BLOCKS_IN_A_MOMENT {
            return Err(MeasureError::TooShort);
        }
        let loudness = self.loudness.loudness_global()? as f32;
        if !loudness.is_finite() {
            return Err(MeasureError::Silent);
        }
        let histogram = Histogram::of(self.envelope.windows(BLOCKS_IN_A_MOMENT));
        let range = range::of(&self.envelope);
        self.envelope.end_at(self.frames, self.level_of_last(BLOCK_MS)?);
        let edge_levels = [self.first_level, self.level_of_last(EDGE_MS)?];
        Ok(Reading {
            span: self.envelope.span(),
            loudness,
            range,
            true_peak: self.true_peak.finish()?,
            points: points::find(&self.envelope, loudness, edge_levels),
            histogram,
            outline: self.envelope.outline(),
        })
    }
}

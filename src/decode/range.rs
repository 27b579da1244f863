//! Which frames of a file a chain needs, and which frames of the passage it makes of them.

use std::ops::Range;
use std::sync::Arc;

use crate::media::{self, Info, Source};
use crate::passage::{Frame, Frames, Passage, Ticks, Timing, rescale};
use crate::playout::Watermarks;
use crate::resample::Blocks;

/// A passage to open, and where in it to begin.
#[derive(Clone, Debug)]
pub struct Opening {
    pub passage: Arc<Passage>,
    pub offset: Ticks,
    pub working_rate: u32,
}

impl Opening {
    /// Waits for the disk, so it runs on the file's own thread.
    pub fn open(&self) -> media::Result<Source> {
        let mut source = Source::open(&self.passage.path, self.working_rate)?;
        let rate = source.info.rate;
        let first = self.passage.timing.clamped(source.info.length()).start() + self.offset;
        // A resampler's filter looks back less than a sixteenth of a second.
        source.seek(first.frames(rate) - Frames::from(rate / 16))?;
        Ok(source)
    }
}

/// The last input of a resampled passage, with which the next one continues the same conversion.
///
/// The output near a join depends on both sides of it. So the next chain also makes the last few
/// frames before the join, at negative positions, and the mixer changes over that much earlier.
#[derive(Clone, Debug, Default)]
pub struct ResamplerHistory {
    pub frames: Vec<Frame>,
    /// The input position after the last of them.
    pub end: Frames,
}

#[derive(Clone, Debug)]
pub struct DecodeRange {
    pub from_rate: u32,
    pub to_rate: u32,
    /// The passage, in the file's frames.
    pub source: Range<Frames>,
    /// Added to a position in the file to get its place on the resampler's grid.
    pub shift: Frames,
    /// The passage's length and the position of the first frame to make, at the output rate.
    pub length: Frames,
    pub first: Frames,
    pub carry: Option<ResamplerHistory>,
}

impl DecodeRange {
    pub fn new(
        info: &Info,
        timing: &Timing,
        offset: Ticks,
        to_rate: u32,
        carry: Option<ResamplerHistory>,
        watermarks: Watermarks,
    ) -> DecodeRange {
        let from_rate = info.rate;
        let end = timing.end.map_or(info.frames, |end| end.frames(from_rate).min(info.frames));
        let source = timing.start().frames(from_rate).min(end)..end;
        let shift = carry.as_ref().map_or(0, |carry| carry.end - source.start);
        let mut range = DecodeRange { from_rate, to_rate, source, shift, length: 0, first: 0, carry };
        range.length = range.output_position(end) - range.output_position(range.source.start);
        range.first = match range.carry {
            Some(_) => -DecodeRange::lead(from_rate, to_rate, watermarks),
            None => offset.frames(to_rate).min(range.length),
        };
        range
    }

    /// How many frames before a join are made again by the chain after it.
    pub fn lead(from_rate: u32, to_rate: u32, watermarks: Watermarks) -> Frames {
        (Blocks::new(from_rate, to_rate).output / 2).min((watermarks.capacity - watermarks.headroom) / 4)
    }

    /// Where a frame of the file falls on the output grid.
    pub fn output_position(&self, frame: Frames) -> Frames {
        rescale(frame + self.shift, self.from_rate, self.to_rate)
    }

    pub fn resamples(&self) -> bool {
        self.from_rate != self.to_rate
    }
}

//! A range says which frames of a file a chain needs, and which frames of the passage it makes of them.

use std::ops::Range;

use crate::media::Info;
use crate::passage::{FileFrame, Frame, Frames, PassageFrame, Ticks, Timing, rescale};
use crate::playout::Watermarks;
use crate::resample::Blocks;

/// The history is the last input of a resampled passage. The next passage continues the same conversion with it.
///
/// The output near a join depends on both sides of it. So the next chain also makes the last few
/// frames before the join, at negative positions, and the mixer changes over that much earlier.
#[derive(Clone, Debug, Default)]
pub struct ResamplerHistory {
    pub frames: Vec<Frame>,
    /// The frames end at this place on the resampler's grid.
    pub end: Frames,
}

#[derive(Clone, Debug)]
pub struct DecodeRange {
    pub from_rate: u32,
    pub to_rate: u32,
    /// The passage covers these frames of the file.
    pub source: Range<FileFrame>,
    /// The chain makes these frames.
    pub output: Range<PassageFrame>,
    pub history: Option<ResamplerHistory>,
    /// The file's first frame lies here on the resampler's grid.
    shift: Frames,
}

impl DecodeRange {
    pub fn new(
        info: &Info,
        timing: &Timing,
        offset: Ticks,
        to_rate: u32,
        history: Option<ResamplerHistory>,
        watermarks: Watermarks,
    ) -> DecodeRange {
        let from_rate = info.rate;
        let end = timing.end.map_or(info.end, |end| info.frame_at(end).min(info.end));
        let start = info.frame_at(timing.start()).min(end);
        let shift = history.as_ref().map_or(0, |history| history.end - start.0);
        let on_output_grid = |frame: FileFrame| rescale(frame.0 + shift, from_rate, to_rate);
        let length = on_output_grid(end) - on_output_grid(start);
        let first = match history {
            Some(_) => -DecodeRange::lead(from_rate, to_rate, watermarks),
            None => offset.frames(to_rate).min(length),
        };
        let output = PassageFrame(first)..PassageFrame(length);
        DecodeRange { from_rate, to_rate, source: start..end, output, history, shift }
    }

    /// Returns how many frames before a join are made again by the chain after it.
    pub fn lead(from_rate: u32, to_rate: u32, watermarks: Watermarks) -> Frames {
        (Blocks::new(from_rate, to_rate).output / 2).min((watermarks.capacity - watermarks.headroom) / 4)
    }

    /// Returns the whole passage's length, at the output rate.
    pub fn length(&self) -> Frames {
        self.output.end - PassageFrame::START
    }

    /// Returns where a frame of the file falls on the resampler's grid, at the input rate.
    pub fn grid_input(&self, frame: FileFrame) -> Frames {
        frame.0 + self.shift
    }

    /// Returns where a frame of the file falls on the resampler's grid, at the output rate.
    pub fn grid_output(&self, frame: FileFrame) -> Frames {
        rescale(self.grid_input(frame), self.from_rate, self.to_rate)
    }

    pub fn resamples(&self) -> bool {
        self.from_rate != self.to_rate
    }
}

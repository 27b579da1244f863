//! A chain decodes one stream, a chunk at a time. It can stop after any chunk and go on later.
//!
//! A chain is made and dropped on the control thread, with all the room that it will need.

use super::{DecodeRange, ResamplerHistory};
use crate::media::{self, Ending, Error, FileDecoder};
use crate::passage::{Frame, Frames, PassageFrame, Ticks};
use crate::playout::{StreamId, Writer};
use crate::resample::{Blocks, Converter, RateError};

#[derive(Debug)]
pub struct ChainOutcome {
    /// The chain's last frame lies just before this position.
    pub end: PassageFrame,
    pub history: Option<ResamplerHistory>,
    pub ending: Ending,
    pub error: Option<Error>,
}

struct Resampling {
    converter: Converter,
    input: Vec<Frame>,
    history: ResamplerHistory,
    /// The history keeps this many of the passage's last frames.
    keep: Frames,
}

impl Resampling {
    /// Takes up the range's history, which may already complete some `output`.
    fn new(range: &mut DecodeRange, packet: usize, output: &mut Vec<Frame>) -> Result<Resampling, RateError> {
        let origin = range.grid_output(range.source.start);
        let wanted = origin + range.output.start.0..origin + range.output.end.0;
        let mut converter = Converter::new(range.from_rate, range.to_rate, wanted)?;
        output.reserve_exact(converter.largest_output(packet));
        let mut history = range.history.take().unwrap_or_default();
        if !history.frames.is_empty() {
            converter.feed(history.end - history.frames.len() as Frames, &history.frames, output);
        }
        let keep = Blocks::new(range.from_rate, range.to_rate).input + 2;
        history.frames.reserve_exact(2 * keep as usize);
        Ok(Resampling { converter, input: Vec::with_capacity(packet), history, keep })
    }

    /// Keeps those frames of `input`, which begins at `at`, that are among the last before `end`.
    fn remember(&mut self, at: Frames, end: Frames) {
        let Resampling { input, history, keep, .. } = self;
        let index = |position: Frames| (position - at).clamp(0, input.len() as Frames) as usize;
        let fresh = index(history.end.max(end - *keep))..index(end);
        if !fresh.is_empty() {
            history.end = at + fresh.end as Frames;
            history.frames.extend_from_slice(&input[fresh]);
            history.frames.drain(..history.frames.len().saturating_sub(*keep as usize));
        }
    }
}

pub struct Chain {
    pub id: StreamId,
    pub(super) file: FileDecoder,
    pub(super) ring: Writer,
    /// The engine has been told that the chain's ring is ready.
    pub(super) reported_ready: bool,
    range: DecodeRange,
    resampling: Option<Resampling>,
    /// The first `sent` frames of the output are in the ring, or are not wanted.
    output: Vec<Frame>,
    sent: usize,
    position: PassageFrame,
    drained: bool,
    error: Option<Error>,
}

impl Chain {
    pub fn new(
        id: StreamId,
        file: FileDecoder,
        mut range: DecodeRange,
        ring: Writer,
    ) -> Result<Chain, RateError> {
        let mut output = Vec::new();
        let mut resampling = None;
        if range.resamples() {
            resampling = Some(Resampling::new(&mut range, file.largest_read(), &mut output)?);
        } else {
            output.reserve_exact(file.largest_read());
        }
        Ok(Chain {
            id,
            file,
            ring,
            reported_ready: false,
            position: range.output.start,
            range,
            resampling,
            output,
            sent: 0,
            drained: false,
            error: None,
        })
    }

    /// Returns how the decoding ended. The chain must be done.
    pub fn into_outcome(self) -> ChainOutcome {
        let whole = self.position == self.range.output.end;
        let history = self.resampling.filter(|_| whole).map(|resampling| resampling.history);
        ChainOutcome { end: self.position, history, ending: self.file.ending(), error: self.error }
    }

    /// Returns whether a chunk's work would get anywhere, and not overfill the ring.
    pub(super) fn wants_more(&mut self) -> bool {
        self.ring.wants_more() && (self.sent < self.output.len() || self.drained || self.file.is_ready())
    }

    pub(super) fn is_done(&self) -> bool {
        self.drained && self.sent == self.output.len()
    }

    /// Returns how much of the passage is still to be decoded.
    pub(super) fn time_left(&self) -> Ticks {
        Ticks::from_frames(self.range.output.end - self.position, self.range.to_rate)
    }

    /// Makes up to `chunk` frames. Frames decoded only to reach the start count as work too.
    pub(super) fn work(&mut self, chunk: Frames) {
        let heard = self.position - self.ring.fill();
        self.file.set_played(Ticks::from_frames(heard.0, self.range.to_rate));
        let mut room = chunk.min(self.ring.free());
        let mut effort = chunk;
        loop {
            let waiting = &self.output[self.sent..];
            let pushed = self.ring.push(&waiting[..waiting.len().min(room as usize)]);
            self.sent += pushed;
            self.position += pushed as Frames;
            room -= pushed as Frames;
            debug_assert!(self.position <= self.range.output.end, "it has made more than the passage");
            if self.is_done() {
                return self.ring.finish();
            }
            // After the last frame there is still the file's ending to learn, which takes no room.
            let is_full = room == 0 && self.position < self.range.output.end;
            if is_full || effort <= 0 || !self.file.is_ready() {
                return;
            }
            self.output.clear();
            self.sent = 0;
            let before = self.file.position();
            if let Err(error) = media::guarded(|| self.refill()) {
                self.error = Some(error);
                self.drained = true;
            }
            if self.output.is_empty() {
                effort -= (self.file.position() - before).max(256);
            }
        }
    }

    /// Decodes one packet into `output`.
    fn refill(&mut self) -> media::Result<()> {
        let Chain { file, range, output, .. } = self;
        let at = file.position();
        // At the file's own end, reading goes on to learn how the file ended.
        let ends_early = range.source.end < file.info().end;
        let Some(resampling) = &mut self.resampling else {
            let more = file.read(output)?;
            output.truncate((range.source.end - at).max(0).min(output.len() as Frames) as usize);
            let next_wanted = range.source.start + (self.position - PassageFrame::START);
            self.sent = (next_wanted - at).clamp(0, output.len() as Frames) as usize;
            self.drained = !more || (ends_early && file.position() >= range.source.end);
            return Ok(());
        };
        resampling.input.clear();
        let more = file.read(&mut resampling.input)?;
        resampling.converter.feed(range.grid_input(at), &resampling.input, output);
        resampling.remember(range.grid_input(at), range.grid_input(range.source.end));
        if !more {
            resampling.converter.finish(range.grid_output(file.position()), output);
        }
        self.drained = !more || (ends_early && resampling.converter.is_done());
        Ok(())
    }
}

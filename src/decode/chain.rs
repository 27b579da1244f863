//! One chain's work, a chunk at a time. It can stop after any chunk and go on later.

use super::{DecodeRange, ResamplerHistory};
use crate::media::{self, Ending, Error, Feed, Source};
use crate::passage::{Frame, Frames};
use crate::playout::{StreamId, Writer};
use crate::resample::{Blocks, Converter};

/// How a chain's decoding ended.
#[derive(Debug)]
pub struct Outcome {
    /// The position after its last frame.
    pub end: Frames,
    pub carry: Option<ResamplerHistory>,
    pub ending: Ending,
    pub error: Option<Error>,
}

/// Belongs to the decoder thread.
pub struct Chain {
    pub id: StreamId,
    pub(super) source: Source,
    pub(super) ring: Writer,
    pub(super) announced: bool,
    range: DecodeRange,
    converter: Option<Converter>,
    history: ResamplerHistory,
    decoded: Vec<Frame>,
    /// Output, of which `sent` frames are in the ring.
    output: Vec<Frame>,
    sent: usize,
    position: Frames,
    drained: bool,
    error: Option<Error>,
}

impl Chain {
    pub fn new(id: StreamId, source: Source, range: DecodeRange, ring: Writer) -> Chain {
        let (converter, history, decoded, output, error) = Default::default();
        let position = range.first;
        Chain {
            id,
            source,
            ring,
            announced: false,
            range,
            converter,
            history,
            decoded,
            output,
            sent: 0,
            position,
            drained: false,
            error,
        }
    }

    /// Whether a chunk's work would neither overfill the ring nor wait for the disk.
    pub(super) fn wants_more(&mut self) -> bool {
        self.ring.wants_more() && (self.sent < self.output.len() || self.drained || self.feed().is_ready())
    }

    /// How much of the passage is still to be decoded.
    pub(super) fn seconds_left(&self) -> f64 {
        (self.range.length - self.position) as f64 / f64::from(self.range.to_rate)
    }

    pub(super) fn feed(&self) -> &Feed {
        self.source.feed()
    }

    /// Makes up to `chunk` frames. Frames decoded only to reach the start count as work too.
    pub(super) fn work(&mut self, chunk: Frames) -> Option<Outcome> {
        let (mut room, mut effort) = (chunk.min(self.ring.free()), chunk);
        loop {
            let waiting = &self.output[self.sent..];
            let pushed = self.ring.push(&waiting[..waiting.len().min(room as usize)]);
            self.sent += pushed;
            self.position += pushed as Frames;
            room -= pushed as Frames;
            if self.drained && self.sent == self.output.len() {
                return Some(self.finish());
            }
            if room == 0 || effort <= 0 || !self.feed().is_ready() {
                return None;
            }
            self.output.clear();
            self.sent = 0;
            let before = self.source.position;
            if let Err(error) = media::guarded(|| self.refill()) {
                (self.error, self.drained) = (Some(error), true);
            }
            if self.output.is_empty() {
                effort -= (self.source.position - before).max(256);
            }
        }
    }

    fn finish(&mut self) -> Outcome {
        self.ring.finish();
        let whole = self.position == self.range.length && self.converter.is_some();
        let carry = whole.then(|| std::mem::take(&mut self.history));
        Outcome { end: self.position, carry, ending: self.source.ending, error: self.error.take() }
    }

    /// Decodes one packet into `output`.
    fn refill(&mut self) -> media::Result<()> {
        if self.range.resamples() {
            return self.refill_resampled();
        }
        let (at, end) = (self.source.position, self.range.source.end);
        let more = self.source.read(&mut self.output)?;
        self.output.truncate((end - at).clamp(0, self.output.len() as Frames) as usize);
        self.sent =
            (self.range.source.start + self.position - at).clamp(0, self.output.len() as Frames) as usize;
        // At the file's own end, reading goes on to learn how the file ended.
        self.drained = !more || (self.source.position >= end && end < self.source.info.frames);
        Ok(())
    }

    fn refill_resampled(&mut self) -> media::Result<()> {
        let Chain { range, source, decoded, history, output, .. } = self;
        let (start, end) = (range.source.start + range.shift, range.source.end + range.shift);
        let keep = Blocks::new(range.from_rate, range.to_rate).input + 2;
        let converter = match &mut self.converter {
            Some(converter) => converter,
            none => {
                let origin = range.output_position(range.source.start);
                let wanted = origin + range.first..origin + range.length;
                none.insert(Converter::new(range.from_rate, range.to_rate, wanted).map_err(Error::Bad)?)
            }
        };
        if let Some(carry) = range.carry.take() {
            converter.feed(start - carry.frames.len() as Frames, &carry.frames, output);
            *history = carry;
        }
        let at = source.position + range.shift;
        decoded.clear();
        let more = source.read(decoded)?;
        converter.feed(at, decoded, output);
        let index = |position: Frames| (position - at).clamp(0, decoded.len() as Frames) as usize;
        let fresh = index(history.end.max(end - keep))..index(end);
        if !fresh.is_empty() {
            history.end = at + fresh.end as Frames;
            history.frames.extend_from_slice(&decoded[fresh]);
            history.frames.drain(..history.frames.len().saturating_sub(keep as usize));
        }
        if !more {
            converter.finish(range.output_position(source.position), output);
        }
        self.drained = !more || (converter.is_done() && range.source.end < source.info.frames);
        Ok(())
    }
}

//! Decodes one part of a file, and puts each packet's frames at their true position. Priming,
//! padding, pre-roll and damaged packets are all dealt with here, for every format.

use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::packet::Packet;

use super::codec::{Codec, pre_roll};
use super::container::{Part, parameters};
use super::{Damage, Error, Result, bitstream};
use crate::passage::{Frame, Frames, rescale};
use crate::resample::Converter;

/// The signal is led to zero and back over this many frames at each side of a gap.
const BRIDGE: Frames = 64;
/// After this many unreadable packets in a row, the rest of the part is given up.
pub const MAX_FAILURES: u32 = 1000;

/// The reader sends this after a part's last packet.
pub struct PartEnd {
    pub error: Option<Error>,
    /// Packets were lost without a gap in the stamps.
    pub lost_sync: bool,
}

/// A rate change brings a part to the file's rate, in a file whose parts have different rates.
struct RateChange {
    converter: Converter,
    from: u32,
    to: u32,
    /// This frame of the part is the next to go into the converter.
    at: Frames,
    input: Vec<Frame>,
}

pub struct PartDecoder {
    codec: Codec,
    /// Only the codecs and rates that can hold a bitstream are watched.
    watch: Option<bitstream::Watch>,
    placer: Placer,
    rate_change: Option<RateChange>,
    first_needed: Frames,
    failures: u32,
    truncated: bool,
}

impl PartDecoder {
    /// Makes a decoder whose first frame is `offset`, counted at `rate`.
    pub fn new(part: &Part, offset: Frames, rate: u32) -> Result<PartDecoder> {
        let codec = &part.codec;
        let mut rate_change = None;
        if part.rate != rate {
            let converter = Converter::new(part.rate, rate, offset..rescale(part.frames, part.rate, rate))?;
            let at = converter.next_input().max(0);
            rate_change = Some(RateChange { converter, from: part.rate, to: rate, at, input: Vec::new() });
        }
        let next = part.skip + rate_change.as_ref().map_or(offset, |change| change.at);
        let placer = Placer {
            jitter: if codec.codec == CODEC_ID_FLAC { 0 } else { parameters::JITTER },
            next,
            end: part.skip + part.frames,
            in_step: false,
            last: [0.0; 2],
            damaged: false,
        };
        Ok(PartDecoder {
            codec: Codec::new(codec)?,
            watch: (!parameters::is_lossy(codec) && part.rate <= bitstream::HIGHEST_RATE)
                .then(Default::default),
            placer,
            rate_change,
            first_needed: next - pre_roll(codec),
            failures: 0,
            truncated: part.truncated,
        })
    }

    /// Returns the stamp that the first packet must reach back to.
    pub fn first_needed(&self) -> Frames {
        self.first_needed
    }

    pub fn largest_output(&self) -> usize {
        let packet = self.codec.largest_packet();
        self.rate_change.as_ref().map_or(packet, |change| change.converter.largest_output(packet))
    }

    pub fn is_damaged(&self) -> bool {
        self.placer.damaged
    }

    pub fn is_truncated(&self) -> bool {
        self.truncated
    }

    /// Returns whether all the frames that the part promised have been given. Nothing after those matters.
    fn is_complete(&self) -> bool {
        self.placer.missing() <= 0
    }

    /// Appends the packet's frames, which may be none.
    pub fn decode(&mut self, packet: &mut Packet, out: &mut Vec<Frame>) -> Result<()> {
        if self.is_complete() {
            return Ok(());
        }
        let frames = match &mut self.rate_change {
            Some(change) => &mut change.input,
            None => &mut *out,
        };
        let first = frames.len();
        if self.codec.decode(packet, frames).is_err() {
            return self.pass_over();
        }
        if self.watch.as_mut().is_some_and(|watch| watch.finds_one(&frames[first..])) {
            frames.truncate(first);
            return Err(Error::Undecodable("DTS or Dolby Digital that poses as samples"));
        }
        self.failures = 0;
        self.placer.place(packet.pts.get(), frames, first);
        if let Some(change) = &mut self.rate_change {
            change.converter.feed(change.at, &change.input, out);
            change.at += change.input.len() as Frames;
            change.input.clear();
        }
        Ok(())
    }

    pub fn pass_over(&mut self) -> Result<()> {
        if self.is_complete() {
            return Ok(());
        }
        self.codec.recover()?;
        self.placer.damaged = true;
        self.placer.in_step = false;
        self.failures += 1;
        if self.failures < MAX_FAILURES { Ok(()) } else { Err(Damage::Hopeless.into()) }
    }

    /// Appends the last frames.
    pub fn finish(&mut self, end: &mut PartEnd, out: &mut Vec<Frame>) -> Result<()> {
        if !self.is_complete() {
            self.placer.damaged |= end.lost_sync;
            match end.error.take() {
                Some(Error::Truncated) => self.truncated = true,
                Some(error) => return Err(error),
                // The packets have ended in good order, so the stated length was wrong.
                None => {}
            }
        }
        if let Some(change) = &mut self.rate_change {
            change.converter.finish(rescale(change.at, change.from, change.to), out);
        }
        Ok(())
    }
}

/// The placer keeps count of the part's frames, in the packets' own stamps, which include priming.
struct Placer {
    jitter: Frames,
    /// The frames from `next` up to `end` have yet to be delivered.
    next: Frames,
    end: Frames,
    /// The previous packet's frames ended at `next`.
    in_step: bool,
    last: Frame,
    damaged: bool,
}

impl Placer {
    /// Returns how many frames the part promised and has not delivered.
    fn missing(&self) -> Frames {
        self.end - self.next
    }

    /// Cuts or pads `out[first..]`, which claims to start at `stamp`, so that it starts at `next`.
    fn place(&mut self, stamp: Frames, out: &mut Vec<Frame>, first: usize) {
        let count = (out.len() - first) as Frames;
        let at =
            if self.in_step && stamp.abs_diff(self.next) <= self.jitter as u64 { self.next } else { stamp };
        let gap = at.min(self.end).saturating_sub(self.next);
        if gap > 0 {
            // Silence keeps all later frames in their place. A huge gap is closed instead.
            let (before, after) = (self.last, out.get(first).copied().unwrap_or_default());
            let (length, bridge) = (gap.min(1 << 19), BRIDGE.min(gap));
            let weight = |distance: Frames| (1.0 - distance as f32 / bridge as f32).max(0.0);
            let sample =
                |i: Frames, side: usize| before[side] * weight(i + 1) + after[side] * weight(length - i);
            out.splice(first..first, (0..length).map(|i| [sample(i, 0), sample(i, 1)]));
            self.next += gap - length;
            self.damaged = true;
        } else {
            out.drain(first..first + gap.saturating_neg().min(count) as usize);
        }
        out.truncate(first + (out.len() - first).min(self.missing().min(1 << 30) as usize));
        self.next += (out.len() - first) as Frames;
        self.in_step = out.len() > first;
        self.last = out[first..].last().copied().unwrap_or(self.last);
    }
}

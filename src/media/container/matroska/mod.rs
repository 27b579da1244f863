//! Reads Matroska and WebM.
//!
//! Their stamps are rounded, usually to milliseconds, so positions are counted from the packets. Where
//! all packets are equally long, a stamp tells which one it is, and the file need not be read through.

mod blocks;
pub mod ebml;
pub mod track;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
use symphonia::core::packet::Packet;

use blocks::Blocks;
use ebml::{INFO, Segment};
use track::{Track, frames_in};

use super::durations::Durations;
use super::{Packets, Part};
use crate::media::bytes::Buffered;
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, Ticks};

const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
const DURATION: u32 = 0x4489;
/// A file up to this size is always read through.
const ALWAYS_COUNTED: u64 = 256 << 10;
/// Stamps are relied on only if this many packets at the beginning are equally long.
const FIRST_PACKETS: usize = 100;
/// A seek ends its binary search when the range is down to this many bytes.
const NEAR: u64 = 64 << 10;

fn tick_ns(source: &dyn ByteSource, segment: &Segment) -> Result<i64> {
    let scale = segment.headers.of(source, INFO)?.number(source, TIMESTAMP_SCALE)?;
    Ok(scale.unwrap_or(1_000_000).clamp(1, 1_000_000_000) as i64)
}

/// Returns the length that the header claims. Fails if the file has no audio.
pub fn stated_length(source: &Arc<dyn ByteSource>, body: &Range<u64>) -> Result<Option<Ticks>> {
    let source = Buffered::new(source, 4096);
    let segment = Segment::read(&source, body)?;
    track::audio_entry(&source, &segment)?;
    let (ticks, tick_ns) =
        (segment.headers.of(&source, INFO)?.float(&source, DURATION)?, tick_ns(&source, &segment)?);
    Ok(ticks.map(|ticks| Ticks::from_seconds(ticks * tick_ns as f64 / 1e9)))
}

/// A plan holds all that is needed to open a reader.
#[derive(Clone)]
struct Plan {
    track: Track,
    clusters: Range<u64>,
    tick_ns: i64,
    first_stamp: Option<i64>,
    /// Every packet but the last has this length, if they are all alike.
    grid: Option<Frames>,
}

pub fn part(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Part> {
    let headers = Buffered::new(source, 4096);
    let segment = Segment::read(&headers, &body)?;
    let track = Track::read(&headers, &track::audio_entry(&headers, &segment)?)?;
    let tick_ns = tick_ns(&headers, &segment)?;
    let mut plan = Plan { track, clusters: segment.clusters, tick_ns, first_stamp: None, grid: None };

    let mut opening = Reader::new(source, &plan)?;
    let first = opening.next_sound()?.ok_or(Damage::Empty)?.dur.get() as Frames;
    plan.first_stamp = opening.plan.first_stamp;
    let is_vorbis = plan.track.codec.codec == CODEC_ID_VORBIS;
    let is_coarse = first > 4 * frames_in(tick_ns, plan.track.rate);
    let mut ending = None;
    if body.end - body.start > ALWAYS_COUNTED && is_coarse && !is_vorbis {
        opening.plan.grid = Some(first);
        (0..FIRST_PACKETS).try_for_each(|_| opening.next_sound().map(drop))?;
        ending = Reader::at_last_cluster(source, &opening.plan)?.filter(|_| opening.is_regular);
    }
    let ending = match ending.map(Reader::run_out).transpose()?.filter(|ending| ending.is_regular) {
        Some(ending) => ending,
        None => Reader::new(source, &plan)?.run_out()?,
    };
    plan.grid = ending.plan.grid;
    // The first packet of Vorbis only primes the decoder.
    let skip = plan.track.delay.max(if is_vorbis { first } else { 0 });
    let (codec, music) = (plan.track.codec.clone(), skip..ending.next - ending.padding);
    Ok(Part {
        truncated: ending.truncated,
        ..Part::new(&codec, music, move |source| Reader::new(source, &plan))
    })
}

struct Reader {
    blocks: Blocks,
    plan: Plan,
    durations: Durations,
    /// These packets are left over from the last block.
    waiting: VecDeque<Vec<u8>>,
    next: Frames,
    /// After a seek or damage, the next block's stamp tells the position.
    is_lost: bool,
    /// All blocks so far began on the grid, where their stamps say.
    is_regular: bool,
    /// The last block ended with this much padding.
    padding: Frames,
    truncated: bool,
}

impl Reader {
    fn new(source: &Arc<dyn ByteSource>, plan: &Plan) -> Result<Reader> {
        Ok(Reader {
            blocks: Blocks::new(source, plan.track.number, plan.clusters.clone()),
            plan: plan.clone(),
            durations: Durations::new(&plan.track.codec, plan.track.frame_bytes)?,
            waiting: VecDeque::new(),
            next: 0,
            is_lost: false,
            is_regular: true,
            padding: 0,
            truncated: false,
        })
    }

    /// Opens a reader at the last cluster that holds audio.
    fn at_last_cluster(source: &Arc<dyn ByteSource>, plan: &Plan) -> Result<Option<Reader>> {
        let (mut reader, mut before) = (Reader::new(source, plan)?, plan.clusters.end);
        while let Some(at) = reader.blocks.last_cluster(plan.clusters.start..before)? {
            if reader.position_of(at..before)?.is_some() {
                reader.jump_to(at);
                return Ok(Some(reader));
            }
            before = at;
        }
        Ok(None)
    }

    fn jump_to(&mut self, cluster: u64) {
        self.blocks.rest = cluster..self.plan.clusters.end;
        self.is_lost = true;
    }

    /// Returns the frame at which the first block in these bytes begins, by its stamp.
    fn position_of(&mut self, bytes: Range<u64>) -> Result<Option<Frames>> {
        self.blocks.rest = bytes;
        match self.blocks.next() {
            Ok(block) => Ok(block.map(|block| self.stamped(block.stamp))),
            Err(error @ Error::Io(_)) => Err(error),
            Err(_) => Ok(None),
        }
    }

    fn stamped(&mut self, stamp: i64) -> Frames {
        let ticks = stamp - *self.plan.first_stamp.get_or_insert(stamp);
        frames_in(ticks.saturating_mul(self.plan.tick_ns), self.plan.track.rate)
    }

    /// Returns the next undamaged packet. A cut in the file counts as its end.
    fn next_sound(&mut self) -> Result<Option<Packet>> {
        loop {
            match self.next() {
                Err(Error::Damaged(_)) => {}
                Err(Error::Truncated) => self.truncated = true,
                other => return other,
            }
        }
    }

    fn run_out(mut self) -> Result<Reader> {
        while self.next_sound()?.is_some() {}
        Ok(self)
    }

    /// Reads the next block, and returns whether there was one.
    fn take_block(&mut self) -> Result<bool> {
        let Some(block) = self.blocks.next().inspect_err(|_| self.is_lost = true)? else { return Ok(false) };
        let (stamped, grid) = (self.stamped(block.stamp), self.plan.grid.unwrap_or(1));
        // This stamp and the first may each be a tick off.
        let rounding = 2 * frames_in(self.plan.tick_ns, self.plan.track.rate) + 1;
        if std::mem::take(&mut self.is_lost) && stamped > self.next + rounding {
            self.next = (stamped + grid / 2) / grid * grid;
        }
        self.is_regular &= (stamped - self.next).abs() <= rounding && self.next % grid == 0;
        self.padding = frames_in(block.padding_ns, self.plan.track.rate);
        self.waiting = block.packets.into();
        Ok(true)
    }
}

impl Packets for Reader {
    fn next(&mut self) -> Result<Option<Packet>> {
        if self.waiting.is_empty() && !self.take_block()? {
            return Ok(None);
        }
        let bytes = self.waiting.pop_front().unwrap_or_default();
        let Some(frames) = self.durations.of(&bytes) else {
            self.is_lost = true;
            return Err(Damage::Frame.into());
        };
        self.next += frames;
        Ok(Some(Packet::new(0, (self.next - frames).into(), (frames as u64).into(), bytes)))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        let Some(grid) = self.plan.grid else { return Ok(()) };
        let (mut range, end) = (self.plan.clusters.clone(), self.plan.clusters.end);
        while range.end - range.start > NEAR {
            let middle = range.start.midpoint(range.end);
            match self.blocks.first_cluster(middle..range.end)? {
                Some(at) if self.position_of(at..end)?.is_some_and(|position| position + grid <= frame) => {
                    range.start = at
                }
                _ => range.end = middle,
            }
        }
        self.jump_to(range.start);
        Ok(())
    }
}

//! FLAC (RFC 9639).

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::checksum::Crc16Ansi;
use symphonia::core::io::Monitor;

use super::demux::Recipe;
use super::view::Piece;
use super::{Kind, Packets, Part, big};
use crate::media::{ByteSource, Damage, Error, Result};

/// The magic number, a block header and the stream info.
pub const HEAD: usize = 42;
const TAIL: u64 = 32 << 10;
const MOST_JUNK: usize = 4096;
pub const LAST_BLOCK: u8 = 0x80;

fn is_sync(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, 0xf8 | 0xf9, ..])
}

pub fn part(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Part> {
    let mut head = source.bytes(body.start, HEAD)?;
    if head.len() < HEAD {
        return Err(Damage::Header.into());
    }
    let mut audio = first_frame(source, &body)?..body.end;
    let mut ends = Ends::read(source, &audio)?;
    // The demuxer takes all after the last frame's start for that frame, and drops it if junk follows.
    if let junk @ 1.. = ends.junk() {
        audio.end -= junk;
        ends = Ends::read(source, &audio)?;
    }
    head[4] = LAST_BLOCK;
    let recipe = Recipe {
        kind: Kind::Flac,
        pieces: vec![Piece::Bytes(head), Piece::File(audio)],
        even_stamps: true,
        has_holes: false,
    };
    let mut demuxer = recipe.open(source)?;
    if ends.differ_in_rate() {
        return Err(Error::unsupported("FLAC that changes its sample rate midway"));
    }
    if demuxer.codec().bits_per_sample == Some(32) {
        // The difference of two 32-bit channels has 33 bits, which the decoder turns into noise.
        while let Ok(Some(packet)) = demuxer.next() {
            if big(&packet.data, 3..4) >> 4 >= 8 {
                return Err(Error::unsupported("32-bit FLAC with stereo decorrelation"));
            }
        }
        demuxer = recipe.open(source)?;
    }
    let (end, first) = (demuxer.track.num_frames.map(|frames| frames as i64), demuxer.next().ok().flatten());
    match first.filter(|packet| packet.pts.get() > 4 * packet.dur.get() as i64) {
        // Cut from a longer file without encoding again: the stamps and the length are still that one's.
        Some(packet) => Ok(Part {
            truncated: false,
            ..recipe.clone().into_part(recipe.open(source)?, packet.pts.get(), None)?
        }),
        None if end.is_some() => recipe.into_part(demuxer, 0, end),
        None => recipe.clone().into_part(recipe.open(source)?, 0, None),
    }
}

/// Where the metadata blocks end. If their sizes are wrong, the demuxer searches from the first.
fn first_frame(source: &dyn ByteSource, body: &Range<u64>) -> Result<u64> {
    let mut at = body.start + 4;
    while at < body.end {
        let header = source.bytes(at, 4)?;
        if is_sync(&header) {
            return Ok(at);
        }
        if big(&header, 0..4) == 0 {
            break;
        }
        at += 4 + big(&header, 1..4);
    }
    let (mut at, step) = (body.start + HEAD as u64, 64 << 10);
    while at < body.end {
        // The first frame has the number 0, which few other bytes imitate.
        let window = source.bytes(at, step + 4)?;
        if let Some(offset) =
            window.windows(5).position(|bytes| is_sync(bytes) && bytes[2] > 0xf && bytes[4] == 0)
        {
            return Ok(at + offset as u64);
        }
        at += step as u64;
    }
    Ok(body.start + HEAD as u64)
}

/// The lengths at which these bytes could be whole frames: those have the checksum 0.
fn whole_lengths(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut checksum = Crc16Ansi::new(0);
    (1..).zip(bytes).filter_map(move |(length, &byte)| {
        checksum.process_byte(byte);
        (checksum.crc() == 0).then_some(length)
    })
}

/// The first frame's header, and the last bytes of the audio.
struct Ends {
    first: Vec<u8>,
    tail: Vec<u8>,
    /// Where in the tail frames like the first may start, last first.
    starts: Vec<usize>,
}

impl Ends {
    fn read(source: &dyn ByteSource, audio: &Range<u64>) -> Result<Ends> {
        let (first, from) = (source.bytes(audio.start, 4)?, audio.end.saturating_sub(TAIL).max(audio.start));
        let tail = source.bytes(from, audio.end.saturating_sub(from) as usize)?;
        let alike =
            |at: &usize| is_sync(&tail[*at..]) && big(&tail, at + 3..at + 4) & 0xf == big(&first, 3..4) & 0xf;
        let starts = memchr::memrchr_iter(0xff, &tail).filter(alike).take(16).collect();
        Ok(Ends { first, tail, starts })
    }

    /// How many bytes follow the last frame.
    fn junk(&self) -> u64 {
        let Ends { tail, starts, .. } = self;
        let mut least = None;
        for junk in
            starts.iter().take(3).filter_map(|&at| Some(tail.len() - at - whole_lengths(&tail[at..]).last()?))
        {
            // A frame that ends where the next one starts shows a cut-off file, and not junk.
            if junk <= MOST_JUNK && !starts.contains(&(tail.len() - junk)) {
                least = Some(junk.min(least.unwrap_or(junk)));
            }
            if junk == 0 {
                break;
            }
        }
        least.unwrap_or(0) as u64
    }

    /// Whether the last frame gives another rate than the first.
    fn differ_in_rate(&self) -> bool {
        let Ends { first, tail, starts } = self;
        let rate_code = |header: &[u8]| big(header, 2..3) & 0xf;
        let last =
            starts.iter().map(|&at| &tail[at..]).find(|rest| whole_lengths(rest).last() == Some(rest.len()));
        is_sync(first) && last.is_some_and(|last| rate_code(last) != rate_code(first))
    }
}

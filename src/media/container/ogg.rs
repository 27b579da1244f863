//! Ogg (RFC 3533) with Vorbis, Opus or FLAC. Each link of a chained file is a part of its own.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::checksum::Crc32;
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::io::Monitor;

use super::demux::Recipe;
use super::view::Piece;
use super::{Kind, Packets, Part, little};
use crate::media::{ByteSource, Result};

const HEADER: usize = 27;
const MAX_PAGE: usize = HEADER + 255 + 255 * 255;
/// More pages of audio than the demuxer reads at the start while opening.
const FIRST_PAGES: u32 = 4;
/// A file up to this size has every page looked at; a larger one only if it seems chained.
const ALWAYS_WALKED: u64 = 1 << 20;

fn checksum(page: &[u8]) -> u32 {
    let mut checksum = Crc32::new(0);
    checksum.process_buf_bytes(page);
    checksum.crc()
}

pub(super) struct Page {
    pub at: u64,
    first: bool,
    serial: u64,
    sequence: u64,
    /// The lengths of the body's segments. One under 255 ends a packet.
    pub lacing: Vec<u8>,
}

impl Page {
    pub fn read(source: &dyn ByteSource, at: u64) -> Result<Option<Page>> {
        let bytes = source.bytes(at, HEADER + 255)?;
        let lacing = bytes.get(HEADER..HEADER + little(&bytes, 26..27) as usize);
        Ok(lacing.filter(|_| bytes.starts_with(b"OggS\0")).map(|lacing| Page {
            at,
            first: bytes[5] & 2 != 0,
            serial: little(&bytes, 14..18),
            sequence: little(&bytes, 18..22),
            lacing: lacing.to_vec(),
        }))
    }

    /// The first page that starts at or after `from`.
    fn find(source: &dyn ByteSource, mut from: u64, end: u64) -> Result<Option<Page>> {
        while from < end {
            let window = source.bytes(from, 8192)?;
            match memchr::memmem::find(&window, b"OggS\0") {
                Some(offset) => return Page::read(source, from + offset as u64),
                None => from += 8188,
            }
        }
        Ok(None)
    }

    fn is_sound(&self, source: &dyn ByteSource) -> Result<bool> {
        let mut bytes = source.bytes(self.at, (self.body().end - self.at) as usize)?;
        let stated = little(&bytes, 22..26) as u32;
        bytes.iter_mut().skip(22).take(4).for_each(|byte| *byte = 0);
        Ok(checksum(&bytes) == stated)
    }

    pub fn body(&self) -> Range<u64> {
        let start = self.at + (HEADER + self.lacing.len()) as u64;
        start..start + self.lacing.iter().map(|&length| u64::from(length)).sum::<u64>()
    }
}

/// In a single link, samples across the file have one serial number and rising page numbers.
fn seems_chained(source: &dyn ByteSource, body: &Range<u64>) -> Result<bool> {
    let length = body.end - body.start;
    let samples = (0..16).map(|step| body.start + length / 16 * step).chain([body.end - MAX_PAGE as u64]);
    let pages = samples.map(|at| Page::find(source, at, body.end)).collect::<Result<Vec<_>>>()?;
    let pages: Vec<Page> = pages.into_iter().flatten().collect();
    Ok(pages.windows(2).any(|pair| pair[0].serial != pair[1].serial || pair[0].sequence > pair[1].sequence))
}

fn links(source: &dyn ByteSource, body: &Range<u64>) -> Result<Vec<Range<u64>>> {
    let mut starts = vec![body.start];
    let (mut at, mut among_first_pages) = (body.start, true);
    let walk = body.end - body.start <= ALWAYS_WALKED || seems_chained(source, body)?;
    // Of a file that seems whole, the two ends are still walked: a short link hides between samples.
    let middle = body.start + ALWAYS_WALKED / 4..body.end.saturating_sub(ALWAYS_WALKED / 4);
    while at < body.end {
        at = if !walk && middle.contains(&at) { middle.end } else { at };
        let page = Page::read(source, at)?
            .map_or_else(|| Page::find(source, at + 1, body.end), |page| Ok(Some(page)))?;
        let Some(page) = page else { break };
        if page.first && !among_first_pages {
            starts.push(page.at);
        }
        at = page.body().end;
        among_first_pages = page.first;
    }
    let ends = starts.iter().skip(1).chain([&body.end]);
    Ok(starts.iter().zip(ends).map(|(&start, &end)| start..end).collect())
}

/// Pages that hold one header packet.
fn paginate(packet: &[u8], serial: u64, sequence: &mut u32, out: &mut Vec<u8>) {
    let mut lacing = vec![255; packet.len() / 255];
    lacing.push((packet.len() % 255) as u8);
    for (index, lacing) in lacing.chunks(255).enumerate() {
        let (start, body) = (out.len(), &packet[index * 255 * 255..]);
        out.extend(b"OggS\0".iter().chain(&[u8::from(index > 0)]).chain(&[0; 8]));
        out.extend([(serial as u32).to_le_bytes(), sequence.to_le_bytes(), [0; 4]].as_flattened());
        out.push(lacing.len() as u8);
        out.extend(lacing.iter().chain(body.iter().take(255 * 255)));
        let sum = checksum(&out[start..]);
        out[start + 22..start + 26].copy_from_slice(&sum.to_le_bytes());
        *sequence += 1;
    }
}

/// The link's headers with an empty comment packet, since the real one may be damaged or hold
/// pictures, and where its audio starts. `None` if they are not laid out in the usual way.
fn without_comments(source: &dyn ByteSource, link: &Range<u64>) -> Result<Option<(Vec<Piece>, u64)>> {
    let Some(first) = Page::read(source, link.start)? else { return Ok(None) };
    let (empty, packets): (&[u8], usize) = match &source.bytes(first.body().start, 7)?[..] {
        b"\x01vorbis" => (b"\x03vorbis\0\0\0\0\0\0\0\0\x01", 2),
        b"OpusHea" => (b"OpusTags\0\0\0\0\0\0\0\0", 1),
        _ => return Ok(None),
    };
    let (mut at, mut finished, mut setup) = (first.body().end, 0, Vec::new());
    while finished < packets {
        let Some(page) = Page::read(source, at)?.filter(|page| page.serial == first.serial) else {
            return Ok(None);
        };
        let mut segment = page.body().start;
        for &length in &page.lacing {
            match finished {
                0 => {}
                _ if finished < packets && setup.len() < 1 << 20 => {
                    setup.extend(source.bytes(segment, length.into())?)
                }
                _ => return Ok(None),
            }
            segment += u64::from(length);
            finished += usize::from(length < 255);
        }
        at = page.body().end;
    }
    let (mut pages, mut sequence) = (Vec::new(), 1);
    for packet in [empty, &setup].into_iter().take(packets) {
        paginate(packet, first.serial, &mut sequence, &mut pages);
    }
    Ok(Some((vec![Piece::File(link.start..first.body().end), Piece::Bytes(pages)], at)))
}

/// The demuxer passes over damage in the middle, but gives up on any in the first and last pages,
/// which it reads while opening. These runs of pages leave that out.
fn without_damaged_ends(source: &dyn ByteSource, pages: Range<u64>) -> Result<Vec<Range<u64>>> {
    let mut end = pages.end;
    'search: while end > pages.start {
        let from = end.saturating_sub(16 << 10).max(pages.start);
        for offset in memchr::memmem::rfind_iter(&source.bytes(from, (end - from) as usize + 3)?, b"OggS") {
            if let Some(page) = Page::read(source, from + offset as u64)?
                && page.is_sound(source)?
            {
                end = page.body().end;
                break 'search;
            }
        }
        end = from;
    }
    let (mut kept, mut at, mut sound) = (Vec::<Range<u64>>::new(), pages.start, 0);
    let last_pages = end.saturating_sub(2 * MAX_PAGE as u64);
    while let Some(page) = Page::find(source, at, end)?.filter(|page| page.at < end) {
        if !page.is_sound(source)? {
            at = page.at + 1;
            continue;
        }
        at = page.body().end;
        sound += 1;
        if sound == FIRST_PAGES && at < last_pages {
            at = Page::find(source, last_pages, end)?.map_or(end, |page| page.at);
        }
        match kept.last_mut() {
            Some(run) if run.end == page.at => run.end = at,
            _ => kept.push(page.at..at),
        }
    }
    Ok(kept)
}

fn part(source: &Arc<dyn ByteSource>, link: Range<u64>) -> Result<Part> {
    let (mut pieces, rest) = without_comments(source, &link)?.unwrap_or((Vec::new(), link.start));
    let runs = without_damaged_ends(source, rest..link.end)?;
    let has_holes = runs.len() > 1;
    pieces.extend(runs.into_iter().map(Piece::File));
    let recipe = Recipe { kind: Kind::Ogg, pieces, even_stamps: true, has_holes };
    let demuxer = recipe.open(source)?;
    let (start, delay) = (demuxer.track.start_ts.get(), i64::from(demuxer.track.delay.unwrap_or(0)));
    // Opus counts its pre-skip among its frames; Vorbis puts its priming before frame 0.
    let skip =
        if demuxer.codec().codec == CODEC_ID_OPUS { start.max(0) + delay } else { (start + delay).max(0) };
    let end = demuxer.track.num_frames.map(|frames| frames as i64);
    recipe.into_part(demuxer, skip, end)
}

pub fn parts(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Vec<Part>> {
    let mut parts: Vec<Part> = Vec::new();
    for link in links(source, &body)? {
        match (part(source, link), parts.last_mut()) {
            (Ok(part), _) => parts.push(part),
            (Err(_), Some(previous)) => previous.truncated = true,
            (Err(error), None) => return Err(error),
        }
    }
    Ok(parts)
}

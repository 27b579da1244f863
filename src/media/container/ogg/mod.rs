//! Reads Ogg (RFC 3533) with Vorbis, Opus or FLAC. Each link of a chained file is a part of its own.

mod granules;
pub mod page;

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;

use granules::ALWAYS_WALKED;
use page::{MAX_PAGE, Page, paginate};

use super::demux::{Recipe, Stamps};
use super::flac::frame::{STREAM_INFO, StreamInfo};
use super::view::{Piece, View};
use super::{Kind, Part};
use crate::media::{ByteSource, Error, Result};

/// The first packet of an audio codec begins with one of these marks.
const AUDIO: [&[u8]; 4] = [b"\x01vorbis", b"OpusHead", FLAC, b"Speex"];
const FLAC: &[u8] = b"\x7fFLAC";
/// The stream info lies at this offset in FLAC's first packet (RFC 9639, 10.1).
const FLAC_INFO_AT: usize = 17;
const MAX_HEADER_PAGES: usize = 8192;
/// While it opens a file, the demuxer reads fewer pages of audio than this at the start.
const FIRST_PAGES: u32 = 4;

/// Probes pages across the file. In a single link, they have one serial number and rising page numbers.
fn seems_chained(source: &dyn ByteSource, body: &Range<u64>) -> Result<bool> {
    let length = body.end - body.start;
    // Each probe of a remote file is a request.
    let count = if source.kind().policy().seeks_cheaply { 16 } else { 1 };
    let samples =
        (0..count).map(|step| body.start + length / count * step).chain([body.end - MAX_PAGE as u64]);
    let pages = samples.map(|at| Page::find(source, at, body.end)).collect::<Result<Vec<_>>>()?;
    let pages: Vec<Page> = pages.into_iter().flatten().collect();
    Ok(pages.windows(2).any(|pair| pair[0].serial != pair[1].serial || pair[0].sequence > pair[1].sequence))
}

fn links(source: &dyn ByteSource, body: &Range<u64>) -> Result<Vec<Range<u64>>> {
    let mut starts = vec![body.start];
    let (mut at, mut among_first_pages) = (body.start, true);
    let walk = body.end - body.start <= ALWAYS_WALKED || seems_chained(source, body)?;
    // The two ends are walked even if the file seems to be one link, since a short link can hide between probes.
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

/// Returns the link's headers with an empty comment packet, since the real one may be damaged or hold pictures, and the
/// offset of its audio. Returns `None` if the headers are not laid out in the usual way.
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

/// Returns runs of pages that leave out any damage in the first and last pages. The demuxer passes over damage in the
/// middle, but gives up on any in those pages, which it reads while opening.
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

/// Returns the first page of the first stream of audio, which may be multiplexed with others.
fn audio_start(source: &dyn ByteSource, mut at: u64) -> Result<Option<Page>> {
    while let Some(page) = Page::read(source, at)?.filter(|page| page.first) {
        let opening = source.first_of(&page.body(), 8)?;
        if AUDIO.iter().any(|magic| opening.starts_with(magic)) {
            return Ok(Some(page));
        }
        at = page.body().end;
    }
    Ok(None)
}

/// Returns the audio's header packets after the first, which begin with its comments, and for FLAC also the rate.
pub fn later_headers(source: &Arc<dyn ByteSource>, start: u64) -> Result<Option<(View, Option<u32>)>> {
    let Some(first) = audio_start(source, start)? else { return Ok(None) };
    let (mut pieces, mut at) = (Vec::new(), first.body().end);
    for _ in 0..MAX_HEADER_PAGES {
        let Some(page) = Page::read(source, at)? else { break };
        at = page.body().end;
        if page.serial == first.serial {
            pieces.push(Piece::File(page.body()));
            if page.granule > 0 {
                break;
            }
        }
    }
    let packet = source.first_of(&first.body(), FLAC_INFO_AT + STREAM_INFO)?;
    Ok(Some((View::new(source, pieces), flac_info(&packet).map(|info| info.rate()))))
}

pub fn flac_info(first_packet: &[u8]) -> Option<StreamInfo> {
    StreamInfo::parse(first_packet.get(FLAC_INFO_AT..)?).filter(|_| first_packet.starts_with(FLAC))
}

/// Returns FLAC's first page with a stream info that lets any frame through, and the offset of the next page.
fn permissive_flac(source: &dyn ByteSource, link: &Range<u64>) -> Result<Option<(Vec<Piece>, u64)>> {
    let Some(first) = Page::read(source, link.start)? else { return Ok(None) };
    let mut bytes = source.first_of(&(first.at..first.body().end), MAX_PAGE)?;
    let packet = &mut bytes[(first.body().start - first.at) as usize..];
    let Some(info) = flac_info(packet) else { return Ok(None) };
    packet[FLAC_INFO_AT..][..STREAM_INFO].copy_from_slice(&info.permissive().with_length(0).0);
    page::seal(&mut bytes);
    Ok(Some((vec![Piece::Bytes(bytes)], first.body().end)))
}

fn part(source: &Arc<dyn ByteSource>, link: Range<u64>) -> Result<Part> {
    let headers = without_comments(source, &link)?.or(permissive_flac(source, &link)?);
    let (mut pieces, rest) = headers.unwrap_or((Vec::new(), link.start));
    let runs = without_damaged_ends(source, rest..link.end)?;
    let (has_holes, pages) = (runs.len() > 1, rest..runs.last().map_or(rest, |run| run.end));
    // Some writers do not mark the last page, so only a page that breaks off shows that the file is cut.
    let beyond = source.first_of(&(pages.end..link.end), 4)?;
    let truncated = !beyond.is_empty() && b"OggS".starts_with(&beyond);
    pieces.extend(runs.into_iter().map(Piece::File));
    let recipe = Recipe { has_holes, ..Recipe::new(Kind::Ogg, pieces) };
    let demuxer = recipe.open(source)?;
    let (start, delay) = (demuxer.track.start_ts.get(), i64::from(demuxer.track.delay.unwrap_or(0)));
    // Opus counts its pre-skip among its frames; Vorbis puts its priming before frame 0.
    let skip =
        if demuxer.codec.codec == CODEC_ID_OPUS { start.max(0) + delay } else { (start + delay).max(0) };
    let (end, codec) = (demuxer.track.num_frames.map(|frames| frames as i64), demuxer.codec.clone());
    let part = if granules::are_wrong(source, demuxer, &pages)? {
        let recipe = Recipe { stamps: Stamps::Wrong, ..recipe };
        let end = granules::counted_end(recipe.open(source)?)?;
        Part::new(&codec, delay..end, move |source| recipe.open(source))
    } else if let Some(end) = end {
        Part::new(&codec, skip..end, move |source| recipe.open(source))
    } else {
        let demuxer = recipe.open(source)?;
        recipe.into_part(demuxer, skip, None)?
    };
    Ok(Part { truncated, ..part })
}

pub fn parts(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Vec<Part>> {
    match audio_start(source, body.start)? {
        Some(first) if source.first_of(&first.body(), 5)? == b"Speex" => {
            return Err(Error::unsupported("Speex"));
        }
        Some(_) => {}
        None if Page::read(source, body.start)?.is_some_and(|page| page.first) => {
            return Err(Error::NotAudio);
        }
        None => {}
    }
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

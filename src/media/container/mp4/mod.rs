//! Reads MP4 with AAC or ALAC. Priming and padding are given by `iTunSMPB` or the edit list.

pub mod atoms;

use std::ops::Range;
use std::sync::Arc;

use atoms::{children, contents, descend};
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use super::demux::{Demuxer, Recipe, Stamps};
use super::parameters::{AAC_PACKET, MAX_PADDING};
use super::view::Piece;
use super::{Kind, Part, read_be};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, rescale};

const FOREIGN: [(&[u8], &str); 4] =
    [(b"ac-3", "Dolby Digital"), (b"ec-3", "Dolby Digital Plus"), (b"dtsc", "DTS"), (b"samr", "AMR")];

/// Returns the priming and the music's length, from the tag that iTunes writes.
fn itunes_trim(source: &dyn ByteSource, moov: &Range<u64>) -> Result<Option<(Frames, Frames)>> {
    let list = descend(source, moov, &[b"udta", b"meta", b"ilst"])?.unwrap_or_default();
    for item in children(source, &list)?.iter().filter(|item| item.name == *b"----") {
        if contents(source, &item.body, &[b"name"])?.ends_with(b"iTunSMPB") {
            let data = contents(source, &item.body, &[b"data"])?;
            let text = String::from_utf8_lossy(data.get(8..).unwrap_or_default());
            let field = |index: usize| u32::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
            let length = field(3).filter(|&length| length > 0);
            return Ok(field(1).zip(length).map(|(a, b)| (a.into(), b.into())));
        }
    }
    Ok(None)
}

/// Returns the music's first frame by the edit list, and its end if the list gives that exactly.
fn edited_range(
    source: &dyn ByteSource,
    moov: &Range<u64>,
    trak: &Range<u64>,
    demuxer: &Demuxer,
    total: Option<Frames>,
) -> Result<(Frames, Option<Frames>)> {
    let (movie, list) = (contents(source, moov, &[b"mvhd"])?, contents(source, trak, &[b"edts", b"elst"])?);
    let timescale = atoms::timescale(&movie);
    let width = if read_be(&list, 0..1) == 1 { 8 } else { 4 };
    let edits = list.get(8..).unwrap_or_default().chunks_exact(2 * width + 4);
    // A negative start marks an empty edit.
    let edits: Vec<&[u8]> = edits.filter(|edit| edit[width] < 0x80).collect();
    let Some(edit) = edits.first() else { return Ok((0, None)) };
    let skip = rescale(read_be(edit, width..2 * width) as i64, demuxer.timescale, demuxer.rate);
    let length = rescale(read_be(edit, 0..width) as i64, timescale, demuxer.rate);
    // The movie's clock is often coarse. Within one of its ticks, the track's own length is exact.
    let coarse = |total: Frames| (total - skip - length).abs() <= rescale(1, timescale, demuxer.rate) + 1;
    let exact = length > 0 && edits.len() == 1 && (timescale == demuxer.rate || !total.is_some_and(coarse));
    Ok((skip, exact.then_some(skip + length)))
}

/// Returns the frames that the packets add up to. The track's header may take a little padding off that.
fn total(demuxer: &Demuxer, runs: &[[u32; 2]]) -> Option<Frames> {
    let sum = |of: fn(&[u32; 2]) -> u64| runs.iter().map(of).fold(0, u64::saturating_add).min(1 << 40) as i64;
    let timed = demuxer.frames(sum(|&[count, length]| u64::from(count) * u64::from(length)));
    let most = if demuxer.codec.codec == CODEC_ID_AAC {
        sum(|&[count, _]| count.into()) * AAC_PACKET
    } else {
        timed
    };
    let stated = demuxer.track.duration.map(|duration| demuxer.frames(duration.get().min(1 << 50) as i64));
    let mut opinions = stated.into_iter().chain([timed, most]);
    opinions.find(|frames| (most - 2 * AAC_PACKET..=most).contains(frames)).filter(|&frames| frames > 0)
}

pub fn part(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Part> {
    let top = atoms::top(source, &body)?;
    let moov = top.iter().find(|atom| atom.name == *b"moov" && !atom.cut);
    let moov = &moov.ok_or(Damage::NoIndex)?.body;
    let inside = children(source, moov)?;
    let fragmented = inside.iter().any(|atom| atom.name == *b"mvex");

    // Tags, pictures and other tracks are renamed to padding, and a cut-off atom is shortened.
    let (mut trak, mut patches) = (None, Vec::<(u64, [u8; 4])>::new());
    for atom in top.iter().chain(&inside) {
        let is_trak = atom.name == *b"trak";
        if is_trak && trak.is_none() && atoms::handler(source, &atom.body)? == *b"soun" {
            trak = Some(&atom.body);
        } else if matches!(&atom.name, b"udta" | b"meta") || (is_trak && !fragmented) {
            patches.push((atom.at + 4, *b"free"));
        }
        if atom.cut {
            patches.push((atom.at, u32::try_from(atom.body.end - atom.at).unwrap_or(0).to_be_bytes()));
        }
    }
    let trak = trak.ok_or(Error::NotAudio)?;
    let description = contents(source, trak, &[b"mdia", b"minf", b"stbl", b"stsd"])?;
    if let Some((_, name)) = FOREIGN.iter().find(|(codec, _)| description.get(12..16) == Some(codec)) {
        return Err(Error::unsupported(name));
    }
    patches.sort();
    let (mut pieces, mut at) = (Vec::new(), body.start);
    for (position, bytes) in patches {
        pieces.extend([Piece::File(at..position), Piece::Bytes(bytes.into())]);
        at = position + 4;
    }
    pieces.push(Piece::File(at..body.end));

    let runs = atoms::runs(source, trak)?;
    // Even stamps are one run of equal packets, and perhaps a short last one.
    let stamps = if matches!(runs[..], [] | [_] | [_, [1, _]]) { Stamps::Right } else { Stamps::Uneven };
    let recipe = Recipe { stamps, ..Recipe::new(Kind::Mp4, pieces) };
    let demuxer = recipe.open(source)?;
    let total = total(&demuxer, &runs).filter(|_| !fragmented);
    let (skip, end) = match itunes_trim(source, moov)?.filter(|_| demuxer.codec.codec == CODEC_ID_AAC) {
        Some((skip, length)) => {
            // HE-AAC counts at either of its rates, as the track's clock does.
            let scale = if demuxer.timescale == 2 * demuxer.rate { 2 } else { 1 };
            let end = (skip + length) / scale;
            (skip / scale, Some(end).filter(|end| total.is_none_or(|total| total - end <= MAX_PADDING)))
        }
        None => edited_range(source, moov, trak, &demuxer, total)?,
    };
    let end = match (end, total) {
        (Some(end), Some(total)) if end > total + AAC_PACKET => Some(total),
        _ => end.or(total),
    };
    recipe.into_part(demuxer, skip, end)
}

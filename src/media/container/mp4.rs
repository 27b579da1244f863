//! MP4 with AAC or ALAC. Priming and padding are given by `iTunSMPB` or the edit list.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use super::demux::{Demuxer, Recipe};
use super::view::Piece;
use super::{Kind, Packets, Part, big};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::{Frames, rescale};

struct Atom {
    name: [u8; 4],
    at: u64,
    body: Range<u64>,
    /// It claims to be longer than what holds it.
    cut: bool,
}

fn children(source: &dyn ByteSource, within: &Range<u64>) -> Result<Vec<Atom>> {
    let (mut atoms, mut at) = (Vec::new(), within.start);
    while at + 8 <= within.end && atoms.len() < 1024 {
        let header = source.bytes(at, 16)?;
        let (skip, size) = match big(&header, 0..4) {
            0 => (8, within.end - at),
            1 => (16, big(&header, 8..16)),
            size => (8, size),
        };
        if size < skip {
            break;
        }
        let end = at.saturating_add(size).min(within.end);
        let name = (big(&header, 4..8) as u32).to_be_bytes();
        atoms.push(Atom { name, at, body: (at + skip).min(end)..end, cut: end - at < size });
        at = end;
    }
    Ok(atoms)
}

fn descend(source: &dyn ByteSource, within: &Range<u64>, path: &[&[u8; 4]]) -> Result<Option<Range<u64>>> {
    let Some((name, rest)) = path.split_first() else { return Ok(Some(within.clone())) };
    let Some(mut atom) = children(source, within)?.into_iter().find(|atom| atom.name == **name) else {
        return Ok(None);
    };
    // This one has a version and flags before its children.
    atom.body.start += if *name == b"meta" { 4 } else { 0 };
    descend(source, &atom.body, rest)
}

/// The first bytes of an atom's body; none if it is absent.
fn contents(source: &dyn ByteSource, within: &Range<u64>, path: &[&[u8; 4]]) -> Result<Vec<u8>> {
    let body = descend(source, within, path)?.unwrap_or_default();
    Ok(source.bytes(body.start, body.end.saturating_sub(body.start).min(256) as usize)?)
}

/// The priming and the music's length, from the tag that iTunes writes.
fn itunes_trim(source: &dyn ByteSource, moov: &Range<u64>) -> Result<Option<(Frames, Frames)>> {
    let list = descend(source, moov, &[b"udta", b"meta", b"ilst"])?.unwrap_or_default();
    for item in children(source, &list)?.iter().filter(|item| item.name == *b"----") {
        if contents(source, &item.body, &[b"name"])?.ends_with(b"iTunSMPB") {
            let data = contents(source, &item.body, &[b"data"])?;
            let text = String::from_utf8_lossy(data.get(8..).unwrap_or_default());
            let field = |index: usize| u32::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
            return Ok(field(1)
                .zip(field(3).filter(|&length| length > 0))
                .map(|(a, b)| (a.into(), b.into())));
        }
    }
    Ok(None)
}

/// The first and last frame by the edit list.
fn edited_range(
    source: &dyn ByteSource,
    moov: &Range<u64>,
    trak: &Range<u64>,
    demuxer: &Demuxer,
) -> Result<(Frames, Option<Frames>)> {
    let (movie, list) = (contents(source, moov, &[b"mvhd"])?, contents(source, trak, &[b"edts", b"elst"])?);
    let timescale = (big(&movie, if big(&movie, 0..1) == 1 { 20..24 } else { 12..16 }) as u32).max(1);
    let width = if big(&list, 0..1) == 1 { 8 } else { 4 };
    let edits = list.get(8..).unwrap_or_default().chunks_exact(2 * width + 4);
    // A negative start marks an empty edit.
    let edits: Vec<&[u8]> = edits.filter(|edit| edit[width] < 0x80).collect();
    let Some(edit) = edits.first() else { return Ok((0, None)) };
    let skip = rescale(big(edit, width..2 * width) as i64, demuxer.timescale, demuxer.rate);
    let length = rescale(big(edit, 0..width) as i64, timescale, demuxer.rate);
    // The movie's clock is often coarse. Within one of its ticks, the track's own length is exact.
    let coarse = |total: Frames| (total - skip - length).abs() <= rescale(1, timescale, demuxer.rate) + 1;
    let exact =
        length > 0 && edits.len() == 1 && (timescale == demuxer.rate || !total(demuxer).is_some_and(coarse));
    Ok((skip, exact.then_some(skip + length)))
}

fn total(demuxer: &Demuxer) -> Option<Frames> {
    let stamps = demuxer.track.duration?.get().min(1 << 50) as i64;
    (stamps > 0).then(|| demuxer.frames(stamps))
}

pub fn part(source: &Arc<dyn ByteSource>, body: Range<u64>) -> Result<Part> {
    let top = children(source, &body)?;
    let moov = top.iter().find(|atom| atom.name == *b"moov" && !atom.cut);
    let moov = &moov.ok_or(Damage::NoIndex)?.body;
    let inside = children(source, moov)?;
    let fragmented = inside.iter().any(|atom| atom.name == *b"mvex");

    // Tags, pictures and other tracks are renamed to padding, and a cut-off atom is shortened.
    let (mut trak, mut patches) = (None, Vec::<(u64, [u8; 4])>::new());
    for atom in top.iter().chain(&inside) {
        let is_trak = atom.name == *b"trak";
        if is_trak
            && trak.is_none()
            && contents(source, &atom.body, &[b"mdia", b"hdlr"])?.get(8..12) == Some(b"soun")
        {
            trak = Some(&atom.body);
        } else if matches!(&atom.name, b"udta" | b"meta") || (is_trak && !fragmented) {
            patches.push((atom.at + 4, *b"free"));
        }
        if atom.cut {
            patches.push((atom.at, u32::try_from(atom.body.end - atom.at).unwrap_or(0).to_be_bytes()));
        }
    }
    let trak = trak.ok_or(Error::NotAudio)?;
    patches.sort();
    let (mut pieces, mut at) = (Vec::new(), body.start);
    for (position, bytes) in patches {
        pieces.extend([Piece::File(at..position), Piece::Bytes(bytes.into())]);
        at = position + 4;
    }
    pieces.push(Piece::File(at..body.end));

    // Even stamps are one run of equal packets, and perhaps a short last one.
    let runs = contents(source, trak, &[b"mdia", b"minf", b"stbl", b"stts"])?;
    let even_stamps = big(&runs, 4..8) < 2 || (big(&runs, 4..8) == 2 && big(&runs, 16..20) == 1);
    let recipe = Recipe { kind: Kind::Mp4, pieces, even_stamps, has_holes: false };
    let demuxer = recipe.open(source)?;
    let (skip, end) = match itunes_trim(source, moov)?.filter(|_| demuxer.codec().codec == CODEC_ID_AAC) {
        Some((skip, length)) => (skip, Some(skip + length)),
        None => edited_range(source, moov, trak, &demuxer)?,
    };
    let total = total(&demuxer).filter(|_| !fragmented);
    let end = match (end, total) {
        (Some(end), Some(total)) if end > total + 1024 => Some(total),
        _ => end.or(total),
    };
    recipe.into_part(demuxer, skip, end)
}

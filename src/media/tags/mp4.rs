//! Reads the tags of MP4, and its chapters as QuickTime and as Nero write them.

use std::iter;
use std::ops::Range;

use super::Tag;
use super::fields::{LARGEST_VALUE, MAX_FIELDS, from_utf16};
use super::metadata::Chapter;
use super::picture::PicturePlace;
use crate::media::container::mp4::atoms::{self, children, contents, descend, table};
use crate::media::container::read_be;
use crate::media::{ByteSource, Result};
use crate::passage::Ticks;

const KEYS: [(&[u8], &str); 16] = [
    (b"\xa9nam", "TITLE"),
    (b"\xa9ART", "ARTIST"),
    (b"aART", "ALBUMARTIST"),
    (b"\xa9alb", "ALBUM"),
    (b"trkn", "TRACKNUMBER"),
    (b"disk", "DISCNUMBER"),
    (b"\xa9gen", "GENRE"),
    (b"gnre", "GENREID"),
    (b"\xa9day", "DATE"),
    (b"\xa9wrt", "COMPOSER"),
    (b"\xa9con", "CONDUCTOR"),
    (b"\xa9wrk", "WORK"),
    (b"\xa9mvn", "MOVEMENTNAME"),
    (b"\xa9mvi", "MOVEMENTNUMBER"),
    (b"cpil", "COMPILATION"),
    (b"covr", "COVER"),
];
const UTF_8: u64 = 1;
const UTF_16: u64 = 2;

fn index(source: &dyn ByteSource, body: &Range<u64>) -> Result<Range<u64>> {
    let moov = atoms::top(source, body)?.into_iter().find(|atom| atom.name == *b"moov");
    Ok(moov.map_or(0..0, |atom| atom.body))
}

fn key_of(name: &[u8]) -> Option<&'static [u8]> {
    KEYS.iter().find(|(known, _)| *known == name).map(|(_, key)| key.as_bytes())
}

pub fn tags(source: &dyn ByteSource, body: &Range<u64>, tag: &mut Tag) -> Result<()> {
    let moov = index(source, body)?;
    let user_data = descend(source, &moov, &[b"udta"])?.unwrap_or_default();
    for within in [&user_data, &moov] {
        if let Some(meta) = descend(source, within, &[b"meta"])? {
            items(source, &meta, tag)?;
        }
    }
    // QuickTime's own tags have a length and a language before the text.
    for atom in children(source, &user_data)?.iter().filter(|atom| atom.name[0] == 0xa9) {
        if let Some(key) = key_of(&atom.name) {
            let bytes = source.first_of(&atom.body, 1024)?;
            tag.add(key, bytes.get(4..4 + read_be(&bytes, 0..2) as usize).unwrap_or_default());
        }
    }
    Ok(())
}

/// Reads the items. Each is taken as a heading for the name and values inside it, so its own size does not matter.
fn items(source: &dyn ByteSource, meta: &Range<u64>, tag: &mut Tag) -> Result<()> {
    let keys = descend(source, meta, &[b"keys"])?.unwrap_or_default();
    let keys = children(source, &(keys.start + 8..keys.end))?;
    let (mut rest, mut key) = (descend(source, meta, &[b"ilst"])?.unwrap_or_default(), Vec::new());
    for _ in 0..MAX_FIELDS {
        let header = source.first_of(&rest, 16)?;
        let Some(name) = header.get(4..8) else { break };
        let (at, size) = (rest.start, read_be(&header, 0..4));
        let is_leaf = matches!(name, b"data" | b"name" | b"mean" | b"free" | b"itif");
        rest.start += if is_leaf { size.max(8) } else { 8 };
        let after = |skipped: u64| source.first_of(&(at + skipped..rest.start.min(rest.end)), LARGEST_VALUE);
        match (name, read_be(&header, 8..12)) {
            (b"name", _) => key = after(12)?,
            (b"data", _) if key.is_empty() => {}
            (b"data", _) if key == b"COVER" => {
                tag.add_picture(PicturePlace::Bare(at + 16..rest.start.min(rest.end)))
            }
            (b"data", UTF_8) => tag.add(&key, &after(16)?),
            (b"data", UTF_16) => tag.add(&key, &from_utf16(&after(16)?, true)),
            (b"data", _) if key.ends_with(b"NUMBER") => {
                // A movement's number stands alone. A track's or disc's has padding before it and the total after it.
                let bytes = after(16)?;
                let place = if key == b"MOVEMENTNUMBER" { 0..bytes.len().min(4) } else { 2..4 };
                let number = Some(read_be(&bytes, place)).filter(|&number| number > 0);
                number.iter().for_each(|number| tag.add(&key, number.to_string().as_bytes()));
            }
            (b"data", _) if key == b"GENREID" => {
                tag.add_genre((read_be(&after(16)?, 0..2) as usize).wrapping_sub(1))
            }
            (b"data", _) if key == b"COMPILATION" && after(16)?.ends_with(&[1]) => tag.add(&key, b"1"),
            _ if is_leaf => {}
            _ => {
                // An item may also be named by its place in the list of keys, counted from 1.
                key = match keys.get((read_be(name, 0..4) as usize).wrapping_sub(1)) {
                    Some(listed) => source
                        .first_of(&listed.body, 256)?
                        .rsplit(|&byte| byte == b'.')
                        .next()
                        .unwrap_or_default()
                        .into(),
                    None => key_of(name).unwrap_or_default().into(),
                };
            }
        }
    }
    Ok(())
}

/// A track of titles is preferred, since Nero's list ends at 255.
pub fn chapters(source: &dyn ByteSource, body: &Range<u64>, chapters: &mut Vec<Chapter>) -> Result<()> {
    let moov = index(source, body)?;
    let traks: Vec<_> = children(source, &moov)?.into_iter().filter(|atom| atom.name == *b"trak").collect();
    let mut named = Vec::new();
    for trak in &traks {
        named.extend(contents(source, &trak.body, &[b"tref", b"chap"])?);
    }
    for trak in traks.iter().filter(|_| !named.is_empty()) {
        let header = contents(source, &trak.body, &[b"tkhd"])?;
        let id = header.get(if read_be(&header, 0..1) == 1 { 20..24 } else { 12..16 });
        if named.chunks(4).any(|named| Some(named) == id)
            && matches!(&atoms::handler(source, &trak.body)?, b"text" | b"sbtl")
        {
            titles(source, body.start, &trak.body, chapters)?;
            break;
        }
    }
    if chapters.is_empty() {
        let list = descend(source, &moov, &[b"udta", b"chpl"])?.unwrap_or_default();
        chapters.extend(nero(&source.first_of(&list, LARGEST_VALUE)?));
    }
    Ok(())
}

/// Reads Nero's chapters. Each has its start in units of 100 ns, the length of its title, and the title.
fn nero(list: &[u8]) -> impl Iterator<Item = Chapter> {
    let mut rest = list.get(if read_be(list, 0..1) == 0 { 5 } else { 9 }..).unwrap_or_default();
    iter::from_fn(move || {
        let header = rest.split_off(..9)?;
        let start = Ticks::from_frames(read_be(header, 0..8) as i64, 10_000_000);
        Some(Chapter { start, title: rest.split_off(..header[8].into())?.into() })
    })
}

/// Each sample of the track is a title after its length, and lasts as long as its chapter.
fn titles(
    source: &dyn ByteSource,
    origin: u64,
    trak: &Range<u64>,
    chapters: &mut Vec<Chapter>,
) -> Result<()> {
    let timescale = atoms::timescale(&contents(source, trak, &[b"mdia", b"mdhd"])?);
    let runs = atoms::runs(source, trak)?;
    let lengths = runs.iter().flat_map(|&[count, length]| iter::repeat_n(length, count as usize));
    let mut start = 0;
    for (place, length) in sample_places(source, trak)?.into_iter().zip(lengths) {
        let sample = source.bytes(origin.saturating_add(place), 1024)?;
        let text = sample.get(2..sample.len().min(2 + read_be(&sample, 0..2) as usize)).unwrap_or_default();
        let title = if matches!(text, [0xfe, 0xff, ..] | [0xff, 0xfe, ..]) {
            from_utf16(text, true)
        } else {
            text.into()
        };
        chapters.push(Chapter { start: Ticks::from_frames(start, timescale), title });
        start += i64::from(length);
    }
    Ok(())
}

/// Returns the offset of each sample. Samples lie end to end in chunks (ISO 14496-12, 8.7).
fn sample_places(source: &dyn ByteSource, trak: &Range<u64>) -> Result<Vec<u64>> {
    let (narrow, wide) = (table(source, trak, b"stco")?, table(source, trak, b"co64")?);
    let wide = wide.get(1..).unwrap_or_default().as_chunks().0.iter();
    let wide = wide.map(|&[high, low]| u64::from(high) << 32 | u64::from(low));
    let chunks = narrow.iter().skip(1).copied().map(u64::from).chain(wide);
    let (layout, sizes) = (table(source, trak, b"stsc")?, table(source, trak, b"stsz")?);
    let layout = layout.get(1..).unwrap_or_default().as_chunks::<3>().0;
    let (mut places, common_size) = (Vec::new(), sizes.first().copied().filter(|&size| size > 0));
    for (number, mut at) in (1..).zip(chunks).take(MAX_FIELDS) {
        let run = layout.iter().take(MAX_FIELDS).rfind(|[first, ..]| *first <= number);
        let count = run.map_or(0, |[_, count, _]| *count);
        for _ in 0..(count as usize).min(MAX_FIELDS - places.len()) {
            let size = common_size.or(sizes.get(2 + places.len()).copied()).unwrap_or(0);
            places.push(at);
            at = at.saturating_add(size.into());
        }
    }
    Ok(places)
}

//! Reads the atoms, or boxes, that an MP4 file is made of.

use std::ops::Range;

use crate::media::container::read_be;
use crate::media::{ByteSource, Result};

/// The index is looked for this far from the end, if the sizes do not lead to it.
const INDEX_SEARCH: u64 = 4 << 20;
const LARGEST_TABLE: usize = 8 << 20;

pub struct Atom {
    pub name: [u8; 4],
    pub at: u64,
    pub body: Range<u64>,
    /// The atom claims to be longer than its parent.
    pub cut: bool,
}

pub fn children(source: &dyn ByteSource, within: &Range<u64>) -> Result<Vec<Atom>> {
    let (mut atoms, mut at) = (Vec::new(), within.start);
    while at + 8 <= within.end && atoms.len() < 1024 {
        let header = source.bytes(at, 16)?;
        let (skip, size) = match read_be(&header, 0..4) {
            0 => (8, within.end - at),
            1 => (16, read_be(&header, 8..16)),
            size => (8, size),
        };
        if size < skip {
            break;
        }
        let end = at.saturating_add(size).min(within.end);
        let name = (read_be(&header, 4..8) as u32).to_be_bytes();
        atoms.push(Atom { name, at, body: (at + skip).min(end)..end, cut: end - at < size });
        at = end;
    }
    Ok(atoms)
}

pub fn descend(
    source: &dyn ByteSource,
    within: &Range<u64>,
    path: &[&[u8; 4]],
) -> Result<Option<Range<u64>>> {
    let Some((name, rest)) = path.split_first() else { return Ok(Some(within.clone())) };
    let Some(mut atom) = children(source, within)?.into_iter().find(|atom| atom.name == **name) else {
        return Ok(None);
    };
    // A `meta` atom has a version and flags before its children, except in QuickTime.
    if *name == b"meta" && read_be(&source.bytes(atom.body.start, 4)?, 0..4) == 0 {
        atom.body.start += 4;
    }
    descend(source, &atom.body, rest)
}

/// Returns the first bytes of an atom's body, or no bytes if the atom is absent.
pub fn contents(source: &dyn ByteSource, within: &Range<u64>, path: &[&[u8; 4]]) -> Result<Vec<u8>> {
    let body = descend(source, within, path)?.unwrap_or_default();
    Ok(source.first_of(&body, 256)?)
}

/// Returns the outermost atoms. If the audio's size leads to no other atom, the audio is taken to run on to the index
/// or to the end.
pub fn top(source: &dyn ByteSource, body: &Range<u64>) -> Result<Vec<Atom>> {
    let mut atoms = children(source, body)?;
    let Some(audio) = atoms.iter().position(|atom| atom.name == *b"mdat") else { return Ok(atoms) };
    let is_index = |atom: &Atom| atom.name == *b"moov";
    if atoms.get(audio + 1).is_some_and(|next| next.name.iter().all(u8::is_ascii_alphanumeric)) {
        return Ok(atoms);
    }
    atoms.truncate(audio + 1);
    let mut end = body.end;
    if !atoms.iter().any(is_index) {
        let from = body.end.saturating_sub(INDEX_SEARCH).max(atoms[audio].body.start);
        let header = memchr::memmem::rfind(&source.first_of(&(from..end), usize::MAX)?, b"mvhd");
        end = header.and_then(|at| at.checked_sub(12)).map_or(end, |at| from + at as u64);
    }
    atoms[audio].cut |= atoms[audio].body.end != end;
    atoms[audio].body.end = end;
    atoms.extend(children(source, &(end..body.end))?);
    Ok(atoms)
}

/// Returns a track's kind, such as `soun`.
pub fn handler(source: &dyn ByteSource, trak: &Range<u64>) -> Result<[u8; 4]> {
    Ok((read_be(&contents(source, trak, &[b"mdia", b"hdlr"])?, 8..12) as u32).to_be_bytes())
}

/// Returns the ticks in a second, from the body of `mvhd` or `mdhd`.
pub fn timescale(header: &[u8]) -> u32 {
    (read_be(header, if read_be(header, 0..1) == 1 { 20..24 } else { 12..16 }) as u32).max(1)
}

/// Returns one of a track's sample tables as 32-bit numbers, without its version and flags.
pub fn table(source: &dyn ByteSource, trak: &Range<u64>, name: &[u8; 4]) -> Result<Vec<u32>> {
    let body = descend(source, trak, &[b"mdia", b"minf", b"stbl", name])?.unwrap_or_default();
    let bytes = source.first_of(&body, LARGEST_TABLE)?;
    Ok(bytes.as_chunks().0.iter().skip(1).map(|&word| u32::from_be_bytes(word)).collect())
}

/// Returns the runs of a track's packets. Each gives a number of packets, and the length of every one of them.
pub fn runs(source: &dyn ByteSource, trak: &Range<u64>) -> Result<Vec<[u32; 2]>> {
    Ok(table(source, trak, b"stts")?.get(1..).unwrap_or_default().as_chunks().0.to_vec())
}

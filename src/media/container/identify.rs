//! Decides a file's format from its content.

use super::framing::{self, Walker};
use super::{Kind, Layout, trailers};
use crate::media::{ByteSource, Error, Result};

/// Several of these formats embed a WAV header or MPEG frames, and would come out as noise.
const FOREIGN: [(&[u8], &str); 19] = [
    (b"wvpk", "WavPack"),
    (b"MAC ", "Monkey's Audio"),
    (b"MPCK", "Musepack"),
    (b"MP+", "Musepack"),
    (b"TTA1", "True Audio"),
    (b"tBaK", "TAK"),
    (b"ajkg", "Shorten"),
    (b"DSD ", "DSD"),
    (b"FRM8", "DSD"),
    (b"riff", "Wave64"),
    (b".snd", "Sun audio"),
    (b"#!AMR", "AMR"),
    (b".ra\xfd", "RealAudio"),
    (b".RMF", "RealAudio"),
    (b"ea3\x03", "ATRAC"),
    (b"ADIF", "AAC in ADIF"),
    (b"\x7f\xfe\x80\x01", "DTS"),
    (b"\xff\x1f\0\xe8", "DTS"),
    (b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "Windows Media"),
];
/// These brands are photographs that come in MP4's boxes.
const PICTURE_BRANDS: [&[u8]; 7] = [b"heic", b"heix", b"mif1", b"msf1", b"avif", b"avis", b"crx "];
/// Archives and pictures can hold MPEG frames too, and so can the `FILMS`.
const NOT_MEDIA: [&[u8]; 6] = [b"PK\x03", b"Rar!", b"%PDF", b"\xff\xd8\xff", b"\x89PNG", b"\0\x05\x16\x07"];
const FILMS: [&[u8]; 3] = [b"RIFF", b"FLV", b"\0\0\x01\xba"];

/// The recording of a stream starts within a frame, so one is searched for. A tag of the wrong size needs a longer
/// search.
const SEARCH: u64 = 4096;
const SEARCH_AFTER_TAG: u64 = 16 << 20;

pub fn identify(source: &dyn ByteSource) -> Result<Layout> {
    let (mut start, mut head) = (0, source.bytes(0, 16)?);
    while let Some(length) = framing::id3_length(&head) {
        start += length;
        head = source.bytes(start, 16)?;
    }
    // A look at the end of a remote file costs two more requests, or its whole download.
    let trailers = if source.kind().policy().seeks_cheaply { trailers::find(source)? } else { Vec::new() };
    let end = trailers.last().map_or(source.length(), |trailer| trailer.bytes.start);
    let (kind, start) = match by_magic(&head) {
        Some(kind) => (kind, start),
        None if start == 0 && NOT_MEDIA.iter().chain(&FILMS).any(|magic| head.starts_with(magic)) => {
            (Kind::Unknown, start)
        }
        None => search(source, start, end, &head)?,
    };
    Ok(Layout { kind, body: start..end.max(start), trailers })
}

/// Returns whether a file of unknown kind could be a film, or audio in a rare format.
pub fn may_be_media(source: &dyn ByteSource) -> Result<bool> {
    let head = source.bytes(0, 256)?;
    let is_text = head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace());
    Ok(!is_text && !NOT_MEDIA.iter().any(|magic| head.starts_with(magic)))
}

/// Returns whether these first bytes belong to a format that cannot be joined midway, as a stream is.
pub fn needs_whole_file(head: &[u8]) -> bool {
    by_magic(head).is_some_and(|kind| !matches!(kind, Kind::Ogg | Kind::Foreign(_)))
}

fn by_magic(head: &[u8]) -> Option<Kind> {
    Some(match (head.get(..4)?, head.get(4..8), head.get(8..12)) {
        (b"fLaC", ..) => Kind::Flac,
        (b"OggS", ..) => Kind::Ogg,
        (b"caff", ..) => Kind::Caf,
        (b"\x1a\x45\xdf\xa3", ..) => Kind::Matroska,
        (b"RIFF" | b"RF64" | b"BW64", _, Some(b"WAVE")) => Kind::Wav,
        (b"FORM", _, Some(b"AIFF" | b"AIFC")) => Kind::Aiff,
        (_, Some(b"ftyp"), Some(brand)) if PICTURE_BRANDS.contains(&brand) => Kind::Unknown,
        (_, Some(b"ftyp"), _) => Kind::Mp4,
        // The sixth byte holds the version, which no text that begins like this has.
        ([0x0b, 0x77, ..], Some([_, 0x20..=0x47 | 0x80..=0x87, ..]), _) => Kind::Foreign("Dolby Digital"),
        _ => Kind::Foreign(FOREIGN.iter().find(|(magic, _)| head.starts_with(magic))?.1),
    })
}

/// Looks for frames where no magic number was found. Returns their kind, and where they begin.
fn search(source: &dyn ByteSource, start: u64, end: u64, head: &[u8]) -> Result<(Kind, u64)> {
    let mut walker = Walker::new(0..end);
    let mut found = walker.find(source, start..start + 1)?;
    if found.is_none() && framing::is_free_format(head) {
        return Err(Error::Undecodable("free-format MP3"));
    }
    if found.is_none() && start > 0 {
        let window = source.bytes(0, start.min(SEARCH_AFTER_TAG) as usize + (64 << 10))?;
        if let Some(at) = memchr::memmem::find(&window, b"fLaC\0\0\0\x22") {
            return Ok((Kind::Flac, at as u64));
        }
    }
    if found.is_none() {
        let padded = start > 0 || head.iter().all(|&byte| byte == 0);
        found = walker.find(source, 0..if padded { start + SEARCH_AFTER_TAG } else { SEARCH })?;
    }
    Ok(match found {
        Some((at, header)) if header.is_adts() => (Kind::Adts, at),
        Some((at, _)) => (Kind::Mpeg, at),
        None => (Kind::Unknown, start),
    })
}

//! Decides a file's format from its content.

use super::framing::{self, Walker};
use super::{Kind, Layout, big, little};
use crate::media::{ByteSource, Error, Result};

/// Several of these embed a WAV header or MPEG frames, and would come out as noise.
const REFUSED: [(&[u8], &str); 12] = [
    (b"wvpk", "WavPack"),
    (b"MAC ", "Monkey's Audio"),
    (b"MPCK", "Musepack"),
    (b"MP+", "Musepack"),
    (b"TTA1", "True Audio"),
    (b"DSD ", "DSD"),
    (b"FRM8", "DSD"),
    (b"caff", "Core Audio Format"),
    (b"riff", "Wave64"),
    (b".snd", "Sun audio"),
    (b"\x30\x26\xb2\x75", "Windows Media"),
    (b"\x1a\x45\xdf\xa3", "Matroska or WebM"),
];
/// Archives, pictures and films, which can hold MPEG frames too.
const NOT_AUDIO: [&[u8]; 9] = [
    b"PK\x03",
    b"Rar!",
    b"RIFF",
    b"FLV",
    b"%PDF",
    b"\xff\xd8\xff",
    b"\x89PNG",
    b"\0\0\x01\xba",
    b"\0\x05\x16\x07",
];

/// A recording of a stream starts within a frame. After a tag of the wrong size, look much further.
const SEARCH: u64 = 4096;
const SEARCH_AFTER_TAG: u64 = 16 << 20;

pub fn identify(source: &dyn ByteSource) -> Result<Layout> {
    let (mut start, mut head) = (0, source.bytes(0, 16)?);
    while let Some(length) = framing::id3_length(&head) {
        start += length;
        head = source.bytes(start, 16)?;
    }
    let end = end_of_audio(source)?;
    if let Some((_, name)) = REFUSED.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(Error::unsupported(name));
    }
    let kind = match (head.get(..4), head.get(4..8), head.get(8..12)) {
        (Some(b"fLaC"), ..) => Kind::Flac,
        (Some(b"OggS"), ..) => Kind::Ogg,
        (Some(b"RIFF" | b"RF64" | b"BW64"), _, Some(b"WAVE")) => Kind::Wav,
        (Some(b"FORM"), _, Some(b"AIFF" | b"AIFC")) => Kind::Aiff,
        (_, Some(b"ftyp"), _) => Kind::Mp4,
        _ if start == 0 && NOT_AUDIO.iter().any(|magic| head.starts_with(magic)) => {
            return Err(Error::NotAudio);
        }
        _ => return search(source, start, end, &head),
    };
    Ok(Layout { kind, body: start..end.max(start) })
}

/// Looks for frames where no magic number was found.
fn search(source: &dyn ByteSource, start: u64, end: u64, head: &[u8]) -> Result<Layout> {
    let mut walker = Walker::new(0..end);
    let mut found = walker.find(source, start..start + 1)?;
    if found.is_none() && framing::is_free_format(head) {
        return Err(Error::unsupported("free-format MP3"));
    }
    if found.is_none() && start > 0 {
        let window = source.bytes(0, start.min(SEARCH_AFTER_TAG) as usize + (64 << 10))?;
        if let Some(at) = memchr::memmem::find(&window, b"fLaC\0\0\0\x22") {
            return Ok(Layout { kind: Kind::Flac, body: at as u64..end.max(at as u64) });
        }
    }
    if found.is_none() {
        let padded = start > 0 || head.iter().all(|&byte| byte == 0);
        found = walker.find(source, 0..if padded { start + SEARCH_AFTER_TAG } else { SEARCH })?;
    }
    let (at, header) = found.ok_or(Error::NotAudio)?;
    Ok(Layout { kind: if header.is_adts() { Kind::Adts } else { Kind::Mpeg }, body: at..end })
}

/// The file's length without ID3v1, APE, Lyrics3 and appended ID3v2 tags.
fn end_of_audio(source: &dyn ByteSource) -> Result<u64> {
    let mut end = source.length();
    while end >= 128 {
        let tail = source.bytes(end - 128, 128)?;
        let has = |at: usize, mark: &[u8]| tail.get(at..).is_some_and(|rest| rest.starts_with(mark));
        let length = if has(96, b"APETAGEX") {
            little(&tail, 108..112) + 32 * (big(&tail, 119..120) >> 7)
        } else if has(0, b"TAG") {
            128
        } else if has(119, b"LYRICS200") {
            String::from_utf8_lossy(&tail[113..119]).parse::<u64>().map_or(0, |size| size + 15)
        } else if has(118, b"3DI\x04") {
            framing::id3_length(&[b"ID3", &tail[121..]].concat()).unwrap_or(0)
        } else {
            0
        };
        if length == 0 || length > end {
            break;
        }
        end -= length;
    }
    Ok(end)
}

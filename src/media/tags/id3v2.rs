//! Reads ID3v2.2, 2.3 and 2.4, with chapters. Frames that claim to be Latin-1 may be in any code page.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::fields::{LARGEST_VALUE, MAX_FIELDS, from_utf16};
use super::metadata::Chapter;
use super::picture::{LONGEST_HEADER, Picture, PictureFrame, PicturePlace};
use super::{Metadata, Tag, ape};
use crate::media::container::framing::id3_length;
use crate::media::container::{read_base128, read_be};
use crate::media::{ByteSource, Result};
use crate::passage::Ticks;

const HEADER: u64 = 10;
/// A tag that is unsynchronised as a whole must be read as a whole. Anything beyond this size is pictures.
const LARGEST_TAG: usize = 4 << 20;
/// After a wrong size, the next frame or tag is looked for this far.
const SEARCH: usize = 64 << 10;
const MAX_TAGS: usize = 8;

/// Each row has a text frame's name in version 2.2, its name in later versions, and its key.
const TEXTS: [(&[u8], &[u8], &str); 16] = [
    (b"TT2", b"TIT2", "TITLE"),
    (b"TP1", b"TPE1", "ARTIST"),
    (b"TP2", b"TPE2", "ALBUMARTIST"),
    (b"TAL", b"TALB", "ALBUM"),
    (b"TRK", b"TRCK", "TRACKNUMBER"),
    (b"TPA", b"TPOS", "DISCNUMBER"),
    (b"TCO", b"TCON", "GENRE"),
    (b"TYE", b"TYER", "DATE"),
    (b"TYE", b"TDRC", "DATE"),
    (b"TCM", b"TCOM", "COMPOSER"),
    (b"TP3", b"TPE3", "CONDUCTOR"),
    (b"TP4", b"TPE4", "PERFORMER"),
    (b"TT1", b"TIT1", "GROUPING"),
    (b"MVN", b"MVNM", "MOVEMENTNAME"),
    (b"MVI", b"MVIN", "MOVEMENTNUMBER"),
    (b"TCP", b"TCMP", "COMPILATION"),
];
const OTHERS: [&[u8]; 7] = [b"TXX", b"TXXX", b"COM", b"COMM", b"TMCL", b"RVA2", b"CHAP"];

/// Reads the tags before the audio, which may have padding or junk between them.
pub fn leading(source: &dyn ByteSource, audio_start: u64, found: &mut Metadata) -> Result<()> {
    let mut at = 0;
    for _ in 0..MAX_TAGS {
        let mut window = source.first_of(&(at..audio_start), HEADER as usize)?;
        if !window.starts_with(b"ID3") {
            window = source.first_of(&(at..audio_start), SEARCH)?;
        }
        let is_header = |&offset: &usize| matches!(window.get(offset + 3), Some(2..=4));
        let Some(offset) = memchr::memmem::find_iter(&window, b"ID3").find(is_header) else {
            if let Some(offset) = memchr::memmem::find(&window, b"APETAGEX") {
                ape::read(source, &(at + offset as u64..audio_start), found.new_tag())?;
            }
            break;
        };
        let start = at + offset as u64;
        at = start + id3_length(&window[offset..]).unwrap_or(HEADER);
        // Where the tag's size is too small, its frames go on.
        let is_last = source.bytes(at, 3)? != b"ID3";
        read(source, &(start..if is_last { audio_start } else { at }), found)?;
    }
    Ok(())
}

pub fn read(source: &dyn ByteSource, place: &Range<u64>, found: &mut Metadata) -> Result<()> {
    let &[b'I', b'D', b'3', version, _, flags] = &source.bytes(place.start, 6)?[..] else { return Ok(()) };
    let (body, unsynchronised) = (place.start + HEADER..place.end, flags & 0x80 != 0);
    let (mut tag, restored) = (Tag::default(), unsynchronised && version < 4);
    let copy = if restored { resynchronised(&source.first_of(&body, LARGEST_TAG)?) } else { Vec::new() };
    let (source, rest) =
        if restored { (&copy as &dyn ByteSource, 0..copy.length()) } else { (source, body.clone()) };
    // An extended header is no frame, and so is searched past.
    let frames = Frames { source, rest, version, unsynchronised, restored_from: restored.then_some(body) };
    let outcome = frames.read(&mut tag, Some(&mut found.chapters));
    found.tags.push(tag);
    outcome
}

fn resynchronised(bytes: &[u8]) -> Vec<u8> {
    let is_stuffing = |at: usize| at > 0 && bytes[at - 1..=at] == [0xff, 0];
    (0..bytes.len()).filter(|&at| !is_stuffing(at)).map(|at| bytes[at]).collect()
}

struct Frames<'a> {
    source: &'a dyn ByteSource,
    rest: Range<u64>,
    version: u8,
    unsynchronised: bool,
    /// `source` may be a resynchronised copy of these bytes of the file.
    restored_from: Option<Range<u64>>,
}

impl PictureFrame {
    /// Finds the picture, after its encoding, media type, kind and description. A packed frame must be read whole.
    pub fn open(&self, file: &Arc<dyn ByteSource>) -> Result<Option<Picture>> {
        let (mut source, mut body) = (file.clone(), self.body.clone());
        if let Some(tag) = &self.restored_from {
            source = Arc::new(resynchronised(&file.first_of(tag, LARGEST_TAG)?));
        }
        if self.flags != 0 || (self.unsynchronised && self.version >= 4) {
            let PictureFrame { version, unsynchronised, .. } = *self;
            let frames = Frames { source: &source, rest: 0..0, version, unsynchronised, restored_from: None };
            let unpacked =
                frames.unpacked(source.first_of(&body, LARGEST_TAG)?, self.flags).unwrap_or_default();
            body = 0..unpacked.length();
            source = Arc::new(unpacked);
        }
        let header = source.first_of(&body, LONGEST_HEADER)?;
        let picture = || {
            let kind = if self.version == 2 { 4 } else { 2 + memchr::memchr(0, header.get(1..)?)? };
            let width = if matches!(header.first()?, 1 | 2) { 2 } else { 1 };
            let description = header.get(kind + 1..)?;
            let letters =
                description.chunks(width).position(|letter| letter.iter().all(|&byte| byte == 0))?;
            let start = body.start + (kind + 1 + (letters + 1) * width) as u64;
            Some(Picture::new(header[kind].into(), &source, start..body.end))
        };
        Ok(picture())
    }
}

impl Frames<'_> {
    /// Returns the lengths of a frame's name and of its header.
    fn widths(&self) -> (usize, usize) {
        if self.version == 2 { (3, 6) } else { (4, 10) }
    }

    fn is_header(&self, bytes: &[u8]) -> bool {
        let (name, header) = self.widths();
        let is_letter = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit();
        // Some taggers pad a name from version 2.2.
        let is_name = bytes.len() >= header
            && bytes[..3].iter().all(is_letter)
            && (is_letter(&bytes[name - 1]) || matches!(bytes[3], 0 | b' '));
        is_name && bytes[name] < 0x10
    }

    fn is_border(&self, at: u64) -> Result<bool> {
        let next = self.source.first_of(&(at..self.rest.end), self.widths().1)?;
        Ok(at <= self.rest.end
            && (self.is_header(&next) || next.starts_with(b"3DI") || next.iter().all(|&byte| byte == 0)))
    }

    /// Returns the offset of the next frame that is of interest, from `from` on.
    fn search(&self, from: u64) -> Result<Option<u64>> {
        let window = self.source.first_of(&(from..self.rest.end), SEARCH)?;
        let is_wanted =
            |at: &usize| self.is_header(&window[*at..]) && is_known(&window[*at..*at + self.widths().0]);
        Ok((0..window.len()).find(is_wanted).map(|offset| from + offset as u64))
    }

    /// Returns where a frame ends. Version 2.4 has seven bits in each byte of a size, but iTunes wrote eight.
    fn end_of(&self, header: &[u8], start: u64) -> Result<u64> {
        let width = self.widths().0;
        let plain = start + read_be(header, width..2 * width);
        let safe = start + read_base128(&header[width..2 * width]);
        let ends = if self.version >= 4 { [safe, plain] } else { [plain, safe] };
        for end in ends {
            if self.is_border(end)? {
                return Ok(end);
            }
        }
        let limit = ends[0].min(self.rest.end);
        Ok(self.search(start)?.map_or(limit, |next| next.min(limit)))
    }

    fn read(mut self, tag: &mut Tag, mut chapters: Option<&mut Vec<Chapter>>) -> Result<()> {
        let (name_width, header_width) = self.widths();
        for index in 0..MAX_FIELDS {
            let header = self.source.first_of(&self.rest, header_width)?;
            if !self.is_header(&header) {
                let is_padding = index > 0 && header.iter().all(|&byte| byte == 0);
                let Some(next) = (if is_padding { None } else { self.search(self.rest.start + 1)? }) else {
                    break;
                };
                self.rest.start = next;
                continue;
            }
            let start = self.rest.start + header_width as u64;
            self.rest.start = self.end_of(&header, start)?;
            let name = header[..name_width].strip_suffix(b"\0").unwrap_or(&header[..name_width]).trim_ascii();
            if matches!(name, b"PIC" | b"APIC") {
                tag.add_picture(PicturePlace::Frame(PictureFrame {
                    body: start..self.rest.start,
                    version: self.version,
                    flags: read_be(&header, 9..10),
                    unsynchronised: self.unsynchronised,
                    restored_from: self.restored_from.clone(),
                }));
            }
            if !is_known(name) {
                continue;
            }
            let body = self.source.first_of(&(start..self.rest.start), LARGEST_VALUE)?;
            let Some(body) = self.unpacked(body, read_be(&header, 9..10)) else { continue };
            match (name, &mut chapters) {
                (b"CHAP", Some(chapters)) => chapters.extend(self.chapter(&body)),
                (b"RVA2", _) => add_volume(&body, tag).unwrap_or_default(),
                _ => add_text(name, &body, self.version, tag).unwrap_or_default(),
            }
        }
        Ok(())
    }

    /// Undoes a frame's unsynchronisation and compression. Returns `None` if the frame is encrypted or damaged.
    fn unpacked(&self, mut body: Vec<u8>, flags: u64) -> Option<Vec<u8>> {
        let has = |old: u64, new: u64| flags & if self.version >= 4 { new } else { old } != 0;
        if self.version >= 4 && (self.unsynchronised || has(0, 2)) {
            body = resynchronised(&body);
        }
        // A group's number and the unpacked length may come first.
        let start = usize::from(has(0x20, 0x40)) + 4 * usize::from(has(0x80, 1));
        let body = body.get(start..).filter(|_| !has(0x40, 4))?;
        if !has(0x80, 8) {
            return Some(body.into());
        }
        let mut unpacked = Vec::new();
        ZlibDecoder::new(body).take(LARGEST_VALUE as u64).read_to_end(&mut unpacked).ok()?;
        Some(unpacked)
    }

    /// Reads a chapter, which has an id, its start and end in milliseconds, the same in bytes, and then frames.
    fn chapter(&self, body: &[u8]) -> Option<Chapter> {
        let times = memchr::memchr(0, body)? + 1;
        let (source, mut tag) = (&body.get(times + 16..)?.to_vec(), Tag::default());
        let frames = Frames {
            source,
            rest: 0..source.length(),
            version: self.version,
            unsynchronised: false,
            restored_from: None,
        };
        frames.read(&mut tag, None).ok()?;
        let title = tag.values("TITLE").first().cloned().unwrap_or_default();
        Some(Chapter { start: Ticks::from_frames(read_be(body, times..times + 4) as i64, 1000), title })
    }
}

fn is_known(name: &[u8]) -> bool {
    OTHERS.contains(&name) || TEXTS.iter().any(|&(old, new, _)| name == old || name == new)
}

fn add_text(name: &[u8], body: &[u8], version: u8, tag: &mut Tag) -> Option<()> {
    let is_comment = name.starts_with(b"COM");
    // A comment names its language first.
    let (encoding, bytes) = (*body.first()?, body.get(if is_comment { 4 } else { 1 }..)?);
    let text = match encoding {
        1 | 2 => from_utf16(bytes, encoding == 2),
        0 | 3 => bytes.into(),
        // The byte for the encoding was left out.
        _ => body.into(),
    };
    if let Some((.., key)) = TEXTS.iter().find(|&&(old, new, _)| name == old || name == new) {
        // Before 2.4, what follows a zero is left over from a longer text. But artists are listed so even there.
        let is_list = version >= 4 || key.ends_with("ARTIST");
        let end = memchr::memchr(0, &text).filter(|_| !is_list).unwrap_or(text.len());
        tag.add(key.as_bytes(), &text[..end]);
    } else if name == b"TMCL" {
        add_musicians(&text, tag);
    } else {
        let (key, value) = text.split_at(memchr::memchr(0, &text)?);
        if !is_comment || key == b"iTunNORM" {
            tag.add(key, value);
        }
    }
    Some(())
}

/// The list has an instrument and then its player, for each musician. They become `Player (instrument)`, which is how
/// Vorbis comments have them.
fn add_musicians(list: &[u8], tag: &mut Tag) {
    let mut texts = list.split(|&byte| byte == 0);
    while let Some((instrument, player)) = texts.next().zip(texts.next()) {
        let suffix = if instrument.is_empty() { Vec::new() } else { [b" (", instrument, b")"].concat() };
        tag.add(b"PERFORMER", &[player, &suffix].concat());
    }
}

/// Reads an `RVA2` frame. Its name says whether it is the album's. Then each channel has its kind, its gain in 512ths
/// of a decibel, the width of its peak, and that peak.
fn add_volume(body: &[u8], tag: &mut Tag) -> Option<()> {
    const MASTER: u8 = 1;
    let (name, mut channels) = body.split_at(memchr::memchr(0, body)? + 1);
    let scope = if name.to_ascii_lowercase().starts_with(b"album") { "ALBUM" } else { "TRACK" };
    loop {
        let &[kind, high, low, bits] = channels.split_off(..4)? else { return None };
        let peak = channels.split_off(..usize::from(bits).div_ceil(8))?;
        if kind == MASTER {
            let gain = f32::from(i16::from_be_bytes([high, low])) / 512.0;
            let peak = read_be(peak, 0..peak.len()) as f32 / 2f32.powi(i32::from(bits) - 1);
            tag.add(format!("RVA2{scope}GAIN").as_bytes(), gain.to_string().as_bytes());
            tag.add(format!("RVA2{scope}PEAK").as_bytes(), peak.to_string().as_bytes());
            return Some(());
        }
    }
}

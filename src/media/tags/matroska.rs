//! Reads the tags, pictures and chapters of Matroska.

use std::ops::Range;

use super::metadata::Chapter;
use super::picture::PicturePlace;
use super::{Metadata, Tag};
use crate::media::container::matroska::ebml::{INFO, Segment};
use crate::media::container::matroska::track::audio_entry;
use crate::media::{ByteSource, Result};
use crate::passage::Ticks;

const TITLE: u32 = 0x7ba9;
const TAGS: u32 = 0x1254_c367;
const TAG: u32 = 0x7373;
const TARGETS: u32 = 0x63c0;
const TARGET_LEVEL: u32 = 0x68ca;
const TRACK_UID: u32 = 0x73c5;
const TARGET_TRACK: u32 = 0x63c5;
const TARGET_CHAPTER: u32 = 0x63c4;
const TARGET_ATTACHMENT: u32 = 0x63c6;
const SIMPLE_TAG: u32 = 0x67c8;
const TAG_NAME: u32 = 0x45a3;
const TAG_STRING: u32 = 0x4487;
const CHAPTERS: u32 = 0x1043_a770;
const EDITION: u32 = 0x45b9;
const CHAPTER: u32 = 0xb6;
const CHAPTER_START: u32 = 0x91;
const CHAPTER_HIDDEN: u32 = 0x98;
const CHAPTER_DISPLAY: u32 = 0x80;
const CHAPTER_STRING: u32 = 0x85;
const ATTACHMENTS: u32 = 0x1941_a469;
const ATTACHMENT: u32 = 0x61a7;
const MEDIA_TYPE: u32 = 0x4660;
const ATTACHED_BYTES: u32 = 0x465c;
/// From this level on, a tag is about the album.
const ALBUM_LEVEL: u64 = 50;

pub fn tags(source: &dyn ByteSource, body: &Range<u64>, found: &mut Metadata) -> Result<()> {
    let segment = Segment::read(source, body)?;
    let own_track = audio_entry(source, &segment)?.number(source, TRACK_UID)?;
    let tag = found.new_tag();
    for tags in segment.headers.all(TAGS) {
        for group in tags.children(source)?.all(TAG) {
            let group = group.children(source)?;
            let targets = group.of(source, TARGETS)?;
            let target = |id: u32| targets.number(source, id).map(|uid| uid.filter(|&uid| uid > 0));
            let is_for_a_part = target(TARGET_CHAPTER)?.or(target(TARGET_ATTACHMENT)?).is_some();
            if is_for_a_part || target(TARGET_TRACK)?.is_some_and(|track| Some(track) != own_track) {
                continue;
            }
            // Without a level, writers mean the track, whatever the standard says.
            let is_album = targets.number(source, TARGET_LEVEL)? >= Some(ALBUM_LEVEL);
            for field in group.all(SIMPLE_TAG) {
                let field = field.children(source)?;
                let name = field.bytes(source, TAG_NAME)?;
                tag.add(key_of(&name, is_album), &field.bytes(source, TAG_STRING)?);
            }
        }
    }
    found.new_tag().add(b"TITLE", &segment.headers.of(source, INFO)?.bytes(source, TITLE)?);
    Ok(())
}

fn key_of(name: &[u8], is_album: bool) -> &[u8] {
    match (name, is_album) {
        (b"TITLE", true) => b"ALBUM",
        (b"ARTIST", true) => b"ALBUMARTIST",
        (b"REPLAYGAIN_GAIN", true) => b"REPLAYGAIN_ALBUM_GAIN",
        (b"REPLAYGAIN_PEAK", true) => b"REPLAYGAIN_ALBUM_PEAK",
        (b"REPLAYGAIN_GAIN", false) => b"REPLAYGAIN_TRACK_GAIN",
        (b"REPLAYGAIN_PEAK", false) => b"REPLAYGAIN_TRACK_PEAK",
        _ => name,
    }
}

pub fn pictures(source: &dyn ByteSource, body: &Range<u64>, tag: &mut Tag) -> Result<()> {
    for attachment in Segment::read(source, body)?.headers.of(source, ATTACHMENTS)?.all(ATTACHMENT) {
        let attachment = attachment.children(source)?;
        if attachment.bytes(source, MEDIA_TYPE)?.starts_with(b"image/") {
            let pictures = attachment.all(ATTACHED_BYTES);
            pictures.for_each(|bytes| tag.add_picture(PicturePlace::Bare(bytes.body.clone())));
        }
    }
    Ok(())
}

/// Reads the outermost chapters of the first edition.
pub fn chapters(source: &dyn ByteSource, body: &Range<u64>, chapters: &mut Vec<Chapter>) -> Result<()> {
    let edition = Segment::read(source, body)?.headers.of(source, CHAPTERS)?.of(source, EDITION)?;
    for chapter in edition.all(CHAPTER) {
        let chapter = chapter.children(source)?;
        if chapter.number(source, CHAPTER_HIDDEN)? != Some(1) {
            let start =
                Ticks::from_frames(chapter.number(source, CHAPTER_START)?.unwrap_or(0) as i64, 1_000_000_000);
            chapters.push(Chapter {
                start,
                title: chapter.of(source, CHAPTER_DISPLAY)?.bytes(source, CHAPTER_STRING)?,
            });
        }
    }
    Ok(())
}

//! Embedded pictures. Reading a tag notes only where they lie.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT as BASE_64;

use super::id3v2::PictureFrame;
use super::{Metadata, matroska};
use crate::media::container::{Kind, Layout, View, big, identify, ogg};
use crate::media::{ByteSource, Result, guarded};

/// The number that ID3 and FLAC give the front cover.
const FRONT: u64 = 3;
/// What comes before a picture's bytes, with its description, is no longer than this.
pub const LONGEST_HEADER: usize = 4096;

#[derive(Debug)]
pub enum PicturePlace {
    /// FLAC's block (RFC 9639, 8.8), as it is or as a Vorbis comment's text.
    Block(Range<u64>),
    Base64Block(Range<u64>),
    Frame(PictureFrame),
    /// APE has a file name before it.
    Named(Range<u64>),
    Bare(Range<u64>),
}

pub struct Picture {
    pub is_front: bool,
    pub bytes: View,
}

impl Picture {
    pub fn new(kind: u64, source: &Arc<dyn ByteSource>, bytes: Range<u64>) -> Picture {
        let within = bytes.start..bytes.end.min(source.length());
        Picture { is_front: kind == FRONT, bytes: View::part(source, within) }
    }
}

/// The bytes that a text in base 64 stands for.
struct Base64(View);

impl ByteSource for Base64 {
    fn length(&self) -> u64 {
        self.0.length() * 3 / 4
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let text = ByteSource::bytes(&self.0, at / 3 * 4, (buffer.len() / 3 + 1) * 4)?;
        let bytes = BASE_64.decode(text).map_err(io::Error::other)?;
        bytes.get((at % 3) as usize..).unwrap_or_default().read(buffer)
    }
}

fn in_block(source: &Arc<dyn ByteSource>, block: &Range<u64>) -> Result<Picture> {
    let number = |at: u64| source.bytes(at, 4).map(|bytes| big(&bytes, 0..4));
    let description = block.start + 8 + number(block.start + 4)?;
    let length = description + 4 + number(description)? + 16;
    Ok(Picture::new(number(block.start)?, source, length + 4..block.end.min(length + 4 + number(length)?)))
}

fn open(place: &PicturePlace, source: &Arc<dyn ByteSource>, layout: &Layout) -> Result<Option<Picture>> {
    // In Ogg, comments count from the first of their pages' bodies.
    let comments = || -> Result<Arc<dyn ByteSource>> {
        let headers =
            if layout.kind == Kind::Ogg { ogg::later_headers(source, layout.body.start)? } else { None };
        Ok(headers.map_or(source.clone(), |(view, _)| Arc::new(view)))
    };
    Ok(match place {
        PicturePlace::Block(block) => Some(in_block(&comments()?, block)?),
        PicturePlace::Base64Block(text) => {
            let block: Arc<dyn ByteSource> = Arc::new(Base64(View::part(&comments()?, text.clone())));
            Some(in_block(&block, &(0..block.length()))?)
        }
        PicturePlace::Frame(frame) => frame.open(source)?,
        PicturePlace::Named(value) => {
            let name = memchr::memchr(0, &source.first_of(value, LONGEST_HEADER)?);
            name.map(|length| Picture::new(FRONT, source, value.start + length as u64 + 1..value.end))
        }
        PicturePlace::Bare(bytes) => Some(Picture::new(FRONT, source, bytes.clone())),
    })
}

/// The front cover, or else the first picture.
pub fn embedded_cover(source: &Arc<dyn ByteSource>) -> Result<Option<Box<dyn ByteSource>>> {
    let layout = guarded(|| identify(source))?;
    let mut metadata = Metadata::read(source, &layout);
    if layout.kind == Kind::Matroska {
        metadata.attempt(|found| matroska::pictures(source, &layout.body, found.new_tag()));
    }
    let places = metadata.tags.iter().flat_map(|tag| tag.pictures());
    let pictures = places.filter_map(|place| guarded(|| open(place, source, &layout)).ok()?);
    let best = pictures.filter(|picture| picture.bytes.length() > 0).min_by_key(|picture| !picture.is_front);
    Ok(best.map(|picture| Box::new(picture.bytes) as _))
}

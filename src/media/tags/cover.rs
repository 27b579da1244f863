//! Finds a file's front cover among its embedded pictures.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT as BASE_64;

use super::picture::{FRONT, LONGEST_HEADER, Picture, PicturePlace};
use super::{Metadata, matroska};
use crate::media::container::{Kind, Layout, View, identify, ogg, read_be};
use crate::media::{ByteSource, Result, guarded};

/// This source gives the bytes that a text in base 64 stands for.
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
    let number = |at: u64| source.bytes(at, 4).map(|bytes| read_be(&bytes, 0..4));
    let description = block.start + 8 + number(block.start + 4)?;
    let length = description + 4 + number(description)? + 16;
    Ok(Picture::new(number(block.start)?, source, length + 4..block.end.min(length + 4 + number(length)?)))
}

fn open(place: &PicturePlace, source: &Arc<dyn ByteSource>, layout: &Layout) -> Result<Option<Picture>> {
    // In Ogg, the offsets of comments count through the bodies of their pages.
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

/// Returns the front cover, or else the first picture.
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

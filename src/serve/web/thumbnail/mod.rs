//! This module makes small covers, within a fixed amount of memory.

mod decode;
mod orientation;
mod shrinker;

use std::collections::VecDeque;
use std::io::{BufRead, Seek};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

pub use decode::PictureError;
use shrinker::Pixels;

use crate::system::locked;

/// A client that asks for more pixels than this gets this many.
const LARGEST_SIZE: u32 = 1024;
/// These JPEG qualities are tried in turn, until the thumbnail is small enough.
const QUALITIES: [u8; 4] = [82, 65, 45, 25];
const MAX_BYTES_PER_PIXEL: f32 = 0.6;
/// A JPEG's tables take about this much, however small it is.
const HEADER_BYTES: usize = 700;
/// The latest thumbnails are kept, up to this many bytes.
const CACHE_BYTES: usize = 2 << 20;

#[derive(Default)]
pub struct Thumbnails {
    /// This lock is held while a picture is decoded, because several at once could use up the server's memory.
    decoding: Mutex<()>,
    /// The cache holds versions with their JPEG files, the latest first.
    cache: Mutex<VecDeque<(String, Vec<u8>)>>,
}

fn encode(pixels: &Pixels, size: u32) -> Result<Vec<u8>, PictureError> {
    let most_bytes = HEADER_BYTES + (MAX_BYTES_PER_PIXEL * size.pow(2) as f32) as usize;
    let mut jpeg = Vec::new();
    for quality in QUALITIES {
        jpeg.clear();
        let mut encoder = Encoder::new(&mut jpeg, quality);
        encoder.set_sampling_factor(SamplingFactor::R_4_2_0);
        let (width, height) = (pixels.width as u16, pixels.height as u16);
        let encoded = encoder.encode(pixels.rgb.as_flattened(), width, height, ColorType::Rgb);
        encoded.map_err(|_| PictureError::Damaged)?;
        if jpeg.len() <= most_bytes {
            break;
        }
    }
    Ok(jpeg)
}

impl Thumbnails {
    fn cached(&self, version: &str) -> Option<Vec<u8>> {
        locked(&self.cache).iter().find(|(known, _)| known == version).map(|(_, jpeg)| jpeg.clone())
    }

    fn keep(&self, version: &str, jpeg: &[u8]) {
        let mut cache = locked(&self.cache);
        cache.push_front((version.into(), jpeg.into()));
        let mut bytes = 0;
        cache.retain(|(_, jpeg)| {
            bytes += jpeg.len();
            bytes <= CACHE_BYTES
        });
    }

    /// Returns a JPEG file whose longer side has at most `size` pixels. `version` stands for the picture and the size.
    pub fn make(
        &self,
        version: &str,
        media_type: &str,
        picture: impl BufRead + Seek,
        size: u32,
    ) -> Result<Vec<u8>, PictureError> {
        if let Some(jpeg) = self.cached(version) {
            return Ok(jpeg);
        }
        let _decoding = locked(&self.decoding);
        // Another thread may have made this thumbnail meanwhile, since every open page asks for it when a song begins.
        if let Some(jpeg) = self.cached(version) {
            return Ok(jpeg);
        }
        let size = size.min(LARGEST_SIZE);
        let decoded =
            panic::catch_unwind(AssertUnwindSafe(|| decode::shrunk(media_type, picture, size as usize)));
        let jpeg = encode(&decoded.unwrap_or(Err(PictureError::Damaged))?, size)?;
        self.keep(version, &jpeg);
        Ok(jpeg)
    }
}

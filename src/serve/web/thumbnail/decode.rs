//! This module decodes each kind of picture into a [`Shrinker`]. The memory that a picture would need is worked out
//! from its header, so one that is too large is refused before any memory is taken for it.

use std::io::{BufRead, Seek};

use jpeg_decoder::{CodingProcess, PixelFormat};

use super::PictureError::{Damaged, TooLarge};
use super::orientation::upright;
use super::shrinker::{Layout, Pixels, Shrinker};

#[derive(Debug, thiserror::Error)]
pub enum PictureError {
    #[error("the picture is too large to be scaled down")]
    TooLarge,
    #[error("the picture is damaged")]
    Damaged,
    #[error("a picture of the type {0} cannot be scaled down")]
    Unsupported(String),
}

/// A decoder may take this many bytes, of the 128 MiB that the server's systemd unit allows. That is enough for a
/// progressive JPEG of 3,000 by 3,000 pixels.
const MAX_BYTES: usize = 64 << 20;
/// A larger picture would keep the other covers waiting for too long.
const LONGEST_SIDE: usize = 12_000;
/// A lossless WebP is decoded into four bytes for each pixel, and then copied.
const WEBP_BYTES_PER_PIXEL: usize = 8;

type Result<T> = std::result::Result<T, PictureError>;

fn damaged(_: impl Sized) -> PictureError {
    Damaged
}

/// Returns the bytes that the decoder needs for the whole picture.
fn check_size(width: usize, height: usize, bytes_per_pixel: usize) -> Result<usize> {
    if width == 0 || height == 0 {
        return Err(Damaged);
    }
    let bytes = (width.max(height) <= LONGEST_SIDE).then(|| width * height * bytes_per_pixel);
    bytes.filter(|&bytes| bytes <= MAX_BYTES).ok_or(TooLarge)
}

fn shrink(width: usize, height: usize, layout: Layout, rows: &[u8], size: usize) -> Result<Pixels> {
    let mut shrinker = Shrinker::new(width, height, layout, size);
    shrinker.take(rows);
    shrinker.finish().ok_or(Damaged)
}

/// Decodes a JPEG. The decoder itself scales the picture down by a factor of up to 8.
fn jpeg(picture: impl BufRead, size: usize) -> Result<Pixels> {
    let mut decoder = jpeg_decoder::Decoder::new(picture);
    decoder.read_info().map_err(damaged)?;
    let info = decoder.info().ok_or(Damaged)?;
    let layout = match info.pixel_format {
        PixelFormat::L8 => Layout::Grey,
        PixelFormat::RGB24 => Layout::Rgb,
        PixelFormat::CMYK32 => Layout::Cmyk,
        PixelFormat::L16 => return Err(PictureError::Unsupported("image/jpeg with 16 bits".into())),
    };
    let bytes_per_sample = match info.coding_process {
        CodingProcess::DctSequential => 0,
        // A progressive picture's coefficients are all held until its last scan.
        CodingProcess::DctProgressive => 2,
        CodingProcess::Lossless => return Err(PictureError::Unsupported("image/jpeg without loss".into())),
    };
    let held = check_size(info.width.into(), info.height.into(), bytes_per_sample * layout.bytes())?;
    // The scaled picture is there twice, as planes and as pixels. Where that does not fit, it is made smaller.
    let mut wanted = size as u16;
    let (width, height) = loop {
        let (width, height) = decoder.scale(wanted, wanted).map_err(damaged)?;
        let (width, height) = (usize::from(width), usize::from(height));
        match wanted / 2 {
            _ if held + 2 * layout.bytes() * width * height <= MAX_BYTES => break (width, height),
            0 => return Err(TooLarge),
            half => wanted = half,
        }
    };
    let pixels = shrink(width, height, layout, &decoder.decode().map_err(damaged)?, size)?;
    Ok(upright(pixels, decoder.exif_data().unwrap_or_default()))
}

/// Decodes a PNG row by row. Only an interlaced picture must be held whole.
fn png(picture: impl BufRead + Seek, size: usize) -> Result<Pixels> {
    let mut decoder = png::Decoder::new(picture);
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (width, height) = (reader.info().width as usize, reader.info().height as usize);
    let layout = match reader.output_color_type().0 {
        png::ColorType::Grayscale => Layout::Grey,
        png::ColorType::GrayscaleAlpha => Layout::GreyAlpha,
        png::ColorType::Rgb | png::ColorType::Indexed => Layout::Rgb,
        png::ColorType::Rgba => Layout::Rgba,
    };
    if reader.info().interlaced {
        let mut rows = vec![0; check_size(width, height, layout.bytes())?];
        reader.next_frame(&mut rows).map_err(damaged)?;
        return shrink(width, height, layout, &rows, size);
    }
    check_size(width, height, 0)?;
    let mut shrinker = Shrinker::new(width, height, layout, size);
    while let Some(row) = reader.next_row().map_err(damaged)? {
        shrinker.take(row.data());
    }
    shrinker.finish().ok_or(Damaged)
}

fn webp(picture: impl BufRead + Seek, size: usize) -> Result<Pixels> {
    let mut decoder = image_webp::WebPDecoder::new(picture).map_err(damaged)?;
    let (width, height) = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
    let layout = if decoder.has_alpha() { Layout::Rgba } else { Layout::Rgb };
    // An animation has a canvas besides its frame.
    let copies = if decoder.is_animated() { 2 } else { 1 };
    let is_plain = decoder.is_lossy() && !decoder.has_alpha();
    check_size(width, height, copies * if is_plain { 5 } else { WEBP_BYTES_PER_PIXEL })?;
    let mut rows = vec![0; width * height * layout.bytes()];
    decoder.read_image(&mut rows).map_err(damaged)?;
    shrink(width, height, layout, &rows, size)
}

/// Decodes the first frame of a GIF.
fn gif(picture: impl BufRead, size: usize) -> Result<Pixels> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(picture).map_err(damaged)?;
    let frame = decoder.next_frame_info().map_err(damaged)?.ok_or(Damaged)?;
    let (width, height) = (frame.width.into(), frame.height.into());
    check_size(width, height, Layout::Rgba.bytes() + 1)?;
    let mut rows = vec![0; decoder.buffer_size()];
    decoder.read_into_buffer(&mut rows).map_err(damaged)?;
    shrink(width, height, Layout::Rgba, &rows, size)
}

fn bmp(picture: impl BufRead + Seek, size: usize) -> Result<Pixels> {
    let mut decoder = zune_bmp::BmpDecoder::new(picture);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().ok_or(Damaged)?;
    let layout = match decoder.colorspace().ok_or(Damaged)?.num_components() {
        1 => Layout::Grey,
        3 => Layout::Rgb,
        _ => Layout::Rgba,
    };
    check_size(width, height, layout.bytes() + 1)?;
    shrink(width, height, layout, &decoder.decode().map_err(damaged)?, size)
}

/// Returns the picture with at most `size` pixels on its longer side.
pub fn shrunk(media_type: &str, picture: impl BufRead + Seek, size: usize) -> Result<Pixels> {
    match media_type {
        "image/jpeg" => jpeg(picture, size),
        "image/png" => png(picture, size),
        "image/webp" => webp(picture, size),
        "image/gif" => gif(picture, size),
        "image/bmp" => bmp(picture, size),
        other => Err(PictureError::Unsupported(other.into())),
    }
}

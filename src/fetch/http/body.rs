//! This module reads a reply's body as plain bytes, even if the server has compressed it without being asked to.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use ureq::BodyReader;
use ureq::http::HeaderMap;

use crate::fetch::error::{Error, Result};
use crate::fetch::limits::MAX_RATIO;

/// A body may unpack to this many bytes, and beyond that to `MAX_RATIO` times its own size.
const FREELY_UNPACKED: u64 = 32 << 20;
const FOREIGN_CODINGS: [&str; 3] = ["br", "compress", "zstd"];
const GZIP_MAGIC: u8 = 0x1f;

/// This reader yields and counts the body's bytes as they are sent, before any unpacking.
struct Sent {
    reader: BodyReader<'static>,
    count: u64,
    /// Only the end of the connection ends the body.
    is_open_ended: bool,
    /// The last read has failed or may have met a drop, so an error from the decoder above is not about the bytes.
    has_failed: bool,
}

impl Read for Sent {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.reader.read(buffer);
        self.has_failed = outcome.as_ref().map_or(true, |&count| count == 0 && self.is_open_ended);
        outcome.inspect(|&count| self.count += count as u64)
    }
}

enum Decoder {
    Plain(BufReader<Sent>),
    Gzip(MultiGzDecoder<BufReader<Sent>>),
    Zlib(ZlibDecoder<BufReader<Sent>>),
    Deflate(DeflateDecoder<BufReader<Sent>>),
}

pub struct Body {
    decoder: Box<Decoder>,
    count: u64,
}

/// Returns the names of the content codings and transfer codings, in lower case.
pub fn codings(headers: &HeaderMap) -> Vec<String> {
    let values = ["content-encoding", "transfer-encoding"].into_iter().flat_map(|name| headers.get_all(name));
    let names = values.flat_map(|value| value.to_str()).flat_map(|value| value.split(','));
    names.map(|name| name.trim().to_ascii_lowercase()).collect()
}

impl Body {
    /// Chooses the decoder. Servers put all kinds of words where a coding belongs, and some say `gzip` of plain bytes.
    /// Both mistakes are ignored.
    pub fn new(reader: BodyReader<'static>, headers: &HeaderMap) -> Result<Body> {
        let codings = codings(headers);
        let has = |coding: &str| codings.iter().any(|name| name == coding);
        if let Some(foreign) = FOREIGN_CODINGS.into_iter().find(|coding| has(coding)) {
            return Err(Error::Coding(foreign));
        }
        let is_open_ended = !has("chunked") && !headers.contains_key("content-length");
        let mut sent = BufReader::new(Sent { reader, count: 0, is_open_ended, has_failed: false });
        let decoder = if (has("gzip") || has("x-gzip")) && sent.fill_buf()?.first() == Some(&GZIP_MAGIC) {
            Decoder::Gzip(MultiGzDecoder::new(sent))
        } else if !has("deflate") {
            Decoder::Plain(sent)
        } else if sent.fill_buf()?.first().is_some_and(|first| first & 0x8f == 8) {
            Decoder::Zlib(ZlibDecoder::new(sent))
        } else {
            Decoder::Deflate(DeflateDecoder::new(sent))
        };
        Ok(Body { decoder: decoder.into(), count: 0 })
    }

    pub fn is_compressed(&self) -> bool {
        !matches!(*self.decoder, Decoder::Plain(_))
    }

    /// Reads unpacked bytes, and returns 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let (outcome, sent) = match &mut *self.decoder {
            Decoder::Plain(sent) => (sent.read(buffer), sent.get_ref()),
            Decoder::Gzip(decoder) => (decoder.read(buffer), decoder.get_ref().get_ref()),
            Decoder::Zlib(decoder) => (decoder.read(buffer), decoder.get_ref().get_ref()),
            Decoder::Deflate(decoder) => (decoder.read(buffer), decoder.get_ref().get_ref()),
        };
        let count =
            outcome.map_err(|error| if sent.has_failed { error.into() } else { Error::Compression })?;
        self.count += count as u64;
        if self.count > FREELY_UNPACKED + MAX_RATIO * sent.count { Err(Error::Bomb) } else { Ok(count) }
    }
}

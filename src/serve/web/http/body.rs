//! This module finds where a request's body ends, by its length or by its chunks (RFC 9112, 6 and 7).

use httparse::Status;

use super::error::{Error, Result};
use super::message::Message;
use super::terms::{LARGEST_BODY, MAX_HEADERS};
use crate::serve::LONGEST_LINE;

/// The lines between chunks may take this many bytes, which lets the largest body of JSON come a byte at a time.
const MAX_FRAMING: usize = 8 * LARGEST_BODY;
const LINE_END: &[u8] = b"\r\n";

/// The client is to send this part of the body next.
#[derive(Clone, Copy)]
enum Expected {
    Whole(usize),
    ChunkSize,
    Chunk(usize),
    Trailers,
    Nothing,
}

pub struct Body {
    pub bytes: Vec<u8>,
    expected: Expected,
    /// The lines with the chunks' sizes have taken this many bytes so far.
    framing: usize,
    /// The body may have this many bytes.
    limit: usize,
}

impl Body {
    /// Prepares for the body that the head announces. A head that a proxy might read in another way is refused.
    pub fn announced_by(message: &Message, limit: usize) -> Result<Body> {
        let expected = match (message.header("Transfer-Encoding"), message.header("Content-Length")) {
            (None, None) => Expected::Nothing,
            (None, Some(digits)) => Expected::Whole(stated_length(digits, limit)?),
            (Some(_), None) => check_codings(message).map(|()| Expected::ChunkSize)?,
            (Some(_), Some(_)) => {
                return Err(Error::Framing("it has both Content-Length and Transfer-Encoding"));
            }
        };
        Ok(Body { bytes: Vec::new(), expected, framing: 0, limit })
    }

    /// Moves what belongs to the body out of `received`. Returns whether the body is complete.
    pub fn take_from(&mut self, received: &mut Vec<u8>) -> Result<bool> {
        let mut used = 0;
        while let Some((length, next)) = self.take_piece(&received[used..])? {
            used += length;
            self.expected = next;
        }
        received.drain(..used);
        Ok(matches!(self.expected, Expected::Nothing))
    }

    /// Returns the length of the expected piece and what follows it, or `None` until all of it is there.
    fn take_piece(&mut self, bytes: &[u8]) -> Result<Option<(usize, Expected)>> {
        Ok(match self.expected {
            Expected::Whole(length) if bytes.len() >= length => {
                self.bytes.extend(&bytes[..length]);
                Some((length, Expected::Nothing))
            }
            Expected::Chunk(length) if bytes.len() >= length + LINE_END.len() => {
                if !bytes[length..].starts_with(LINE_END) {
                    return Err(Error::Framing("a chunk does not have its stated size"));
                }
                self.bytes.extend(&bytes[..length]);
                Some((length + LINE_END.len(), Expected::ChunkSize))
            }
            Expected::ChunkSize => self.take_size(bytes)?,
            Expected::Trailers => trailers_length(bytes)?.map(|length| (length, Expected::Nothing)),
            Expected::Whole(_) | Expected::Chunk(_) | Expected::Nothing => None,
        })
    }

    /// Reads the line with a chunk's size. Any extensions on the line are ignored.
    fn take_size(&mut self, bytes: &[u8]) -> Result<Option<(usize, Expected)>> {
        let Some(end) = memchr::memchr(b'\n', &bytes[..bytes.len().min(LONGEST_LINE)]) else {
            return if bytes.len() < LONGEST_LINE { Ok(None) } else { Err(Error::LargeBody(self.limit)) };
        };
        let (length, size) = match httparse::parse_chunk_size(&bytes[..=end]) {
            // The parser would take a line without digits for 0.
            Ok(Status::Complete(parsed)) if bytes[0].is_ascii_hexdigit() => parsed,
            _ => return Err(Error::Framing("a chunk's size is malformed")),
        };
        self.framing += length;
        if size > (self.limit - self.bytes.len()) as u64 || self.framing > MAX_FRAMING {
            return Err(Error::LargeBody(self.limit));
        }
        Ok(Some((length, if size == 0 { Expected::Trailers } else { Expected::Chunk(size as usize) })))
    }
}

fn stated_length(digits: &str, limit: usize) -> Result<usize> {
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Error::BadHeader("Content-Length"));
    }
    digits.parse().ok().filter(|&length| length <= limit).ok_or(Error::LargeBody(limit))
}

fn check_codings(message: &Message) -> Result<()> {
    if message.is_http_1_0 {
        return Err(Error::Framing("HTTP/1.0 has no Transfer-Encoding"));
    }
    let codings: Vec<&str> = message.list("Transfer-Encoding").collect();
    match codings.iter().position(|coding| coding.eq_ignore_ascii_case("chunked")) {
        Some(0) if codings.len() == 1 => Ok(()),
        Some(index) if index + 1 == codings.len() => Err(Error::TransferCoding),
        _ => Err(Error::Framing("its Transfer-Encoding must end with one \"chunked\"")),
    }
}

/// Returns the length of the trailers. They are passed over, so that none can stand in for a header.
fn trailers_length(bytes: &[u8]) -> Result<Option<usize>> {
    let mut fields = [httparse::EMPTY_HEADER; MAX_HEADERS];
    match httparse::parse_headers(&bytes[..bytes.len().min(LONGEST_LINE)], &mut fields)? {
        Status::Complete((length, _)) => Ok(Some(length)),
        Status::Partial if bytes.len() >= LONGEST_LINE => Err(Error::LongHead),
        Status::Partial => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the body and what is left after it, if the bytes arrive in pieces of this size.
    fn unchunked(bytes: &[u8], piece: usize) -> Option<(Vec<u8>, Vec<u8>)> {
        let mut body =
            Body { bytes: Vec::new(), expected: Expected::ChunkSize, framing: 0, limit: LARGEST_BODY };
        let (mut received, mut is_complete) = (Vec::new(), false);
        for piece in bytes.chunks(piece) {
            received.extend(piece);
            is_complete = body.take_from(&mut received).ok()?;
        }
        is_complete.then_some((body.bytes, received))
    }

    #[test]
    fn fuzz_chunks_however_they_arrive() {
        let sample = b"2;a=\"b\"\r\n{\"\r\n0A\r\nto\":\r\n 40}\r\n000\r\nSum: 1\r\n\r\nGET";
        assert_eq!(unchunked(sample, 1), Some((b"{\"to\":\r\n 40}".into(), b"GET".into())));
        crate::fuzz::run(&[sample.into()], 20_000, |bytes| {
            assert_eq!(unchunked(bytes, 1), unchunked(bytes, 1000));
        });
    }
}

//! Writes and splits the socket's two encodings: JSON lines, and postcard frames behind a greeting.

pub mod bytes;
pub mod frame;

use std::io::{self, Write};

use serde::Serialize;

use super::{ErrorCode, MAX_REQUEST, Request};
use crate::text;

/// Every daemon speaks this first version of the postcard encoding.
pub const VERSION: u8 = 1;
/// This library speaks the versions up to this one.
pub const LATEST_VERSION: u8 = 3;
/// A greeting begins with these bytes. No JSON text starts with the first of them.
const MAGIC: [u8; 4] = [0xa5, b'S', b'E', b'G'];

/// Returns the bytes that each side sends first.
pub fn greeting(version: u8) -> Vec<u8> {
    [&MAGIC[..], &[version]].concat()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    Json,
    Postcard,
}

/// This formatter escapes every character that a terminal would act on.
struct SafeJson;

impl serde_json::ser::Formatter for SafeJson {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        if !fragment.contains(text::is_unsafe) {
            return out.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|c| {
            if text::is_unsafe(c) { write!(out, "\\u{:04x}", c as u32) } else { write!(out, "{c}") }
        })
    }
}

impl Encoding {
    /// Encodes a message that is small enough to be held in memory. Unlike `write`, this takes only one pass.
    pub fn to_bytes(self, message: &impl Serialize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if self == Encoding::Json {
            return self.write(&mut bytes, message).map(|()| bytes);
        }
        frame::append(message, &mut bytes).map_err(io::Error::other)?;
        Ok(bytes)
    }

    pub fn write(self, out: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
        match self {
            Encoding::Json => {
                message.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, SafeJson))?;
                out.write_all(b"\n")
            }
            Encoding::Postcard => {
                let size = postcard::ser_flavors::Size::default();
                let length: usize =
                    postcard::serialize_with_flavor(message, size).map_err(io::Error::other)?;
                out.write_all(&(length as u32).to_le_bytes())?;
                postcard::to_io(message, out).map(drop).map_err(io::Error::other)
            }
        }
    }
}

#[derive(Debug)]
pub enum Incoming {
    /// The client has greeted in this version.
    Greeting(u8),
    Request(Request),
    /// The connection can go on after this error.
    Malformed(MalformedRequest),
    /// The connection cannot go on after this error.
    Fatal(FramingError),
}

#[derive(Debug, thiserror::Error)]
pub enum MalformedRequest {
    #[error("malformed request: {:.900}; expected {expected}", cause.to_string())]
    Json { cause: serde_json::Error, expected: String },
    #[error("malformed request: {0}; expected the postcard bytes of a segue::protocol::Request")]
    Postcard(postcard::Error),
}

#[derive(Debug, thiserror::Error)]
pub enum FramingError {
    #[error("request too large: the limit is {MAX_REQUEST} bytes")]
    TooLarge,
    #[error("this daemon speaks protocol version {VERSION} to {LATEST_VERSION}")]
    UnknownVersion,
}

impl FramingError {
    pub fn code(&self) -> ErrorCode {
        match self {
            FramingError::TooLarge => ErrorCode::TooLarge,
            FramingError::UnknownVersion => ErrorCode::Malformed,
        }
    }
}

/// Returns the right form of the request that a line seems to mean.
fn expected_form(line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line).to_lowercase();
    let mut words = line.split(|c: char| !c.is_ascii_alphabetic() && c != '_');
    match words.find(|word| !word.is_empty()).and_then(Request::kind_named) {
        Some(kind) => kind.json_examples().join(" or "),
        None => r#"one line of JSON, such as "status" or {"volume": {"to": 40}}"#.into(),
    }
}

/// Cuts a client's bytes into requests, however they arrive.
#[derive(Default)]
pub struct Splitter {
    bytes: Vec<u8>,
    /// This many of `bytes` are known to hold no line end.
    searched: usize,
    binary: Option<bool>,
    /// A postcard client has named this version in its greeting.
    version: Option<u8>,
}

impl Splitter {
    pub fn encoding(&self) -> Encoding {
        if self.binary == Some(true) { Encoding::Postcard } else { Encoding::Json }
    }

    /// Returns the version to answer in. A JSON client passes over what it does not know, so it gets the latest. Every
    /// postcard client can read the first, even one whose greeting is refused.
    pub fn version(&self) -> u8 {
        self.version.unwrap_or(if self.encoding() == Encoding::Json { LATEST_VERSION } else { VERSION })
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.binary = self.binary.or(self.bytes.first().map(|&first| first == MAGIC[0]));
    }

    /// Notes that the client has stopped writing, so that its last line needs no line end.
    pub fn finish(&mut self) {
        if self.binary == Some(false) {
            self.bytes.push(b'\n');
        }
    }

    pub fn next(&mut self) -> Option<Incoming> {
        if self.binary? { self.next_frame() } else { self.next_line() }
    }

    fn next_line(&mut self) -> Option<Incoming> {
        loop {
            let end = memchr::memchr(b'\n', &self.bytes[self.searched..]).map(|at| self.searched + at);
            self.searched = self.bytes.len();
            if end.unwrap_or(self.searched) > MAX_REQUEST {
                return Some(Incoming::Fatal(FramingError::TooLarge));
            }
            let line: Vec<u8> = self.bytes.drain(..=end?).collect();
            self.searched = 0;
            let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&line).trim_ascii();
            if line.is_empty() {
                continue;
            }
            // A request without arguments may come without its quotes.
            let parsed = if line.iter().all(|&byte| byte.is_ascii_lowercase() || byte == b'_') {
                serde_json::from_slice(&[b"\"", line, b"\""].concat())
            } else {
                serde_json::from_slice(line)
            };
            let explain = |cause| MalformedRequest::Json { cause, expected: expected_form(line) };
            return Some(parsed.map_err(explain).map_or_else(Incoming::Malformed, Incoming::Request));
        }
    }

    fn next_frame(&mut self) -> Option<Incoming> {
        if self.version.is_none() {
            let [magic @ .., version] = *self.bytes.first_chunk::<5>()?;
            if magic != MAGIC || !(VERSION..=LATEST_VERSION).contains(&version) {
                return Some(Incoming::Fatal(FramingError::UnknownVersion));
            }
            self.bytes.drain(..=MAGIC.len());
            self.version = Some(version);
            return Some(Incoming::Greeting(version));
        }
        let length = frame::length(&self.bytes)?;
        if length > MAX_REQUEST {
            return Some(Incoming::Fatal(FramingError::TooLarge));
        }
        let parsed = postcard::from_bytes(frame::split(&self.bytes)?.0);
        self.bytes.drain(..frame::HEADER + length);
        Some(parsed.map_err(MalformedRequest::Postcard).map_or_else(Incoming::Malformed, Incoming::Request))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzz;
    use crate::protocol::{Add, Amount, Enqueue, Value};

    fn requests() -> Vec<Request> {
        let add = Add { paths: vec!["/a\u{9b}".to_owned().into()], ..Add::default() };
        let set = Request::Set { key: "k".into(), value: Value::Number(0.5) };
        let enqueue = Enqueue { add: add.clone(), resume: true, ..Enqueue::default() };
        vec![
            Request::Status,
            Request::Add(add.into()),
            Request::Seek(Amount::By(-1.5)),
            set,
            Request::Enqueue(enqueue.into()),
        ]
    }

    fn encoded(encoding: Encoding) -> Vec<u8> {
        let mut bytes = if encoding == Encoding::Json { Vec::new() } else { greeting(LATEST_VERSION) };
        requests().iter().for_each(|request| encoding.write(&mut bytes, request).unwrap());
        bytes
    }

    #[test]
    fn requests_arrive_whole_when_sent_a_byte_at_a_time() {
        for encoding in [Encoding::Json, Encoding::Postcard] {
            let (mut splitter, mut seen) = (Splitter::default(), Vec::new());
            for byte in encoded(encoding) {
                splitter.push(&[byte]);
                if let Some(Incoming::Request(request)) = splitter.next() {
                    seen.push(request);
                }
            }
            assert_eq!(seen, requests());
        }
    }

    #[test]
    fn fuzz_socket() {
        fuzz::run(&[encoded(Encoding::Json), encoded(Encoding::Postcard)], 20_000, |bytes| {
            let mut splitter = Splitter::default();
            splitter.push(bytes);
            splitter.finish();
            let parts =
                std::iter::from_fn(|| splitter.next()).take_while(|part| !matches!(part, Incoming::Fatal(_)));
            assert!(parts.take(bytes.len() + 1).count() <= bytes.len());
        });
    }
}

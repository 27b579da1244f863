//! Reads a request, within bounds of size and time.

use std::io::Write;
use std::net::TcpStream;
use std::time::Instant;

use super::error::{Error, Result};
use crate::net::serve::{LONGEST_LINE, Received};

pub const LARGEST_BODY: usize = 64 << 10;
const MOST_HEADERS: usize = 100;
/// With two of these, a proxy and this server might each believe another.
const SINGLE_HEADERS: [&str; 5] = ["Host", "Origin", "Content-Length", "Content-Type", "Authorization"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Get,
    Head,
    Post,
}

pub struct Message {
    pub method: Method,
    pub path: String,
    pub query: String,
    headers: Vec<(String, String)>,
    /// No other request follows on its connection.
    pub is_last: bool,
    body_length: usize,
    body: Vec<u8>,
}

impl Message {
    pub fn read(received: &mut Received, mut stream: &TcpStream, deadline: Instant) -> Result<Message> {
        let mut message = loop {
            if let Some((message, length)) = Message::parse_head(&received.bytes)? {
                received.bytes.drain(..length);
                break message;
            }
            received.fill_by(deadline)?;
        };
        if message.header("Expect").is_some() && received.bytes.len() < message.body_length {
            stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        while received.bytes.len() < message.body_length {
            received.fill_by(deadline)?;
        }
        message.body = received.bytes.drain(..message.body_length).collect();
        Ok(message)
    }

    /// With the head's length. `None` until all of it is there.
    fn parse_head(bytes: &[u8]) -> Result<Option<(Message, usize)>> {
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut head = httparse::Request::new(&mut headers);
        let length = match head.parse(&bytes[..bytes.len().min(LONGEST_LINE)]).map_err(Error::NotHttp)? {
            httparse::Status::Complete(length) => length,
            httparse::Status::Partial if bytes.len() >= LONGEST_LINE => return Err(Error::LongHead),
            httparse::Status::Partial => return Ok(None),
        };
        let method = match head.method {
            Some("GET") => Method::Get,
            Some("HEAD") => Method::Head,
            Some("POST") => Method::Post,
            _ => return Err(Error::UnknownMethod),
        };
        let target = head.path.unwrap_or_default();
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let owned =
            |header: &httparse::Header| (header.name.into(), String::from_utf8_lossy(header.value).into());
        let mut message = Message {
            method,
            path: path.into(),
            query: query.into(),
            headers: head.headers.iter().map(owned).collect(),
            is_last: head.version != Some(1),
            body_length: 0,
            body: Vec::new(),
        };
        if let Some(name) = SINGLE_HEADERS.into_iter().find(|name| message.headers(name).count() > 1) {
            return Err(Error::BadHeader(name));
        }
        message.is_last |=
            message.header("Connection").is_some_and(|value| value.eq_ignore_ascii_case("close"));
        message.body_length = message.stated_length()?;
        Ok(Some((message, length)))
    }

    fn stated_length(&self) -> Result<usize> {
        if self.header("Transfer-Encoding").is_some() {
            return Err(Error::NoLength);
        }
        let digits = self.header("Content-Length").unwrap_or("0");
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::BadHeader("Content-Length"));
        }
        digits.parse().ok().filter(|&length| length <= LARGEST_BODY).ok_or(Error::LargeBody)
    }

    pub fn headers<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.headers
            .iter()
            .filter(move |(own, _)| own.eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim())
    }

    pub fn header<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.headers(name).next()
    }

    /// A page from elsewhere can send a GET or a form, but a POST of JSON only with a permission that it never gets.
    pub fn json_body(&self) -> Result<&str> {
        if self.method != Method::Post {
            return Err(Error::Needs(Method::Post));
        }
        let media_type = self.header("Content-Type").and_then(|value| value.split(';').next());
        if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case("application/json")) {
            return Err(Error::NotJson);
        }
        let text = str::from_utf8(&self.body).map_err(|_| Error::NotUtf8)?;
        Ok(text.trim_start_matches('\u{feff}'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fuzz_requests() {
        let post =
            b"POST /api/add?a=%41 HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\nConnection: close\r\n\r\n{}";
        crate::fuzz::run(&[post.into(), b"GET / HTTP/1.0\n\n".into()], 20_000, |bytes| {
            if let Ok(Some((message, length))) = Message::parse_head(bytes) {
                assert!(message.body_length <= LARGEST_BODY);
                assert!(matches!(Message::parse_head(&bytes[..length - 1]), Ok(None)));
            }
        });
    }
}

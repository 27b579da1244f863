//! This module reads a request, within bounds of size and time.

use std::io::Write;
use std::net::TcpStream;
use std::time::Instant;

use super::body::Body;
use super::error::{Error, Result};
use super::message::{Message, Target};
use super::target;
use super::terms::{MAX_HEADERS, Method};
use crate::serve::{LONGEST_LINE, Received};

/// These headers may come only once. Given two of a kind, a proxy and this server might each believe a different one.
const SINGLE_HEADERS: [&str; 5] = ["Host", "Origin", "Content-Length", "Content-Type", "Authorization"];

const CONTINUE: &str = "100-continue";

impl Message {
    /// Reads a request, and fails if it has no readable head. A request with any other fault is returned with its
    /// error, so that the answer can suit its method. Such a request is the connection's last. `largest_body`
    /// judges by the head how many bytes may follow.
    pub fn read(
        received: &mut Received,
        stream: &TcpStream,
        deadline: Instant,
        largest_body: impl FnOnce(&Message) -> Result<usize>,
    ) -> Result<(Message, Result<()>)> {
        let (mut message, target) = loop {
            if let Some((message, target, length)) = Message::parse_head(&received.bytes)? {
                received.bytes.drain(..length);
                break (message, target);
            }
            received.fill_by(deadline)?;
        };
        let limit = message.check_head(&target).and_then(|()| largest_body(&message));
        let outcome = limit.and_then(|limit| message.read_body(received, stream, deadline, limit));
        message.is_last |= outcome.is_err();
        Ok((message, outcome))
    }

    /// Returns the message, its target as it was written, and the head's length, or `None` until all of the head is
    /// there.
    fn parse_head(bytes: &[u8]) -> Result<Option<(Message, String, usize)>> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut head = httparse::Request::new(&mut headers);
        let length = match head.parse(&bytes[..bytes.len().min(LONGEST_LINE)])? {
            httparse::Status::Complete(length) => length,
            httparse::Status::Partial if bytes.len() >= LONGEST_LINE => return Err(Error::LongHead),
            httparse::Status::Partial => return Ok(None),
        };
        let method = match head.method {
            Some("GET") => Method::Get,
            Some("HEAD") => Method::Head,
            Some("POST") => Method::Post,
            Some("OPTIONS") => Method::Options,
            _ => Method::Other,
        };
        let owned =
            |header: &httparse::Header| (header.name.into(), String::from_utf8_lossy(header.value).into());
        let mut message = Message {
            method,
            target: Target::default(),
            headers: head.headers.iter().map(owned).collect(),
            is_http_1_0: head.version == Some(0),
            is_last: false,
            body: Vec::new(),
        };
        message.is_last = message.lists("Connection", "close")
            || (message.is_http_1_0 && !message.lists("Connection", "keep-alive"));
        Ok(Some((message, head.path.unwrap_or_default().into(), length)))
    }

    fn check_head(&mut self, target: &str) -> Result<()> {
        // OPTIONS for a path is how a browser asks whether another site's page may send a request.
        if self.method == Method::Other || (self.method == Method::Options && target != target::SERVER) {
            return Err(Error::UnknownMethod);
        }
        if let Some(name) = SINGLE_HEADERS.into_iter().find(|name| self.headers(name).count() > 1) {
            return Err(Error::BadHeader(name));
        }
        self.target = Target::parse(target, self)?;
        Ok(())
    }

    fn read_body(
        &mut self,
        received: &mut Received,
        mut stream: &TcpStream,
        deadline: Instant,
        limit: usize,
    ) -> Result<()> {
        let mut body = Body::announced_by(self, limit)?;
        let mut owes_continue = self.expects_continue()?;
        while !body.take_from(&mut received.bytes)? {
            if std::mem::take(&mut owes_continue) {
                stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
            }
            received.fill_by(deadline)?;
        }
        self.body = body.bytes;
        Ok(())
    }

    /// Returns whether the client waits for `100 Continue`. A client of HTTP/1.0 gets none, since it would take an
    /// interim response for the final one (RFC 9110, 10.1.1).
    fn expects_continue(&self) -> Result<bool> {
        if self.list("Expect").any(|expectation| !expectation.eq_ignore_ascii_case(CONTINUE)) {
            return Err(Error::Expectation);
        }
        Ok(self.lists("Expect", CONTINUE) && !self.is_http_1_0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fuzz_requests() {
        let post =
            b"POST /api/add?a=%41 HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\nConnection: close\r\n\r\n{}";
        let chunked =
            b"POST http://a:80?b HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: , chunked\r\n\r\n0\r\n\r\n";
        crate::fuzz::run(&[post.into(), chunked.into(), b"GET / HTTP/1.0\n\n".into()], 20_000, |bytes| {
            if let Ok(Some((mut message, target, length))) = Message::parse_head(bytes) {
                if message.check_head(&target).and_then(|()| Body::announced_by(&message, 100)).is_ok() {
                    assert!(!message.target.host.is_empty() && message.target.path.starts_with('/'));
                }
                assert!(matches!(Message::parse_head(&bytes[..length - 1]), Ok(None)));
            }
        });
    }
}

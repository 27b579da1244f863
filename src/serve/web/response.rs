//! Writes a response. No header holds anything that a client or a file has said.

use std::borrow::Cow;
use std::io::{self, Write};
use std::net::TcpStream;

use serde_json::Value;
use ureq::http::StatusCode;

use super::message::{Message, Method};

/// The page may use only this box, may not be framed, and cannot turn text into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";
const GUARDS: [(&str, &str); 4] = [
    ("Content-Security-Policy", POLICY),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
];

pub struct Response {
    status: StatusCode,
    headers: Vec<(&'static str, String)>,
    /// Without one, the body ends with the connection.
    length: Option<u64>,
    /// The whole body, unless the caller goes on with it.
    body: Cow<'static, [u8]>,
}

impl Response {
    pub fn new(media_type: &str, body: impl Into<Cow<'static, [u8]>>) -> Response {
        let (body, headers) = (body.into(), vec![("Content-Type", media_type.into())]);
        Response { status: StatusCode::OK, headers, length: Some(body.len() as u64), body }
    }

    pub fn json(value: &Value) -> Response {
        Response::new("application/json", format!("{value}\n").into_bytes()).with("Cache-Control", "no-store")
    }

    pub fn with(mut self, name: &'static str, value: impl Into<String>) -> Response {
        self.headers.push((name, value.into()));
        self
    }

    pub fn with_status(self, status: StatusCode) -> Response {
        Response { status, ..self }
    }

    pub fn with_length(self, length: Option<u64>) -> Response {
        Response { length, ..self }
    }

    /// Returns whether the client has this version already.
    pub fn is_known(version: &str, request: &Message) -> bool {
        let tag = format!("\"{version}\"");
        request.list("If-None-Match").any(|known| known == "*" || known.trim_start_matches("W/") == tag)
    }

    /// A client that has this version already is told so.
    pub fn with_version(self, version: &str, request: &Message) -> Response {
        let status =
            if Response::is_known(version, request) { StatusCode::NOT_MODIFIED } else { self.status };
        self.with("ETag", format!("W/\"{version}\"")).with_status(status)
    }

    pub fn sends_body(&self, request: &Message) -> bool {
        request.method != Method::Head && self.status != StatusCode::NOT_MODIFIED
    }

    /// `request` is `None` for one that could not be read. Returns whether another may follow.
    pub fn send(&self, mut stream: &TcpStream, request: Option<&Message>) -> io::Result<bool> {
        let has_end = self.length.is_some() || self.status == StatusCode::NOT_MODIFIED;
        let goes_on = has_end && request.is_some_and(|request| !request.is_last);
        let mut bytes = Vec::with_capacity(1024 + self.body.len());
        write!(bytes, "HTTP/1.1 {}\r\n", self.status)?;
        for (name, value) in self.headers.iter().map(|(name, value)| (*name, value.as_str())).chain(GUARDS) {
            write!(bytes, "{name}: {value}\r\n")?;
        }
        if let Some(length) = self.length {
            write!(bytes, "Content-Length: {length}\r\n")?;
        }
        if !goes_on {
            bytes.extend(b"Connection: close\r\n");
        } else if request.is_some_and(|request| request.is_http_1_0) {
            bytes.extend(b"Connection: keep-alive\r\n");
        }
        bytes.extend(b"\r\n");
        if request.is_none_or(|request| self.sends_body(request)) {
            bytes.extend(&*self.body);
        }
        stream.write_all(&bytes).map(|()| goes_on)
    }
}

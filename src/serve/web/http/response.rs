//! This module writes responses. No header holds anything that a client or a file has said.

use std::borrow::Cow;
use std::io::{self, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use ureq::http::StatusCode;

use super::error::Error;
use super::message::Message;
use super::terms::{METHODS, Method};
use crate::protocol::{ErrorCode, Refusal, Reply};
use crate::serve::PlayerError;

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
    /// Without a length, the body ends with the connection.
    length: Option<u64>,
    /// The body is whole, unless the caller sends more of it afterwards.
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

    /// Adds an `ETag`, and makes the status `304 Not Modified` if the client has this version already.
    pub fn with_version(self, version: &str, request: &Message) -> Response {
        let status =
            if Response::is_known(version, request) { StatusCode::NOT_MODIFIED } else { self.status };
        self.with("ETag", format!("W/\"{version}\"")).with_status(status)
    }

    pub fn sends_body(&self, request: &Message) -> bool {
        request.method != Method::Head && self.status != StatusCode::NOT_MODIFIED
    }

    /// Sends the response, and returns whether another request may follow. `request` is `None` if it could not be read.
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

impl Error {
    pub fn into_response(self) -> io::Result<Response> {
        let (status, code) = match self {
            Error::Closed(error) => return Err(error),
            Error::NotHttp(_)
            | Error::BadHeader(_)
            | Error::Framing(_)
            | Error::NoHost
            | Error::BadTarget
            | Error::Query(_)
            | Error::Body { .. }
            | Error::Choice(_) => (StatusCode::BAD_REQUEST, ErrorCode::Malformed),
            Error::NoPassword | Error::WrongPassword => (StatusCode::UNAUTHORIZED, ErrorCode::Unauthorized),
            Error::Host(_)
            | Error::Origin
            | Error::Setting(_)
            | Error::Rebuild
            | Error::FileInAction
            | Error::RequestInAction(_) => (StatusCode::FORBIDDEN, ErrorCode::Forbidden),
            Error::NoRoute(_) | Error::NoCover | Error::NoMeasurement | Error::Picture(_) => {
                (StatusCode::NOT_FOUND, ErrorCode::NotFound)
            }
            Error::Needs(_) | Error::UnknownMethod => (StatusCode::METHOD_NOT_ALLOWED, ErrorCode::Malformed),
            Error::TransferCoding => (StatusCode::NOT_IMPLEMENTED, ErrorCode::Malformed),
            Error::Expectation => (StatusCode::EXPECTATION_FAILED, ErrorCode::Malformed),
            Error::Importing => (StatusCode::TOO_MANY_REQUESTS, ErrorCode::Busy),
            Error::LargeBody(_) => (StatusCode::PAYLOAD_TOO_LARGE, ErrorCode::TooLarge),
            Error::NotJson | Error::NotAFile | Error::NotUtf8 | Error::ContentCoding => {
                (StatusCode::UNSUPPORTED_MEDIA_TYPE, ErrorCode::Malformed)
            }
            Error::LongHead => (StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, ErrorCode::TooLarge),
            Error::NoSong(_) => (StatusCode::UNPROCESSABLE_ENTITY, ErrorCode::NotFound),
            Error::Url(_) | Error::Action(_) | Error::Equalizer(_) | Error::Opml(_) => {
                (StatusCode::UNPROCESSABLE_ENTITY, ErrorCode::InvalidArgument)
            }
            Error::Player(PlayerError::Refused(Refusal { code, .. })) => {
                (StatusCode::UNPROCESSABLE_ENTITY, code)
            }
            Error::Player(PlayerError::NotSaved(_)) => {
                (StatusCode::INSUFFICIENT_STORAGE, ErrorCode::NotSaved)
            }
            Error::Stale | Error::Player(PlayerError::NotInTime) => {
                (StatusCode::GATEWAY_TIMEOUT, ErrorCode::Timeout)
            }
            Error::Player(_) => (StatusCode::SERVICE_UNAVAILABLE, ErrorCode::Unreachable),
        };
        let response = Response::json(&json!(Reply::Refusal(Refusal::new(code, &self)))).with_status(status);
        Ok(match self {
            // For `Basic`, a browser would put up a dialog of its own.
            Error::NoPassword | Error::WrongPassword => response.with("WWW-Authenticate", "Bearer"),
            Error::Needs(Method::Post) => response.with("Allow", "POST"),
            Error::Needs(_) => response.with("Allow", "GET, HEAD"),
            Error::UnknownMethod => response.with("Allow", METHODS),
            _ => response,
        })
    }
}

//! Why a request is not carried out.

use std::io;

use serde_json::json;
use ureq::http::StatusCode;

use super::body::LARGEST_BODY;
use super::message::{METHODS, MOST_HEADERS, Method};
use super::response::Response;
use super::thumbnail::PictureError;
use crate::protocol::{ErrorCode, Refusal, Reply};
use crate::serve::{LONGEST_LINE, PlayerError};
use crate::settings::network_keys;
use crate::text::UrlError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("this is no HTTP/1 request: {0}")]
    NotHttp(httparse::Error),
    #[error("the header {0} is malformed, or given twice")]
    BadHeader(&'static str),
    #[error("the request's head or trailer has more than {} KiB or {MOST_HEADERS} fields", LONGEST_LINE >> 10)]
    LongHead,
    #[error("the request's body is larger than {} KiB", LARGEST_BODY >> 10)]
    LargeBody,
    #[error("the request has no Host header, which must give this box's name or address")]
    NoHost,
    #[error("the request's target is neither a path nor an http URL without a user's name")]
    BadTarget,
    #[error("the end of the request's body cannot be found: {0}")]
    Framing(&'static str),
    #[error("no Transfer-Encoding but \"chunked\" is understood")]
    TransferCoding,
    #[error("send the body as it is, without a Content-Encoding")]
    ContentCoding,
    #[error("no Expect header but \"100-continue\" is understood")]
    Expectation,
    #[error("use {}", if *.0 == Method::Post { "POST" } else { "GET" })]
    Needs(Method),
    #[error("only GET, HEAD and POST are understood")]
    UnknownMethod,
    #[error("send JSON, with the header Content-Type: application/json")]
    NotJson,
    #[error("the body is not in UTF-8, as JSON must be")]
    NotUtf8,
    #[error("this box does not go by the name \"{0:.200}\": use its address, or add the name with --host")]
    Host(String),
    #[error("a page from elsewhere may not use this box")]
    Origin,
    #[error("this box needs its password")]
    NoPassword,
    #[error("the password is wrong")]
    WrongPassword,
    #[error("there is no route {0:.200}")]
    NoRoute(String),
    #[error("there is no cover")]
    NoCover,
    #[error("there is no cover of that size: {0}")]
    Picture(#[from] PictureError),
    #[error("the request took too long to get here, so it was not carried out")]
    Stale,
    #[error("malformed query: {:.600}", .0.to_string())]
    Query(#[from] serde_urlencoded::de::Error),
    #[error("malformed body: {:.600}; expected {example}", cause.to_string())]
    Body { cause: serde_json::Error, example: &'static str },
    #[error("give {0}")]
    Choice(&'static str),
    #[error("\"{}\" is no song in the library", .0.display())]
    NoSong(std::path::PathBuf),
    #[error("\"{0:.200}\" cannot be set from the network; these can: {all}", all = network_keys().join(", "))]
    Setting(String),
    #[error("the library can be rebuilt only on the box, with: segue library rebuild")]
    Rebuild,
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error(transparent)]
    Player(#[from] PlayerError),
    /// The connection ends.
    #[error(transparent)]
    Closed(#[from] io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<httparse::Error> for Error {
    fn from(error: httparse::Error) -> Error {
        if error == httparse::Error::TooManyHeaders { Error::LongHead } else { Error::NotHttp(error) }
    }
}

impl Error {
    pub fn is_refusal(&self) -> bool {
        matches!(self, Error::Player(PlayerError::Refused(_)))
    }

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
            Error::Host(_) | Error::Origin | Error::Setting(_) | Error::Rebuild => {
                (StatusCode::FORBIDDEN, ErrorCode::Forbidden)
            }
            Error::NoRoute(_) | Error::NoCover | Error::Picture(_) => {
                (StatusCode::NOT_FOUND, ErrorCode::NotFound)
            }
            Error::Needs(_) | Error::UnknownMethod => (StatusCode::METHOD_NOT_ALLOWED, ErrorCode::Malformed),
            Error::TransferCoding => (StatusCode::NOT_IMPLEMENTED, ErrorCode::Malformed),
            Error::Expectation => (StatusCode::EXPECTATION_FAILED, ErrorCode::Malformed),
            Error::LargeBody => (StatusCode::PAYLOAD_TOO_LARGE, ErrorCode::TooLarge),
            Error::NotJson | Error::NotUtf8 | Error::ContentCoding => {
                (StatusCode::UNSUPPORTED_MEDIA_TYPE, ErrorCode::Malformed)
            }
            Error::LongHead => (StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, ErrorCode::TooLarge),
            Error::NoSong(_) => (StatusCode::UNPROCESSABLE_ENTITY, ErrorCode::NotFound),
            Error::Url(_) => (StatusCode::UNPROCESSABLE_ENTITY, ErrorCode::InvalidArgument),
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

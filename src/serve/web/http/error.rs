//! These errors keep an HTTP request from being carried out.

use std::io;

use super::terms::{MAX_HEADERS, Method};
use crate::equalizer::EqualizerError;
use crate::feed::opml::OpmlError;
use crate::grammar::ActionError;
use crate::serve::web::thumbnail::PictureError;
use crate::serve::{LONGEST_LINE, PlayerError};
use crate::settings::network_keys;
use crate::text::UrlError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("this is no HTTP/1 request: {0}")]
    NotHttp(httparse::Error),
    #[error("the header {0} is malformed, or given twice")]
    BadHeader(&'static str),
    #[error("the request's head or trailer has more than {} KiB or {MAX_HEADERS} fields", LONGEST_LINE >> 10)]
    LongHead,
    #[error("the request's body is larger than {} KiB", .0 >> 10)]
    LargeBody(usize),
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
    #[error("send the file as it is, with the header Content-Type: application/octet-stream")]
    NotAFile,
    #[error("another file is being imported; try again in a moment")]
    Importing,
    #[error(transparent)]
    Equalizer(#[from] EqualizerError),
    #[error(transparent)]
    Opml(#[from] OpmlError),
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
    #[error("the entry is no file, and so has no measurement")]
    NoMeasurement,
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
    #[error(
        "an action from the network cannot name a file; use a URL, --album, --folder, --find, --playlist or --station"
    )]
    FileInAction,
    #[error("an action from the network cannot ask for \"{0}\"")]
    RequestInAction(&'static str),
    #[error(transparent)]
    Action(#[from] ActionError),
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
}

//! A message is a request as it has been read.

use super::error::{Error, Result};
use super::terms::Method;

#[derive(Default)]
pub struct Target {
    /// The host includes its port, if the client has named one.
    pub host: String,
    pub path: String,
    pub query: String,
}

pub struct Message {
    pub method: Method,
    pub target: Target,
    pub headers: Vec<(String, String)>,
    pub is_http_1_0: bool,
    /// No other request follows on this connection.
    pub is_last: bool,
    pub body: Vec<u8>,
}

impl Message {
    pub fn headers<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let named = self.headers.iter().filter(move |(own, _)| own.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.trim_ascii())
    }

    pub fn header<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.headers(name).next()
    }

    /// Returns the members of a header's list, which may span several lines and have empty members (RFC 9110, 5.6.1).
    pub fn list<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let members = self.headers(name).flat_map(|line| line.split(',')).map(str::trim_ascii);
        members.filter(|member| !member.is_empty())
    }

    pub fn lists(&self, name: &str, token: &str) -> bool {
        self.list(name).any(|member| member.eq_ignore_ascii_case(token))
    }

    /// Returns the body of a POST of this media type, and refuses any other request. Another site's page can send a
    /// GET or a form, but it can send JSON or a bare file only with a permission that it never gets.
    fn posted_body(&self, wanted_type: &str, otherwise: Error) -> Result<&[u8]> {
        if self.method != Method::Post {
            return Err(Error::Needs(Method::Post));
        }
        let media_type = self.header("Content-Type").and_then(|value| value.split(';').next());
        if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case(wanted_type)) {
            return Err(otherwise);
        }
        if self.list("Content-Encoding").any(|coding| !coding.eq_ignore_ascii_case("identity")) {
            return Err(Error::ContentCoding);
        }
        Ok(&self.body)
    }

    pub fn json_body(&self) -> Result<&str> {
        let bytes = self.posted_body("application/json", Error::NotJson)?;
        let text = str::from_utf8(bytes).map_err(|_| Error::NotUtf8)?;
        Ok(text.trim_start_matches('\u{feff}'))
    }

    pub fn file_body(&self) -> Result<&[u8]> {
        self.posted_body("application/octet-stream", Error::NotAFile)
    }
}

//! This module parses a request's target into its host, path and query (RFC 9112, 3.2).

use super::error::{Error, Result};
use super::message::{Message, Target};
use super::terms::Method;

/// A request that is about the whole server has this path.
pub const SERVER: &str = "*";

impl Target {
    /// Parses a path or a whole URL. The host in a URL counts, whatever the `Host` header says.
    pub fn parse(text: &str, message: &Message) -> Result<Target> {
        let (authority, rest) = match text {
            SERVER if message.method == Method::Options => (None, text),
            _ if text.starts_with('/') => (None, text),
            _ => split_url(text).map(|(authority, rest)| (Some(authority), rest)).ok_or(Error::BadTarget)?,
        };
        let host = match (authority, message.header("Host")) {
            (_, Some(header)) if !is_authority(header) => return Err(Error::BadHeader("Host")),
            (Some(authority), header) if header.is_some() || message.is_http_1_0 => authority,
            (None, Some(header)) if !header.is_empty() => header,
            _ => return Err(Error::NoHost),
        };
        let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
        let path = if path.is_empty() { "/" } else { path };
        Ok(Target { host: host.into(), path: path.into(), query: query.into() })
    }
}

/// Returns the authority, and the path with its query.
fn split_url(url: &str) -> Option<(&str, &str)> {
    let (scheme, rest) = url.split_once("://")?;
    let (authority, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_http = ["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known));
    (is_http && !authority.is_empty() && is_authority(authority)).then_some((authority, rest))
}

/// Returns whether the text names one host and nothing else. A user's name before an `@` could pose as the host.
fn is_authority(text: &str) -> bool {
    !text.contains([' ', '\t', ',', '@', '/', '\\', '?', '#'])
}

//! Telling a URL from a path. An entry keeps either in the same field.

use std::path::Path;

pub const LONGEST_URL: usize = 8192;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum UrlError {
    #[error("not a URL: it must begin with http:// or https://")]
    NoScheme,
    #[error("only http and https can be played, not {0}")]
    Scheme(String),
    #[error("the URL names no host")]
    NoHost,
    #[error("the URL's host must be in ASCII, without spaces; write other letters as xn--")]
    Host,
    #[error("the URL's port must be a number up to 65535")]
    Port,
    #[error("a URL has at most {LONGEST_URL} bytes, and no control characters")]
    Malformed,
}

/// The scheme and what follows its `://`. A drive letter is no scheme, and `file:` names a path.
fn split(text: &str) -> Option<(&str, &str)> {
    let (scheme, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != '+')?);
    let is_scheme = scheme.len() > 1 && !scheme.eq_ignore_ascii_case("file");
    Some((scheme, rest.strip_prefix("://").filter(|_| is_scheme)?))
}

/// The text, if it has the form of a URL, whether or not that can be played.
pub fn as_url(path: &Path) -> Option<&str> {
    let text = path.to_str().filter(|_| path.is_relative())?.trim();
    split(text).map(|_| text)
}

/// Whether it could be fetched, as far as that shows without a network.
pub fn check_url(url: &str) -> Result<(), UrlError> {
    let (scheme, rest) = split(url).ok_or(UrlError::NoScheme)?;
    if !["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known)) {
        return Err(UrlError::Scheme(format!("{scheme:.20}")));
    }
    if url.len() > LONGEST_URL || url.chars().any(char::is_control) {
        return Err(UrlError::Malformed);
    }
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let place = authority.rsplit('@').next().unwrap_or_default();
    let (host, port) = place.rsplit_once(':').filter(|_| !place.ends_with(']')).unwrap_or((place, ""));
    if host.is_empty() {
        Err(UrlError::NoHost)
    } else if !host.bytes().all(|byte| byte.is_ascii_graphic()) {
        Err(UrlError::Host)
    } else if !port.is_empty() && port.parse::<u16>().is_err() {
        Err(UrlError::Port)
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_told_from_paths_and_checked() {
        for path in ["/a/http://b", "a/b://c", "C://a", "file:///a", "http:/a", "http"] {
            assert_eq!(as_url(path.as_ref()), None, "{path}");
        }
        for url in
            ["http://a", " HTTPS://u:p@a:8000/b c?é ", "http://[::1]/", "http://[::1]:80", "http://a:/;"]
        {
            assert_eq!(as_url(url.as_ref()).map(check_url), Some(Ok(())), "{url}");
        }
        for (url, error) in [
            ("a.example/b", UrlError::NoScheme),
            ("mms://a", UrlError::Scheme("mms".into())),
            ("http:///a", UrlError::NoHost),
            ("http://é/", UrlError::Host),
            ("http://a:65536", UrlError::Port),
            ("http://a/\r\nHost: b", UrlError::Malformed),
        ] {
            assert_eq!(check_url(url), Err(error));
        }
    }
}

//! URLs as servers and lists write them, and where each may lead.

use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};
use iri_string::types::{UriAbsoluteStr, UriReferenceStr};
use percent_encoding::{percent_decode_str, percent_encode_byte};

use super::error::Result;
use crate::text::{UrlError, check_url};

#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    pub url: String,
    /// A public server has named it, so it must not lead into the owner's network.
    pub must_be_public: bool,
}

/// Without its fragment, and with all that a URL may not hold in percent-encoding.
fn escaped(reference: &[u8]) -> String {
    let bytes = reference.trim_ascii().split(|&byte| byte == b'#').next().unwrap_or_default();
    let mut text = String::new();
    for (at, &byte) in bytes.iter().enumerate() {
        let is_allowed = match byte {
            b'%' => bytes.get(at + 1..at + 3).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
            // Only around an IPv6 address.
            b'[' | b']' => text.split_once("//").is_some_and(|(_, rest)| !rest.contains(['/', '?'])),
            _ => byte.is_ascii_graphic() && !br#""<>\^`{|}"#.contains(&byte),
        };
        if is_allowed { text.push(byte.into()) } else { text.push_str(percent_encode_byte(byte)) }
    }
    text
}

impl Address {
    /// One that the owner has given.
    pub fn new(url: &str) -> Result<Address> {
        check_url(url)?;
        let mut url = escaped(url.as_bytes());
        let scheme = url.find(':').unwrap_or_default();
        url[..scheme].make_ascii_lowercase();
        Ok(Address { url, must_be_public: false })
    }

    /// What a reference means in something that came from here.
    pub fn join(&self, reference: &[u8]) -> Result<Address> {
        let reference = escaped(reference);
        let base = UriAbsoluteStr::new(&self.url).map_err(|_| UrlError::Malformed)?;
        let url = UriReferenceStr::new(&reference).map_err(|_| UrlError::Malformed)?.resolve_against(base);
        Ok(Address { must_be_public: self.must_be_public, ..Address::new(&url.to_string())? })
    }

    /// For the user and password in it, which the HTTP client would send still escaped.
    pub fn authorization(&self) -> Option<String> {
        let (user, _) = self.url.split_once("//")?.1.split(['/', '?']).next()?.rsplit_once('@')?;
        let plain: Vec<u8> = percent_decode_str(user).chain((!user.contains(':')).then_some(b':')).collect();
        Some(format!("Basic {}", BASE64_STANDARD.encode(plain)))
    }

    pub fn is_secure(&self) -> bool {
        self.url.starts_with("https:")
    }
}

/// Whether it is this machine's, or of a network that the world cannot reach.
pub fn is_private(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(v4) => {
            let is_special = matches!(v4.octets(), [0 | 224.., ..] | [100, 64..128, ..]);
            is_special || v4.is_private() || v4.is_loopback() || v4.is_link_local()
        }
        // All public addresses so far begin with 2 or 3; 64:ff9b:: has an IPv4 address at its end.
        IpAddr::V6(v6) => match v6.segments() {
            [0x64, 0xff9b, 0, ..] => is_private(IpAddr::V4((v6.to_bits() as u32).into())),
            [first, ..] => !(0x2000..0x4000).contains(&first),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_are_escaped_and_resolved_and_lead_only_to_http() {
        let base = Address::new("HTTP://[::1]:80/a b/c.m3u?q=[1]#top").unwrap();
        assert_eq!(base.url, "http://[::1]:80/a%20b/c.m3u?q=%5B1%5D");
        for (reference, expected) in [
            (&b" d \xe9 100%.mp3\r"[..], "http://[::1]:80/a%20b/d%20%E9%20100%25.mp3"),
            (b"../../e%41", "http://[::1]:80/e%41"),
            (b"//other/;", "http://other/;"),
            (b"https://u:p@other?a\r\nb", "https://u:p@other?a%0D%0Ab"),
        ] {
            assert_eq!(base.join(reference).unwrap().url, expected);
        }
        for reference in ["file:///etc/passwd", "ftp://a/b", "data:audio/wav,a", "http://"] {
            assert!(base.join(reference.as_bytes()).is_err(), "{reference}");
        }
        crate::fuzz::run(&[b"https://u@[::1]:1/a/../b%20c?d#e".into()], 20_000, |bytes| {
            if let Ok(Address { url, .. }) = base.join(bytes) {
                assert!(url.starts_with("http") && url.bytes().all(|byte| byte.is_ascii_graphic()));
            }
        });
    }

    #[test]
    fn private_addresses_are_known_in_every_spelling() {
        let private = "0.0.0.0 127.9.9.9 10.0.0.1 172.31.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 \
            255.255.255.255 :: ::1 ::ffff:10.0.0.1 64:ff9b::10.0.0.1 fe80::1 fd00::1 ff02::1";
        assert!(private.split_whitespace().all(|text| is_private(text.parse().unwrap())));
        let public = "203.0.113.1 172.32.0.1 100.128.0.1 2001:db8::1 ::ffff:203.0.113.1 64:ff9b::203.0.113.1";
        assert!(!public.split_whitespace().any(|text| is_private(text.parse().unwrap())));
    }
}

//! A jar keeps the cookies of one stream (RFC 6265). They live in the fetcher's memory, and end with it.

use std::cmp::Reverse;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;
use ureq::http::HeaderMap;

use crate::fetch::address::Address;
use crate::system;

const MAX_COOKIES: usize = 50;
const LARGEST_COOKIE: usize = 4 << 10;
/// All cookies together may have this many bytes. Servers commonly refuse a longer header.
const LARGEST_JAR: usize = 8 << 10;

struct Cookie {
    name: String,
    value: String,
    domain: String,
    /// The cookie also goes to the hosts below its domain.
    has_subdomains: bool,
    path: String,
    needs_tls: bool,
    expires: Option<Instant>,
}

/// The cookie that was set last is at the end.
#[derive(Default)]
pub struct Jar(Vec<Cookie>);

fn is_below(host: &str, domain: &str) -> bool {
    let is_name = host.parse::<IpAddr>().is_err();
    is_name && domain.contains('.') && host.strip_suffix(domain).is_some_and(|rest| rest.ends_with('.'))
}

impl Cookie {
    /// Parses a `Set-Cookie` line, and returns `None` if this server may not set it. `server_time` is in Unix seconds.
    fn parse(line: &str, from: &Address, server_time: i64) -> Option<Cookie> {
        let stated = cookie::Cookie::parse(line).ok()?;
        let host = from.origin().host;
        let domain = stated.domain().filter(|domain| !domain.is_empty()).map(str::to_ascii_lowercase);
        let folder = from.path().rsplit_once('/').map(|(folder, _)| folder).filter(|it| !it.is_empty());
        let path = stated.path().filter(|path| path.starts_with('/')).or(folder).unwrap_or("/");
        let by_date = stated.expires_datetime().map(|time| time.unix_timestamp() - server_time);
        let lifetime = stated.max_age().map(|age| age.whole_seconds()).or(by_date);
        let expires = |seconds: i64| Instant::now().checked_add(Duration::from_secs(seconds.max(0) as u64));
        let cookie = Cookie {
            name: stated.name().into(),
            value: stated.value().into(),
            has_subdomains: domain.is_some(),
            domain: domain.unwrap_or(host.clone()),
            path: path.into(),
            needs_tls: stated.secure() == Some(true),
            expires: lifetime.and_then(expires),
        };
        let is_allowed = cookie.is_for_host(&host) && (from.is_secure() || !cookie.needs_tls);
        (is_allowed && cookie.size() <= LARGEST_COOKIE).then_some(cookie)
    }

    /// Returns how many bytes the cookie adds to a request's header.
    fn size(&self) -> usize {
        self.name.len() + self.value.len() + "=; ".len()
    }

    fn has_expired(&self) -> bool {
        self.expires.is_some_and(|time| time <= Instant::now())
    }

    fn is_for_host(&self, host: &str) -> bool {
        host == self.domain || (self.has_subdomains && is_below(host, &self.domain))
    }

    fn is_for_path(&self, path: &str) -> bool {
        let is_border = |rest: &str| rest.is_empty() || rest.starts_with('/') || self.path.ends_with('/');
        path.strip_prefix(&self.path).is_some_and(is_border)
    }
}

impl Jar {
    /// Takes the cookies out of any reply. Their dates are read by the server's clock, since the box's may be wrong.
    pub fn store(&mut self, from: &Address, headers: &HeaderMap) {
        let date = headers.get("date").and_then(|date| DateTimeParser::new().parse_timestamp(date).ok());
        let server_time = date.map_or(system::unix_time().as_secs() as i64, Timestamp::as_second);
        let lines = headers.get_all("set-cookie").iter().flat_map(|line| str::from_utf8(line.as_bytes()));
        for cookie in lines.filter_map(|line| Cookie::parse(line, from, server_time)) {
            self.insert(cookie);
        }
    }

    /// Stores a cookie. A full jar loses one from its middle, since a server's access token is usually its first or its
    /// latest.
    fn insert(&mut self, new: Cookie) {
        self.0.retain(|old| (&old.name, &old.domain, &old.path) != (&new.name, &new.domain, &new.path));
        self.0.push(new);
        self.0.retain(|cookie| !cookie.has_expired());
        while self.0.len() > MAX_COOKIES || self.0.iter().map(Cookie::size).sum::<usize>() > LARGEST_JAR {
            self.0.remove(self.0.len() / 2);
        }
    }

    /// Returns the value of the `Cookie` header for a request, if any cookie is due.
    pub fn header(&self, to: &Address) -> Option<String> {
        let host = to.origin().host;
        let is_due = |cookie: &&Cookie| {
            let is_safe = to.is_secure() || !cookie.needs_tls;
            is_safe && cookie.is_for_host(&host) && cookie.is_for_path(to.path()) && !cookie.has_expired()
        };
        let mut due: Vec<&Cookie> = self.0.iter().filter(is_due).collect();
        due.sort_by_key(|cookie| Reverse(cookie.path.len()));
        let pairs: Vec<String> =
            due.iter().map(|cookie| format!("{}={}", cookie.name, cookie.value)).collect();
        Some(pairs.join("; ")).filter(|header| !header.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn store(jar: &mut Jar, url: &str, lines: &[&str]) {
        let mut headers = HeaderMap::new();
        headers.append("date", "Mon, 01 Jan 2001 00:00:00 GMT".parse().unwrap());
        for line in lines {
            headers.append("set-cookie", line.parse().unwrap());
        }
        jar.store(&Address::new(url).unwrap(), &headers);
    }

    fn sent(jar: &Jar, url: &str) -> String {
        jar.header(&Address::new(url).unwrap()).unwrap_or_default()
    }

    #[test]
    fn a_cookie_goes_only_to_its_own_hosts_and_paths() {
        let mut jar = Jar::default();
        let lines = [
            "own=1",
            "wide=\"a=b\"; Domain=.Radio.example; Path=/",
            "safe=3; Secure; Path=/live/",
            "foreign=4; Domain=other.example",
            "top=5; Domain=example",
        ];
        store(&mut jar, "https://u:p@www.radio.example/live/a.m3u8?b/c", &lines);
        store(&mut jar, "http://127.0.0.1/", &["number=6; Domain=0.0.1", "unsafe=7; Secure"]);
        for (url, expected) in [
            ("https://WWW.radio.example:8443/live/b/c", "safe=3; own=1; wide=\"a=b\""),
            ("http://www.radio.example/live/b", "own=1; wide=\"a=b\""),
            ("https://www.radio.example/lively", "wide=\"a=b\""),
            ("https://a.www.radio.example/live/", "wide=\"a=b\""),
            ("http://radio.example", "wide=\"a=b\""),
            ("http://myradio.example/live/", ""),
            ("http://other.example/live/", ""),
            ("https://127.0.0.1/", ""),
        ] {
            assert_eq!(sent(&jar, url), expected, "{url}");
        }
    }

    #[test]
    fn cookies_are_replaced_and_expire_by_the_server_s_clock() {
        let (mut jar, url) = (Jar::default(), "http://a/");
        store(&mut jar, url, &["a=1", "b=1", "c=1", "d=1; Max-Age=99999999999999999999"]);
        let (past, future) = ("Sun, 31 Dec 2000 00:00:00 GMT", "Tue, 02-Jan-2001 00:00:00 GMT");
        store(&mut jar, url, &[&format!("a=2; Expires={future}"), &format!("b=; Expires={past}")]);
        store(&mut jar, url, &[&format!("c=2; Max-Age=0; Expires={future}"), "e=1; Max-Age=60"]);
        assert_eq!(sent(&jar, url), "d=1; a=2; e=1");
        jar.0[2].expires = Some(Instant::now());
        assert_eq!(sent(&jar, url), "d=1; a=2");
    }

    #[test]
    fn a_flood_of_cookies_leaves_the_first_and_the_latest() {
        for size in [1, 1000] {
            let (mut jar, url) = (Jar::default(), "http://a/");
            store(&mut jar, url, &["first=1", &format!("huge={}", "x".repeat(LARGEST_COOKIE))]);
            (0..500).for_each(|number| store(&mut jar, url, &[&format!("n{number}={}", "x".repeat(size))]));
            let header = sent(&jar, url);
            assert!(header.len() <= LARGEST_JAR && header.split("; ").count() <= MAX_COOKIES);
            assert!(header.starts_with("first=1; n0=") && header.contains("n499="));
        }
    }
}

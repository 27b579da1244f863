//! This check keeps other sites' pages out. Such a page either names its origin, or has had its own name pointed at
//! this box (DNS rebinding), and then that name is the request's host.

use std::fs;
use std::net::IpAddr;

use super::error::{Error, Result};
use super::message::Message;
use crate::text::without_case;

/// Nobody can register a name under these domains.
const HOME_DOMAINS: [&str; 6] = ["local", "lan", "home", "home.arpa", "internal", "localdomain"];
const RESOLVER_CONFIGURATION: &str = "/etc/resolv.conf";

pub struct Hosts {
    /// The owner has added these names with `--host`.
    added: Vec<String>,
}

/// Returns the host in lower case, and without a port, brackets or a final dot.
fn bare(host: &str) -> String {
    let is_port = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit());
    let name = match host.rsplit_once(':') {
        Some((name, port)) if is_port(port) && host.parse::<IpAddr>().is_err() => name,
        _ => host,
    };
    without_case(name.trim_start_matches('[').trim_end_matches([']', '.']))
}

/// Returns the domains that the router has given this network, such as `fritz.box`.
fn search_domains(configuration: &str) -> impl Iterator<Item = String> {
    let lists =
        configuration.lines().filter_map(|line| line.strip_prefix("search").or(line.strip_prefix("domain")));
    lists.flat_map(str::split_whitespace).map(bare)
}

/// Returns whether this box goes by the name. Its host name and network may change at any time, so both are looked up
/// anew.
fn is_own_name(name: &str) -> bool {
    let own = bare(&nix::unistd::gethostname().unwrap_or_default().to_string_lossy());
    let short = own.split('.').next().unwrap_or_default();
    if [short, &own, "localhost"].contains(&name) {
        return !name.is_empty();
    }
    let Some((first, domain)) = name.split_once('.') else { return false };
    // Where two boxes have one name, Avahi gives the second a number.
    let number = first.strip_prefix(short).and_then(|rest| rest.strip_prefix('-'));
    if first != short {
        return domain == "local" && number.is_some_and(|number| number.parse::<u8>().is_ok());
    }
    let configuration = || fs::read_to_string(RESOLVER_CONFIGURATION).unwrap_or_default();
    HOME_DOMAINS.contains(&domain) || search_domains(&configuration()).any(|known| known == domain)
}

impl Hosts {
    pub fn new(added: &[String]) -> Hosts {
        Hosts { added: added.iter().map(|name| bare(name.trim())).filter(|name| !name.is_empty()).collect() }
    }

    /// Returns whether the host means this box. `reached` is the address at which the request has come in.
    fn knows(&self, host: &str, reached: IpAddr) -> bool {
        let name = bare(host);
        let is_own = match name.parse::<IpAddr>().map(|address| address.to_canonical()) {
            Ok(address) => {
                address == reached.to_canonical() || address.is_loopback() || address.is_unspecified()
            }
            Err(_) => is_own_name(&name),
        };
        is_own || self.added.contains(&name)
    }

    pub fn check(&self, message: &Message, reached: IpAddr) -> Result<()> {
        let host = message.target.host.as_str();
        if !self.knows(host, reached) {
            return Err(Error::Host(host.into()));
        }
        let Some(origin) = message.header("Origin") else { return Ok(()) };
        // A proxy may have added TLS.
        let place = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
        place.is_some_and(|place| place.eq_ignore_ascii_case(host)).then_some(()).ok_or(Error::Origin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_box_s_own_names_and_addresses_are_known() {
        let own = nix::unistd::gethostname().unwrap().into_string().unwrap();
        let own = own.split('.').next().unwrap();
        let hosts = Hosts::new(&[" Music.Example:8080".into(), "fd00::7".into(), "".into()]);
        let knows = |host: &str| hosts.knows(&host.replace("OWN", own), "::ffff:192.0.2.7".parse().unwrap());
        let known = "OWN OWN.local:80 OWN.LOCAL. OWN-2.local OWN.home.arpa localhost:1 192.0.2.7:80 127.0.0.1 [::1] [::1]:80 \
            music.example [fd00::7]:80";
        known.split(' ').for_each(|host| assert!(knows(host), "{host}"));
        let others = " . :80 other.local OWN.other.example OWN.local.example OWNx.local OWN-2.example a.OWN.local 192.0.2.8 \
            127.0.0.1.example localhost.example localhost:80@a.example [fd00::8] a.music.example";
        others.split(' ').for_each(|host| assert!(!knows(host), "{host}"));
        let configuration =
            "# search no\nnameserver 192.0.2.1\ndomain Fritz.Box\nsearch\ta.example b.example.\n";
        assert!(search_domains(configuration).eq(["fritz.box", "a.example", "b.example"]));
    }
}

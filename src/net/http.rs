//! Requests, redirects and bodies.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ureq::http::HeaderMap;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, BodyReader};

use super::address::Address;
use super::error::{Error, Result};
use super::head::LONGEST_HEAD;
use super::outlet::Outlet;
use super::transport::{Context, PATIENCE, Terms};
use crate::link::Reply;

pub const MOST_REDIRECTS: usize = 10;
/// For a list, a segment, or a file of unknown length.
const LONGEST_DOWNLOAD: Duration = Duration::from_secs(60);
/// The daemon is given a sign of life at least this often while bytes come.
const PULSE: Duration = Duration::from_secs(2);

pub struct Client {
    context: Context,
    /// Without TLS and with it. The certificates are read only when they are first needed.
    agents: [Option<Agent>; 2],
}

pub struct Response {
    /// After all redirects.
    pub address: Address,
    pub is_partial: bool,
    headers: HeaderMap,
    /// What has been looked at, and is still to be read.
    peeked: Vec<u8>,
    body: BodyReader<'static>,
    context: Context,
    pulsed: Instant,
}

fn system_authorities() -> Result<TlsConfig> {
    let found = rustls_native_certs::load_native_certs().certs;
    let certificates: Vec<Certificate> =
        found.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
    if certificates.is_empty() {
        return Err(Error::NoAuthorities);
    }
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is small and builds quickly for ARM"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let roots = RootCerts::Specific(certificates.into());
    Ok(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots).build())
}

/// The header that asks for these bytes.
pub fn range(bytes: &Range<u64>) -> (&'static str, String) {
    ("Range", format!("bytes={}-{}", bytes.start, bytes.end.saturating_sub(1)))
}

impl Client {
    pub fn new(outlet: Outlet) -> Client {
        Client { context: Context::new(outlet), agents: [None, None] }
    }

    fn agent(&mut self, is_secure: bool) -> Result<Agent> {
        let slot = &mut self.agents[usize::from(is_secure)];
        if let Some(agent) = slot {
            return Ok(agent.clone());
        }
        let config = Agent::config_builder()
            .user_agent(concat!("Segue/", env!("CARGO_PKG_VERSION")))
            .proxy(None)
            // Ranges count plain bytes. A list that comes in gzip all the same is unpacked.
            .accept_encoding("identity")
            .max_redirects(0)
            .http_status_as_error(false)
            .max_response_header_size(2 * LONGEST_HEAD)
            .input_buffer_size(2 * LONGEST_HEAD)
            .output_buffer_size(LONGEST_HEAD)
            .timeout_resolve(Some(PATIENCE))
            .timeout_connect(Some(PATIENCE))
            .timeout_per_write(Some(PATIENCE))
            .tls_config(if is_secure { system_authorities()? } else { TlsConfig::default() });
        Ok(slot.insert(self.context.agent(config.build())).clone())
    }

    /// Follows redirects, and fails for any status but success.
    pub fn get(&mut self, address: &Address, headers: &[(&str, String)]) -> Result<Response> {
        let mut address = address.clone();
        for _ in 0..=MOST_REDIRECTS {
            self.context.outlet.send(&Reply::Busy);
            self.context.outlet.flush();
            *self.context.terms() = Terms { must_be_public: address.must_be_public, ..Terms::default() };
            let request = self.agent(address.is_secure())?.get(&address.url);
            let request =
                address.authorization().iter().fold(request, |it, value| it.header("Authorization", value));
            let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
            let (head, body) = request.call()?.into_parts();
            address.must_be_public |= self.context.terms().is_public;
            match head.headers.get("location").filter(|_| head.status.is_redirection()) {
                Some(location) => address = address.join(location.as_bytes())?,
                None if !head.status.is_success() => return Err(Error::Status(head.status)),
                None => {
                    return Ok(Response {
                        address,
                        is_partial: head.status.as_u16() == 206,
                        headers: head.headers,
                        peeked: Vec::new(),
                        body: body.into_reader(),
                        context: self.context.clone(),
                        pulsed: Instant::now(),
                    });
                }
            }
        }
        Err(Error::Redirects)
    }
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers.get(name).map(|value| value.as_bytes())
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.text(name)?.parse().ok()
    }

    pub fn header_names(&self) -> impl Iterator<Item = &str> {
        self.headers.keys().map(|name| name.as_str())
    }

    /// Such a body says where it ends, so that a drop can be told from its end.
    pub fn is_chunked(&self) -> bool {
        self.text("transfer-encoding").is_some_and(|coding| coding.eq_ignore_ascii_case("chunked"))
    }

    pub fn offers_ranges(&self) -> bool {
        self.text("accept-ranges") == Some("bytes")
    }

    pub fn length(&self) -> Option<u64> {
        self.number("content-length").filter(|_| !self.is_chunked())
    }

    /// From now on it is read at a calm pace, and may be silent for this long.
    pub fn stream(&self, patience: Duration) {
        self.context.terms().streaming = Some(patience);
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.body.read(buffer).map_err(|error| match error.into() {
            Error::NoAnswer => Error::Stalled,
            other => other,
        })
    }

    /// Returns 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.peeked.is_empty() {
            return self.read_body(buffer);
        }
        let count = buffer.len().min(self.peeked.len());
        buffer[..count].copy_from_slice(self.peeked.drain(..count).as_slice());
        Ok(count)
    }

    /// The next bytes, which are left to be read: at least `count`, unless the body ends before.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let (began, mut chunk) = (Instant::now(), [0; 8 << 10]);
        while self.peeked.len() < count {
            if began.elapsed() > LONGEST_DOWNLOAD {
                return Err(Error::Stalled);
            }
            if self.pulsed.elapsed() > PULSE {
                self.pulsed = Instant::now();
                self.context.outlet.send(&Reply::Busy);
            }
            match self.read_body(&mut chunk)? {
                0 => break,
                length => self.peeked.extend_from_slice(&chunk[..length]),
            }
        }
        Ok(&self.peeked)
    }

    /// The next `count` bytes; fewer only at the end.
    pub fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let length = self.peek(count)?.len();
        let rest = self.peeked.split_off(length.min(count));
        Ok(std::mem::replace(&mut self.peeked, rest))
    }

    /// All the rest. `what` names it in the error if it is larger than `most`.
    pub fn all(&mut self, what: &'static str, most: usize) -> Result<Vec<u8>> {
        Some(self.take(most + 1)?).filter(|bytes| bytes.len() <= most).ok_or(Error::TooLarge(what, most))
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn what_a_public_server_names_is_not_looked_for_on_this_machine() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let (socket, _daemon) = UnixStream::pair().unwrap();
        let mut client = Client::new(Outlet::new(socket));
        let public = Address { url: "http://radio.example/".into(), must_be_public: true };
        for host in ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"] {
            let url = format!("http://{host}:{}/", listener.local_addr().unwrap().port());
            let outcome = client.get(&public.join(url.as_bytes()).unwrap(), &[]).map(drop);
            assert!(matches!(outcome, Err(Error::Private(_))), "{host}: {outcome:?}");
        }
        assert!(listener.accept().is_err());
    }
}

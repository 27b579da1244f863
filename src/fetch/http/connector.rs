//! The HTTP client is given a chain of connectors in place of its own: our sockets, TLS, and the mending of heads. This
//! part of ureq may change with any minor version.

use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, NextTimeout, RustlsConnector, Transport,
};

use super::context::Context;
use super::head;
use crate::fetch::address::is_private;
use crate::fetch::error::Error;
use crate::fetch::limits::MAX_INTERIM;

impl Context {
    pub fn agent(&self, config: Config) -> ureq::Agent {
        let connector = self.clone().chain(RustlsConnector::default()).chain(Mender(self.clone()));
        ureq::Agent::with_parts(config, connector, self.clone())
    }
}

/// The addresses are checked here, so those that were checked are the ones connected to.
impl Resolver for Context {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let host = || format!("{:.100}", uri.host().unwrap_or_default());
        let found =
            DefaultResolver::default().resolve(uri, config, timeout).map_err(|_| Error::NoHost(host()))?;
        let (mut terms, mut allowed) = (self.terms(), self.empty());
        for address in found.iter().filter(|address| !terms.must_be_public || !is_private(address.ip())) {
            allowed.push(*address);
        }
        terms.is_public = allowed.iter().all(|address| !is_private(address.ip()));
        if allowed.is_empty() { Err(Error::Private(host()).into()) } else { Ok(allowed) }
    }
}

#[derive(Debug)]
struct Mender(Context);

impl<Inner: Transport> Connector<Inner> for Mender {
    type Out = Mended<Inner>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<Inner>) -> Result<Option<Self::Out>, ureq::Error> {
        self.0.terms().is_shaking_hands = false;
        Ok(inner.map(|inner| Mended { inner, awaits_head: false, pending: Vec::new() }))
    }
}

#[derive(Debug)]
struct Mended<Inner> {
    inner: Inner,
    /// A request has been sent, and its reply has not begun.
    awaits_head: bool,
    /// These bytes have been read, and are not in the buffer yet. A head that grows can push the end out of a full
    /// buffer.
    pending: Vec<u8>,
}

impl<Inner: Transport> Mended<Inner> {
    /// Takes the next head out of the input, and returns it mended.
    fn take_head(&mut self, timeout: NextTimeout) -> Result<Vec<u8>, ureq::Error> {
        loop {
            if let Some((head, length)) = head::mend(self.buffers().input())? {
                self.buffers().input_consume(length);
                return Ok(head);
            }
            if !self.inner.await_input(timeout)? {
                return Err(Error::Closed.into());
            }
        }
    }

    fn deliver_pending(&mut self) -> bool {
        let buffers = self.inner.buffers();
        let room = buffers.input_append_buf();
        let count = room.len().min(self.pending.len());
        room[..count].copy_from_slice(&self.pending[..count]);
        buffers.input_appended(count);
        self.pending = self.pending.split_off(count);
        count > 0
    }
}

impl<Inner: Transport> Transport for Mended<Inner> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.awaits_head = true;
        self.inner.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        if !self.pending.is_empty() {
            return Ok(self.deliver_pending());
        }
        if !std::mem::take(&mut self.awaits_head) {
            return self.inner.await_input(timeout);
        }
        for _ in 0..=MAX_INTERIM {
            let head = self.take_head(timeout)?;
            if !head::is_interim(&head) {
                let buffers = self.inner.buffers();
                self.pending = [&head, buffers.input()].concat();
                buffers.input_consume(buffers.input().len());
                return Ok(self.deliver_pending());
            }
        }
        Err(Error::Interim.into())
    }

    fn is_open(&mut self) -> bool {
        self.pending.is_empty() && self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read};

    use ureq::unversioned::transport::LazyBuffers;
    use ureq::unversioned::transport::time::Duration;

    use super::*;

    /// All bytes of this transport have arrived already, so each read fills the buffer.
    #[derive(Debug)]
    struct Burst(LazyBuffers, Cursor<Vec<u8>>);

    impl Transport for Burst {
        fn buffers(&mut self) -> &mut dyn Buffers {
            &mut self.0
        }

        fn transmit_output(&mut self, _: usize, _: NextTimeout) -> Result<(), ureq::Error> {
            Ok(())
        }

        fn await_input(&mut self, _: NextTimeout) -> Result<bool, ureq::Error> {
            let count = self.1.read(self.0.input_append_buf())?;
            self.0.input_appended(count);
            Ok(count > 0)
        }

        fn is_open(&mut self) -> bool {
            true
        }
    }

    #[test]
    fn a_head_may_grow_though_the_burst_behind_it_fills_the_buffer() {
        let body: Vec<u8> = (0..200_000).map(|at| (at % 251) as u8).collect();
        let sent = Cursor::new([b"ICY 200 OK\n\n", &body[..]].concat());
        let inner = Burst(LazyBuffers::new(64 << 10, 1), sent);
        let mut mended = Mended { inner, awaits_head: true, pending: Vec::new() };
        let timeout = NextTimeout {
            after: Duration::NotHappening,
            reason: ureq::Timeout::Global,
            per_read: None,
            per_write: None,
        };
        let mut read = Vec::new();
        while mended.await_input(timeout).unwrap() {
            let input = mended.buffers().input().to_vec();
            mended.buffers().input_consume(input.len());
            read.extend(input);
        }
        assert!(read == [b"HTTP/1.0 200 \r\n\r\n", &body[..]].concat());
    }
}

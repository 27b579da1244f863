//! What the HTTP client is given in place of its own connections: TCP that is read at a calm pace, TLS, and
//! mended heads. This part of ureq may change with any minor version.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, NextTimeout, RustlsConnector, TcpConnector, Transport,
};

use super::address::is_private;
use super::error::Error;
use super::head;
use super::outlet::Outlet;

/// How long a server may be silent, unless the stream says otherwise, and may take for its head.
pub const PATIENCE: Duration = Duration::from_secs(8);
/// A station is read this often, however small its pieces are, so that the board can sleep in between.
const PACE: Duration = Duration::from_millis(300);
/// But not at first, when the listener is waiting; nor after a read of this size, when more is.
const UNPACED: Duration = Duration::from_secs(2);
const BULK: usize = 48 << 10;

/// How the request under way is to be made, and what has come out of that.
#[derive(Debug, Default)]
pub struct Terms {
    pub must_be_public: bool,
    pub is_public: bool,
    /// For a stream's body: how long it may be silent.
    pub streaming: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct Context {
    pub outlet: Outlet,
    terms: Arc<Mutex<Terms>>,
}

impl Context {
    pub fn new(outlet: Outlet) -> Context {
        Context { outlet, terms: Arc::default() }
    }

    pub fn terms(&self) -> MutexGuard<'_, Terms> {
        self.terms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn agent(&self, config: Config) -> ureq::Agent {
        let connector = TcpConnector::default().chain(self.clone()).chain(RustlsConnector::default());
        ureq::Agent::with_parts(config, connector.chain(Mender), self.clone())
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

impl<Inner: Transport> Connector<Inner> for Context {
    type Out = Paced<Inner>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<Inner>) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(inner.map(|inner| Paced { inner, context: self.clone(), opened: Instant::now(), drained: None }))
    }
}

#[derive(Debug)]
pub struct Paced<Inner> {
    inner: Inner,
    context: Context,
    opened: Instant,
    /// When a read last took all that there was.
    drained: Option<Instant>,
}

impl<Inner: Transport> Transport for Paced<Inner> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.inner.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, mut timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.context.outlet.flush();
        let streaming = self.context.terms().streaming;
        if let Some(drained) = self.drained.filter(|_| streaming.is_some() && self.opened.elapsed() > UNPACED)
        {
            thread::sleep(PACE.saturating_sub(drained.elapsed()));
        }
        timeout.per_read = Some(streaming.unwrap_or(PATIENCE).into());
        let before = self.buffers().input().len();
        let outcome = self.inner.await_input(timeout);
        self.drained = (self.buffers().input().len() - before < BULK).then(Instant::now);
        outcome
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }
}

#[derive(Debug)]
struct Mender;

impl<Inner: Transport> Connector<Inner> for Mender {
    type Out = Mended<Inner>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<Inner>) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(inner.map(|inner| Mended { inner, asked: None, pending: Vec::new() }))
    }
}

#[derive(Debug)]
struct Mended<Inner> {
    inner: Inner,
    /// When a request was sent whose head is yet to come.
    asked: Option<Instant>,
    /// What has been read, and is not in the buffer. A head that grows can push the end of a full one out.
    pending: Vec<u8>,
}

impl<Inner: Transport> Mended<Inner> {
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
        self.asked = Some(Instant::now());
        self.inner.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        if !self.pending.is_empty() {
            return Ok(self.deliver_pending());
        }
        let Some(asked) = self.asked.take() else { return self.inner.await_input(timeout) };
        while asked.elapsed() < PATIENCE {
            if !self.inner.await_input(timeout)? {
                return Err(Error::Closed.into());
            }
            let buffers = self.buffers();
            let Some((mut input, length)) = head::mend(buffers.input())? else { continue };
            input.extend_from_slice(&buffers.input()[length..]);
            buffers.input_consume(buffers.input().len());
            self.pending = input;
            return Ok(self.deliver_pending());
        }
        Err(Error::NoAnswer.into())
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

    /// All of it has arrived, so each read fills the buffer.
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
        let mut mended = Mended { inner, asked: Some(Instant::now()), pending: Vec::new() };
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

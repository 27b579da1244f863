//! The HTTP client's TCP connections are read at a calm pace, and only for as long as they bring something.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::thread;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, Transport,
};

use super::context::{Context, PATIENCE};
use super::dial;
use crate::fetch::error::Error;
use crate::fetch_protocol::Reply;
use crate::system;

/// A station is read this often, however small its pieces are, so that the board can sleep in between.
const PACE: Duration = Duration::from_millis(300);
/// Reads are not paced during this first time of a connection, when the listener is waiting.
const UNPACED: Duration = Duration::from_secs(2);
/// After a read of this size more is probably waiting, so the next read is not paced.
const BULK: usize = 48 << 10;
/// No head, and no next byte of a body, takes this many bytes on the wire.
const MAX_PADDING: usize = 1 << 20;

#[derive(Debug)]
pub struct Socket {
    stream: TcpStream,
    buffers: LazyBuffers,
    context: Context,
    opened: Instant,
    /// A read last took all that there was at this time.
    drained: Option<Instant>,
}

/// The system reports the end of a socket's own timeout as `WouldBlock`.
fn failure(error: io::Error) -> Error {
    if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock) {
        Error::NoAnswer
    } else {
        error.into()
    }
}

impl Connector for Context {
    type Out = Socket;

    fn connect(&self, details: &ConnectionDetails, _: Option<()>) -> Result<Option<Socket>, ureq::Error> {
        let addresses = dial::in_turns(&details.addrs, self.terms().peer);
        let stream = dial::connect(addresses, PATIENCE).map_err(failure)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let mut terms = self.terms();
        terms.peer = stream.peer_addr().ok();
        terms.is_shaking_hands = details.needs_tls();
        let buffers =
            LazyBuffers::new(details.config.input_buffer_size(), details.config.output_buffer_size());
        Ok(Some(Socket { stream, buffers, context: self.clone(), opened: Instant::now(), drained: None }))
    }
}

impl Socket {
    /// Returns whether there is something to read, or the connection has ended, within this time.
    fn is_readable(&self, within: Duration) -> bool {
        let mut waits = [PollFd::new(self.stream.as_fd(), PollFlags::POLLIN)];
        system::wait(&mut waits, Some(within));
        waits[0].any() == Some(true)
    }

    /// Hands the daemon what there is, and keeps the pace.
    fn rest(&self) {
        let began = Instant::now();
        self.context.outlet.flush();
        let wait = &mut self.context.terms().wait;
        // A daemon whose buffer is full holds the flush up, which is not the server's fault.
        wait.began += began.elapsed();
        if let Some(drained) = self.drained.filter(|_| wait.is_paced && self.opened.elapsed() > UNPACED) {
            thread::sleep(PACE.saturating_sub(drained.elapsed()));
        }
    }
}

impl Transport for Socket {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.write_all(&self.buffers.output()[..amount]).map_err(failure)?;
        self.context.terms().wait.began = Instant::now();
        self.context.outlet.send(&Reply::Busy);
        Ok(())
    }

    /// Reads once. The HTTP client's own `timeout` is that of the TLS handshake.
    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.rest();
        let wait = &mut self.context.terms().wait;
        let left = wait.patience.saturating_sub(wait.began.elapsed()).min(*timeout.after);
        if wait.received > MAX_PADDING {
            return Err(Error::Padding.into());
        }
        if left.is_zero() || !self.is_readable(left) {
            return Err(Error::NoAnswer.into());
        }
        let count = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(count);
        wait.received += count;
        self.drained = (count < BULK).then(Instant::now);
        Ok(count > 0)
    }

    /// Returns whether an idle connection can be used again. It is readable only if the server has closed it.
    fn is_open(&mut self) -> bool {
        !self.is_readable(Duration::ZERO)
    }
}

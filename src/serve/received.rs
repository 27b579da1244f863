//! Both servers read a client's bytes through this buffer.

use std::io::{self, Read};
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};

use crate::system::{Waker, wait};

/// A line may have this many bytes, which is room for the longest URL with each character escaped.
pub const LONGEST_LINE: usize = 20 << 10;

/// Returns the error that ends a connection.
pub fn hang_up() -> io::Error {
    io::ErrorKind::ConnectionAborted.into()
}

pub struct Received<'a> {
    stream: &'a TcpStream,
    pub bytes: Vec<u8>,
}

impl Received<'_> {
    pub fn new(stream: &TcpStream) -> Received<'_> {
        Received { stream, bytes: Vec::new() }
    }

    fn fill(&mut self) -> io::Result<()> {
        let mut bytes = [0; 4096];
        match self.stream.read(&mut bytes)? {
            0 => return Err(hang_up()),
            count => self.bytes.extend(&bytes[..count]),
        }
        Ok(())
    }

    /// Reads more bytes, and fails if none come by the deadline. Bytes that trickle in do not put the deadline off.
    pub fn fill_by(&mut self, deadline: Instant) -> io::Result<()> {
        let left = deadline.checked_duration_since(Instant::now()).ok_or_else(hang_up)?;
        if wait(&mut [PollFd::new(self.stream.as_fd(), PollFlags::POLLIN)], Some(left)) {
            return Err(hang_up());
        }
        self.fill()
    }

    /// Returns when more has been read, the waker is woken, or the time is over.
    pub fn wait_with(&mut self, waker: &Waker, timeout: Option<Duration>) -> io::Result<()> {
        let mut descriptors =
            [self.stream.as_fd(), waker.as_fd()].map(|it| PollFd::new(it, PollFlags::POLLIN));
        wait(&mut descriptors, timeout);
        waker.clear();
        if descriptors[0].any() == Some(true) { self.fill() } else { Ok(()) }
    }
}

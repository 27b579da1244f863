//! Reads an app's lines, within bounds of size and time.

use std::io::{self, Read};
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use nix::poll::{PollFd, PollFlags};

use super::error::hang_up;
use crate::system::{Waker, wait};

/// Room for the longest URL, with each character escaped.
const LONGEST_LINE: usize = 20 << 10;
const LARGEST_LIST: usize = 2 << 20;
/// Lists beyond the first size share the second, so that many apps together cannot take all memory.
const SMALL_LIST: usize = 64 << 10;
const ALL_LARGE_LISTS: usize = 8 << 20;

pub struct Input<'a> {
    stream: &'a TcpStream,
    bytes: Vec<u8>,
}

impl Input<'_> {
    pub fn new(stream: &TcpStream) -> Input<'_> {
        Input { stream, bytes: Vec::new() }
    }

    /// A web page can make a browser post to this port, but its request begins with a capital letter.
    pub fn take_line(&mut self) -> io::Result<Option<String>> {
        let end = memchr::memchr(b'\n', &self.bytes);
        if self.bytes.first().is_some_and(|first| !first.is_ascii_lowercase())
            || end.unwrap_or(self.bytes.len()) > LONGEST_LINE
        {
            return Err(hang_up());
        }
        let Some(end) = end else { return Ok(None) };
        let line = String::from_utf8_lossy(self.bytes[..end].trim_ascii_end()).into_owned();
        self.bytes.drain(..=end);
        Ok(Some(line))
    }

    fn fill(&mut self) -> io::Result<()> {
        let mut bytes = [0; 4096];
        match self.stream.read(&mut bytes)? {
            0 => return Err(hang_up()),
            count => self.bytes.extend(&bytes[..count]),
        }
        Ok(())
    }

    /// Bytes that trickle in do not put the deadline off.
    pub fn line(&mut self, deadline: Instant) -> io::Result<String> {
        loop {
            if let Some(line) = self.take_line()? {
                return Ok(line);
            }
            let left = deadline.checked_duration_since(Instant::now()).ok_or_else(hang_up)?;
            if !wait(&mut [PollFd::new(self.stream.as_fd(), PollFlags::POLLIN)], Some(left)) {
                self.fill()?;
            }
        }
    }

    /// Returns when more has been read, or the waker is woken.
    pub fn wait_with(&mut self, waker: &Waker) -> io::Result<()> {
        let mut descriptors =
            [self.stream.as_fd(), waker.as_fd()].map(|it| PollFd::new(it, PollFlags::POLLIN));
        wait(&mut descriptors, None);
        waker.clear();
        if descriptors[0].any() == Some(true) { self.fill() } else { Ok(()) }
    }
}

/// The lines of a command list.
pub struct CommandList<'a> {
    text: String,
    /// How many bytes all large lists hold.
    shared: &'a AtomicUsize,
}

impl CommandList<'_> {
    pub fn new(shared: &AtomicUsize) -> CommandList<'_> {
        CommandList { text: String::new(), shared }
    }

    fn share(&self) -> usize {
        self.text.len().saturating_sub(SMALL_LIST)
    }

    pub fn push(&mut self, line: &str) -> io::Result<()> {
        let before = self.share();
        self.text.extend([line, "\n"]);
        let more = self.share() - before;
        let all = self.shared.fetch_add(more, Relaxed) + more;
        if self.text.len() > LARGEST_LIST || (more > 0 && all > ALL_LARGE_LISTS) {
            Err(hang_up())
        } else {
            Ok(())
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.split_terminator('\n')
    }
}

impl Drop for CommandList<'_> {
    fn drop(&mut self) {
        self.shared.fetch_sub(self.share(), Relaxed);
    }
}

//! This module reads an app's lines, within bounds of size and time.

use std::io;
use std::net::TcpStream;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crate::serve::{LONGEST_LINE, Received, hang_up};
use crate::system::Waker;

const LARGEST_LIST: usize = 2 << 20;
/// Each command list may hold `SMALL_LIST` bytes. What lists hold beyond that counts towards `ALL_LARGE_LISTS`, so that
/// many apps together cannot take all memory.
const SMALL_LIST: usize = 64 << 10;
const ALL_LARGE_LISTS: usize = 8 << 20;

pub struct Input<'a>(Received<'a>);

impl Input<'_> {
    pub fn new(stream: &TcpStream) -> Input<'_> {
        Input(Received::new(stream))
    }

    /// Returns the next line if all of it has arrived. A line that does not begin with a lower-case letter ends the
    /// connection: a web page can make a browser post to this port, but an HTTP request begins with a capital.
    pub fn take_line(&mut self) -> io::Result<Option<String>> {
        let bytes = &mut self.0.bytes;
        let end = memchr::memchr(b'\n', bytes);
        if bytes.first().is_some_and(|first| !first.is_ascii_lowercase())
            || end.unwrap_or(bytes.len()) > LONGEST_LINE
        {
            return Err(hang_up());
        }
        let Some(end) = end else { return Ok(None) };
        let line = String::from_utf8_lossy(bytes[..end].trim_ascii_end()).into_owned();
        bytes.drain(..=end);
        Ok(Some(line))
    }

    pub fn line(&mut self, deadline: Instant) -> io::Result<String> {
        loop {
            if let Some(line) = self.take_line()? {
                return Ok(line);
            }
            self.0.fill_by(deadline)?;
        }
    }

    /// Returns when more has been read, or the waker is woken.
    pub fn wait_with(&mut self, waker: &Waker) -> io::Result<()> {
        self.0.wait_with(waker, None)
    }
}

/// A command list collects its lines until `command_list_end`.
pub struct CommandList<'a> {
    text: String,
    /// All lists together hold this many bytes beyond their `SMALL_LIST`.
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

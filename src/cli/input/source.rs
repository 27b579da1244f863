//! Reads an input's sound from standard input, which is usually a pipe.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::poll::{PollFd, PollFlags};

use crate::cli::asking::failure;
use crate::protocol::{ErrorCode, InputClock, InputFormat};
use crate::system::wait;
use crate::text::cause;

/// No pipe holds more than this, unless root has raised the limit.
const LARGEST_PIPE: usize = 1 << 20;
/// At the box's clock, the pipe holds one page, or else at most this part of a second. All of that delays the sound.
const SHORT_PIPES_A_SECOND: usize = 100;
/// A writer gets this long in all to refill a short pipe, so that one feed carries more than the pipe holds.
const REFILL_TIME: Duration = Duration::from_millis(10);

pub struct Source {
    file: File,
    frame_bytes: usize,
    refill_time: Duration,
    /// The pipe is still to be given this size.
    wanted_size: Option<usize>,
    /// These bytes have been read, and not yet passed on.
    in_hand: Vec<u8>,
    /// The bytes that have been passed on end this far into a frame.
    within_frame: usize,
    is_at_end: bool,
}

impl Source {
    pub fn new(format: InputFormat, clock: InputClock) -> io::Result<Source> {
        if io::stdin().is_terminal() {
            let example = "ffmpeg -i song.mp3 -f s16le -ar 44100 -ac 2 - | segue input --clock box";
            return Err(failure(ErrorCode::InvalidArgument, format!("pipe the sound in, as in: {example}")));
        }
        let bytes_a_second = format.rate() as usize * format.frame_bytes();
        let (size, refill_time) = match clock {
            InputClock::Box => (bytes_a_second / SHORT_PIPES_A_SECOND, REFILL_TIME),
            // The sender must not block while the pipe is left alone between two feeds.
            InputClock::Sender => (bytes_a_second.min(LARGEST_PIPE), Duration::ZERO),
        };
        let mut source = Source {
            file: io::stdin().as_fd().try_clone_to_owned()?.into(),
            frame_bytes: format.frame_bytes(),
            refill_time,
            wanted_size: Some(size),
            in_hand: Vec::new(),
            within_frame: 0,
            is_at_end: false,
        };
        source.resize_pipe();
        Ok(source)
    }

    /// A pipe that holds too much to shrink is tried again later. Any other failure leaves it as it is.
    fn resize_pipe(&mut self) {
        let is_too_full =
            |size: &usize| fcntl(&self.file, FcntlArg::F_SETPIPE_SZ(*size as i32)) == Err(Errno::EBUSY);
        self.wanted_size = self.wanted_size.filter(is_too_full);
    }

    pub fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }

    pub fn has_bytes_in_hand(&self) -> bool {
        !self.in_hand.is_empty()
    }

    pub fn has_ended(&self) -> bool {
        self.is_at_end && self.in_hand.is_empty()
    }

    pub fn is_within_frame(&self) -> bool {
        self.within_frame > 0
    }

    /// Returns up to `most` bytes, without waiting for a sender that has none.
    pub fn read(&mut self, most: usize) -> io::Result<Vec<u8>> {
        let deadline = Instant::now() + self.refill_time;
        while self.in_hand.len() < most && self.is_readable_by(deadline) {
            // A pipe that is to shrink must be emptied at one go.
            let count = if self.wanted_size.is_some() { LARGEST_PIPE } else { most - self.in_hand.len() };
            self.read_once(count)?;
        }
        let bytes: Vec<u8> = self.in_hand.drain(..most.min(self.in_hand.len())).collect();
        self.within_frame = (self.within_frame + bytes.len()) % self.frame_bytes;
        Ok(bytes)
    }

    /// Drops what the sender has written so far. Only whole frames go, so that the later ones stay in step.
    pub fn drop_waiting(&mut self) -> io::Result<()> {
        if self.is_readable_by(Instant::now()) {
            self.read_once(LARGEST_PIPE)?;
        }
        self.in_hand.drain(..self.in_hand.len() - self.in_hand.len() % self.frame_bytes);
        Ok(())
    }

    fn is_readable_by(&self, deadline: Instant) -> bool {
        let mut fds = [PollFd::new(self.file.as_fd(), PollFlags::POLLIN)];
        !self.is_at_end && {
            wait(&mut fds, Some(deadline.saturating_duration_since(Instant::now())));
            fds[0].any() == Some(true)
        }
    }

    fn read_once(&mut self, most: usize) -> io::Result<()> {
        let before = self.in_hand.len();
        self.in_hand.resize(before + most, 0);
        let outcome = self.file.read(&mut self.in_hand[before..]);
        self.resize_pipe();
        self.in_hand.truncate(before + outcome.as_ref().map_or(0, |count| *count));
        match outcome {
            Ok(count) => self.is_at_end = count == 0,
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
            Err(error) => return Err(io::Error::other(format!("cannot read the input: {}", cause(&error)))),
        }
        Ok(())
    }
}

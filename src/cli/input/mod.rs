//! `segue input` passes standard input to the daemon, as much and as often as the daemon asks for. While it waits, it
//! watches the sender's metadata and the daemon's socket.

mod metadata;
mod source;

use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};

use metadata::{Metadata, Notice};
use source::Source;

use super::asking::{ask, wrong_reply};
use crate::client::Client;
use crate::grammar::InputArgs;
use crate::protocol::{OpenInput, Reply, Request};
use crate::system::wait;

struct Feeder {
    client: Client,
    source: Source,
    metadata: Option<Metadata>,
    /// From this time on, the daemon takes this many bytes.
    due: Instant,
    room: usize,
}

/// Plays standard input to its end. Returns a warning, if there is one.
pub fn run(
    client: Client,
    InputArgs { name, format, clock, metadata }: InputArgs,
) -> io::Result<Option<String>> {
    let source = Source::new(format, clock)?;
    let metadata = metadata.as_deref().map(Metadata::open).transpose()?;
    let mut feeder = Feeder { client, source, metadata, due: Instant::now(), room: 0 };
    feeder.ask_for_room(&Request::OpenInput(OpenInput { name, format, clock }))?;
    while !feeder.source.has_ended() {
        feeder.turn()?;
    }
    feeder.ask(&Request::CloseInput)?;
    Ok(feeder
        .source
        .is_within_frame()
        .then(|| format!("the input has ended within a frame of the format {format}")))
}

impl Feeder {
    fn ask(&mut self, request: &Request) -> io::Result<Reply> {
        // `segue` takes a broken pipe for a reader that has seen enough, but here it is the daemon that has gone.
        ask(&mut self.client, request)
            .map_err(|error| if error.kind() == io::ErrorKind::BrokenPipe { daemon_gone() } else { error })
    }

    fn ask_for_room(&mut self, request: &Request) -> io::Result<()> {
        let Reply::InputRoom(room) = self.ask(request)? else { return Err(wrong_reply()) };
        self.due = Instant::now() + Duration::try_from_secs_f64(room.wait).map_err(|_| wrong_reply())?;
        self.room = room.bytes;
        Ok(())
    }

    /// Waits until there is something to do, and does it. Metadata comes first, since it may drop the sound.
    fn turn(&mut self) -> io::Result<()> {
        let rest = self.due.saturating_duration_since(Instant::now());
        let needs_sound = rest.is_zero() && self.room > 0 && !self.source.has_bytes_in_hand();
        let metadata = self.metadata.as_ref().map(Metadata::as_fd);
        let watched =
            [Some(self.client.socket().as_fd()), metadata, needs_sound.then(|| self.source.as_fd())];
        let mut fds: Vec<PollFd> =
            watched.into_iter().flatten().map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        wait(&mut fds, Some(rest).filter(|_| !needs_sound));
        let is_ready = |index: usize| fds[index].any() == Some(true);
        // The daemon says nothing unasked.
        if is_ready(0) {
            return Err(daemon_gone());
        }
        if metadata.is_some() && is_ready(1) {
            return self.follow_metadata();
        }
        let may_feed = if needs_sound { is_ready(fds.len() - 1) } else { Instant::now() >= self.due };
        if may_feed { self.feed() } else { Ok(()) }
    }

    fn feed(&mut self) -> io::Result<()> {
        let bytes = self.source.read(self.room)?;
        if bytes.is_empty() && self.room > 0 {
            return Ok(());
        }
        self.ask_for_room(&Request::FeedInput(bytes))
    }

    fn follow_metadata(&mut self) -> io::Result<()> {
        let Some(metadata) = &mut self.metadata else { return Ok(()) };
        for notice in metadata.read()? {
            match notice {
                Notice::Tags(tags) => drop(self.ask(&Request::TagInput(tags))?),
                Notice::Volume(percent) => drop(self.ask(&Request::InputVolume(percent))?),
                Notice::Flush => {
                    self.source.drop_waiting()?;
                    self.ask_for_room(&Request::FlushInput)?;
                }
            }
        }
        Ok(())
    }
}

fn daemon_gone() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "segued has closed the connection")
}

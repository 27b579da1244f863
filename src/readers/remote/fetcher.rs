//! The daemon talks to one `segue-net fetch` here. A fetcher that dies or hangs is replaced at the next request.

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::Duration;

use nix::errno::Errno;

use crate::fetch_protocol::{Failure, Inbox, Reply, Request};
use crate::media::ReadControl;
use crate::passage::Tags;
use crate::playout::StreamId;
use crate::readers::host::Connection;
use crate::readers::job::Job;
use crate::readers::{Host, ReaderEvent};
use crate::text::cause;

/// A fetcher that is silent for this long hangs, since each of its steps gives up sooner by itself.
const SILENCE_NS: i64 = 30_000_000_000;

pub struct Fetcher {
    id: StreamId,
    host: Arc<dyn Host>,
    control: ReadControl,
    connection: Option<(Connection, Inbox)>,
    /// The fetcher was last asked or heard at this time.
    heard_ns: i64,
    /// The playlist files that led to the opened URL give it these tags.
    pub listed: Tags,
}

impl Fetcher {
    pub fn new(job: &Job) -> Fetcher {
        Fetcher {
            id: job.id,
            host: job.host.clone(),
            control: job.control.clone(),
            connection: None,
            heard_ns: 0,
            listed: Tags::default(),
        }
    }

    /// Returns whether the fetcher that has had the requests so far is still connected.
    pub fn is_running(&self) -> bool {
        self.connection.is_some()
    }

    pub fn stop(&mut self) {
        self.connection = None;
    }

    pub fn is_cancelled(&self) -> bool {
        self.control.is_cancelled()
    }

    pub fn report(&self, event: impl FnOnce(StreamId) -> ReaderEvent) {
        self.host.report(event(self.id));
    }

    pub fn send(&mut self, request: &Request) -> Result<(), Failure> {
        let (connection, _) = match &mut self.connection {
            Some(running) => running,
            none => none.insert((self.host.start_fetcher()?, Inbox::default())),
        };
        // If the fetcher has died, `poll` reports that.
        let _ = connection.send(request);
        self.heard_ns = self.host.now_ns();
        Ok(())
    }

    /// Returns the next reply, if one has come. A fetcher that has died or hangs gives a failure.
    pub fn poll(&mut self) -> Option<Reply> {
        let failure = match self.receive() {
            Ok(reply) => return Some(reply),
            Err(error) if error.kind() != ErrorKind::WouldBlock => match error.kind() {
                ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => "segue-net has ended".into(),
                _ => format!("cannot understand segue-net: {}", cause(&error)),
            },
            Err(_) if self.host.now_ns() - self.heard_ns < SILENCE_NS => return None,
            Err(_) => format!("no sound has come for {} s", SILENCE_NS / 1_000_000_000),
        };
        self.stop();
        Some(Reply::Failed(Failure::passing(failure)))
    }

    fn receive(&mut self) -> io::Result<Reply> {
        let (connection, inbox) = self.connection.as_mut().ok_or(ErrorKind::UnexpectedEof)?;
        loop {
            match inbox.take()? {
                Some(Reply::Busy) => {}
                Some(Reply::Listed(tags)) => self.listed = tags,
                Some(reply) => return Ok(reply),
                None => {
                    inbox.fill(&connection.socket)?;
                    self.heard_ns = self.host.now_ns();
                }
            }
        }
    }

    /// Sleeps until there may be a reply, or the thread is woken.
    pub fn wait(&self) {
        let left = Duration::from_nanos((self.heard_ns + SILENCE_NS - self.host.now_ns()).max(0) as u64);
        if let Some((connection, _)) = &self.connection {
            self.control.wait_for_input(connection.socket.as_fd(), left);
        }
    }

    /// Sends the request once, and waits for its first reply.
    pub fn exchange(&mut self, request: &Request) -> io::Result<Reply> {
        if let Err(failure) = self.send(request) {
            return Ok(Reply::Failed(failure));
        }
        while !self.is_cancelled() {
            match self.poll() {
                Some(reply) => return Ok(reply),
                None => self.wait(),
            }
        }
        Err(cancelled())
    }

    /// Makes attempts until one does not fail. The engine is told of each failure, and says when to go on.
    pub fn retry(&mut self, mut attempt: impl FnMut(&mut Fetcher) -> io::Result<Reply>) -> io::Result<Reply> {
        let mut has_failed = false;
        while !self.is_cancelled() {
            match attempt(self)? {
                Reply::Failed(failure) => self.report(|id| ReaderEvent::Unreachable(id, failure)),
                reply => {
                    if has_failed && matches!(reply, Reply::Bytes(_)) {
                        self.report(ReaderEvent::Recovered);
                    }
                    return Ok(reply);
                }
            }
            has_failed = true;
            self.control.wait_for_retry_or_cancel();
        }
        Err(cancelled())
    }

    pub fn ask(&mut self, request: &Request) -> io::Result<Reply> {
        self.retry(|fetcher| fetcher.exchange(request))
    }

    pub fn wait_for_cancel(&self) {
        while !self.is_cancelled() {
            self.control.wait();
        }
    }
}

pub fn cancelled() -> io::Error {
    Errno::ECANCELED.into()
}

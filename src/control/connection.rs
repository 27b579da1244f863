//! One client. Its requests are carried out one at a time, so replies come in their order.

use std::collections::VecDeque;
use std::io::{self, BufWriter, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags};

use super::{Message, lookups};
use crate::library::Library;
use crate::protocol::codec::{Encoding, Incoming, Splitter, greeting};
use crate::protocol::{Reply, Request, VERSION};
use crate::system::{Mailbox, Waker, clock_ns, wait};

/// A subscriber that falls this many events behind is dropped.
const BACKLOG: usize = 4096;
/// So is a client that takes nothing for this long, or has gone and left a request waiting.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(10);

/// What waits to be sent to a client. Adding to it never blocks.
pub struct ReplyQueue {
    replies: Mutex<VecDeque<Reply>>,
    overflowed: AtomicBool,
    waker: Waker,
}

impl ReplyQueue {
    pub fn push(&self, reply: Reply) {
        let mut replies = self.replies.lock().unwrap_or_else(PoisonError::into_inner);
        if replies.len() >= BACKLOG && !reply.is_final() {
            self.overflowed.store(true, Relaxed);
        } else {
            replies.push_back(reply);
        }
        drop(replies);
        self.waker.wake();
    }

    fn take(&self) -> VecDeque<Reply> {
        std::mem::take(&mut self.replies.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

pub struct Peer {
    stream: UnixStream,
    /// `i64::MAX` while it is subscribed or waits for a reply.
    silent_since_ns: AtomicI64,
    evicted: AtomicBool,
}

impl Peer {
    pub fn new(stream: UnixStream) -> Peer {
        Peer { stream, silent_since_ns: clock_ns().into(), evicted: false.into() }
    }

    pub fn silent_since_ns(&self) -> i64 {
        self.silent_since_ns.load(Relaxed)
    }

    pub fn evict(&self) {
        self.evicted.store(true, Relaxed);
        let _ = self.stream.shutdown(Shutdown::Read);
    }

    pub fn is_evicted(&self) -> bool {
        self.evicted.load(Relaxed)
    }

    fn send(&self, encoding: Encoding, replies: impl IntoIterator<Item = Reply>) -> io::Result<()> {
        let mut out = BufWriter::new(&self.stream);
        let sent = replies
            .into_iter()
            .try_for_each(|reply| encoding.write(&mut out, &reply))
            .and_then(|()| out.flush());
        drop(out.into_parts());
        unless_gone(sent)
    }
}

/// A client that has gone gets nothing, but what it asked for is still done.
fn unless_gone(sent: io::Result<()>) -> io::Result<()> {
    sent.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn serve(peer: &Peer, control: &Mailbox<Message>, library: &Library) -> io::Result<()> {
    let mut stream = &peer.stream;
    stream.set_write_timeout(Some(CLIENT_TIMEOUT))?;
    let reply_queue =
        Arc::new(ReplyQueue { replies: Mutex::default(), overflowed: false.into(), waker: Waker::new()? });
    let mut splitter = Splitter::default();
    let (mut waiting, mut subscribed, mut watching, mut ended) = (false, false, false, false);
    loop {
        let (encoding, replies) = (splitter.encoding(), reply_queue.take());
        let error = |message: String| peer.send(encoding, [Reply::Error { message }]);
        if replies.iter().any(Reply::is_final) {
            waiting = false;
            peer.silent_since_ns.store(if subscribed || watching { i64::MAX } else { clock_ns() }, Relaxed);
        }
        let in_its_version =
            |reply: Reply| if splitter.version() == VERSION { reply.for_version_1() } else { Some(reply) };
        peer.send(encoding, replies.into_iter().filter_map(in_its_version))?;
        if reply_queue.overflowed.load(Relaxed) {
            return error(format!("dropped for falling {BACKLOG} events behind"));
        }
        if peer.is_evicted() {
            return peer.send(encoding, [super::socket::too_many()]);
        }
        let incoming = if waiting { None } else { splitter.next() };
        match incoming {
            Some(Incoming::Greeting(version)) => drop(stream.write_all(&greeting(version))),
            Some(Incoming::Malformed(why)) => error(why.to_string())?,
            Some(Incoming::Fatal(why)) => return error(why.to_string()),
            Some(Incoming::Request(request)) => {
                let silent_since_ns = peer.silent_since_ns.swap(i64::MAX, Relaxed);
                if let Some(reply) = lookups::answer(&request, library) {
                    unless_gone(stream.write_all(&encoding.to_bytes(&reply)?))?;
                    peer.silent_since_ns.store(silent_since_ns.max(clock_ns()), Relaxed);
                    continue;
                }
                watching |= request == Request::WatchChanges;
                // A second subscription would double every event.
                if request == Request::Subscribe && std::mem::replace(&mut subscribed, true) {
                    peer.send(encoding, [Reply::Ok])?;
                    continue;
                }
                waiting = true;
                control.send(Message::Request(request, Some(reply_queue.clone())));
            }
            None if ended && !waiting && !subscribed && !watching => return Ok(()),
            None => {
                let reading = !waiting && !ended;
                let interest = if reading { PollFlags::POLLIN } else { PollFlags::empty() };
                let mut fds = [
                    PollFd::new(stream.as_fd(), interest),
                    PollFd::new(reply_queue.waker.as_fd(), PollFlags::POLLIN),
                ];
                wait(&mut fds, None);
                if fds[0].any() != Some(true) {
                    reply_queue.waker.clear();
                } else if reading {
                    let mut bytes = [0; 8192];
                    let count = stream.read(&mut bytes).unwrap_or(0);
                    ended = count == 0;
                    if ended { splitter.finish() } else { splitter.push(&bytes[..count]) }
                } else if !waiting || reply_queue.waker.sleep(Some(CLIENT_TIMEOUT)) {
                    return Ok(());
                }
            }
        }
    }
}

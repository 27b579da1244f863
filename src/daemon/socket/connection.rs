//! Serves one client of the socket. Its requests are carried out one at a time, so replies come in their order.

use std::io::{self, BufWriter, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags};

use crate::agenda::Reaction;
use crate::daemon::message::Message;
use crate::daemon::piping::{Piping, Served};
use crate::daemon::reply_queue::ReplyQueue;
use crate::daemon::router::{Command, Handler, route};
use crate::engine::Input;
use crate::library::Library;
use crate::mix::DataWakeup;
use crate::protocol::codec::{Encoding, Incoming, Splitter, greeting};
use crate::protocol::handling::{Effect, Wait};
use crate::protocol::{ErrorCode, MAX_CLIENTS, Refusal, Reply};
use crate::system::{Mailbox, clock_ns, wait};

/// A client is dropped if it takes nothing for this long, or has gone and left a request waiting.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Peer {
    stream: UnixStream,
    /// The client has been silent since this time, which is `i64::MAX` while it is subscribed, is an input or waits for a reply.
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
        let written = replies.into_iter().try_for_each(|reply| encoding.write(&mut out, &reply));
        let sent = written.and_then(|()| out.flush());
        drop(out.into_parts());
        unless_gone(sent)
    }
}

/// Ignores a broken pipe. A client that has gone gets nothing, but what it asked for is still done.
fn unless_gone(sent: io::Result<()>) -> io::Result<()> {
    sent.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn too_many_clients() -> Refusal {
    Refusal::new(ErrorCode::Busy, format!("too many clients: the limit is {MAX_CLIENTS}"))
}

/// A client's thread reaches these parts of the daemon.
#[derive(Clone)]
pub struct Host {
    pub control: Mailbox<Message>,
    pub library: Arc<Library>,
    pub mixer: Arc<DataWakeup>,
}

pub fn serve(peer: &Peer, host: &Host) {
    let mut piping = Piping::default();
    // A client that cannot be written to is simply dropped.
    let _ = converse(peer, host, &mut piping);
    if let Some(pipe) = piping.into_broken() {
        host.control.send(Message::Input(Input::PipeBroke(pipe)));
    }
}

fn converse(peer: &Peer, Host { control, library, mixer }: &Host, piping: &mut Piping) -> io::Result<()> {
    let mut stream = &peer.stream;
    stream.set_write_timeout(Some(CLIENT_TIMEOUT))?;
    let reply_queue = Arc::new(ReplyQueue::new()?);
    let mut splitter = Splitter::default();
    let (mut waiting, mut ended) = (false, false);
    // The last request is of no use to a client that has gone.
    let mut needs_client = false;
    // These requests have asked for events.
    let mut subscriptions: Vec<&str> = Vec::new();
    loop {
        let (encoding, version, replies) = (splitter.encoding(), splitter.version(), reply_queue.take());
        let refuse = |refusal: Refusal| peer.send(encoding, Reply::Refusal(refusal).for_version(version));
        if replies.iter().any(Reply::is_final) {
            waiting = false;
            let is_at_work = !subscriptions.is_empty() || piping.is_open();
            peer.silent_since_ns.store(if is_at_work { i64::MAX } else { clock_ns() }, Relaxed);
        }
        peer.send(encoding, replies.into_iter().filter_map(|reply| reply.for_version(version)))?;
        if let Some(refusal) = reply_queue.overflow().or_else(|| peer.is_evicted().then(too_many_clients)) {
            return refuse(refusal);
        }
        let incoming = if waiting { None } else { splitter.next() };
        match incoming {
            Some(Incoming::Greeting(version)) => drop(stream.write_all(&greeting(version))),
            Some(Incoming::Malformed(why)) => refuse(Refusal::new(ErrorCode::Malformed, why))?,
            Some(Incoming::Fatal(why)) => return refuse(Refusal::new(why.code(), why)),
            // A second subscription would double every event.
            Some(Incoming::Request(request)) if subscriptions.contains(&request.kind().name) => {
                peer.send(encoding, [Reply::Ok])?;
            }
            Some(Incoming::Request(request)) => {
                let kind = request.kind();
                needs_client = request.waits_for() == Wait::Measurement;
                subscriptions.extend((kind.effect == Effect::Subscribes).then_some(kind.name));
                let silent_since_ns = peer.silent_since_ns.swap(i64::MAX, Relaxed);
                let reaction = Reaction::of(&request);
                let pass_on = |handler| {
                    control.send(Message::Request(handler, reaction, reply_queue.clone()));
                    None
                };
                let reply = match route(request) {
                    Handler::Lookup(look_up) => Some(look_up(library).unwrap_or_else(Reply::refusal)),
                    Handler::Pipe(request) => {
                        let served = piping.serve(request, clock_ns());
                        mixer.wake_if_waiting();
                        match served {
                            Served::Done(reply) => Some(reply),
                            Served::ForEngine(run) => {
                                pass_on(Handler::Engine(Command::plain(kind.effect, run)))
                            }
                        }
                    }
                    handler => pass_on(handler),
                };
                waiting = reply.is_none();
                if let Some(reply) = reply.and_then(|reply| reply.for_version(version)) {
                    unless_gone(stream.write_all(&encoding.to_bytes(&reply)?))?;
                    peer.silent_since_ns.store(silent_since_ns.max(clock_ns()), Relaxed);
                }
            }
            None if ended && !waiting && subscriptions.is_empty() => return Ok(()),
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
                } else if !waiting || needs_client || reply_queue.waker.sleep(Some(CLIENT_TIMEOUT)) {
                    return Ok(());
                }
            }
        }
    }
}

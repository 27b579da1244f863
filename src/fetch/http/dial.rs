//! This module connects to whichever of a host's addresses answers first (RFC 8305), so that a dead one costs little
//! time.

use std::collections::VecDeque;
use std::io;
use std::net::{SocketAddr, TcpStream};
use std::os::fd::{AsFd, AsRawFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags};
use nix::sys::socket::{self, AddressFamily, SockFlag, SockType, SockaddrStorage};

use crate::system;

/// Each address has this long to itself before the next one is tried beside it.
const HEAD_START: Duration = Duration::from_millis(250);

/// Returns the addresses with IPv6 and IPv4 in turns. The one that `has_worked` comes first, or else the system's
/// choice.
pub fn in_turns(addresses: &[SocketAddr], has_worked: Option<SocketAddr>) -> Vec<SocketAddr> {
    let mut rest = addresses.to_vec();
    rest.sort_by_key(|address| Some(*address) != has_worked);
    let mut order: Vec<SocketAddr> = Vec::new();
    while !rest.is_empty() {
        let last_is_ipv6 = order.last().map(SocketAddr::is_ipv6);
        let other = rest.iter().position(|address| Some(address.is_ipv6()) != last_is_ipv6);
        order.push(rest.remove(other.unwrap_or(0)));
    }
    order
}

/// Starts a connection without waiting for it.
fn begin(address: SocketAddr) -> io::Result<TcpStream> {
    let family = if address.is_ipv6() { AddressFamily::Inet6 } else { AddressFamily::Inet };
    let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
    let descriptor = socket::socket(family, SockType::Stream, flags, None)?;
    match socket::connect(descriptor.as_raw_fd(), &SockaddrStorage::from(address)) {
        Ok(()) | Err(Errno::EINPROGRESS) => Ok(descriptor.into()),
        Err(errno) => Err(errno.into()),
    }
}

/// Returns the index of an attempt that has succeeded or failed, if one does so in time.
fn first_settled(attempts: &[TcpStream], until: Instant) -> Option<usize> {
    let mut waits: Vec<_> = attempts.iter().map(|it| PollFd::new(it.as_fd(), PollFlags::POLLOUT)).collect();
    system::wait(&mut waits, Some(until.saturating_duration_since(Instant::now())));
    waits.iter().position(|wait| wait.any() == Some(true))
}

/// Tries the addresses in their order. If all of them fail, a server's own refusal is the error that tells most.
pub fn connect(addresses: Vec<SocketAddr>, patience: Duration) -> io::Result<TcpStream> {
    let deadline = Instant::now() + patience;
    let (mut untried, mut attempts) = (VecDeque::from(addresses), Vec::new());
    let mut failures = Vec::new();
    while !untried.is_empty() || !attempts.is_empty() {
        if Instant::now() >= deadline {
            return Err(io::ErrorKind::TimedOut.into());
        }
        match untried.pop_front().map(begin) {
            Some(Ok(attempt)) => attempts.push(attempt),
            Some(Err(error)) => {
                failures.push(error);
                continue;
            }
            None => {}
        }
        let until = if untried.is_empty() { deadline } else { Instant::now() + HEAD_START };
        let Some(index) = first_settled(&attempts, until) else { continue };
        let stream = attempts.remove(index);
        match stream.take_error()? {
            Some(error) => failures.push(error),
            None => return stream.set_nonblocking(false).map(|()| stream),
        }
    }
    let telling = failures.into_iter().max_by_key(|error| error.kind() == io::ErrorKind::ConnectionRefused);
    Err(telling.unwrap_or(io::ErrorKind::AddrNotAvailable.into()))
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use nix::sys::socket::Backlog;

    use super::*;

    /// Returns a listener whose queue is full, so that it answers no further call, and the calls that fill it.
    fn dead_listener() -> (TcpListener, Vec<TcpStream>) {
        let listener = TcpListener::bind("[::1]:0").or_else(|_| TcpListener::bind("127.0.0.1:0")).unwrap();
        socket::listen(&listener, Backlog::new(0).unwrap()).unwrap();
        let call = || TcpStream::connect_timeout(&listener.local_addr().unwrap(), HEAD_START).ok();
        let calls = std::iter::from_fn(call).collect();
        (listener, calls)
    }

    #[test]
    fn the_families_take_turns_after_the_address_that_has_worked() {
        let all =
            ["[::1]:1", "[::1]:2", "[::1]:3", "127.0.0.1:4", "127.0.0.1:5"].map(|it| it.parse().unwrap());
        let ports = |has_worked| in_turns(&all, has_worked).iter().map(SocketAddr::port).collect::<Vec<_>>();
        assert_eq!(ports(None), [1, 4, 2, 5, 3]);
        assert_eq!(ports(Some(all[4])), [5, 1, 4, 2, 3]);
    }

    #[test]
    fn an_address_that_never_answers_does_not_keep_the_next_one_waiting() {
        let ((dead, _calls), alive) = (dead_listener(), TcpListener::bind("127.0.0.1:0").unwrap());
        let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let [dead, alive] = [&dead, &alive].map(|listener| listener.local_addr().unwrap());
        // No share of this patience is short enough for a test to outlast it.
        let stream = connect(vec![dead, closed, dead, alive], Duration::from_secs(100_000)).unwrap();
        assert_eq!(stream.peer_addr().unwrap(), alive);
        let failure = |addresses| connect(addresses, 2 * HEAD_START).unwrap_err().kind();
        assert_eq!(failure(vec![dead]), io::ErrorKind::TimedOut);
        assert_eq!(failure(vec![closed, closed]), io::ErrorKind::ConnectionRefused);
    }
}

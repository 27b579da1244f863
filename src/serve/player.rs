//! The server reaches the daemon through pools of connections. A connection is lent for one request, and never while an
//! app is waited for. So however many apps there are, and however slow, they take few of the daemon's connections.

use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};

use crate::client::Client;
use crate::protocol::handling::{Network, Wait};
use crate::protocol::{ErrorCode, Refusal, Reply, Request};
use crate::system::{locked, wait};
use crate::text::cause;

const CONNECTIONS_IN_A_POOL: usize = 3;
/// This timeout is longer than the daemon waits for its own disk.
const TIMEOUT: Duration = Duration::from_secs(35);

#[derive(Debug, thiserror::Error)]
pub enum PlayerError {
    #[error("cannot reach segued: {}", cause(.0))]
    Unreachable(#[from] io::Error),
    #[error(transparent)]
    Refused(Refusal),
    /// The change has been made, but is not on the disk.
    #[error(transparent)]
    NotSaved(Refusal),
    #[error("segued has given the answer to another request")]
    Mismatch,
    #[error("the player hangs, or is still busy with earlier commands, so this one was not passed on")]
    NotInTime,
}

#[derive(Default)]
struct Pool {
    /// The connections that are free, and how many are lent.
    state: Mutex<(Vec<Client>, usize)>,
    returned: Condvar,
}

/// A loan occupies one of a pool's places. When it is dropped, its connection goes back to the pool, if it still has
/// one.
struct Loan<'a> {
    pool: &'a Pool,
    client: Option<Client>,
}

impl Pool {
    /// Returns `None` if no place comes free by the deadline.
    fn lend(&self, deadline: Option<Instant>) -> Option<Loan<'_>> {
        let is_full = |(_, lent): &mut (Vec<Client>, usize)| *lent >= CONNECTIONS_IN_A_POOL;
        let patience = deadline.map_or(Duration::MAX, time_left);
        let waited = self.returned.wait_timeout_while(locked(&self.state), patience, is_full);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if is_full(&mut state) {
            return None;
        }
        state.1 += 1;
        Some(Loan { pool: self, client: state.0.pop().filter(is_alive) })
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut state = locked(&self.pool.state);
        state.0.extend(self.client.take());
        state.1 -= 1;
        self.pool.returned.notify_one();
    }
}

/// Returns the time until the deadline, but never zero, which a socket takes for no timeout at all.
fn time_left(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(Instant::now()).max(Duration::from_micros(1))
}

pub struct Player {
    socket: PathBuf,
    /// There is a pool for each thing that a request may wait for, so that slow requests hold up only their like.
    pools: [Pool; Wait::COUNT],
}

/// Returns whether an idle connection is still open. The daemon sends nothing unasked, so a readable socket is closed.
fn is_alive(client: &Client) -> bool {
    wait(&mut [PollFd::new(client.socket().as_fd(), PollFlags::POLLIN)], Some(Duration::ZERO))
}

impl Player {
    pub fn new(socket: PathBuf) -> Player {
        Player { socket, pools: Default::default() }
    }

    pub fn connect(&self) -> io::Result<Client> {
        Client::connect_latest(&self.socket)
    }

    /// Sends a request and reads its reply. A connection that fails or times out is not used again, because its answer
    /// may still come.
    fn exchange(
        &self,
        loan: &mut Loan,
        request: &Request,
        timeout: Option<Duration>,
    ) -> io::Result<Result<Reply, Refusal>> {
        let connect = || Client::connect_with_timeout(&self.socket, timeout.or(Some(TIMEOUT)));
        let mut client = loan.client.take().map_or_else(connect, Ok)?;
        client.socket().set_read_timeout(timeout)?;
        let reply = client.try_request(request)?;
        loan.client = Some(client);
        Ok(reply)
    }

    pub fn ask(&self, request: &Request) -> Result<Reply, PlayerError> {
        self.ask_by(request, None)
    }

    /// Passes the request on only if the player is seen to answer before the deadline. A request that has been
    /// written to the socket cannot be taken back, and a player that hangs would carry it out when it wakes.
    pub fn ask_by(&self, request: &Request, deadline: Option<Instant>) -> Result<Reply, PlayerError> {
        let (kind, wait) = (request.kind(), request.waits_for());
        if kind.network == Network::Never {
            let message = format!("\"{}\" cannot be asked from the network", kind.name);
            return Err(PlayerError::Refused(Refusal::new(ErrorCode::Forbidden, message)));
        }
        let mut loan = self.pools[wait as usize].lend(deadline).ok_or(PlayerError::NotInTime)?;
        if let Some(deadline) = deadline {
            match self.exchange(&mut loan, &Request::Changes, Some(time_left(deadline))) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    return Err(PlayerError::NotInTime);
                }
                outcome => drop(outcome?),
            }
        }
        match self.exchange(&mut loan, request, (wait != Wait::Playback).then_some(TIMEOUT))? {
            Err(refusal) if refusal.code == ErrorCode::NotSaved => Err(PlayerError::NotSaved(refusal)),
            outcome => outcome.map_err(PlayerError::Refused),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_that_the_network_may_not_send_never_reaches_the_socket() {
        let outcome = Player::new("/nowhere".into()).ask(&Request::Devices);
        assert!(matches!(outcome, Err(PlayerError::Refused(Refusal { code: ErrorCode::Forbidden, .. }))));
    }
}

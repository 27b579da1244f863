//! The way to the daemon. A connection is lent for one request, and never while an app is waited for.
//! So however many apps there are, and however slow, they take few of the daemon's places.

use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags};

use crate::client::Client;
use crate::protocol::{Edit, Reply, Request};
use crate::system::{locked, wait};
use crate::text::cause;

/// How the error begins for a change that has been made, and is not on the disk.
const NOT_SAVED: &str = "done, but not saved";
const CONNECTIONS_IN_A_LANE: usize = 3;
/// Longer than the daemon waits for its own disk.
const TIMEOUT: Duration = Duration::from_secs(35);

#[derive(Debug, thiserror::Error)]
pub enum PlayerError {
    #[error("cannot reach segued: {}", cause(.0))]
    Unreachable(#[from] io::Error),
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    NotSaved(String),
    #[error("segued has given the answer to another request")]
    Mismatch,
    #[error("the player hangs, or is still busy with earlier commands, so this one was not passed on")]
    NotInTime,
}

/// Requests wait only behind others that wait for the same thing.
#[derive(Clone, Copy, PartialEq)]
enum Lane {
    Immediate,
    Commit,
    Lookup,
    Search,
    MusicDisk,
    Add,
    Announce,
    /// These are answered when they have been heard, however long that takes.
    AwaitedAnnouncement,
}

impl Lane {
    fn of(request: &Request) -> Lane {
        match request {
            Request::Describe(_) | Request::Library => Lane::Lookup,
            Request::Cover(_) | Request::ReadList { .. } => Lane::MusicDisk,
            Request::Announce(announce) if announce.wait => Lane::AwaitedAnnouncement,
            Request::Announce(_) => Lane::Announce,
            Request::Find(_)
            | Request::Group(_)
            | Request::Albums(_)
            | Request::Names(_)
            | Request::Browse(_)
            | Request::EditPlaylist { .. } => Lane::Search,
            Request::Edit(edit) if matches!(**edit, Edit::Insert { .. }) => Lane::Search,
            Request::Enqueue(_) => Lane::Add,
            Request::Skip
            | Request::SkipBy(_)
            | Request::Previous
            | Request::StepBack
            | Request::PlayEntry { .. }
            | Request::Remove { .. }
            | Request::RemoveEntries { .. }
            | Request::Repeat(_)
            | Request::Random(_)
            | Request::Single(_)
            | Request::Consume(_)
            | Request::Sync
            | Request::Clear
            | Request::Shuffle
            | Request::Set { .. }
            | Request::SavePlaylist { .. }
            | Request::SavePlayOrder { .. }
            | Request::DeletePlaylist { .. }
            | Request::SaveStation { .. }
            | Request::DeleteStation { .. }
            | Request::PlayStation { .. }
            | Request::NextStation
            | Request::PreviousStation => Lane::Commit,
            _ => Lane::Immediate,
        }
    }
}

#[derive(Default)]
struct Pool {
    /// The connections that are free, and how many are lent.
    state: Mutex<(Vec<Client>, usize)>,
    returned: Condvar,
}

/// This is the use of one of a lane's places. Its connection goes back to the pool if it is still there at the end.
struct Loan<'a> {
    pool: &'a Pool,
    client: Option<Client>,
}

impl Pool {
    /// Returns `None` if no place comes free by the deadline.
    fn lend(&self, deadline: Option<Instant>) -> Option<Loan<'_>> {
        let is_full = |(_, lent): &mut (Vec<Client>, usize)| *lent >= CONNECTIONS_IN_A_LANE;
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

/// It is never zero, which a socket takes for no timeout at all.
fn time_left(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(Instant::now()).max(Duration::from_micros(1))
}

pub struct Player {
    socket: PathBuf,
    pools: [Pool; 8],
}

/// The daemon says nothing unasked, except when it hangs up.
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

    /// A connection that fails or is given up is not used again, because its answer may still come.
    fn exchange(&self, loan: &mut Loan, request: &Request, timeout: Option<Duration>) -> io::Result<Reply> {
        let connect = || Client::connect_with_timeout(&self.socket, timeout.or(Some(TIMEOUT)));
        let mut client = loan.client.take().map_or_else(connect, Ok)?;
        client.socket().set_read_timeout(timeout)?;
        let reply = client.request(request)?;
        loan.client = Some(client);
        Ok(reply)
    }

    pub fn ask(&self, request: &Request) -> Result<Reply, PlayerError> {
        self.ask_by(request, None)
    }

    /// Passes the request on only if the player is seen to answer before the deadline. A request that has been
    /// written to the socket cannot be taken back, and a player that hangs would carry it out when it wakes.
    pub fn ask_by(&self, request: &Request, deadline: Option<Instant>) -> Result<Reply, PlayerError> {
        let lane = Lane::of(request);
        let mut loan = self.pools[lane as usize].lend(deadline).ok_or(PlayerError::NotInTime)?;
        if let Some(deadline) = deadline {
            match self.exchange(&mut loan, &Request::Changes, Some(time_left(deadline))) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    return Err(PlayerError::NotInTime);
                }
                outcome => drop(outcome?),
            }
        }
        match self.exchange(&mut loan, request, (lane != Lane::AwaitedAnnouncement).then_some(TIMEOUT))? {
            Reply::Error { message } if message.starts_with(NOT_SAVED) => Err(PlayerError::NotSaved(message)),
            Reply::Error { message } => Err(PlayerError::Refused(message)),
            reply => Ok(reply),
        }
    }
}

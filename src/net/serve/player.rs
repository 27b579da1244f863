//! The way to the daemon. A connection is lent for one request, and never while an app is waited for.
//! So however many apps there are, and however slow, they take few of the daemon's places.

use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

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
}

/// Requests wait only behind others that wait for the same thing.
#[derive(Clone, Copy)]
enum Lane {
    Immediate,
    Commit,
    Lookup,
    Search,
    MusicDisk,
    Add,
    Announce,
}

impl Lane {
    fn of(request: &Request) -> Lane {
        match request {
            Request::Describe(_) | Request::Library => Lane::Lookup,
            Request::Cover(_) | Request::ReadList { .. } => Lane::MusicDisk,
            Request::Announce(_) => Lane::Announce,
            Request::Find(_) | Request::Group(_) | Request::Browse(_) | Request::EditPlaylist { .. } => {
                Lane::Search
            }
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

pub struct Player {
    socket: PathBuf,
    pools: [Pool; 7],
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

    fn exchange(&self, free: Option<Client>, request: &Request) -> io::Result<(Client, Reply)> {
        let mut client = match free.filter(is_alive) {
            Some(client) => client,
            None => {
                let client = self.connect()?;
                client.socket().set_read_timeout(Some(TIMEOUT))?;
                client
            }
        };
        let reply = client.request(request)?;
        Ok((client, reply))
    }

    pub fn ask(&self, request: &Request) -> Result<Reply, PlayerError> {
        let pool = &self.pools[Lane::of(request) as usize];
        let is_full = |(_, lent): &mut (Vec<Client>, usize)| *lent >= CONNECTIONS_IN_A_LANE;
        let mut state =
            pool.returned.wait_while(locked(&pool.state), is_full).unwrap_or_else(PoisonError::into_inner);
        state.1 += 1;
        let free = state.0.pop();
        drop(state);

        let outcome = self.exchange(free, request);
        let mut state = locked(&pool.state);
        state.1 -= 1;
        pool.returned.notify_one();
        let (client, reply) = outcome?;
        state.0.push(client);
        match reply {
            Reply::Error { message } if message.starts_with(NOT_SAVED) => Err(PlayerError::NotSaved(message)),
            Reply::Error { message } => Err(PlayerError::Refused(message)),
            reply => Ok(reply),
        }
    }
}

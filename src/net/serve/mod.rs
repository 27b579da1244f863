//! `segue-net serve`: listens for apps, and gives each a thread.

mod password;
mod player;
mod seats;

use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

pub use password::Password;
pub use player::{Player, PlayerError};
pub use seats::{Seat, Seats};

use super::mpd;
use crate::client::Client;
use crate::grammar::ServeArgs;
use crate::system::{self, activation};
use crate::text::cause;

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error("nothing to listen on: give --mpd ADDRESS:PORT, such as --mpd 0.0.0.0:6600")]
    NoAddress,
    #[error("cannot listen on {0}: {cause}", cause = cause(.1))]
    Listen(String, io::Error),
    #[error("cannot read the password in {}: {}", .0.display(), cause(.1))]
    Password(PathBuf, io::Error),
    #[error("there is no password in {}", .0.display())]
    EmptyPassword(PathBuf),
    #[error("cannot start: {}", cause(.0))]
    Start(#[from] io::Error),
}

/// What all connections share.
pub struct Server {
    pub player: Player,
    pub seats: Arc<Seats>,
    pub password: Option<Password>,
    pub timeout: Duration,
    pub started: Instant,
    pub mpd: mpd::Shared,
}

pub fn run(ServeArgs { mpd, password_file, timeout, socket }: ServeArgs) -> Result<(), ServeError> {
    let password = Password::load(password_file)?;
    let mut listeners = activation::listeners()?;
    for address in mpd {
        listeners.push(TcpListener::bind(&address).map_err(|error| ServeError::Listen(address, error))?);
    }
    if listeners.is_empty() {
        return Err(ServeError::NoAddress);
    }
    let server = Arc::new(Server {
        player: Player::new(socket.unwrap_or_else(Client::default_socket)),
        seats: Arc::default(),
        password,
        timeout: Duration::from_secs(timeout),
        started: Instant::now(),
        mpd: mpd::Shared::default(),
    });
    for listener in listeners {
        eprintln!("segue-net: listening for MPD apps on {}", listener.local_addr()?);
        let server = server.clone();
        system::spawn("listener", move || accept(&listener, &server))?;
    }
    loop {
        thread::park();
    }
}

fn accept(listener: &TcpListener, server: &Arc<Server>) {
    loop {
        let Ok((stream, peer)) = listener.accept() else {
            // Out of descriptors: the client stays in the backlog, so do not spin on it.
            thread::sleep(Duration::from_millis(100));
            continue;
        };
        if let Some(seat) = server.seats.admit(stream, peer.ip()) {
            let server = server.clone();
            // Without a thread, the client is hung up on.
            let _ = system::spawn("mpd", move || drop(mpd::serve(&server, &seat)));
        }
    }
}

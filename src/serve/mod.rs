//! `segue-net serve`: listens for apps and browsers, and gives each connection a thread.

/// The content of the reply to a request, which must be of this kind.
macro_rules! ask {
    ($session:expr, $request:expr, $kind:path) => {
        $session.ask($request).and_then(|reply| match reply {
            $kind(content) => Ok(content),
            _ => Err($crate::serve::PlayerError::Mismatch.into()),
        })
    };
}

mod mpd;
mod password;
mod peers;
mod player;
mod received;
mod web;

use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use nix::sys::socket::{setsockopt, sockopt};

pub use password::Password;
pub use peers::{Peer, Peers};
pub use player::{Player, PlayerError};
pub use received::{LONGEST_LINE, Received, hang_up};

use crate::client::Client;
use crate::grammar::ServeArgs;
use crate::system::{self, activation};
use crate::text::cause;

/// A phone that has left the house while it waits for changes is asked after this many seconds whether it is
/// still there.
const KEEP_ALIVE: u32 = 300;
/// The `FileDescriptorName` of a socket for the page. Any other that systemd passes is for MPD apps.
const HTTP_SOCKET_NAME: &str = "http";

#[derive(Clone, Copy)]
enum Protocol {
    Mpd,
    Http,
}

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(
        "nothing to listen on: give --mpd ADDRESS:PORT or --http ADDRESS:PORT, such as --mpd 0.0.0.0:6600"
    )]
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
    pub peers: Arc<Peers>,
    pub password: Option<Password>,
    pub timeout: Duration,
    pub started: Instant,
    pub mpd: mpd::Shared,
    pub web: web::Shared,
}

pub fn run(
    ServeArgs { mpd, http, host, password_file, timeout, socket }: ServeArgs,
) -> Result<(), ServeError> {
    let password = Password::load(password_file)?;
    let passed = |(listener, name): (TcpListener, String)| {
        (listener, if name == HTTP_SOCKET_NAME { Protocol::Http } else { Protocol::Mpd })
    };
    let mut listeners: Vec<_> = activation::listeners()?.into_iter().map(passed).collect();
    for (addresses, protocol) in [(mpd, Protocol::Mpd), (http, Protocol::Http)] {
        for address in addresses {
            let listener = TcpListener::bind(&address).map_err(|error| ServeError::Listen(address, error))?;
            listeners.push((listener, protocol));
        }
    }
    if listeners.is_empty() {
        return Err(ServeError::NoAddress);
    }
    let server = Arc::new(Server {
        player: Player::new(socket.unwrap_or_else(Client::default_socket)),
        peers: Arc::default(),
        password,
        timeout: Duration::from_secs(timeout),
        started: Instant::now(),
        mpd: mpd::Shared::default(),
        web: web::Shared::new(web::Hosts::new(&host)),
    });
    for (listener, protocol) in listeners {
        match protocol {
            Protocol::Mpd => eprintln!("segue-net: listening for MPD apps on {}", listener.local_addr()?),
            Protocol::Http => eprintln!("segue-net: the page is at http://{}", listener.local_addr()?),
        }
        let server = server.clone();
        system::spawn("listener", move || accept(&listener, protocol, &server))?;
    }
    loop {
        thread::park();
    }
}

fn prepare(stream: &TcpStream, timeout: Duration) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(timeout))?;
    setsockopt(stream, sockopt::KeepAlive, &true)?;
    Ok(setsockopt(stream, sockopt::TcpKeepIdle, &KEEP_ALIVE)?)
}

fn accept(listener: &TcpListener, protocol: Protocol, server: &Arc<Server>) {
    loop {
        let Ok((stream, peer)) = listener.accept() else {
            // Out of descriptors: the client stays in the backlog, so do not spin on it.
            thread::sleep(Duration::from_millis(100));
            continue;
        };
        if prepare(&stream, server.timeout).is_err() {
            continue;
        }
        if let Some(peer) = server.peers.admit(stream, peer.ip()) {
            let server = server.clone();
            // Without a thread, the client is hung up on.
            let _ = match protocol {
                Protocol::Mpd => system::spawn("mpd", move || drop(mpd::serve(&server, &peer))),
                Protocol::Http => system::spawn("http", move || drop(web::serve(&server, &peer))),
            };
        }
    }
}

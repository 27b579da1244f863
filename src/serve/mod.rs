//! `segue-net serve` listens for MPD apps and browsers, and gives each connection a thread.

/// Sends a request, and returns the content of its reply, which must be the variant `$kind`.
macro_rules! ask {
    ($session:expr, $request:expr, $kind:path) => {
        $session.ask($request).and_then(|reply| match reply {
            $kind(content) => Ok(content),
            _ => Err($crate::serve::PlayerError::Mismatch.into()),
        })
    };
}

mod error;
mod mpd;
mod password;
mod peers;
mod player;
mod received;
mod server;
mod web;

use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use nix::sys::socket::{setsockopt, sockopt};

pub use error::ServeError;
pub use password::Password;
pub use peers::Peer;
pub use player::{Player, PlayerError};
pub use received::{LONGEST_LINE, Received, hang_up};
pub use server::Server;

use crate::client::Client;
use crate::grammar::ServeArgs;
use crate::system::{self, activation};

/// TCP probes a connection after this many seconds of silence. That finds a phone that has left the house while it was
/// waiting for changes.
const KEEP_ALIVE: u32 = 300;
/// The page's socket has this `FileDescriptorName`. Any other socket that systemd passes is for MPD apps.
const HTTP_SOCKET_NAME: &str = "http";

/// A listener speaks one of these protocols. Each variant holds the state that its connections share.
#[derive(Clone)]
enum Protocol {
    Mpd(Arc<mpd::Shared>),
    Http(Arc<web::Shared>),
}

pub fn run(
    ServeArgs { mpd, http, host, password_file, timeout, socket }: ServeArgs,
) -> Result<(), ServeError> {
    let password = Password::load(password_file)?;
    let for_apps = Protocol::Mpd(Arc::default());
    let for_page = Protocol::Http(web::Shared::new(web::Hosts::new(&host)).into());
    let passed = |(listener, name): (TcpListener, String)| {
        (listener, if name == HTTP_SOCKET_NAME { &for_page } else { &for_apps })
    };
    let mut listeners: Vec<_> = activation::listeners()?.into_iter().map(passed).collect();
    for (addresses, protocol) in [(mpd, &for_apps), (http, &for_page)] {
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
    });
    for (listener, protocol) in listeners {
        match protocol {
            Protocol::Mpd(_) => eprintln!("segue-net: listening for MPD apps on {}", listener.local_addr()?),
            Protocol::Http(_) => eprintln!("segue-net: the page is at http://{}", listener.local_addr()?),
        }
        let (server, protocol) = (server.clone(), protocol.clone());
        system::spawn("listener", move || accept(&listener, &protocol, &server))?;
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

fn accept(listener: &TcpListener, protocol: &Protocol, server: &Arc<Server>) {
    loop {
        let Ok((stream, peer)) = listener.accept() else {
            // The process is probably out of descriptors. The client stays in the backlog, so a retry at once would
            // spin.
            thread::sleep(Duration::from_millis(100));
            continue;
        };
        if prepare(&stream, server.timeout).is_err() {
            continue;
        }
        if let Some(peer) = server.peers.admit(stream, peer.ip()) {
            let server = server.clone();
            // If no thread can be started, the peer is dropped, which closes its connection.
            let _ = match protocol.clone() {
                Protocol::Mpd(shared) => {
                    system::spawn("mpd", move || drop(mpd::serve(&server, &shared, &peer)))
                }
                Protocol::Http(shared) => {
                    system::spawn("http", move || drop(web::serve(&server, &shared, &peer)))
                }
            };
        }
    }
}

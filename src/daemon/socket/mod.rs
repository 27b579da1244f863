//! Listens on the daemon's socket, and limits the number of clients.

mod connection;

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::Duration;

use nix::sys::stat::{Mode, umask};

pub use connection::Host;
use connection::{Peer, too_many_clients};

use crate::protocol::codec::Encoding;
use crate::protocol::{MAX_CLIENTS, Reply};
use crate::system::{self, clock_ns};
use crate::text::cause;

/// When all places are taken, a client that has been silent this long gives up its own.
const SILENT_NS: i64 = 1_000_000_000;

#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {}: {}", .0.display(), cause(.1))]
pub struct ListenError(PathBuf, io::Error);

/// Binds with mode 0660, replacing a socket that nobody listens on.
pub fn bind(path: &Path) -> Result<UnixListener, ListenError> {
    try_bind(path).map_err(|error| ListenError(path.into(), error))
}

fn try_bind(path: &Path) -> io::Result<UnixListener> {
    match path.symlink_metadata() {
        Ok(metadata) if !metadata.file_type().is_socket() => {
            return Err(io::Error::other("something else has that name"));
        }
        Ok(_) => match UnixStream::connect(path) {
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path)?,
            Err(error) => return Err(error),
            Ok(_) => return Err(io::Error::other("another segued is already running there")),
        },
        Err(_) => path.parent().map_or(Ok(()), fs::create_dir_all)?,
    }
    let usual = umask(Mode::from_bits_truncate(0o117));
    let bound = UnixListener::bind(path);
    umask(usual);
    let listener = bound?;
    fs::set_permissions(path, Permissions::from_mode(0o660))?;
    Ok(listener)
}

/// Gives each client a thread, so that none can hold up another.
pub fn accept(listener: UnixListener, host: &Host) {
    let mut peers: Vec<Weak<Peer>> = Vec::new();
    for stream in listener.incoming() {
        let Ok(stream) = stream else {
            // The process is out of descriptors. The client stays in the backlog, so accepting at once would spin.
            std::thread::sleep(Duration::from_millis(100));
            continue;
        };
        peers.retain(|peer| peer.upgrade().is_some_and(|peer| !peer.is_evicted()));
        if peers.len() >= MAX_CLIENTS {
            let quietest = peers.iter().filter_map(Weak::upgrade).min_by_key(|peer| peer.silent_since_ns());
            let Some(peer) = quietest.filter(|peer| peer.silent_since_ns() < clock_ns() - SILENT_NS) else {
                refuse(&stream);
                continue;
            };
            peer.evict();
        }
        let (peer, host) = (Arc::new(Peer::new(stream)), host.clone());
        peers.push(Arc::downgrade(&peer));
        let serve = move || connection::serve(&peer, &host);
        if let Err(error) = system::spawn("client", serve) {
            log::warn!("cannot serve a client: {}", cause(&error));
        }
    }
}

/// Turns a client away in JSON, since it has not said what it speaks. A new socket always has room for the line.
fn refuse(mut stream: &UnixStream) {
    let line = Encoding::Json.to_bytes(&Reply::Refusal(too_many_clients()));
    let _ = line.and_then(|line| stream.write_all(&line));
}

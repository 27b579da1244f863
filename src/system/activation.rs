//! Adopts the descriptors that a process is started with.
#![allow(unsafe_code)]

use std::io;
use std::net::TcpListener;
use std::os::fd::{AsFd, FromRawFd};

use nix::sys::inotify::Inotify;

/// Returns the sockets that systemd has passed, with their names. Call this only once.
pub fn listeners() -> io::Result<Vec<(TcpListener, String)>> {
    // SAFETY: systemd has opened these for this process, and nothing else here owns them.
    let adopt = |(descriptor, name)| (unsafe { TcpListener::from_raw_fd(descriptor) }, name);
    Ok(sd_notify::listen_fds_with_names()?.map(adopt).collect())
}

/// Returns the inotify instance that the parent has passed as standard input.
pub fn inotify_on_standard_input() -> io::Result<Inotify> {
    let descriptor = io::stdin().as_fd().try_clone_to_owned()?;
    // SAFETY: the descriptor is a fresh copy. If it is of anything else, calls on it fail with EINVAL.
    Ok(unsafe { Inotify::from_owned_fd(descriptor) })
}

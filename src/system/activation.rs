//! Descriptors that a process is started with.
#![allow(unsafe_code)]

use std::io;
use std::net::TcpListener;
use std::os::fd::{AsFd, FromRawFd};

use nix::sys::inotify::Inotify;

/// The sockets that systemd has passed, with their names. To be called once.
pub fn listeners() -> io::Result<Vec<(TcpListener, String)>> {
    // SAFETY: systemd has opened these for this process, and nothing else here owns them.
    let adopt = |(descriptor, name)| (unsafe { TcpListener::from_raw_fd(descriptor) }, name);
    Ok(sd_notify::listen_fds_with_names()?.map(adopt).collect())
}

/// Standard input, where the parent has made that its inotify instance.
pub fn inotify_on_standard_input() -> io::Result<Inotify> {
    let descriptor = io::stdin().as_fd().try_clone_to_owned()?;
    // SAFETY: the descriptor is a fresh copy. If it is of anything else, calls on it fail with EINVAL.
    Ok(unsafe { Inotify::from_owned_fd(descriptor) })
}

//! A session is the state of one app's connection, and its way to the daemon.

use std::sync::atomic::AtomicUsize;

use super::channels;
use super::error::Result;
use super::input::Input;
use super::output::Output;
use crate::protocol::{Reply, Request};
use crate::serve::{Peer, PlayerError, Server};

/// In MPD's order.
pub const SUBSYSTEMS: [&str; 10] = [
    "database",
    "stored_playlist",
    "playlist",
    "player",
    "mixer",
    "output",
    "options",
    "update",
    "subscription",
    "message",
];

/// One for each of the subsystems.
pub type Counts = [u64; SUBSYSTEMS.len()];

/// What all sessions share.
#[derive(Default)]
pub struct Shared {
    pub list_bytes: AtomicUsize,
    pub channels: channels::Channels,
}

pub struct Session<'a> {
    pub server: &'a Server,
    pub shared: &'a Shared,
    pub peer: &'a Peer,
    pub input: Input<'a>,
    pub out: Output<'a>,
    /// It has given the password, or there is none.
    pub is_admitted: bool,
    pub binary_limit: usize,
    /// The changes that it has been told of.
    pub told: Counts,
    pub mailbox: channels::Mailbox<'a>,
    /// It has changed something that is not known to be on the disk.
    pub has_unsaved: bool,
}

impl Session<'_> {
    pub fn ask(&self, request: Request) -> Result<Reply> {
        Ok(self.server.player.ask(&request)?)
    }

    /// For a change to the queue, a playlist or an option. If it cannot be saved, the rest of a command list
    /// is still done, so that `clear`, `add` and `play` make music on a full disk. The list then ends in an ACK.
    pub fn change(&mut self, request: Request) -> Result {
        self.tell(request)?;
        self.has_unsaved = true;
        Ok(())
    }

    /// For the transport and the volume, which succeed whether or not they can be saved.
    pub fn tell(&self, request: Request) -> Result {
        match self.server.player.ask(&request) {
            Ok(_) | Err(PlayerError::NotSaved(_)) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}

//! A session is the state of one app's connection, and its way to the daemon.

use std::sync::atomic::AtomicUsize;

use super::channels;
use super::error::Result;
use super::input::Input;
use super::output::Output;
use crate::protocol::{Reply, Request};
use crate::serve::{Peer, PlayerError, Server};

/// `idle` reports changes of these subsystems, which are in MPD's order.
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

/// Each subsystem has a count of its changes.
pub type Counts = [u64; SUBSYSTEMS.len()];

/// All MPD sessions share this state.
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
    /// The app has given the password, or none is set.
    pub is_admitted: bool,
    pub binary_limit: usize,
    /// The app has been told of the changes up to these counts.
    pub told: Counts,
    pub mailbox: channels::Mailbox<'a>,
    /// The app has changed something that is not known to be on the disk.
    pub has_unsaved: bool,
}

impl Session<'_> {
    pub fn ask(&self, request: Request) -> Result<Reply> {
        Ok(self.server.player.ask(&request)?)
    }

    /// Sends a change to the queue, a playlist or an option. If the change cannot be saved, the rest of a command list
    /// is still done, so that `clear`, `add` and `play` make music on a full disk. The list then ends in an ACK.
    pub fn change(&mut self, request: Request) -> Result {
        self.tell(request)?;
        self.has_unsaved = true;
        Ok(())
    }

    /// Sends a request for the transport or the volume, which succeeds whether or not it can be saved.
    pub fn tell(&self, request: Request) -> Result {
        match self.server.player.ask(&request) {
            Ok(_) | Err(PlayerError::NotSaved(_)) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}

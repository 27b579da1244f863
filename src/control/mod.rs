//! Where requests come from: the socket, buttons, remotes and signals.

mod connection;
pub mod device_tree;
mod gestures;
pub mod gpio;
mod lookups;
pub mod panel;
mod remotes;
pub mod socket;

use std::sync::Arc;

pub use connection::ReplyQueue;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::engine::{Input, Problem, RequestId};
use crate::library::LibraryEvent;
use crate::passage::PackedPassage;
use crate::protocol::Request;
use crate::system::{self, Mailbox};

/// What the control thread receives.
pub enum Message {
    /// A request, and where its reply goes, if anywhere.
    Request(Request, Option<Arc<ReplyQueue>>),
    Input(Input),
    /// A scan has findings to be taken.
    Findings(RequestId),
    /// A request, with what the library or a server's list has for it.
    Found(RequestId, Request, Result<Vec<PackedPassage>, Problem>),
    Library(LibraryEvent),
}

pub fn watch_signals(control: Mailbox<Message>) -> std::io::Result<()> {
    // SIGXFSZ is caught only so that a file size limit is an error like a full disk, and not death.
    let mut signals = Signals::new([SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGUSR2, SIGXFSZ])?;
    system::spawn("signals", move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            control.send(match signal {
                SIGUSR1 => Message::Request(Request::Toggle, None),
                SIGUSR2 => Message::Request(Request::Skip, None),
                _ => Message::Input(Input::Shutdown),
            });
        }
    })?;
    Ok(())
}

//! A connection holds the state of one client, and its way to the daemon.

use std::cell::Cell;
use std::sync::Mutex;
use std::time::Instant;

use super::http::Result;
use super::stored_picture::StoredPicture;
use super::{Hosts, thumbnail};
use crate::protocol::{Entries, EntryId, EntryInfo, Find, Reply, Request, Songs, Span, Stretch};
use crate::serve::{Peer, Received, Server};

/// All HTTP connections share this state.
pub struct Shared {
    pub hosts: Hosts,
    pub thumbnails: thumbnail::Thumbnails,
    /// A connection holds this lock while it takes in a file.
    pub importing: Mutex<()>,
}

impl Shared {
    pub fn new(hosts: Hosts) -> Shared {
        Shared { hosts, thumbnails: Default::default(), importing: Mutex::default() }
    }
}

/// A long response goes on with one of these after its first bytes have been sent.
pub enum Rest<'a> {
    Nothing,
    Cover(Box<StoredPicture<'a>>),
    Events { with_chains: bool },
}

pub struct Connection<'a> {
    pub server: &'a Server,
    pub shared: &'a Shared,
    pub peer: &'a Peer,
    pub received: Received<'a>,
    /// The daemon must take the first request for the present message by this time.
    pub deadline: Cell<Option<Instant>>,
}

impl Connection<'_> {
    pub fn ask(&self, request: Request) -> Result<Reply> {
        Ok(self.server.player.ask_by(&request, self.deadline.take())?)
    }

    pub fn entry(&self, id: EntryId) -> Result<Option<EntryInfo>> {
        let entries = Entries { span: Span::Id(id), ..Entries::default() };
        Ok(ask!(self, Request::Entries(entries), Reply::Entries)?.entries.pop().map(|item| item.entry))
    }

    /// Returns the part of a file that an entry plays.
    pub fn stretch_of(&self, id: EntryId) -> Result<Option<Stretch>> {
        Ok(self.entry(id)?.map(|entry| {
            let points = entry.points.unwrap_or_default();
            Stretch { path: entry.path, start: points.start, end: points.end }
        }))
    }

    pub fn find(&self, find: Find) -> Result<Songs> {
        ask!(self, Request::Find(find.into()), Reply::Songs)
    }
}

//! The page and its JSON routes, over HTTP/1.1. `docs/http.md` lists the routes.

// Messages in and out, and who may send them.
mod body;
mod deadline;
mod error;
mod hosts;
mod login;
mod message;
mod response;
mod target;

// The routes, by their subject.
mod assets;
mod commands;
mod cover;
mod events;
mod listings;
mod selection;
mod thumbnail;

use std::cell::Cell;
use std::io;
use std::net::Shutdown;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use error::{Error, Result};
pub use hosts::Hosts;
use message::{METHODS, Message, Method};
use response::Response;

use super::{Peer, Received, Server, hang_up};
use crate::protocol::{Entries, EntryId, EntryInfo, Find, Reply, Request, Songs, Span};

/// A connection that is closed with bytes unread is reset, and its last response lost. So those are read first,
/// for this long.
const LINGER: Duration = Duration::from_secs(1);

/// What all connections share.
pub struct Shared {
    hosts: Hosts,
    thumbnails: thumbnail::Thumbnails,
}

impl Shared {
    pub fn new(hosts: Hosts) -> Shared {
        Shared { hosts, thumbnails: Default::default() }
    }
}

/// What follows the first bytes of a response.
enum Rest<'a> {
    Nothing,
    Cover(Box<cover::StoredPicture<'a>>),
    Events { with_chains: bool },
}

struct Connection<'a> {
    server: &'a Server,
    peer: &'a Peer,
    received: Received<'a>,
    /// The player must take the first request for the present message by then.
    deadline: Cell<Option<Instant>>,
}

/// Returns when either side has hung up.
pub fn serve(server: &Server, peer: &Peer) -> io::Result<()> {
    let mut connection =
        Connection { server, peer, received: Received::new(&peer.stream), deadline: Cell::default() };
    while connection.exchange()? {}
    peer.stream.shutdown(Shutdown::Write)?;
    let deadline = Instant::now() + LINGER;
    loop {
        connection.received.bytes.clear();
        connection.received.fill_by(deadline)?;
    }
}

/// What a script gets of a reply: always an object.
fn content(reply: &Reply) -> Value {
    let Value::Object(mut named) = json!(reply) else { return json!({}) };
    match named.values_mut().next() {
        Some(inner) if inner.is_object() => inner.take(),
        _ => named.into(),
    }
}

impl<'a> Connection<'a> {
    /// Answers one request. Returns whether another may follow.
    fn exchange(&mut self) -> io::Result<bool> {
        let stream = &self.peer.stream;
        let (message, validity) =
            match Message::read(&mut self.received, stream, Instant::now() + self.server.timeout) {
                Ok(read) => read,
                Err(error) => return error.into_response()?.send(stream, None),
            };
        let (response, rest) = match validity.and_then(|()| self.answer(&message)) {
            Ok(answer) => answer,
            Err(error) => (error.into_response()?, Rest::Nothing),
        };
        let goes_on = response.send(stream, Some(&message))?;
        let outcome = match rest {
            Rest::Cover(picture) if response.sends_body(&message) => self.send_cover(*picture),
            Rest::Events { with_chains } if response.sends_body(&message) => self.send_events(with_chains),
            _ => Ok(()),
        };
        // It is too late to say what has gone wrong.
        outcome.map(|()| goes_on).map_err(|_| hang_up())
    }

    fn answer(&self, message: &Message) -> Result<(Response, Rest<'a>)> {
        let whole = |response: Response| (response, Rest::Nothing);
        self.server.web.hosts.check(message, self.peer.stream.local_addr()?.ip())?;
        if message.method == Method::Options {
            return Ok(whole(Response::json(&json!({})).with("Allow", METHODS)));
        }
        let Some(route) = message.target.path.strip_prefix("/api/") else {
            return assets::answer(message).map(whole);
        };
        if route == "login" {
            return login::answer(message, self.server.password.as_ref()).map(whole);
        }
        login::check(message, self.server.password.as_ref())?;
        self.peer.is_established.store(true, SeqCst);
        self.deadline.set(deadline::of(message)?);
        if commands::exists(route) {
            let reply = self.command(route, message.json_body()?)?;
            return Ok(whole(Response::json(&content(&reply))));
        }
        let listing = listings::named(route).ok_or_else(|| Error::NoRoute(message.target.path.clone()));
        if message.method == Method::Post {
            return Err(match (route, listing) {
                ("events" | "cover", _) | (_, Ok(_)) => Error::Needs(Method::Get),
                (_, Err(no_route)) => no_route,
            });
        }
        let query = selection::Query::parse(&message.target.query)?;
        match route {
            "events" => self.begin_events(query.chains),
            "cover" => self.begin_cover(message, &query),
            _ => Ok(whole(Response::json(&listing?(self, &query)?))),
        }
    }

    fn ask(&self, request: Request) -> Result<Reply> {
        Ok(self.server.player.ask_by(&request, self.deadline.take())?)
    }

    fn entry(&self, id: EntryId) -> Result<Option<EntryInfo>> {
        let entries = Entries { span: Span::Id(id), ..Entries::default() };
        Ok(ask!(self, Request::Entries(entries), Reply::Entries)?.entries.pop().map(|item| item.entry))
    }

    fn find(&self, find: Find) -> Result<Songs> {
        ask!(self, Request::Find(find.into()), Reply::Songs)
    }
}

//! This server offers the page and its JSON routes over HTTP/1.1. `docs/reference/http.md` lists the routes.

mod assets;
mod commands;
mod connection;
mod cover;
mod events;
mod http;
mod import;
mod listings;
mod loudness;
mod permission;
mod selection;
mod stored_picture;
mod thumbnail;

use std::cell::Cell;
use std::io;
use std::net::Shutdown;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use serde_json::json;

pub use connection::Shared;
use connection::{Connection, Rest};
pub use http::Hosts;
use http::{Error, LARGEST_BODY, METHODS, Message, Method, Response, Result, deadline, login};
use listings::content;

use super::{Peer, Received, Server, hang_up};

/// A connection that is closed with bytes unread is reset, and its last response is lost. So the server goes on reading
/// for this long before it closes one.
const LINGER: Duration = Duration::from_secs(1);

/// Serves one client until either side hangs up.
pub fn serve(server: &Server, shared: &Shared, peer: &Peer) -> io::Result<()> {
    let mut connection =
        Connection { server, shared, peer, received: Received::new(&peer.stream), deadline: Cell::default() };
    while connection.exchange()? {}
    peer.stream.shutdown(Shutdown::Write)?;
    let deadline = Instant::now() + LINGER;
    loop {
        connection.received.bytes.clear();
        connection.received.fill_by(deadline)?;
    }
}

impl<'a> Connection<'a> {
    /// Answers one request. Returns whether another may follow.
    fn exchange(&mut self) -> io::Result<bool> {
        let stream = &self.peer.stream;
        let mut import_lock = None;
        // A large body is taken only from a client that may import, and only one at a time, which bounds the memory.
        let largest_body = |message: &Message| {
            let Some(largest_file) = import::largest_file(message) else { return Ok(LARGEST_BODY) };
            self.shared.hosts.check(message, stream.local_addr()?.ip())?;
            login::check(message, self.server.password.as_ref())?;
            import_lock = Some(self.shared.importing.try_lock().map_err(|_| Error::Importing)?);
            Ok(largest_file)
        };
        let (message, validity) = match Message::read(
            &mut self.received,
            stream,
            Instant::now() + self.server.timeout,
            largest_body,
        ) {
            Ok(read) => read,
            Err(error) => return error.into_response()?.send(stream, None),
        };
        let (response, rest) = match validity.and_then(|()| self.answer(&message)) {
            Ok(answer) => answer,
            Err(error) => (error.into_response()?, Rest::Nothing),
        };
        drop(import_lock);
        let goes_on = response.send(stream, Some(&message))?;
        let outcome = match rest {
            Rest::Cover(picture) if response.sends_body(&message) => self.send_cover(*picture),
            Rest::Events { with_chains } if response.sends_body(&message) => self.send_events(with_chains),
            _ => Ok(()),
        };
        // The head has been sent, so a failure can only end the connection.
        outcome.map(|()| goes_on).map_err(|_| hang_up())
    }

    fn answer(&self, message: &Message) -> Result<(Response, Rest<'a>)> {
        let whole = |response: Response| (response, Rest::Nothing);
        self.shared.hosts.check(message, self.peer.stream.local_addr()?.ip())?;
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
        if import::largest_file(message).is_some() {
            return Ok(whole(Response::json(&content(&self.import(message)?))));
        }
        if commands::exists(route) {
            let reply = self.command(route, message.json_body()?)?;
            return Ok(whole(Response::json(&content(&reply))));
        }
        let listing = listings::named(route).ok_or_else(|| Error::NoRoute(message.target.path.clone()));
        if message.method == Method::Post {
            return Err(match (route, listing) {
                ("events" | "cover" | "loudness" | "opml", _) | (_, Ok(_)) => Error::Needs(Method::Get),
                (_, Err(no_route)) => no_route,
            });
        }
        let query = selection::Query::parse(&message.target.query)?;
        match route {
            "events" => self.begin_events(query.chains),
            "cover" => self.begin_cover(message, &query),
            "loudness" => self.loudness(&query).map(whole),
            "opml" => self.export_podcasts().map(whole),
            _ => Ok(whole(Response::json(&listing?(self, &query)?))),
        }
    }
}

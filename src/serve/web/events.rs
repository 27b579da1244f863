//! Server-sent events carry the status whenever it changes and, on request, the chains while they move.

use std::io::Write;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::assets;
use super::connection::{Connection, Rest};
use super::http::{Response, Result, deadline};
use crate::protocol::{Changes, Reply, Request};
use crate::serve::{PlayerError, hang_up};

/// The status is sent at least this often. A box that is switched off at the wall closes no connection, so the page
/// takes a longer silence to mean that the box is gone.
const HEARTBEAT: Duration = Duration::from_secs(15);
/// Changes that come closer together are told as one.
const SHORTEST_GAP: Duration = Duration::from_millis(30);
const CHAINS_INTERVAL: Duration = Duration::from_millis(250);

/// The client was last told this about the player.
struct Told {
    changes: Changes,
    is_flowing: bool,
    heartbeat_due: Instant,
}

impl Connection<'_> {
    pub(super) fn begin_events(&self, with_chains: bool) -> Result<(Response, Rest<'static>)> {
        self.server.peers.watch(&self.server.player).map_err(PlayerError::from)?;
        let hello = format!("retry: 1000\nevent: hello\ndata: {}\n\n", json!({"page": assets::version()}));
        let response = Response::new("text/event-stream", hello.into_bytes()).with_length(None);
        Ok((response.with("Cache-Control", "no-store"), Rest::Events { with_chains }))
    }

    /// Sends one event. Compact JSON has no line end, so nothing in the data can pass for another event.
    fn send_event(&self, name: &str, data: &Value) -> Result<()> {
        Ok((&self.peer.stream).write_all(format!("event: {name}\ndata: {data}\n\n").as_bytes())?)
    }

    /// Sends the status. The caller has read `changes` first, so the status is at least as new as they are.
    fn send_status(&self, changes: Changes) -> Result<Told> {
        let status = ask!(self, Request::Status, Reply::FullStatus)?;
        let mut data = json!(status);
        data["changes"] = json!(changes);
        data["clock"] = json!(deadline::clock());
        self.send_event("status", &data)?;
        Ok(Told { changes, is_flowing: status.flowing, heartbeat_due: Instant::now() + HEARTBEAT })
    }

    /// Sends the chains if they differ from `last`, and returns whether they did.
    fn send_chains(&self, last: &mut Value) -> Result<bool> {
        let chains = ask!(self, Request::Chains, Reply::Chains)?;
        let stats = ask!(self, Request::Stats, Reply::Stats)?;
        let data =
            json!({"chains": chains, "underruns": stats.underruns, "ring_underruns": stats.ring_underruns});
        if data == *last {
            return Ok(false);
        }
        self.send_event("chains", &data)?;
        *last = data;
        Ok(true)
    }

    /// Sends events until the connection ends.
    pub(super) fn send_events(&mut self, with_chains: bool) -> Result<()> {
        self.peer.is_waiting.store(true, SeqCst);
        let mut told = self.send_status(ask!(self, Request::Changes, Reply::Changes)?)?;
        let mut chains = Value::Null;
        loop {
            let mut timeout = told.heartbeat_due.saturating_duration_since(Instant::now());
            if with_chains && (self.send_chains(&mut chains)? || told.is_flowing) {
                timeout = timeout.min(CHAINS_INTERVAL);
            }
            thread::sleep(SHORTEST_GAP);
            self.received.wait_with(&self.peer.waker, Some(timeout.saturating_sub(SHORTEST_GAP)))?;
            // Some clients send an empty line after a request.
            if !self.received.bytes.trim_ascii().is_empty() {
                return Err(hang_up().into());
            }
            self.received.bytes.clear();
            let changes = ask!(self, Request::Changes, Reply::Changes)?;
            if changes != told.changes || told.heartbeat_due <= Instant::now() {
                told = self.send_status(changes)?;
            }
        }
    }
}

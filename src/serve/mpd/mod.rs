//! This server speaks MPD's protocol, version 0.23. Each command becomes requests to the daemon, which alone holds the
//! player's state. `docs/reference/mpd.md` lists what differs from MPD.

mod commands;
mod error;
mod filter;
mod input;
mod output;
mod tags;
mod words;

mod channels;
mod session;

use std::net::Shutdown;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use commands::{Access, Command};
use error::{Code, Failure, Result};
use input::{CommandList, Input};
use output::Output;
use session::Session;
pub use session::Shared;

use super::{Peer, Server, hang_up};
use crate::protocol::Request;

const GREETING: &str = "OK MPD 0.23.5";

/// Serves one app until either side hangs up.
pub fn serve(server: &Server, shared: &Shared, peer: &Peer) -> Result {
    let stream = &peer.stream;
    let mut session = Session {
        server,
        shared,
        peer,
        input: Input::new(stream),
        out: Output::new(stream),
        is_admitted: server.password.is_none(),
        binary_limit: 8192,
        told: Default::default(),
        mailbox: shared.channels.join(),
        has_unsaved: false,
    };
    let outcome = session.run();
    // The shutdown keeps the writer from waiting once more, when it is dropped, for an app that does not read.
    let _ = stream.shutdown(Shutdown::Both);
    outcome
}

impl Session<'_> {
    fn run(&mut self) -> Result {
        // If the daemon cannot be reached, the app is greeted all the same, and each command says why it fails.
        self.told = self.counts().unwrap_or_default();
        self.out.line(GREETING)?;
        loop {
            self.out.flush()?;
            let deadline = Instant::now() + self.server.timeout;
            match self.input.line(deadline)?.as_str() {
                // The app has sent `noidle` while the reply to its `idle` was already on the way.
                "noidle" => {}
                "command_list_begin" => self.command_list(deadline, None)?,
                "command_list_ok_begin" => self.command_list(deadline, Some("list_OK"))?,
                line => self.execute([line], None)?,
            }
        }
    }

    fn command_list(&mut self, deadline: Instant, separator: Option<&str>) -> Result {
        let mut list = CommandList::new(&self.shared.list_bytes);
        loop {
            match self.input.line(deadline)?.as_str() {
                "command_list_end" => return self.execute(list.lines(), separator),
                "noidle" => {}
                line => list.push(line)?,
            }
        }
    }

    /// Runs the lines, and writes `OK` or an `ACK`. Stops at the first failure, and undoes nothing.
    fn execute<'l>(&mut self, lines: impl IntoIterator<Item = &'l str>, separator: Option<&str>) -> Result {
        let (mut index, mut name, mut outcome) = (0, "", Ok(()));
        let mut lines = lines.into_iter().enumerate().peekable();
        while let Some((place, line)) = lines.next() {
            (index, name) = (place, "");
            outcome = words::split(line).and_then(|(word, arguments)| {
                let command = commands::find(word)?;
                name = command.name;
                self.perform(command, &arguments)
            });
            // Saving counts as a part of the last line that is done, so that an ACK takes its place.
            if outcome.is_err() || lines.peek().is_none() {
                outcome = self.save_after(outcome);
            }
            if outcome.is_err() {
                break;
            }
            separator.into_iter().try_for_each(|line| self.out.line(line))?;
        }
        match outcome {
            Ok(()) => self.out.line("OK")?,
            Err(Failure::Ack(code, message)) => self.out.ack(code, index, name, &message)?,
            Err(Failure::Refused(message)) => self.out.ack(Code::NotFound, index, name, &message)?,
            Err(closed) => return Err(closed),
        }
        Ok(())
    }

    fn perform(&mut self, command: &Command, arguments: &[String]) -> Result {
        if self.peer.is_dismissed() {
            return Err(hang_up().into());
        }
        if command.access == Access::Admitted {
            if !self.is_admitted {
                return Err(
                    Code::Permission.with(format!("you don't have permission for \"{}\"", command.name))
                );
            }
            self.peer.is_established.store(true, SeqCst);
        }
        command.check(arguments.len())?;
        (command.run)(self, arguments)
    }

    /// Waits for the disk, once for a whole list of changes. If a line has failed too, its error tells of both.
    fn save_after(&mut self, outcome: Result) -> Result {
        if !std::mem::take(&mut self.has_unsaved) {
            return outcome;
        }
        let Err(unsaved) = self.ask(Request::Sync) else { return outcome };
        let both = |message: String| format!("{message}; the changes before it: {unsaved}");
        Err(match outcome {
            Ok(()) => unsaved,
            Err(Failure::Ack(code, message)) => Failure::Ack(code, both(message)),
            Err(Failure::Refused(message)) => Failure::Refused(both(message)),
            Err(closed) => closed,
        })
    }
}

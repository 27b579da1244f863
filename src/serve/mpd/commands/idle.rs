//! `idle` waits for changes. A change is a count that has risen, so changes pile up whether or not the app is waiting.

use std::sync::atomic::Ordering::SeqCst;

use crate::protocol::{Changes, Reply, Request};
use crate::serve::mpd::error::{Code, Result};
use crate::serve::mpd::session::{Counts, SUBSYSTEMS, Session};
use crate::serve::{PlayerError, hang_up};

const NEVER_CHANGING: [&str; 4] = ["sticker", "neighbor", "mount", "partition"];

impl Session<'_> {
    fn counts_of(&self, changes: Changes) -> Counts {
        let Changes { library, update, playlists, list, player, volume, mute, options, .. } = changes;
        let (subscriptions, messages) = self.mailbox.counts();
        [library, playlists, list, player, volume, mute, options, update, subscriptions, messages]
    }

    /// Asks the daemon for the present counts, which may be newer than those that the watcher thread has heard of.
    pub fn counts(&self) -> Result<Counts> {
        self.server.peers.watch(&self.server.player).map_err(PlayerError::from)?;
        Ok(self.counts_of(ask!(self, Request::Changes, Reply::Changes)?))
    }

    fn await_change(&mut self, wanted: &[usize]) -> Result {
        let mut counts = self.counts()?;
        loop {
            let latest = self.counts_of(self.server.peers.changes());
            counts = std::array::from_fn(|index| counts[index].max(latest[index]));
            let changed: Vec<&usize> =
                wanted.iter().filter(|&&index| counts[index] > self.told[index]).collect();
            if !changed.is_empty() {
                self.told = counts;
                return changed
                    .into_iter()
                    .try_for_each(|&index| self.out.field("changed", SUBSYSTEMS[index]));
            }
            match self.input.take_line()?.as_deref() {
                Some("noidle") => return Ok(()),
                Some(_) => return Err(hang_up().into()),
                None => self.input.wait_with(&self.peer.waker)?,
            }
        }
    }
}

pub fn idle(session: &mut Session, arguments: &[String]) -> Result {
    let is_known =
        |word: &&String| SUBSYSTEMS.iter().chain(&NEVER_CHANGING).any(|name| name.eq_ignore_ascii_case(word));
    if let Some(word) = arguments.iter().find(|word| !is_known(word)) {
        return Err(Code::Argument.with(format!("Unrecognized idle event: {word}")));
    }
    let is_wanted = |&index: &usize| {
        arguments.is_empty() || arguments.iter().any(|word| SUBSYSTEMS[index].eq_ignore_ascii_case(word))
    };
    let wanted: Vec<usize> = (0..SUBSYSTEMS.len()).filter(is_wanted).collect();
    session.out.flush()?;
    session.peer.is_waiting.store(true, SeqCst);
    let outcome = session.await_change(&wanted);
    session.peer.is_waiting.store(false, SeqCst);
    outcome
}

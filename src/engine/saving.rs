//! What is saved when, and the replies that wait for it.

use super::{Action, Engine, RequestId, SECOND};
use crate::protocol::{Reply, State};
use crate::store::{Batch, Change, Player, Snapshot};

/// Just under 30 s, so that with the commit itself a power cut loses no more than that.
const POSITION_INTERVAL: i64 = 29 * SECOND;
const BRIEFLY: i64 = SECOND / 25;

/// How long a reply waits for its change to reach the disk. The change itself never waits.
#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    No,
    /// Usually long enough; but a slow card does not make a pause or the volume seem slow.
    Briefly,
    Fully,
}

struct Held {
    ticket: RequestId,
    reply: Reply,
    /// The batch that it waits for.
    serial: u64,
    until_ns: Option<i64>,
}

#[derive(Default)]
pub struct Saving {
    pub changes: Vec<Change>,
    pub position_due: bool,
    /// Why the store is behind.
    pub error: Option<String>,
    pub player: Player,
    held: Vec<Held>,
    sent: u64,
    confirmed: u64,
    /// When the position is next saved, or a store that is behind is tried again.
    pub next_ns: i64,
}

impl Saving {
    pub fn is_done(&self) -> bool {
        self.confirmed == self.sent
    }
}

impl Engine {
    pub(super) fn answer(&mut self, ticket: RequestId, reply: Reply, wait: Wait) {
        if wait == Wait::No {
            return self.actions.push(Action::Reply(ticket, reply));
        }
        let until_ns = (wait == Wait::Briefly).then_some(self.now_ns + BRIEFLY);
        self.saving.held.push(Held { ticket, reply, serial: self.saving.sent + 1, until_ns });
    }

    fn player(&self) -> Player {
        Player {
            cursor: self.queue.front().map(|front| front.id),
            position: self
                .lineup
                .streams
                .first()
                .map(|front| front.position(self.now_ns))
                .unwrap_or_default(),
            paused: self.paused,
            repeat: self.queue.repeat,
            last_id: self.queue.last_id,
        }
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let (settings, passages) = (self.layers.stored.clone(), self.passages.clone());
        Snapshot { entries: self.queue.all().cloned().collect(), player: self.player(), settings, passages }
    }

    fn periodic(&self) -> Option<i64> {
        (self.state().0 == State::Playing || self.saving.error.is_some()).then_some(self.saving.next_ns)
    }

    pub(super) fn saving_deadlines(&self) -> [Option<i64>; 2] {
        [self.periodic(), self.saving.held.iter().filter_map(|held| held.until_ns).min()]
    }

    pub(super) fn save(&mut self) {
        let (player, now_ns) = (self.player(), self.now_ns);
        let timer = self.periodic().is_some_and(|due| due <= now_ns);
        let saving = &mut self.saving;
        let mut changes = std::mem::take(&mut self.queue.changes);
        changes.append(&mut saving.changes);
        let moved = Player { position: saving.player.position, ..player } != saving.player;
        if timer || moved || (std::mem::take(&mut saving.position_due) && player != saving.player) {
            changes.push(Change::Player(player));
            (saving.player, saving.next_ns) = (player, now_ns + POSITION_INTERVAL);
        }
        let awaited = |fully: bool| {
            saving.held.iter().any(|held| held.serial > saving.sent && (!fully || held.until_ns.is_none()))
        };
        let (catch_up, needed) = (timer || awaited(true), !changes.is_empty() || awaited(false));
        if saving.error.is_some() && needed && catch_up {
            changes = vec![Change::Everything(self.snapshot().into())];
        }
        if needed {
            self.saving.sent += 1;
            self.actions.push(Action::Save(Batch { serial: self.saving.sent, changes }));
        }
        let late = self.saving.held.extract_if(.., |held| held.until_ns.is_some_and(|until| until <= now_ns));
        self.actions.extend(late.map(|held| Action::Reply(held.ticket, held.reply)));
    }

    pub(super) fn stored(&mut self, serial: u64, outcome: Result<(), String>) {
        self.saving.confirmed = serial;
        let error = outcome.err();
        match (&self.saving.error, &error) {
            (None, Some(why)) => self.error(format!("changes are not being saved: {why}")),
            (Some(_), None) => log::info!("changes are being saved again"),
            _ => {}
        }
        for Held { ticket, reply, until_ns, .. } in
            self.saving.held.extract_if(.., |held| held.serial <= serial)
        {
            // A plain reply promises that the change survives a power cut.
            let unsaved = error
                .as_ref()
                .filter(|_| until_ns.is_none())
                .map(|why| format!("done, but not saved: {why}"));
            self.actions
                .push(Action::Reply(ticket, unsaved.map_or(reply, |message| Reply::Error { message })));
        }
        self.saving.error = error;
    }
}

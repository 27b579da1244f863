//! Decides what is committed to the store and when, and holds the replies that wait for a commit.

use std::time::Duration;

use crate::engine::api::{Action, CommandError, EngineProblem, RequestId};
use crate::engine::reporting::Outbox;
use crate::engine::time::SECOND;
use crate::passage::Ticks;
use crate::protocol::Reply;
use crate::protocol::handling::Effect;
use crate::queue::ListEdit;
use crate::store::{Change, Player, Snapshot, StoreError};

/// The position is saved at just under 30 s, so that with the commit itself a power cut loses no more than that.
const POSITION_INTERVAL: i64 = 29 * SECOND;
/// A store that is behind is tried again this long after its last failure.
const RETRY_INTERVAL: i64 = 29 * SECOND;
const BRIEF_WAIT: i64 = SECOND / 25;
/// A commit that takes longer counts as failed, so that no client waits for ever.
const COMMIT_TIMEOUT: i64 = 30 * SECOND;

/// The round and the playlists wait this long for further edits, unless a reply waits for the disk.
const BATCHING_TIME: i64 = 5 * SECOND;

const MAX_BACKLOG: usize = 100_000;

struct HeldReply {
    request: RequestId,
    reply: Reply,
    effect: Effect,
    since_ns: i64,
}

impl HeldReply {
    /// Returns when the reply goes out even though the commit is not done.
    fn deadline(&self) -> Option<i64> {
        (self.effect == Effect::SavedSoon).then_some(self.since_ns + BRIEF_WAIT)
    }
}

struct Commit {
    began_ns: i64,
    replies: Vec<HeldReply>,
    timed_out: bool,
}

/// One commit is under way at a time, and all that happens meanwhile goes into the next.
#[derive(Default)]
pub struct Saver {
    changes: Vec<Change>,
    /// The waiting changes hold about this many entries.
    backlog: usize,
    /// Further edits are expected until this time.
    batching_until_ns: Option<i64>,
    replies: Vec<HeldReply>,
    commit: Option<Commit>,
    /// The player's state was last noted as `player`, which is yet to be committed if `player_changed` is set.
    player: Player,
    player_changed: bool,
    position_due: bool,
    /// The position is next saved at this time.
    next_ns: i64,
    /// The store is behind because of this error, and is tried again at `retry_ns`.
    error: Option<StoreError>,
    retry_ns: i64,
}

impl Saver {
    pub fn restore(player: Player) -> Saver {
        Saver { player, ..Saver::default() }
    }

    pub fn error(&self) -> Option<&StoreError> {
        self.error.as_ref()
    }

    pub fn is_idle(&self) -> bool {
        self.commit.is_none()
    }

    pub fn note(&mut self, change: Change) {
        self.backlog += match &change {
            Change::Playlist(_, Some((playlist, _))) => playlist.len(),
            Change::List(ListEdit::Insert { entries, .. }) => entries.len(),
            Change::Round(ids) => ids.len(),
            _ => 1,
        };
        self.changes.push(change);
    }

    /// Returns whether the round and the edited playlists are to be noted now. Saving one of them takes time by
    /// its length, so that is done only as a commit begins, and once for a whole run of edits.
    pub fn wants_whole_lists(&mut self, now_ns: i64) -> bool {
        let is_awaited = self.has_reply_awaiting_commit();
        self.batching_until_ns.take_if(|until| is_awaited || *until <= now_ns);
        self.is_idle() && self.batching_until_ns.is_none()
    }

    fn has_reply_awaiting_commit(&self) -> bool {
        self.replies.iter().any(|held| held.effect == Effect::Saved)
    }

    /// Returns whether edits come faster than the disk takes them, and would fill the memory.
    pub fn is_overloaded(&self) -> bool {
        self.backlog > MAX_BACKLOG
    }

    pub fn save_position(&mut self) {
        self.position_due = true;
    }

    /// Has the position saved before an exit, and also whatever a failing disk has held back.
    pub fn save_all(&mut self) {
        self.position_due = true;
        self.retry_ns = 0;
    }

    pub fn reply(&mut self, id: RequestId, reply: Reply, effect: Effect, now_ns: i64, outbox: &mut Outbox) {
        if effect == Effect::SavedLater {
            self.batching_until_ns.get_or_insert(now_ns + BATCHING_TIME);
        }
        if !matches!(effect, Effect::SavedSoon | Effect::Saved) {
            return outbox.reply(id, Ok(reply));
        }
        self.replies.push(HeldReply { request: id, reply, effect, since_ns: now_ns });
    }

    /// Notes the player's state, if it has changed in more than its times, or a save is due.
    pub fn follow(&mut self, player: Player, playing: bool, now_ns: i64) {
        let timer = playing && self.next_ns <= now_ns;
        let timeless = |player: Player| Player {
            position: Ticks::ZERO,
            sleep: player.sleep.and(Some(Duration::ZERO)),
            ..player
        };
        let moved = timeless(player) != timeless(self.player);
        let asked = std::mem::take(&mut self.position_due) && player != self.player;
        if timer || moved || asked {
            self.player = player;
            self.player_changed = true;
            self.next_ns = now_ns + POSITION_INTERVAL;
        }
    }

    /// Starts the next commit if it can, and sends the replies that have waited long enough.
    pub fn reconcile(&mut self, snapshot: impl FnOnce() -> Snapshot, now_ns: i64, outbox: &mut Outbox) {
        self.release_late_replies(now_ns, outbox);
        if let Some(commit) = &mut self.commit {
            if now_ns >= commit.began_ns + COMMIT_TIMEOUT {
                commit.timed_out = true;
                self.replies.append(&mut commit.replies);
                self.fall_behind(StoreError::NoAnswer, now_ns, outbox);
                self.give_up_changes(outbox);
            }
            return;
        }
        let retry = self.retry_ns <= now_ns || self.has_reply_awaiting_commit();
        if self.error.is_some() && retry {
            self.begin_commit(vec![Change::Everything(snapshot().into())], now_ns, outbox);
        } else if self.error.is_some() {
            self.give_up_changes(outbox);
        } else if self.player_changed || !self.changes.is_empty() || !self.replies.is_empty() {
            let mut changes = std::mem::take(&mut self.changes);
            changes.extend(self.player_changed.then_some(Change::Player(self.player)));
            self.begin_commit(changes, now_ns, outbox);
        }
    }

    pub fn committed(&mut self, outcome: Result<(), StoreError>, now_ns: i64, outbox: &mut Outbox) {
        let commit = self.commit.take();
        debug_assert!(commit.is_some(), "no commit was under way");
        let Some(commit) = commit else { return };
        match outcome {
            Err(error) => self.fall_behind(error, now_ns, outbox),
            // The changes since its timeout were given up, so the store is still behind.
            Ok(()) if commit.timed_out => self.retry_ns = now_ns,
            Ok(()) => {
                if self.error.take().is_some() {
                    log::info!("changes are being saved again");
                }
            }
        }
        self.answer(commit.replies, outbox);
    }

    pub fn fall_behind(&mut self, error: StoreError, now_ns: i64, outbox: &mut Outbox) {
        if self.error.is_none() {
            outbox.error(EngineProblem::NotSaving(error.clone()));
        }
        self.error = Some(error);
        self.retry_ns = now_ns + RETRY_INTERVAL;
    }

    pub fn deadlines(&self, playing: bool) -> impl Iterator<Item = i64> {
        let committing = self.commit.iter().flat_map(|commit| &commit.replies);
        let replies = self.replies.iter().chain(committing).filter_map(HeldReply::deadline);
        let timeout = self.commit.as_ref().map(|commit| commit.began_ns + COMMIT_TIMEOUT);
        let retry = self.error.as_ref().map(|_| self.retry_ns);
        let position = playing.then_some(self.next_ns);
        replies.chain([self.batching_until_ns, timeout, retry, position].into_iter().flatten())
    }

    fn begin_commit(&mut self, changes: Vec<Change>, now_ns: i64, outbox: &mut Outbox) {
        self.changes = Vec::new();
        self.backlog = 0;
        self.player_changed = false;
        self.commit =
            Some(Commit { began_ns: now_ns, replies: std::mem::take(&mut self.replies), timed_out: false });
        outbox.push(Action::Save(changes));
    }

    /// Drops the waiting changes. A store that is behind catches up from a snapshot, so they are of no use to it.
    fn give_up_changes(&mut self, outbox: &mut Outbox) {
        debug_assert!(self.error.is_some());
        self.changes = Vec::new();
        self.backlog = 0;
        let replies = std::mem::take(&mut self.replies);
        self.answer(replies, outbox);
    }

    fn answer(&self, replies: Vec<HeldReply>, outbox: &mut Outbox) {
        for held in replies {
            match &self.error {
                Some(error) if held.effect == Effect::Saved => {
                    outbox.reply(held.request, Err(CommandError::NotSaved(error.clone())));
                }
                _ => outbox.reply(held.request, Ok(held.reply)),
            }
        }
    }

    fn release_late_replies(&mut self, now_ns: i64, outbox: &mut Outbox) {
        let committing = self.commit.as_mut().map(|commit| &mut commit.replies);
        for replies in committing.into_iter().chain([&mut self.replies]) {
            for held in replies.extract_if(.., |held| held.deadline().is_some_and(|until| until <= now_ns)) {
                outbox.reply(held.request, Ok(held.reply));
            }
        }
    }
}

//! Remembers which entries could not be played, so that clients can mark them. An entry whose file was missing is
//! tried once more just before its turn, because the file may be back by then.

use std::collections::{HashMap, HashSet};

use super::time::nanos;
use super::{Engine, Problem};
use crate::passage::{EntryId, Ticks};
use crate::playout::StreamId;
use crate::queue::List;

/// Each try takes a moment, and a skip waits for all of them.
const MOST_TRIED_AT_ONCE: usize = 32;
/// This is the time that the tries get, beyond what the next entry needs to start.
const TIME_TO_TRY: Ticks = Ticks::whole_seconds(2);

#[derive(Clone, Copy, PartialEq)]
pub enum FailureKind {
    Missing,
    /// It was missing, and is being tried again. The owner is not told a second time.
    Retrying,
    Unplayable,
}

/// Unlike the queue's own marks, these outlast the end of a round.
#[derive(Default)]
pub struct Failures {
    kinds: HashMap<EntryId, FailureKind>,
    /// The entries after this stream have had their try.
    tried_after: Option<StreamId>,
    /// This is what the owner was last told of missing files.
    warning: Option<Problem>,
}

impl Failures {
    pub fn note(&mut self, entry: EntryId, kind: FailureKind) {
        self.kinds.insert(entry, kind);
    }

    pub fn kind_of(&self, entry: EntryId) -> Option<FailureKind> {
        self.kinds.get(&entry).copied()
    }

    pub fn count(&self) -> usize {
        self.kinds.len()
    }

    pub fn forget_removed(&mut self, list: &List) {
        self.kinds.retain(|&entry, _| list.index_of(entry).is_some());
    }
}

impl Engine {
    /// Notes that the owner has just been told of these entries' missing files.
    pub(super) fn note_missing(&mut self, entries: impl IntoIterator<Item = EntryId>) {
        entries.into_iter().for_each(|entry| self.failures.note(entry, FailureKind::Missing));
        self.failures.warning = self.outbox.last_problem.with_age(self.now_ns).map(|(problem, _)| problem);
    }

    /// The entry's file is there again. When the last one is, the warning about them is no longer shown.
    pub(super) fn forget_failure(&mut self, entry: EntryId) {
        let Failures { kinds, warning, .. } = &mut self.failures;
        let was_missing = kinds.remove(&entry).is_some_and(|kind| kind != FailureKind::Unplayable);
        if let Some(warning) = warning.take_if(|_| was_missing && kinds.is_empty()) {
            self.outbox.withdraw(warning);
        }
    }

    /// Returns the entries that would be passed over next because their files were missing.
    fn missing_next(&self) -> HashSet<EntryId> {
        let passed_over = self.queue.passed_over_next().take(MOST_TRIED_AT_ONCE);
        passed_over.filter(|&entry| self.failures.kind_of(entry) == Some(FailureKind::Missing)).collect()
    }

    pub(super) fn retry_missing_next(&mut self) {
        let entries = self.missing_next();
        for &entry in &entries {
            self.failures.note(entry, FailureKind::Retrying);
        }
        self.queue.forgive(&entries);
    }

    /// Tries them when the current entry nears its end. Returns when that will be, if the music is on its way there.
    pub(super) fn retry_missing_in_time(&mut self) -> Option<i64> {
        let front = self.window.front().filter(|front| self.failures.tried_after != Some(front.id))?;
        if !self.queue.is_playing() || self.missing_next().is_empty() {
            return None;
        }
        let crossfade = Ticks::from_seconds(self.config.current().crossfade_time);
        let wait = front.time_left_alone(crossfade, self.now_ns)? - self.window.horizon() - TIME_TO_TRY;
        if wait > Ticks::ZERO {
            // The deadline comes a little late, so that the wait is surely over by then.
            return self.music_flows().then(|| self.now_ns + nanos(wait.seconds() + 0.1));
        }
        self.failures.tried_after = Some(front.id);
        self.retry_missing_next();
        self.follow_queue();
        None
    }
}

//! Remembers which entries could not be played, so that clients can mark them. An entry whose file was missing is
//! tried once more just before its turn, because the file may be back by then.

use std::collections::{HashMap, HashSet};

use crate::engine::api::Problem;
use crate::engine::reporting::Outbox;
use crate::passage::EntryId;
use crate::playout::StreamId;
use crate::queue::{List, Queue};

/// Retries are limited, because each takes a moment and a skip waits for all of them.
const MAX_RETRIES_AT_ONCE: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum FailureKind {
    Missing,
    /// The file was missing, and is being tried again. The owner is not told a second time.
    Retrying,
    Unplayable,
}

/// Unlike the queue's own marks, these failures outlast the end of a round.
#[derive(Default)]
pub struct Failures {
    kinds: HashMap<EntryId, FailureKind>,
    /// The entries after this stream have had their try.
    pub tried_after: Option<StreamId>,
    /// The owner was last given this warning about missing files.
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

    /// Notes that the owner has just been told of these entries' missing files.
    pub fn note_missing(&mut self, entries: impl IntoIterator<Item = EntryId>, outbox: &Outbox) {
        entries.into_iter().for_each(|entry| self.note(entry, FailureKind::Missing));
        self.warning = outbox.last_problem.get().cloned();
    }

    /// Notes that the entry's file is there again. When the last one is back, the warning is no longer shown.
    pub fn forget(&mut self, entry: EntryId, outbox: &mut Outbox) {
        let was_missing = self.kinds.remove(&entry).is_some_and(|kind| kind != FailureKind::Unplayable);
        if let Some(warning) = self.warning.take_if(|_| was_missing && self.kinds.is_empty()) {
            outbox.last_problem.clear_if(|last| last.is_copy_of(&warning));
        }
    }

    /// Returns the entries that would be passed over next because their files were missing.
    pub fn missing_next(&self, queue: &Queue) -> HashSet<EntryId> {
        let passed_over = queue.passed_over_next().take(MAX_RETRIES_AT_ONCE);
        passed_over.filter(|&entry| self.kind_of(entry) == Some(FailureKind::Missing)).collect()
    }

    /// Gives another try to the entries that `missing_next` returns.
    pub fn retry_missing_next(&mut self, queue: &mut Queue) {
        let entries = self.missing_next(queue);
        entries.iter().for_each(|&entry| self.note(entry, FailureKind::Retrying));
        queue.clear_failures(&entries);
    }
}

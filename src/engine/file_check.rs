//! Tells files that were deleted from those whose storage is away, by looking for the whole list's.

use std::collections::HashSet;
use std::path::PathBuf;

use super::Action;
use super::outbox::Outbox;
use super::time::SECOND;
use crate::media::storage::Absence;
use crate::passage::EntryId;
use crate::queue::List;

/// What is to become of an entry whose file is missing.
pub enum Verdict {
    Gone,
    Away,
    /// The check that is under way will tell, in one summary for all.
    Pending,
    NeedsCheck,
}

/// A file that is certainly gone waits no longer than this for the summary.
const SUMMARY_TIMEOUT: i64 = 10 * SECOND;

#[derive(Default)]
pub struct FileCheck {
    running_since_ns: Option<i64>,
    /// What the last check found: the entries whose storage is missing, and those that are gone
    /// but were still playing.
    away: HashSet<EntryId>,
    gone: HashSet<EntryId>,
}

impl FileCheck {
    /// Played entries count too, since `previous` and `repeat` play them.
    pub fn start(&mut self, list: &List, root_folder: PathBuf, now_ns: i64, outbox: &mut Outbox) {
        debug_assert!(self.running_since_ns.is_none(), "a check that hangs must not be joined by another");
        self.running_since_ns = Some(now_ns);
        outbox.push(Action::CheckFiles { entries: list.iter().cloned().collect(), root_folder });
    }

    pub fn finish(&mut self, away: HashSet<EntryId>, gone: HashSet<EntryId>) {
        *self = FileCheck { running_since_ns: None, away, gone };
    }

    pub fn judge(&self, entry: EntryId, absence: &Absence, now_ns: i64) -> Verdict {
        let running_for = self.running_since_ns.map(|since| now_ns - since);
        match absence {
            Absence::Away => Verdict::Away,
            Absence::Gone if running_for.is_some_and(|time| time < SUMMARY_TIMEOUT) => Verdict::Pending,
            Absence::Gone => Verdict::Gone,
            Absence::FolderMissing(_) if self.away.contains(&entry) => Verdict::Away,
            Absence::FolderMissing(_) if self.gone.contains(&entry) => Verdict::Gone,
            Absence::FolderMissing(_) if running_for.is_some() => Verdict::Pending,
            Absence::FolderMissing(_) => Verdict::NeedsCheck,
        }
    }
}

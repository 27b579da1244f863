//! Tells files that were deleted from those whose storage is away, by looking for the whole list's.

use std::collections::HashSet;
use std::path::PathBuf;

use super::Action;
use super::outbox::Outbox;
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

#[derive(Default)]
pub struct FileCheck {
    running: bool,
    /// The entries whose storage the last check found missing.
    away: HashSet<EntryId>,
}

impl FileCheck {
    /// Played entries count too, since `previous` and `repeat` play them.
    pub fn start(&mut self, list: &List, root_folder: PathBuf, outbox: &mut Outbox) {
        debug_assert!(!self.running, "a check that hangs must not be joined by another");
        self.running = true;
        outbox.push(Action::CheckFiles { entries: list.iter_from(0).cloned().collect(), root_folder });
    }

    pub fn finish(&mut self, away: HashSet<EntryId>) {
        self.running = false;
        self.away = away;
    }

    pub fn judge(&self, entry: EntryId, absence: &Absence) -> Verdict {
        match absence {
            Absence::Away => Verdict::Away,
            Absence::FolderMissing(_) if self.away.contains(&entry) => Verdict::Away,
            _ if self.running => Verdict::Pending,
            Absence::FolderMissing(_) => Verdict::NeedsCheck,
            Absence::Gone => Verdict::Gone,
        }
    }
}

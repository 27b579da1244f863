//! Tells files that were deleted from those that were moved, and both from those whose storage is away. All files of
//! the list are looked for at once, so that a missing album gives one warning.

use std::collections::HashMap;
use std::mem::discriminant;

use crate::engine::time::SECOND;
use crate::passage::EntryId;
use crate::scan::missing::{Fate, MissingFile};
use crate::scan::storage::Absence;

/// A verdict says what is to become of an entry whose file is missing.
pub enum Verdict {
    Gone,
    Away,
    /// The check that is under way will tell, or the one after the library's update.
    Pending,
    NeedsCheck,
}

/// A file that is missing from a folder that is still there waits no longer than this for its verdict.
const VERDICT_TIMEOUT: i64 = 10 * SECOND;

/// Files are looked for on one of these occasions.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// The library has just compared all its folders with the disk.
    CompleteUpdate,
    Other,
}

/// A job of this kind runs on one thread at a time, so that one that hangs is not joined by another.
#[derive(Default)]
pub struct SingleFlight {
    is_running: bool,
    wanted: Option<Occasion>,
}

impl SingleFlight {
    pub fn request(&mut self, occasion: Occasion) {
        self.wanted = Some(occasion);
    }

    /// Returns the occasion if the job is to be started now.
    pub fn start(&mut self) -> Option<Occasion> {
        let occasion = self.wanted.take_if(|_| !self.is_running)?;
        self.is_running = true;
        Some(occasion)
    }

    pub fn finish(&mut self) {
        self.is_running = false;
    }

    pub fn is_busy(&self) -> bool {
        self.is_running || self.wanted.is_some()
    }
}

#[derive(Default)]
pub struct FileCheck {
    pub job: SingleFlight,
    /// The last check found these files missing.
    missing: HashMap<EntryId, MissingFile>,
    /// Some file has been waiting for its verdict since this time.
    open_since_ns: Option<i64>,
}

impl FileCheck {
    pub fn request(&mut self, occasion: Occasion, now_ns: i64) {
        self.job.request(occasion);
        self.open_since_ns.get_or_insert(now_ns);
    }

    /// Takes in a check's result, and returns what the check before it had found.
    pub fn finish(&mut self, missing: HashMap<EntryId, MissingFile>) -> HashMap<EntryId, MissingFile> {
        self.job.finish();
        let before = std::mem::replace(&mut self.missing, missing);
        if !self.job.is_busy() && self.with_fate(Fate::AwaitsUpdate).next().is_none() {
            self.open_since_ns = None;
        }
        before
    }

    /// Returns whether a check is under way, or the last one has left files for the library to settle.
    pub fn is_open(&self) -> bool {
        self.open_since_ns.is_some()
    }

    pub fn is_missing(&self, entry: EntryId) -> bool {
        self.missing.contains_key(&entry)
    }

    pub fn with_fate(&self, fate: Fate) -> impl Iterator<Item = EntryId> {
        self.missing.iter().filter(move |(_, file)| file.fate == fate).map(|(&entry, _)| entry)
    }

    /// Decides about an entry whose file is missing. Without a library, only a missing folder leaves room for doubt.
    pub fn judge(&self, entry: EntryId, absence: &Absence, has_library: bool, now_ns: i64) -> Verdict {
        let found = self.missing.get(&entry).filter(|file| file.absence == discriminant(absence));
        let is_doubtful = has_library || matches!(absence, Absence::FolderMissing(_));
        let is_in_time = self.open_since_ns.is_some_and(|since| now_ns - since < VERDICT_TIMEOUT);
        match (found.map(|file| file.fate), absence) {
            (Some(Fate::Deleted), _) => Verdict::Gone,
            (Some(Fate::Away), _) => Verdict::Away,
            (None, _) if is_doubtful && !self.job.is_busy() => Verdict::NeedsCheck,
            (_, Absence::Away) => Verdict::Away,
            (_, Absence::Gone) if !is_in_time => Verdict::Gone,
            (_, Absence::Gone | Absence::FolderMissing(_)) => Verdict::Pending,
        }
    }
}

//! Tracks which updates are wanted, and how far the current one has come. Nothing here waits for a disk.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, mpsc};

use crate::library::indexer::Job;
use crate::library::{LibraryError, Result};
use crate::protocol::{FilePath, LibraryStatus, UpdateMode};
use crate::system::{Waker, locked, spawn};
use crate::text::CodePage;

const MAX_WAITING: usize = 32;
const MAX_PROBLEMS: usize = 10;

pub enum LibraryEvent {
    /// The library has another root, or none.
    Replaced,
    /// Songs in these folders may have other tags now.
    Retagged(HashSet<PathBuf>),
    Began,
    /// An update has written all that it found. It ends when `followed` is dropped, or shortly after, so that
    /// whoever waits for its end finds the saved paths up to date.
    Indexed {
        changed: bool,
        /// The update has compared every folder with the disk.
        is_complete: bool,
        followed: mpsc::Sender<()>,
    },
    Ended {
        changed: bool,
    },
}

/// The index can be trusted to match the disk to one of these degrees.
#[derive(Clone, Copy, PartialEq)]
pub enum Freshness {
    /// The whole index has just been compared with the disk.
    Fresh,
    /// The disk may have changed since the last update.
    Resting,
    Updating,
    /// The last update could not write the index.
    Stuck,
}

struct PendingUpdate {
    number: u32,
    scope: PathBuf,
    mode: UpdateMode,
}

#[derive(Default)]
struct State {
    root: Option<PathBuf>,
    code_page: Option<CodePage>,
    /// The first of these updates is under way, or is about to be.
    wanted: VecDeque<PendingUpdate>,
    last_number: u32,
    /// The update with this number was the last to finish indexing.
    last_indexed: u32,
    checked: u32,
    read: u32,
    problems: Vec<String>,
    /// The last update could not write the index.
    has_failed: bool,
    /// This waker wakes the supervisor, once that has been started.
    waker: Option<Waker>,
}

pub struct Updates {
    index: PathBuf,
    state: Mutex<State>,
    /// The `library` thread runs this function, from the first root on.
    supervise: fn(&Updates, &Waker),
    pub(super) notify: Box<dyn Fn(LibraryEvent) + Send + Sync>,
}

impl State {
    fn has_indexing_ahead(&self) -> bool {
        self.wanted.iter().any(|wanted| wanted.number != self.last_indexed)
    }

    fn push(&mut self, scope: PathBuf, mode: UpdateMode) -> Result<u32> {
        self.root.as_ref().ok_or(LibraryError::NoRoot)?;
        let mut waiting = self.wanted.iter().skip(1);
        if let Some(same) = waiting.find(|other| other.scope == scope && other.mode == mode) {
            return Ok(same.number);
        }
        if self.wanted.len() > MAX_WAITING {
            return Err(LibraryError::TooManyUpdates(MAX_WAITING));
        }
        self.last_number = self.last_number % i32::MAX as u32 + 1;
        self.wanted.push_back(PendingUpdate { number: self.last_number, scope, mode });
        self.waker.iter().for_each(Waker::wake);
        Ok(self.last_number)
    }
}

impl Updates {
    pub fn new(
        index: PathBuf,
        supervise: fn(&Updates, &Waker),
        notify: Box<dyn Fn(LibraryEvent) + Send + Sync>,
    ) -> Updates {
        Updates { index, state: Mutex::default(), supervise, notify }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    /// Takes on the settings, and begins an update if they differ. An empty root means that there is no library.
    pub fn configure(self: &Arc<Self>, root: &Path, code_page: Option<CodePage>) -> Result<()> {
        let (mut state, root) = (self.state(), root.is_absolute().then(|| root.components().collect()));
        if state.root == root && state.code_page == code_page {
            return Ok(());
        }
        let (last_number, waker) = (state.last_number, state.waker.take());
        *state = State { root, code_page, last_number, waker, ..State::default() };
        state.waker.iter().for_each(Waker::wake);
        if state.root.is_none() {
            return Ok(());
        }
        if state.waker.is_none() {
            let (updates, waker) = (self.clone(), Waker::new()?);
            let own = waker.clone();
            spawn("library", move || (updates.supervise)(&updates, &own))?;
            state.waker = Some(waker);
        }
        state.push(PathBuf::new(), UpdateMode::Changed).map(drop)
    }

    pub fn root(&self) -> Option<PathBuf> {
        self.state().root.clone()
    }

    pub fn code_page(&self) -> Option<CodePage> {
        self.state().code_page
    }

    /// Returns the number of the update that is under way.
    pub fn current(&self) -> Option<u32> {
        self.state().wanted.front().map(|wanted| wanted.number)
    }

    /// Returns whether there is a library, and no update of it has any indexing still to do.
    pub fn is_at_rest(&self) -> bool {
        let state = self.state();
        state.root.is_some() && !state.has_indexing_ahead()
    }

    pub fn status(&self) -> LibraryStatus {
        let state = self.state();
        LibraryStatus {
            updating: state.wanted.front().map(|wanted| wanted.number),
            checked: state.checked,
            read: state.read,
            problems: state.problems.clone(),
            ..LibraryStatus::default()
        }
    }

    pub fn request(&self, scope: PathBuf, mode: UpdateMode) -> Result<u32> {
        let scope = if mode == UpdateMode::Rebuild { PathBuf::new() } else { scope };
        self.state().push(scope, mode)
    }

    /// Asks for an update on behalf of a query that finds the index missing, damaged or out of date. An update that has
    /// failed is tried again in its own time, and not for each query.
    pub fn request_unless_busy(&self, mode: UpdateMode) {
        let mut state = self.state();
        if !state.has_indexing_ahead() && !state.has_failed {
            let _ = state.push(PathBuf::new(), mode);
        }
    }

    /// Returns how fresh the index is. `is_fresh` says that the caller has just heard of a complete update.
    pub fn freshness(&self, is_fresh: bool) -> Freshness {
        let state = self.state();
        if is_fresh {
            Freshness::Fresh
        } else if state.has_failed {
            Freshness::Stuck
        } else if state.has_indexing_ahead() {
            Freshness::Updating
        } else {
            Freshness::Resting
        }
    }

    /// Returns the number and the job of the update that is to be made now.
    pub(super) fn begin(&self) -> Option<(u32, Job)> {
        let mut state = self.state();
        let (root, PendingUpdate { number, scope, mode }) = (state.root.clone()?, state.wanted.front()?);
        let number = *number;
        let job = Job {
            index: FilePath(self.index.clone()),
            root: FilePath(root),
            scope: FilePath(scope.clone()),
            mode: *mode,
            code_page: state.code_page.map(|page| page.name().into()),
            passed_over: Vec::new(),
        };
        (state.checked, state.read) = (0, 0);
        state.problems.clear();
        Some((number, job))
    }

    pub(super) fn set_progress(&self, checked: u32, read: u32) {
        let mut state = self.state();
        (state.checked, state.read) = (checked, read);
    }

    pub(super) fn add_problem(&self, problem: String) {
        let mut state = self.state();
        if state.problems.len() < MAX_PROBLEMS && !state.problems.contains(&problem) {
            state.problems.push(problem);
        }
    }

    pub(super) fn note_indexed(&self, number: u32, has_failed: bool) {
        let mut state = self.state();
        state.last_indexed = number;
        state.has_failed = has_failed;
    }

    pub(super) fn end(&self, number: u32) {
        self.state().wanted.retain(|wanted| wanted.number != number);
    }
}

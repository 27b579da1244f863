//! A scan leaves what it finds here. The receiver takes the findings in its own time, so a file that hangs holds up
//! only what comes after it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::probe::Probed;
use super::{ScanProblem, order};
use crate::passage::PackedPassage;
use crate::system::locked;

/// When a folder's next file takes this long, those before it are not kept waiting for their order.
const STALL_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub enum Finding {
    Passage(PackedPassage),
    /// A path in the request gave nothing.
    Error(ScanProblem),
    /// Something inside a folder or list was passed over.
    Warning(ScanProblem),
}

#[derive(Default)]
struct State {
    ready: Vec<Finding>,
    /// These files are of a folder that is still being read. The last of them came at `unsorted_at`.
    unsorted: Vec<Probed>,
    unsorted_at: Option<Instant>,
    done: bool,
    /// The receiver has been told of something that it has not taken yet.
    notified: bool,
}

pub struct Findings {
    state: Mutex<State>,
    cancelled: Arc<AtomicBool>,
    notify: Box<dyn Fn() + Send + Sync>,
}

pub struct Taken {
    pub findings: Vec<Finding>,
    pub done: bool,
    /// The receiver should take again after this long, even if it has not been notified by then.
    pub again_in: Option<Duration>,
}

impl Findings {
    /// `notify` is called for the first finding after each `take`, and at the end.
    pub fn new(notify: impl Fn() + Send + Sync + 'static) -> Findings {
        Findings { state: Mutex::default(), cancelled: Arc::default(), notify: Box::new(notify) }
    }

    /// Returns new findings that notify nobody, and that are cancelled along with these.
    pub(super) fn detached(&self) -> Findings {
        Findings { cancelled: self.cancelled.clone(), ..Findings::new(|| {}) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        change(&mut state);
        if !state.notified || state.done {
            state.notified = true;
            drop(state);
            (self.notify)();
        }
    }

    pub fn push(&self, finding: Finding) {
        self.change(|state| state.ready.push(finding));
    }

    pub fn finish(&self) {
        self.change(|state| state.done = true);
    }

    pub(super) fn push_unsorted(&self, file: Probed) {
        self.change(|state| {
            state.unsorted.push(file);
            state.unsorted_at = Some(Instant::now());
        });
    }

    /// Takes back the unsorted files that the receiver has not taken.
    pub(super) fn reclaim_unsorted(&self) -> Vec<Probed> {
        std::mem::take(&mut self.state().unsorted)
    }

    pub fn is_done(&self) -> bool {
        self.state().done
    }

    pub fn take(&self) -> Taken {
        let mut state = self.state();
        state.notified = false;
        let mut findings = std::mem::take(&mut state.ready);
        let waited = state.unsorted_at.filter(|_| !state.unsorted.is_empty()).map(|at| at.elapsed());
        if waited >= Some(STALL_TIMEOUT) {
            let files = order::sort(std::mem::take(&mut state.unsorted));
            let entries = files.into_iter().flat_map(Probed::into_entries);
            findings.extend(entries.map(|passage| Finding::Passage(passage.packed())));
        }
        let again_in = waited.and_then(|waited| STALL_TIMEOUT.checked_sub(waited));
        Taken { findings, done: state.done, again_in }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

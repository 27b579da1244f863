//! Notices when music is wanted and none is heard, whatever the cause.

use crate::engine::time::{STALL_TIMEOUT, nanos};
use crate::passage::EntryId;

/// The mixer was last heard to be in one of these states.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum MixerFlow {
    #[default]
    Halted,
    Flowing,
    Starved,
}

#[derive(Default)]
pub struct ProgressMonitor {
    flow: MixerFlow,
    ring_underruns: u64,
    /// This entry should be heard, and has not been since this time.
    unheard: Option<(EntryId, i64)>,
    /// Silence is intended until this time.
    lead_in_until_ns: i64,
    /// The device that the mixer has is heard this many seconds after its buffer.
    pub transit: f64,
}

impl ProgressMonitor {
    pub fn flow(&self) -> MixerFlow {
        self.flow
    }

    pub fn set_flow(&mut self, flow: MixerFlow) {
        self.flow = flow;
        if flow == MixerFlow::Starved {
            self.ring_underruns += 1;
        }
    }

    pub fn ring_underruns(&self) -> u64 {
        self.ring_underruns
    }

    pub fn lead_in_until_ns(&self) -> i64 {
        self.lead_in_until_ns
    }

    pub fn expect_silence(&mut self, seconds: f64, now_ns: i64) {
        if seconds > 0.0 {
            self.lead_in_until_ns = self.lead_in_until_ns.max(now_ns + nanos(seconds));
        }
    }

    /// Notes which entry, if any, should be heard and is not, for no known reason.
    pub fn observe(&mut self, unheard: Option<EntryId>, now_ns: i64) {
        if self.unheard.map(|(id, _)| id) != unheard {
            self.unheard = unheard.map(|id| (id, now_ns));
        }
    }

    /// Returns the time from which the silence counts as a stall.
    pub fn deadline(&self) -> Option<i64> {
        self.unheard.map(|(_, since_ns)| since_ns.max(self.lead_in_until_ns) + STALL_TIMEOUT)
    }

    pub fn is_stalled(&self, entry: EntryId, now_ns: i64) -> bool {
        self.unheard.is_some_and(|(id, _)| id == entry) && self.deadline().is_some_and(|due| due <= now_ns)
    }
}

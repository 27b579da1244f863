//! A run is an action that is being carried out. Each of its commands begins when the one before it has ended, whether
//! or not that has failed. Runs do not wait for each other, so a button acts at once while a card waits for its disk.

use std::collections::VecDeque;

use crate::engine::RequestId;
use crate::grammar::Action;
use crate::passage::EntryId;
use crate::protocol::{ErrorCode, Refusal, Reply, Request};

/// With more runs of buttons than this, the oldest is given up. Its command is waiting for something that hangs.
const MAX_PANEL_RUNS: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// The action is that of a button, a key, a card reader or a signal.
    Panel,
    Alarm,
    Card {
        id: String,
        /// This request has swiped the card, and waits for the outcome.
        asker: RequestId,
        /// The entries with higher ids than this are the card's, if it is one that owns any.
        last_id: Option<EntryId>,
    },
}

pub struct Run {
    pub origin: Origin,
    /// The first command that failed was refused like this.
    pub failure: Option<Refusal>,
    steps: VecDeque<Request>,
    awaited: Option<RequestId>,
}

#[derive(Default)]
pub struct Runs(Vec<Run>);

impl Runs {
    pub fn start(&mut self, Action(requests): Action, origin: Origin) {
        let of_panel = |run: &Run| run.origin == Origin::Panel;
        if self.0.iter().filter(|run| of_panel(run)).count() >= MAX_PANEL_RUNS {
            self.0.iter().position(of_panel).map(|oldest| self.0.remove(oldest));
        }
        self.0.push(Run { origin, failure: None, steps: requests.into(), awaited: None });
    }

    pub fn cancel(&mut self, origin: &Origin) {
        self.0.retain(|run| run.origin != *origin);
    }

    pub fn has_card(&self, wanted: &str) -> bool {
        self.0.iter().any(|run| matches!(&run.origin, Origin::Card { id, .. } if id == wanted))
    }

    /// Returns whether a run has a command to begin, or has ended.
    pub fn has_work(&self) -> bool {
        self.0.iter().any(|run| run.awaited.is_none())
    }

    /// Returns a command that can begin now, with the id that it has been given.
    pub fn take_step(&mut self, new_id: impl FnOnce() -> RequestId) -> Option<(RequestId, Request, &Origin)> {
        let run = self.0.iter_mut().find(|run| run.awaited.is_none() && !run.steps.is_empty())?;
        Some((*run.awaited.insert(new_id()), run.steps.pop_front()?, &run.origin))
    }

    /// Takes in a reply, which need not be a run's. A command that a later one has overruled ends its run.
    pub fn note_reply(&mut self, id: RequestId, reply: &Reply) {
        let Some(run) = self.0.iter_mut().find(|run| run.awaited == Some(id) && reply.is_final()) else {
            return;
        };
        run.awaited = None;
        let Reply::Refusal(refusal) = reply else { return };
        if refusal.code == ErrorCode::Cancelled {
            run.steps.clear();
        }
        run.failure.get_or_insert_with(|| refusal.clone());
    }

    pub fn take_ended(&mut self) -> Vec<Run> {
        self.0.extract_if(.., |run| run.awaited.is_none() && run.steps.is_empty()).collect()
    }
}

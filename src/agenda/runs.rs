//! A run is an action that is being carried out. Each of its commands begins when the one before it has ended, whether
//! or not that has failed. Runs do not wait for each other, so a button acts at once while a card waits for its disk.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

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
    },
}

pub struct Run {
    pub origin: Origin,
    /// The first command that failed was refused like this.
    pub failure: Option<Refusal>,
    /// The commands have added the entries from the first id to the second.
    pub added: Option<(EntryId, EntryId)>,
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
        self.0.push(Run { origin, failure: None, added: None, steps: requests.into(), awaited: None });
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

    /// Lets the run go on that has been waiting for this request, if there is one.
    fn release(&mut self, id: RequestId) -> Option<&mut Run> {
        self.0.iter_mut().find_map(|run| run.awaited.take_if(|awaited| *awaited == id).and(Some(run)))
    }

    pub fn note_carried_out(&mut self, id: RequestId, added: Option<RangeInclusive<EntryId>>) {
        if let Some((run, added)) = self.release(id).zip(added) {
            run.added = Some((run.added.map_or(*added.start(), |(first, _)| first), *added.end()));
        }
    }

    /// Takes in a reply. A command that a later one has overruled ends its run.
    pub fn note_reply(&mut self, id: RequestId, reply: &Reply) {
        let run = if reply.is_final() { self.release(id) } else { None };
        let (Some(run), Reply::Refusal(refusal)) = (run, reply) else { return };
        if refusal.code == ErrorCode::Cancelled {
            run.steps.clear();
        }
        run.failure.get_or_insert_with(|| refusal.clone());
    }

    pub fn take_ended(&mut self) -> Vec<Run> {
        self.0.extract_if(.., |run| run.awaited.is_none() && run.steps.is_empty()).collect()
    }
}

//! What subscribers have been told, so that each change is told once.

use super::outbox::Outbox;
use super::stream::Stream;
use super::window::PrefetchWindow;
use super::{ChangeCause, Event, State};
use crate::passage::EntryId;
use crate::playout::RingState;

#[derive(Default)]
pub struct Observers {
    /// Whether anyone is subscribed. If not, nothing wakes to report the position.
    present: bool,
    state: State,
    chains: Vec<(Option<EntryId>, RingState)>,
    last_change: Option<ChangeCause>,
}

impl Observers {
    pub fn are_present(&self) -> bool {
        self.present
    }

    pub fn set_present(&mut self, present: bool) {
        self.present = present;
    }

    /// The queue is restored before anyone can listen, so each new subscriber is told of that until
    /// it has changed again.
    pub fn subscribe(&mut self, remaining: usize) -> Option<Event> {
        self.present = true;
        let cause = self
            .last_change
            .filter(|cause| matches!(cause, ChangeCause::Restored | ChangeCause::Recovered))?;
        Some(Event::QueueChanged { cause, remaining })
    }

    pub fn last_change(&self) -> Option<ChangeCause> {
        self.last_change
    }

    pub fn queue_changed(&mut self, cause: ChangeCause, remaining: usize, outbox: &mut Outbox) {
        self.last_change = Some(cause);
        outbox.emit(Event::QueueChanged { cause, remaining });
    }

    /// Sends events for the state and for each chain that has changed.
    pub fn reconcile(&mut self, state: State, window: &PrefetchWindow, outbox: &mut Outbox) {
        if state != self.state {
            self.state = state.clone();
            outbox.emit(Event::State(state));
        }
        self.chains.resize(window.chains().count(), Default::default());
        for (chain, owner) in window.chains().enumerate() {
            let id = owner.map(|stream| stream.entry.id);
            let ring = owner.map_or(RingState::Empty, Stream::ring_state);
            if self.chains[chain] != (id, ring) {
                self.chains[chain] = (id, ring);
                outbox.emit(Event::Chain { chain, id, ring });
            }
        }
    }
}

//! This part remembers what subscribers have been told, so that each change is told once.

use super::Outbox;
use crate::engine::api::PlayerState;
use crate::passage::EntryId;
use crate::protocol::{Event, RingState, Trigger};

#[derive(Default)]
pub struct Observers {
    /// Somebody is subscribed. If nobody is, nothing wakes to report the position.
    present: bool,
    state: PlayerState,
    volume: Option<u32>,
    chains: Vec<(Option<EntryId>, RingState)>,
    last_change: Option<Trigger>,
}

impl Observers {
    pub fn are_present(&self) -> bool {
        self.present
    }

    pub fn set_present(&mut self, present: bool) {
        self.present = present;
    }

    /// Returns a new subscriber's first event. The queue is restored before anyone can listen, so each subscriber is
    /// told of that until the queue has changed again.
    pub fn subscribe(&mut self, remaining: usize) -> Option<Event> {
        self.present = true;
        let trigger = self.last_change?;
        let is_from_start = matches!(trigger, Trigger::StartupRestore | Trigger::CorruptionRecovery);
        is_from_start.then_some(Event::QueueChanged { trigger, length: remaining as u32 })
    }

    pub fn last_change(&self) -> Option<Trigger> {
        self.last_change
    }

    pub fn queue_changed(&mut self, trigger: Trigger, remaining: usize, outbox: &mut Outbox) {
        self.last_change = Some(trigger);
        outbox.emit(Event::QueueChanged { trigger, length: remaining as u32 });
    }

    pub fn tell_state(&mut self, now: PlayerState, outbox: &mut Outbox) {
        if now != self.state {
            let (state, reason) = now.shown();
            outbox.emit(Event::State { state, reason });
            self.state = now;
        }
    }

    /// The first volume is that of the start, and is no change.
    pub fn tell_volume(&mut self, volume: u32, outbox: &mut Outbox) {
        if self.volume.replace(volume).is_some_and(|before| before != volume) {
            outbox.emit(Event::Volume { volume });
        }
    }

    /// Tells which entry owns a chain and what state its ring is in, if either has changed.
    pub fn tell_chain(&mut self, chain: usize, id: Option<EntryId>, state: RingState, outbox: &mut Outbox) {
        self.chains.resize(self.chains.len().max(chain + 1), Default::default());
        if std::mem::replace(&mut self.chains[chain], (id, state)) != (id, state) {
            outbox.emit(Event::ChainStatus { chain: chain as u32, id, state });
        }
    }
}

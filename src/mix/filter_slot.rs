//! The slot holds the mixer's filters, from when they come until another thread is to drop them.

use super::filters::{Filters, Mode};
use super::schedule::MixerEvent;
use crate::equalizer::Tone;
use crate::passage::OutputFrame;

#[derive(Default)]
pub struct FilterSlot {
    pub active: Option<Box<Filters>>,
    /// These filters take the place of the active ones when the next frames are mixed.
    next: Option<Box<Filters>>,
    /// There is always room for one more, unless the engine is far behind. Then the filters stay as they are.
    spent: heapless::Vec<Box<Filters>, 2>,
    is_wanted: bool,
    tone: Tone,
    ceiling: f32,
    /// Up to this time, the mix may have samples that do not fit 16 bits.
    pub wide_until: OutputFrame,
}

impl FilterSlot {
    /// Has new filters used, or none. Returns any that were still waiting for their turn.
    pub fn install(&mut self, filters: Option<Box<Filters>>) -> Option<Box<Filters>> {
        self.is_wanted = filters.is_some();
        std::mem::replace(&mut self.next, filters)
    }

    pub fn set_tone(&mut self, tone: Tone, ceiling: f32) {
        self.tone = tone;
        self.ceiling = ceiling;
    }

    /// Returns the mode that the engine asks for.
    pub fn wanted_mode(&self) -> Mode {
        if self.is_wanted { Mode::Filter { tone: self.tone, ceiling: self.ceiling } } else { Mode::Bypass }
    }

    /// Takes the filters that are waiting, if there is room for those that they replace.
    pub fn take_next(&mut self) -> Option<Box<Filters>> {
        self.next.take_if(|_| !self.spent.is_full())
    }

    /// Takes filters that are no longer wanted, once the last of their effect has been heard.
    pub fn take_retired(&mut self, heard: OutputFrame) -> Option<Box<Filters>> {
        let may_go = !self.is_wanted && !self.spent.is_full();
        self.active.take_if(|filters| may_go && filters.is_transparent_from(heard))
    }

    /// Keeps filters for the engine to drop. [`Self::take_next`] and [`Self::take_retired`] have seen to the room.
    pub fn discard(&mut self, filters: Box<Filters>) {
        let kept = self.spent.push(filters);
        debug_assert!(kept.is_ok(), "the mixer would have to free them");
    }

    pub fn report(&mut self) -> Option<MixerEvent> {
        self.spent.pop().map(MixerEvent::SpentFilters)
    }

    pub fn rewind(&mut self, time: OutputFrame) {
        self.wide_until = self.wide_until.min(time);
        if let Some(filters) = &mut self.active {
            filters.rewind(time);
        }
    }

    /// Returns whether nothing more of the filters is to be heard after the device has been released.
    pub fn is_quiet(&self, heard: OutputFrame) -> bool {
        self.active
            .as_ref()
            .is_none_or(|filters| filters.mode() == Mode::Silence && filters.is_settled_at(heard))
    }

    /// Follows the engine's wishes while there is no device, and so nothing to blend with.
    pub fn follow_without_device(&mut self, now: OutputFrame) {
        if let Some(next) = self.take_next()
            && let Some(old) = self.active.replace(next)
        {
            self.discard(old);
        }
        if let Some(filters) = &mut self.active {
            filters.clear(now);
        }
        if let Some(retired) = self.take_retired(now) {
            self.discard(retired);
        }
    }
}

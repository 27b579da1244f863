//! These methods put the filters between the sum and the device, change them, and take them out again.

use super::filters::{Filters, Mode};
use super::{BLOCK, Mixer, MixerEvent, Revision, Urgency};
use crate::equalizer::Tone;
use crate::passage::{Frame, Frames, OutputFrame};

/// A device that has not started gets this many seconds of sound, even if the mix does not go far enough ahead yet.
const FIRST_SOUND: f64 = 0.05;

/// The mixer has these filters, and is to make this of them.
#[derive(Default)]
pub struct Filtering {
    pub(super) active: Option<Box<Filters>>,
    /// These filters take the place of the active ones when the next frames are mixed.
    next: Option<Box<Filters>>,
    /// Another thread is to drop these filters.
    spent: heapless::Vec<Box<Filters>, 2>,
    is_wanted: bool,
    tone: Tone,
    ceiling: f32,
    /// Up to this time, the mix may have samples that do not fit 16 bits.
    wide_until: OutputFrame,
}

impl Filtering {
    pub(super) fn report(&mut self) -> Option<MixerEvent> {
        self.spent.pop().map(MixerEvent::SpentFilters)
    }

    pub(super) fn rewind(&mut self, time: OutputFrame) {
        self.wide_until = self.wide_until.min(time);
        if let Some(filters) = &mut self.active {
            filters.rewind(time);
        }
    }

    /// Returns whether nothing more of the filters is to be heard after the device has been released.
    pub(super) fn is_quiet(&self, heard: OutputFrame) -> bool {
        self.active
            .as_ref()
            .is_none_or(|filters| filters.mode() == Mode::Silence && filters.is_settled_at(heard))
    }

    fn discard(&mut self, filters: Option<Box<Filters>>) {
        // The callers have seen that there is room.
        self.spent.extend(filters);
    }

    /// Follows the engine's wishes while there is no device, and so nothing to blend with.
    pub(super) fn follow_without_device(&mut self, now: OutputFrame) {
        if (self.next.is_some() || !self.is_wanted) && !self.spent.is_full() {
            let old = std::mem::replace(&mut self.active, self.next.take());
            self.discard(old);
        }
        if let Some(filters) = &mut self.active {
            filters.clear(now);
        }
    }
}

impl Mixer {
    /// Has new filters used, or none. Returns any that were still waiting for their turn, for another thread to drop.
    pub fn install_filters(&mut self, filters: Option<Box<Filters>>) -> Option<Box<Filters>> {
        self.filtering.is_wanted = filters.is_some();
        self.revision = self.revision.max(Revision::Filters);
        std::mem::replace(&mut self.filtering.next, filters)
    }

    /// Sets what the filters do besides their correction, and the size that no sample may pass.
    pub fn set_tone(&mut self, tone: Tone, ceiling: f32) {
        self.filtering.tone = tone;
        self.filtering.ceiling = ceiling;
        self.revision = self.revision.max(Revision::Filters);
    }

    /// Mixes some frames into `out`. Returns how many, and whether all are 16-bit values. A count of 0 means that the
    /// mixer must wait for a ring, a command or the device.
    pub fn render(&mut self, out: &mut [Frame], urgency: Urgency) -> (usize, bool) {
        let Some(mut filters) = self.take_updated_filters(urgency) else { return self.mix(out, urgency) };
        let position = filters.position();
        let count = self.prepare(&mut filters, out.len().min(BLOCK) as Frames, urgency) as usize;
        filters.give(&mut out[..count]);
        let fits_16_bits = filters.is_transparent_from(position) && self.filtering.wide_until <= position;
        self.filtering.active = Some(filters);
        (count, fits_16_bits)
    }

    /// Takes the filters out of their place, once they have been brought in line with the engine's wishes.
    fn take_updated_filters(&mut self, urgency: Urgency) -> Option<Box<Filters>> {
        let Filtering { active, next, spent, is_wanted, tone, ceiling, .. } = &mut self.filtering;
        let mode = match () {
            _ if self.released => Mode::Silence,
            _ if *is_wanted => Mode::Filter { tone: *tone, ceiling: *ceiling },
            _ => Mode::Bypass,
        };
        let mut next = next.take_if(|_| !spent.is_full());
        // The first filters begin in the mode `Bypass`, which continues what the device has been given.
        let mut filters = match active.take() {
            Some(filters) => filters,
            None => next.take().map(|mut first| {
                first.clear(self.now);
                first
            })?,
        };
        if next.is_none() && filters.mode() == mode {
            return Some(filters);
        }
        let is_sounding = urgency.is_running();
        if is_sounding {
            let frames = filters.change_frames();
            self.mix_ahead(&mut filters, frames, Urgency::Relaxed);
            filters.prepare(frames, true);
        }
        if let Some(mut next) = next {
            next.take_over(&mut filters);
            self.filtering.discard(Some(std::mem::replace(&mut filters, next)));
        }
        filters.set_mode(mode, is_sounding);
        Some(filters)
    }

    /// Mixes and filters for the next `count` frames. Returns how many of them are ready.
    fn prepare(&mut self, filters: &mut Filters, count: Frames, urgency: Urgency) -> Frames {
        self.mix_ahead(filters, count, urgency);
        let ready = filters.prepare(count, false);
        // Unless it waits for a ring, a mixer that needs no silence has given all that there is.
        let may_guess = match urgency {
            Urgency::Urgent => true,
            Urgency::Relaxed => false,
            Urgency::Stopped => {
                !self.awaits_data() || filters.position() - self.heard() < self.frames(FIRST_SOUND)
            }
            Urgency::Offline => !self.awaits_data(),
        };
        if ready == 0 && may_guess { filters.prepare(count, true) } else { ready }
    }

    /// Mixes as far as the filters would like for the next `count` frames, or until the mixer must wait.
    fn mix_ahead(&mut self, filters: &mut Filters, count: Frames, urgency: Urgency) {
        let (needed, wanted) = (filters.position() + count, filters.wanted_mix(count));
        while self.now < wanted {
            let (end, urgency) = match urgency {
                Urgency::Urgent if self.now < needed => (needed, Urgency::Urgent),
                Urgency::Urgent => (wanted, Urgency::Relaxed),
                other => (wanted, other),
            };
            let mixed = filters.extend_mix((end - self.now) as usize, |room| {
                let (mixed, fits_16_bits) = self.mix(room, urgency);
                if !fits_16_bits {
                    self.filtering.wide_until = self.now;
                }
                mixed
            });
            if mixed == 0 {
                return;
            }
        }
    }

    /// Takes out filters that are no longer wanted, once the last of their effect has been heard.
    pub(super) fn retire_filters(&mut self) {
        let heard = self.heard();
        let Filtering { active, spent, is_wanted, .. } = &mut self.filtering;
        let is_over = |filters: &mut Box<Filters>| {
            !*is_wanted && !spent.is_full() && filters.is_transparent_from(heard)
        };
        let Some(filters) = active.take_if(is_over) else { return };
        // The mix has run ahead, and goes back to what the device has been given.
        let waited = self.waited;
        self.rewind(filters.position());
        self.waited = waited;
        self.filtering.discard(Some(filters));
    }
}

//! These methods put the filters between the sum and the device, change them, and take them out again.

use super::filters::{Filters, Mode};
use super::{BLOCK, Mixer, Revision, Urgency};
use crate::equalizer::Tone;
use crate::passage::{Frame, Frames, OutputFrame};

/// A device that has not started gets this many seconds of sound, even if the mix does not go far enough ahead yet.
const FIRST_SOUND: f64 = 0.05;

impl Mixer {
    /// Has new filters used, or none. Returns any that were still waiting for their turn, for another thread to drop.
    pub fn install_filters(&mut self, filters: Option<Box<Filters>>) -> Option<Box<Filters>> {
        self.revision = self.revision.max(Revision::Filters);
        self.filter_slot.install(filters)
    }

    /// Sets what the filters do besides their correction, and the size that no sample may pass.
    pub fn set_tone(&mut self, tone: Tone, ceiling: f32) {
        self.filter_slot.set_tone(tone, ceiling);
        self.revision = self.revision.max(Revision::Filters);
    }

    /// Mixes some frames into `out`. Returns how many, and whether all are 16-bit values. A count of 0 means that the
    /// mixer must wait for a ring, a command or the device.
    pub fn render(&mut self, out: &mut [Frame], urgency: Urgency) -> (usize, bool) {
        let Some(mut filters) = self.take_updated_filters(urgency) else { return self.mix(out, urgency) };
        let position = filters.position();
        let count = self.prepare(&mut filters, out.len().min(BLOCK) as Frames, urgency) as usize;
        filters.give(&mut out[..count]);
        let fits_16_bits = filters.is_transparent_from(position) && self.filter_slot.wide_until <= position;
        self.filter_slot.active = Some(filters);
        (count, fits_16_bits)
    }

    /// Takes the filters out of their place, once they have been brought in line with the engine's wishes.
    fn take_updated_filters(&mut self, urgency: Urgency) -> Option<Box<Filters>> {
        let mode = if self.released { Mode::Silence } else { self.filter_slot.wanted_mode() };
        let mut next = self.filter_slot.take_next();
        // The first filters begin in the mode `Bypass`, which continues what the device has been given.
        let mut filters = match self.filter_slot.active.take() {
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
            self.take_back_sum(next.position());
            self.filter_slot.discard(std::mem::replace(&mut filters, next));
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
                    self.filter_slot.wide_until = self.now;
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
        let Some(filters) = self.filter_slot.take_retired(self.heard()) else { return };
        self.take_back_sum(filters.position());
        self.filter_slot.discard(filters);
    }

    /// Takes the sum back to the write position, for filters that have left their slot. The device keeps its frames,
    /// and with them any silence that was mixed while a ring was late.
    fn take_back_sum(&mut self, position: OutputFrame) {
        let (waited, aux_waited) = (self.waited, self.aux.each_ref().map(|channel| channel.waited));
        self.rewind(position);
        self.waited = waited;
        self.aux.iter_mut().zip(aux_waited).for_each(|(channel, waited)| channel.waited = waited);
    }
}

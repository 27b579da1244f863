//! Decides which filters the mixer has. Making them can take a while, so another thread does that.

use std::sync::Arc;

use crate::engine::api::{Action, FilterOrder};
use crate::engine::reporting::Outbox;
use crate::equalizer::{Correction, Tone};
use crate::mix::Filters;
use crate::output::MixerCommand;

/// The rest of the engine needs this of the filters.
pub struct FilterNeed<'a> {
    /// The equalizer comes with its name.
    pub equalizer: Option<(&'a String, &'a Arc<Correction>)>,
    pub tone: Tone,
    /// No sample may be larger than this.
    pub ceiling: f32,
    /// An order for the device that is open has these values, but no correction.
    pub device: Option<FilterOrder>,
}

#[derive(Default)]
pub struct Filtering {
    /// The mixer's filters were made for this order, and for the equalizer of this name.
    installed: Option<FilterOrder>,
    name: Option<String>,
    /// Only one order is worked on at a time, and its result waits here for the next `reconcile`.
    is_working: bool,
    made: Option<(FilterOrder, Box<Filters>)>,
    /// The mixer was last sent this tone and this ceiling.
    told: Option<(Tone, f32)>,
    is_up_to_date: bool,
}

impl Filtering {
    /// Returns whether the mixer has the filters that the open device needs, or needs none.
    pub fn is_up_to_date(&self) -> bool {
        self.is_up_to_date
    }

    /// Returns the equalizer that the mixer has, with its name.
    pub fn equalizer(&self) -> Option<(&str, &Correction)> {
        self.name.as_deref().zip(self.installed.as_ref()?.correction.as_deref())
    }

    /// Returns the tone that the mixer has.
    pub fn tone(&self) -> Tone {
        self.told.filter(|_| self.installed.is_some()).unwrap_or_default().0
    }

    pub fn take_in(&mut self, order: FilterOrder, filters: Box<Filters>) {
        self.is_working = false;
        self.made = Some((order, filters));
    }

    pub fn reconcile(&mut self, need: FilterNeed, outbox: &mut Outbox) {
        let made = self.made.take();
        let (name, correction) = need.equalizer.filter(|(_, correction)| !correction.is_flat()).unzip();
        if correction.is_none() && need.tone.is_flat() {
            if self.installed.take().is_some() {
                outbox.push(Action::Mixer(MixerCommand::Filters(None)));
            }
            self.is_up_to_date = true;
            return;
        }
        if self.told != Some((need.tone, need.ceiling)) {
            self.told = Some((need.tone, need.ceiling));
            outbox.push(Action::Mixer(MixerCommand::Tone { tone: need.tone, ceiling: need.ceiling }));
        }
        // The filters for a device are judged in the same `reconcile` in which it is first seen open.
        let Some(device) = need.device else { return };
        let wanted = FilterOrder { correction: correction.cloned(), ..device };
        if let Some((order, filters)) = made.filter(|(order, _)| *order == wanted) {
            outbox.push(Action::Mixer(MixerCommand::Filters(Some(filters))));
            self.installed = Some(order);
        }
        self.is_up_to_date = self.installed.as_ref() == Some(&wanted);
        if self.is_up_to_date {
            // An equalizer may have been saved again unchanged, and then the old copy is let go.
            self.installed = Some(wanted);
            self.name = name.cloned();
        } else if !std::mem::replace(&mut self.is_working, true) {
            outbox.push(Action::MakeFilters(wanted));
        }
    }
}

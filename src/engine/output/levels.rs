//! Decides the gains of the music and of announcements, and the volume of a card that sets its own.
//!
//! For an announcement that is louder than the music, such a card is turned up and the music down to
//! match. The two never change at the same instant, so whichever makes it quieter goes first.

use crate::engine::api::Action;
use crate::engine::reporting::Outbox;
use crate::engine::time::SECOND;
use crate::output::manager::DeviceTask;
use crate::output::volume;

/// Within this time and the learned margin, the mixer's change has been heard, also on a device that cannot rewind.
const MIXER_DELAY: i64 = SECOND * 15 / 100;
/// Within this time, the card has taken all the steps of a change of volume.
const CARD_DELAY: i64 = SECOND / 2;

pub struct LevelContext {
    pub volume: u32,
    /// No input and no waiting announcement has asked for more than this volume, which is 0 if none has asked.
    pub boost: u32,
    /// The open device's card sets the volume.
    pub by_card: bool,
    pub music_flows: bool,
    pub learned_margin_ms: u32,
    pub now_ns: i64,
}

#[derive(Default)]
pub struct Levels {
    pub muted: bool,
    /// The card was last told to set this volume.
    told: Option<u32>,
    /// The card is turned up to `card_boost`, and the mixer's gains allow for `allowed_boost`.
    card_boost: u32,
    allowed_boost: u32,
    /// At this time, the boost that lags behind follows the other.
    due_ns: Option<i64>,
    /// A gain of 1 is heard at this volume, if the card sets the volume.
    reference: Option<u32>,
}

impl Levels {
    pub fn deadline(&self) -> Option<i64> {
        self.due_ns
    }

    /// Returns the mixer's gain for something that is to be heard at this volume.
    pub fn gain(&self, level: u32) -> f32 {
        match self.reference {
            // Not every card's lowest step is silence.
            Some(reference) if level > 0 => volume::gain(level) / volume::gain(reference),
            _ => volume::gain(level),
        }
    }

    pub fn reconcile(&mut self, context: &LevelContext, outbox: &mut Outbox) {
        let wanted = if context.by_card { context.boost } else { 0 };
        if wanted > self.allowed_boost {
            self.allowed_boost = wanted;
            let delay = MIXER_DELAY + i64::from(context.learned_margin_ms) * SECOND / 1000;
            self.due_ns = Some(context.now_ns + if context.music_flows { delay } else { 0 });
        }
        if wanted < self.card_boost {
            self.card_boost = wanted;
            self.due_ns = Some(context.now_ns + CARD_DELAY);
        }
        self.due_ns.take_if(|due| *due <= context.now_ns);
        if self.due_ns.is_none() {
            self.card_boost = wanted;
            self.allowed_boost = wanted;
        }
        self.reference = context.by_card.then_some(context.volume.max(self.allowed_boost));

        // A card that has just been opened may have been given a volume that is out of date.
        let card_volume = context.by_card.then_some(context.volume.max(self.card_boost));
        if card_volume != self.told {
            self.told = card_volume;
            if let Some(volume) = card_volume {
                outbox.push(Action::Device(DeviceTask::Volume(volume)));
            }
        }
    }
}

//! Volume through a card's own control.

use std::thread;
use std::time::Duration;

use alsa::Round;
use alsa::mixer::{MilliBel, Mixer, Selem, SelemChannelId, SelemId};

use super::ControlError;

/// The gain of a volume from 0 to 100.
pub fn gain(volume: u32) -> f32 {
    (f64::from(volume) / 100.0).powi(3) as f32
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    AtOnce,
    /// Small steps, since one large one clicks.
    InSteps,
}

pub struct VolumeControl {
    mixer: Mixer,
    id: SelemId,
    pub name: String,
}

impl VolumeControl {
    /// The control with this name, or for `hardware` the card's main one.
    pub fn open(card: Option<i32>, wanted: &str) -> Result<VolumeControl, ControlError> {
        let card = card.ok_or(ControlError::NoCard)?;
        let mixer = Mixer::new(&format!("hw:{card}"), false)?;
        let elements = mixer.iter().filter_map(Selem::new).filter(Selem::has_playback_volume);
        let names: Vec<String> =
            elements.filter_map(|element| Some(element.get_id().get_name().ok()?.into())).collect();
        let named = |wanted: &str| names.iter().find(|name| name.eq_ignore_ascii_case(wanted));
        let main = || {
            ["Master", "Digital", "PCM", "Speaker", "Headphone"].into_iter().find_map(named).or(names.first())
        };
        let found = if wanted == "hardware" { main() } else { named(wanted) };
        let name = found.ok_or_else(|| ControlError::NotAmong(names.clone()))?.clone();
        Ok(VolumeControl { id: SelemId::new(&name, 0), mixer, name })
    }

    /// Follows the software volume's law, never above 0 dB.
    pub fn set(&self, volume: u32, pace: Pace) -> Result<(), ControlError> {
        let _ = self.mixer.handle_events();
        let element = self.mixer.find_selem(&self.id).ok_or(ControlError::Gone)?;
        let ((least, most), (quietest, loudest)) =
            (element.get_playback_volume_range(), element.get_playback_db_range());
        let target = if volume == 0 {
            least
        } else if quietest < loudest {
            let level = MilliBel::from_db(20.0 * gain(volume).log10()) + loudest.min(MilliBel(0));
            element.ask_playback_db_vol(level.max(quietest), Round::Floor)?
        } else {
            least + (most - least) * i64::from(volume) / 100
        };
        let from = element.get_playback_volume(SelemChannelId::mono()).unwrap_or(target);
        let steps = if pace == Pace::InSteps { (target - from).abs().clamp(1, 10) } else { 1 };
        for step in 1..=steps {
            element.set_playback_volume_all(from + (target - from) * step / steps)?;
            thread::sleep(Duration::from_millis(if step < steps { 2 } else { 0 }));
        }
        if element.has_playback_switch() {
            let _ = element.set_playback_switch_all(1);
        }
        Ok(())
    }
}

//! Sets one of a card's own volume controls, and sees whether the others are turned down.

use std::thread;
use std::time::Duration;

use alsa::mixer::{MilliBel, Mixer, Selem, SelemChannelId, SelemId};
use alsa::poll::pollfd;
use alsa::{Ctl, PollDescriptors, Round};

use super::route::Route;
use super::{Attenuation, ControlError, Level, cards};

/// A driver may round what it is given, so a control that reads another value is set only this many times.
const ATTEMPTS: usize = 8;
/// A driver may round up by one step, plus the control's range divided by this.
const ROUNDING: i64 = 50;
/// A control counts as turned down from this far below its full level.
const AUDIBLE: MilliBel = MilliBel(100);

/// Returns the gain of a volume from 0 to 100.
pub fn gain(volume: u32) -> f32 {
    (f64::from(volume) / 100.0).powi(3) as f32
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    AtOnce,
    /// The control moves in small steps, since one large step clicks.
    InSteps,
    /// A control that another program has moved goes down at once and up in steps. Too loud is worse than a click.
    DownAtOnce,
}

/// These controls may be in the way of one open device.
pub struct Controls {
    mixer: Mixer,
    card_id: String,
    /// The owner may name any of these controls.
    names: Vec<String>,
    /// The sound is known to pass through these controls. The main one comes first.
    passed: Vec<String>,
}

fn channels<'a>(element: &'a Selem) -> impl Iterator<Item = SelemChannelId> + 'a {
    let channels = SelemChannelId::all().iter().copied();
    channels.filter(|&channel| channel as i32 >= 0 && element.has_playback_channel(channel))
}

fn levels<'a>(element: &'a Selem) -> impl Iterator<Item = i64> + 'a {
    channels(element).filter_map(|channel| element.get_playback_volume(channel).ok())
}

fn is_muted(element: &Selem) -> bool {
    element.has_playback_switch()
        && channels(element).any(|channel| element.get_playback_switch(channel) == Ok(0))
}

/// Returns the control's quietest level and its full one, which is never above 0 dB, if it knows its decibels.
fn decibel_range(element: &Selem) -> Option<(MilliBel, MilliBel)> {
    let (quietest, loudest) = element.get_playback_db_range();
    (quietest < loudest).then_some((quietest, loudest.min(MilliBel(0))))
}

/// Returns the control's value for a volume, by the software volume's law.
fn level_for(element: &Selem, volume: u32) -> Result<i64, alsa::Error> {
    let (least, most) = element.get_playback_volume_range();
    match decibel_range(element) {
        Some((quietest, full)) if volume > 0 => {
            let level = MilliBel::from_db(20.0 * gain(volume).log10()) + full;
            element.ask_playback_db_vol(level.max(quietest), Round::Floor)
        }
        _ => Ok(least + (most - least) * i64::from(volume) / 100),
    }
}

fn move_to(element: &Selem, target: i64, pace: Pace) -> Result<(), alsa::Error> {
    let from = levels(element).max().unwrap_or(target);
    let in_steps = pace == Pace::InSteps || (pace == Pace::DownAtOnce && from < target);
    let steps = if in_steps { (target - from).abs().clamp(1, 10) } else { 1 };
    for step in 1..=steps {
        element.set_playback_volume_all(from + (target - from) * step / steps)?;
        thread::sleep(Duration::from_millis(if step < steps { 2 } else { 0 }));
    }
    if element.has_playback_switch() {
        let _ = element.set_playback_switch_all(1);
    }
    Ok(())
}

/// Returns the level of a control that is turned down, or `None` for one at its full level.
fn low_level(element: &Selem) -> Option<Level> {
    let level = levels(element).min()?;
    if let Some((_, full)) = decibel_range(element) {
        let level = element.ask_playback_vol_db(level).ok()?;
        return (level + AUDIBLE <= full).then(|| Level::Decibels(level.to_db()));
    }
    let (least, most) = element.get_playback_volume_range();
    (least < most && level < most).then(|| Level::Percent(100 * (level - least) / (most - least)))
}

impl Controls {
    pub fn open(route: &Route) -> Result<Controls, ControlError> {
        let name = format!("hw:{}", route.card);
        let (card, mixer) = (Ctl::new(&name, false)?, Mixer::new(&name, false)?);
        let bypassed = route.bypassed(&card)?;
        let elements = mixer.iter().filter_map(Selem::new).filter(Selem::has_playback_volume);
        let ids = elements.map(|element| element.get_id()).filter(|id| id.get_index() == 0);
        let mut names: Vec<String> = ids.filter_map(|id| Some(id.get_name().ok()?.into())).collect();
        names.retain(|name| !bypassed.contains(name));
        let passed = route.passes(&names, cards::first_playback(&card).map(|(device, _)| device));
        Ok(Controls { card_id: card.card_info()?.get_id()?.into(), mixer, names, passed })
    }

    /// Returns the control with this name, or for `hardware` the main one.
    pub fn choose(&self, wanted: &str) -> Result<String, ControlError> {
        let found = match wanted {
            "hardware" => self.passed.first(),
            _ => self.names.iter().find(|name| name.eq_ignore_ascii_case(wanted)),
        };
        found.cloned().ok_or_else(|| match self.names.as_slice() {
            [] => ControlError::NoneInTheWay,
            names => ControlError::NotAmong(names.into()),
        })
    }

    /// Returns descriptors that become ready when any program changes a control, and stay so until [`Self::refresh`].
    pub fn descriptors(&self) -> Vec<pollfd> {
        self.mixer.get().unwrap_or_default()
    }

    /// Reads what has changed. It fails when the card is gone.
    pub fn refresh(&self) -> Result<(), ControlError> {
        Ok(self.mixer.handle_events().map(drop)?)
    }

    fn element(&self, name: &str) -> Option<Selem<'_>> {
        self.mixer.find_selem(&SelemId::new(name, 0))
    }

    /// Brings the control to the volume, unmuted, unless it is there.
    pub fn set(&self, name: &str, volume: u32, mut pace: Pace) -> Result<(), ControlError> {
        let element = || self.element(name).ok_or(ControlError::Gone);
        let target = level_for(&element()?, volume)?;
        for _ in 0..ATTEMPTS {
            let element = element()?;
            if levels(&element).all(|level| level == target) && !is_muted(&element) {
                return Ok(());
            }
            move_to(&element, target, pace)?;
            pace = Pace::AtOnce;
            // This takes the events of our own change, and so also those of one made meanwhile.
            self.refresh()?;
        }
        // No further event may come, so a control that is still too loud cannot be trusted.
        let element = element()?;
        let (least, most) = element.get_playback_volume_range();
        let highest = target + 1 + (most - least) / ROUNDING;
        let is_too_loud = levels(&element).any(|level| level > highest);
        if is_too_loud { Err(ControlError::DoesNotStay) } else { Ok(()) }
    }

    /// Returns the first control in the sound's way that is muted or turned down, other than `ours`. Many USB DACs have
    /// two of one name in series, told apart by their index.
    pub fn attenuation(&self, ours: Option<&str>) -> Option<Attenuation> {
        self.mixer.iter().filter_map(Selem::new).find_map(|element| {
            let id = element.get_id();
            let (name, index) = (id.get_name().ok()?, id.get_index());
            if !self.passed.iter().any(|passed| passed == name) || (Some(name) == ours && index == 0) {
                return None;
            }
            let level = if is_muted(&element) { Level::Muted } else { low_level(&element)? };
            let control = if index == 0 { name.into() } else { format!("{name},{index}") };
            let has_decibels = decibel_range(&element).is_some();
            Some(Attenuation { card: self.card_id.clone(), control, level, has_decibels })
        })
    }
}

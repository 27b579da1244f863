//! Keeps an open device's card at the volume, whatever other programs do to it. `alsactl restore`
//! sets it at every boot, and whenever the card is plugged in.

use alsa::poll::pollfd;

use super::route::Route;
use super::volume::{Controls, Pace};
use super::{Attenuation, ControlError};

/// This control sets the volume, and is held there.
struct Held {
    name: String,
    volume: u32,
}

#[derive(Default)]
pub struct CardVolume {
    /// The route waits here until the controls are first needed, since on USB opening takes a request for each.
    route: Option<Route>,
    controls: Option<Controls>,
    held: Option<Held>,
}

impl CardVolume {
    pub fn new(route: Option<Route>) -> CardVolume {
        CardVolume { route, ..CardVolume::default() }
    }

    fn controls(&mut self) -> Result<&Controls, ControlError> {
        if let Some(route) = self.route.take() {
            self.controls = Some(Controls::open(&route)?);
        }
        self.controls.as_ref().ok_or(ControlError::NoCard)
    }

    /// Returns the name of the control that a value of `volume_control` means.
    pub fn choose(&mut self, wanted: &str) -> Result<String, ControlError> {
        self.controls()?.choose(wanted)
    }

    /// Sets the wanted control, and keeps it at the volume from then on. Returns its name.
    pub fn hold(&mut self, wanted: &str, volume: u32) -> Result<String, ControlError> {
        let name = self.choose(wanted)?;
        self.controls()?.set(&name, volume, Pace::AtOnce)?;
        self.held = Some(Held { name: name.clone(), volume });
        Ok(name)
    }

    /// Sets a new volume, or else undoes what others have done. A control that fails is let go.
    pub fn keep(&mut self, new_volume: Option<u32>) -> Result<(), ControlError> {
        let Some(controls) = &self.controls else { return Ok(()) };
        if let Err(error) = controls.refresh() {
            // The controls' descriptors may be ready for ever. If the card was pulled, the mixer reports that.
            self.controls = None;
            let was_held = self.held.take().is_some();
            return if was_held && !error.is_unplugged() { Err(error) } else { Ok(()) };
        }
        let Some(held) = &mut self.held else { return Ok(()) };
        held.volume = new_volume.unwrap_or(held.volume);
        let pace = if new_volume.is_some() { Pace::InSteps } else { Pace::DownAtOnce };
        let outcome = controls.set(&held.name, held.volume, pace);
        outcome.inspect_err(|_| self.held = None)
    }

    /// Returns a control in the sound's way that is muted or turned down, other than `except`.
    pub fn attenuation(&mut self, except: Option<&str>) -> Option<Attenuation> {
        self.controls().ok()?.attenuation(except)
    }

    pub fn held(&self) -> Option<String> {
        self.held.as_ref().map(|held| held.name.clone())
    }

    pub fn descriptors(&self) -> Vec<pollfd> {
        self.controls.as_ref().map(Controls::descriptors).unwrap_or_default()
    }
}

//! Settings and volume while running.

use super::{Action, Engine};
use crate::output::manager::DeviceTask;
use crate::protocol::{Amount, Event, Reply, Setting};
use crate::settings::{KEYS, When};
use crate::store::Change;

impl Engine {
    pub(super) fn describe_settings(&self, only: Option<&str>) -> Result<Reply, String> {
        only.map(|key| self.settings.get(key)).transpose()?;
        let describe = |&(key, when): &(&str, When)| {
            let value = self.settings.get(key)?;
            let restart_needed = when == When::Start && value != self.boot.get(key)?;
            Ok(Setting { key: key.into(), value, source: self.layers.source(key).into(), restart_needed })
        };
        let keys = KEYS.iter().filter(|(key, _)| only.is_none_or(|only| only == *key));
        keys.map(describe).collect::<Result<_, String>>().map(Reply::Settings)
    }

    /// Sets or unsets. All that depends on a live setting follows in the next `settle`.
    pub(super) fn configure(&mut self, key: &str, text: Option<&str>) -> Result<Reply, String> {
        let before = self.settings.volume();
        self.settings = self.layers.store(key, text)?;
        self.saving.changes.push(Change::Setting(key.into(), text.map(Into::into)));
        let volume = self.settings.volume();
        if volume != before {
            self.emit(Event::Volume { volume });
            self.actions.extend(
                (self.settings.volume_control != "software")
                    .then_some(Action::Device(DeviceTask::Volume(volume))),
            );
        }
        if key == "audio_sink" {
            self.actions.push(Action::Device(DeviceTask::Forget));
            self.retry_device();
        }
        self.describe_settings(Some(key))
    }

    pub(super) fn set_volume(&mut self, amount: Amount) -> Result<u32, String> {
        let level = match amount {
            Amount::To(level) if (0.0..=100.0).contains(&level) => level,
            Amount::By(step) if step.is_finite() => f64::from(self.settings.volume()) + step,
            Amount::To(level) | Amount::By(level) => {
                return Err(format!("the volume must be from 0 to 100, not {level}"));
            }
        };
        let level = (level.round() as u32).min(self.settings.volume_limit);
        if amount != Amount::By(0.0) {
            self.configure("volume_level", Some(&level.to_string()))?;
        }
        Ok(level)
    }
}

//! The commands for the volume and the other settings.

use super::file_check::Occasion;
use super::{Action, CommandError, Engine, Event, Outcome, Response};
use crate::output::MixerCommand;
use crate::output::manager::DeviceTask;
use crate::store::Change;

impl Engine {
    /// Whoever asks for a volume wants to hear it, so this ends a mute.
    pub(super) fn set_volume(&mut self, level: u32) -> Outcome {
        if level > 0 {
            self.mute(Some(false));
        }
        self.store_volume(level)
    }

    pub(super) fn change_volume(&mut self, step: f64) -> Outcome {
        let level = self.config.current().volume();
        if step == 0.0 {
            return Ok(Response::Volume(level));
        }
        if step > 0.0 {
            self.mute(Some(false));
        }
        self.store_volume((f64::from(level) + step).round().max(0.0) as u32)
    }

    fn store_volume(&mut self, level: u32) -> Outcome {
        let level = level.min(self.config.current().volume_limit);
        self.configure("volume_level", Some(level.to_string()))?;
        Ok(Response::Volume(level))
    }

    pub(super) fn mute(&mut self, muted: Option<bool>) -> Response {
        let muted = muted.unwrap_or(!self.levels.muted);
        if muted != self.levels.muted {
            self.levels.muted = muted;
            self.outbox.emit(Event::Muted(muted));
        }
        Response::Muted(muted)
    }

    pub(super) fn change_setting(&mut self, key: &str, text: Option<String>) -> Outcome {
        let before = self.config.current().get(key)?;
        self.configure(key, text)?;
        let changed = self.config.describe(Some(key))?;
        for setting in changed.iter().filter(|setting| setting.value != before) {
            self.outbox.emit(Event::Setting(setting.key, setting.value.clone()));
        }
        Ok(Response::Settings(changed))
    }

    /// It is stored as a setting, so that the owner can see it and undo it.
    pub(super) fn keep_margin(&mut self, learned_ms: u32) {
        log::info!("the machine has stalled, so commands now leave the device at least {learned_ms} ms");
        if let Err(error) = self.change_setting("learned_margin_ms", Some(learned_ms.to_string())) {
            log::warn!("{error}");
        }
    }

    /// All else that depends on a setting follows in the next `reconcile`.
    fn configure(&mut self, key: &str, text: Option<String>) -> Result<(), CommandError> {
        let before = self.config.current().volume();
        self.config.store(key, text.as_deref())?;
        self.saver.note(Change::Setting(key.into(), self.config.stored().get(key).cloned()));
        let volume = self.config.current().volume();
        if volume != before {
            self.outbox.emit(Event::Volume(volume));
        }
        if key == "audio_sink" {
            self.outbox.push(Action::Device(DeviceTask::Forget));
            self.device.reconsider(self.now_ns, &mut self.outbox);
        }
        if key == "learned_margin_ms" {
            self.outbox.push(Action::Mixer(MixerCommand::Margin(self.config.current().learned_margin_ms)));
        }
        if key == "root_folder" {
            self.check_root_folder();
        }
        Ok(())
    }

    /// The collection may have moved, so this has the saved files looked for too.
    pub(super) fn check_root_folder(&mut self) {
        self.look_for_all_files(Occasion::Other);
        let folder = self.config.root_folder();
        if folder.is_absolute() {
            self.outbox.push(Action::CheckRootFolder(folder));
        }
    }
}

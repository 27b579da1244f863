//! These functions find the profile and the state that the command line names.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::error::DaemonError;
use crate::grammar::DaemonArgs;
use crate::paths;
use crate::settings::profile::Profile;
use crate::settings::wiring::Wiring;
use crate::settings::{Layers, normalised};

impl DaemonArgs {
    pub fn profile_path(&self) -> Option<&Path> {
        let system =
            Some(Path::new(paths::SYSTEM_PROFILE)).filter(|path| self.render.is_none() && path.exists());
        self.config.as_deref().or(system)
    }

    /// Returns the layers of settings, still without the database's, and the wiring.
    pub fn configuration(&self) -> Result<(Layers, Wiring), DaemonError> {
        let profile = self.profile_path().map_or_else(|| Ok(Profile::built_in()), Profile::load)?;
        let mut layers = Layers { profile: profile.settings, ..Layers::default() };
        let sink = self.device.iter().map(|name| format!("audio_sink={name}"));
        for pair in sink.chain(self.set.iter().cloned()) {
            let (key, value) = pair.split_once('=').ok_or_else(|| DaemonError::NotAPair(pair.clone()))?;
            layers.flags.insert(key.trim().into(), normalised(key.trim(), value)?);
        }
        Ok((layers, profile.wiring))
    }

    /// Returns the state folder for `--check` and `--tune`. They prefer the system service's, if it can be read.
    pub fn service_state(&self) -> PathBuf {
        let service = Some(PathBuf::from(paths::SYSTEM_STATE)).filter(|folder| folder.read_dir().is_ok());
        self.state.clone().or(service).unwrap_or_else(paths::user_state)
    }
}

/// Claims the state folder for as long as the returned file is open. Locking the folder itself also works on a
/// read-only disk. If the folder cannot even be made, the store says so and the music goes on.
pub fn lock_state(folder: &Path) -> Result<Option<File>, DaemonError> {
    let Ok(file) = fs::create_dir_all(folder).and_then(|()| File::open(folder)) else { return Ok(None) };
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Err(DaemonError::AlreadyRunning(folder.into())),
        Err(TryLockError::Error(error)) => Err(DaemonError::Lock(folder.into(), error)),
    }
}

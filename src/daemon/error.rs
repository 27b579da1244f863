//! These errors make `segued` exit with a failure.

use std::io;
use std::path::PathBuf;

use super::socket::ListenError;
use crate::engine::CommandError;
use crate::equalizer::EqualizerError;
use crate::output::DeviceError;
use crate::settings::{ProfileError, SettingsError};
use crate::store::StoreError;
use crate::text::cause;

#[derive(Debug, thiserror::Error)]
pub enum DaemonError {
    #[error(transparent)]
    Profile(#[from] ProfileError),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error("--set takes KEY=VALUE, not \"{0}\"")]
    NotAPair(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Listen(#[from] ListenError),
    #[error("another segued is already running with the state in {}", .0.display())]
    AlreadyRunning(PathBuf),
    #[error("cannot lock {}: {}", .0.display(), cause(.1))]
    Lock(PathBuf, io::Error),
    #[error("cannot start: {0}")]
    Start(io::Error),
    #[error("cannot write {}: {}", .0.display(), cause(.1))]
    Write(PathBuf, io::Error),
    #[error("nothing can play: {0}")]
    NoDevice(DeviceError),
    #[error(transparent)]
    Render(#[from] RenderError),
    #[error(transparent)]
    Tune(#[from] TuneError),
}

#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    #[error(transparent)]
    Refused(Box<CommandError>),
    #[error(transparent)]
    Equalizer(#[from] EqualizerError),
    #[error("{} is among the files to play, and would be overwritten", .0.display())]
    WouldOverwrite(PathBuf),
    #[error("the mixer waits for frames that the decoder will not make")]
    Stuck,
    #[error("not everything could be played")]
    Incomplete,
}

#[derive(Debug, thiserror::Error)]
pub enum TuneError {
    #[error("another segued is already running with the state in {}; stop it first, since tuning needs its device", .0.display())]
    DaemonRunning(PathBuf),
    #[error("tuning stopped: {0}")]
    Stopped(io::Error),
    #[error("no setting was stable; `segued --check` may show why")]
    NothingStable,
}

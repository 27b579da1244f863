//! `segued`: its options, and the four things that it can do.

mod check;
mod demo;
mod jobs;
mod render;
mod serve;
mod threads;
mod tune;
mod watchdog;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::cli::parse_command;
use crate::settings::profile::Profile;
use crate::settings::wiring::Wiring;
use crate::settings::{Layers, Settings};
use crate::system::{self, logging, paths};
use crate::text::{cause, printable};

/// The Segue music player's daemon
///
/// Plays its queue to an ALSA device, and takes commands from segue(1), buttons and remotes.
#[derive(Parser)]
#[command(name = "segued", version, after_long_help = SIGNALS)]
pub struct Options {
    /// The board profile [default: /etc/segue/profile.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The ALSA device; short for --set audio_sink=NAME
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// The socket to listen on [default: $XDG_RUNTIME_DIR/segue.sock]
    #[arg(long, value_name = "PATH", env = "SEGUE_SOCKET", hide_env_values = true)]
    socket: Option<PathBuf>,
    /// The folder for the database [default: ~/.local/state/segue]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Override a setting for this run; `segue get` lists them
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Mix the paths into a 32-bit float WAV file, with no device, socket or state
    #[arg(long, value_name = "OUT.wav", requires = "paths", group = "mode")]
    render: Option<PathBuf>,
    /// Validate the profile, and say what stands in the way of playing
    #[arg(long, group = "mode")]
    check: bool,
    /// Find the smallest buffer settings that are stable on this device under load
    #[arg(long, group = "mode")]
    tune: bool,
    /// With --tune: store the result without asking
    #[arg(long, requires = "tune")]
    save: bool,
    /// With --tune: how long a setting must hold
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=3600))]
    trial_time: u64,
    /// Write a short synthesised album into this folder
    #[arg(long, value_name = "DIR", group = "mode")]
    write_demo: Option<PathBuf>,
    /// Files, folders, playlists and cue sheets to play now
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

const SIGNALS: &str =
    "Signals: TERM, INT and HUP fade out, save and exit. USR1 is `toggle` and USR2 is `skip`.";

impl Options {
    fn profile_path(&self) -> Option<&Path> {
        let system =
            Some(Path::new(paths::SYSTEM_PROFILE)).filter(|path| self.render.is_none() && path.exists());
        self.config.as_deref().or(system)
    }

    /// The settings without the database's, and the wiring.
    fn configuration(&self) -> Result<(Layers, Wiring), String> {
        let profile = match self.profile_path() {
            Some(path) => Profile::load(path, parse_command)?,
            None => Profile::parse(b"", parse_command)?,
        };
        let mut layers = Layers { profile: profile.settings, ..Layers::default() };
        for pair in
            self.device.iter().map(|name| format!("audio_sink={name}")).chain(self.set.iter().cloned())
        {
            let (key, value) =
                pair.split_once('=').ok_or_else(|| format!("--set takes KEY=VALUE, not \"{pair}\""))?;
            Settings::default().set(key.trim(), value)?;
            layers.flags.insert(key.trim().into(), value.into());
        }
        Ok((layers, profile.wiring))
    }

    /// For `--check` and `--tune`, which are about the service if its state can be read.
    fn service_state(&self) -> PathBuf {
        let service = Some(PathBuf::from(paths::SYSTEM_STATE)).filter(|folder| folder.read_dir().is_ok());
        self.state.clone().or(service).unwrap_or_else(paths::user_state)
    }
}

/// Claims the state folder for as long as the file is open. Locking the folder itself also works
/// on a read-only disk. If it cannot even be made, the store says so and the music goes on.
fn lock_state(folder: &Path) -> Result<Option<File>, String> {
    let Ok(file) = fs::create_dir_all(folder).and_then(|()| File::open(folder)) else { return Ok(None) };
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => {
            Err(format!("another segued is already running with the state in {}", folder.display()))
        }
        Err(TryLockError::Error(error)) => {
            Err(format!("cannot lock {}: {}", folder.display(), cause(&error)))
        }
    }
}

/// The whole of the `segued` program.
pub fn main() -> ExitCode {
    system::realtime::release_freed_memory();
    let options = Options::parse();
    logging::start(options.render.is_none() && !options.check && !options.tune);
    system::abort_on_panic();
    let outcome = match (&options.render, &options.write_demo) {
        (Some(out), _) => render::run(&options, out),
        (_, Some(folder)) => {
            demo::write(folder).map_err(|error| format!("{}: {}", folder.display(), cause(&error)))
        }
        _ if options.check => check::run(&options),
        _ if options.tune => tune::run(&options),
        _ => serve::run(&options),
    };
    log::logger().flush();
    outcome.map_or_else(
        |why| {
            eprintln!("segued: {}", printable(why));
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

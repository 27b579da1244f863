//! This module defines the command line of `segued`.

use std::path::PathBuf;

use clap::Parser;

use super::values;

/// The Segue music player's daemon
///
/// Plays its queue to an ALSA device, and takes commands from segue(1), buttons and remotes.
#[derive(Parser)]
#[command(name = "segued", version, after_long_help = SIGNALS)]
pub struct DaemonArgs {
    /// The board profile [default: /etc/segue/profile.toml, if it exists]
    #[arg(long, value_name = "FILE", value_parser = values::path())]
    pub config: Option<PathBuf>,
    /// The ALSA device; short for --set audio_sink=NAME
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// The socket to listen on [default: $XDG_RUNTIME_DIR/segue.sock]
    #[arg(long, value_name = "PATH", env = "SEGUE_SOCKET", hide_env_values = true, value_parser = values::path())]
    pub socket: Option<PathBuf>,
    /// The folder for the database [default: ~/.local/state/segue]
    #[arg(long, value_name = "DIR", value_parser = values::path())]
    pub state: Option<PathBuf>,
    /// Where systemd starts segue-net(8) for each URL [default: start it as a child]
    #[arg(long, value_name = "PATH", env = "SEGUE_FETCH_SOCKET", hide_env_values = true, value_parser = values::path())]
    pub fetch_socket: Option<PathBuf>,
    /// Where systemd starts the helper that lets a Bluetooth phone pair [default: there is no Bluetooth]
    #[arg(long, value_name = "PATH", env = "SEGUE_PAIRING_SOCKET", hide_env_values = true, value_parser = values::path())]
    pub pairing_socket: Option<PathBuf>,
    /// Override a setting for this run; `segue get` lists them
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Mix the paths into a 32-bit float WAV file, with no device, socket or state
    #[arg(long, value_name = "OUT.wav", requires = "paths", group = "mode", value_parser = values::path())]
    pub render: Option<PathBuf>,
    /// With --render: apply this equalizer, which is a text or an impulse response
    #[arg(long, value_name = "FILE", requires = "render", value_parser = values::path())]
    pub eq: Option<PathBuf>,
    /// Validate the profile, and say what stands in the way of playing
    #[arg(long, group = "mode")]
    pub check: bool,
    /// Find the smallest buffer settings that are stable on this device under load
    #[arg(long, group = "mode")]
    pub tune: bool,
    /// With --tune: store the result without asking
    #[arg(long, requires = "tune")]
    pub save: bool,
    /// With --tune: how long a setting must hold
    #[arg(long, value_name = "T", default_value_t = 10, value_parser = values::whole_seconds)]
    pub trial_time: u64,
    /// Write a short synthesised album into this folder
    #[arg(long, value_name = "DIR", group = "mode", value_parser = values::path())]
    pub write_demo: Option<PathBuf>,
    /// Make one update of the library, for the daemon that has started this
    #[arg(long, value_name = "JOB", group = "mode", hide = true)]
    pub index: Option<String>,
    /// Measure songs, for the daemon that has started this
    #[arg(long, value_name = "JOB", group = "mode", hide = true)]
    pub measure: Option<String>,
    /// Files, folders, playlists, cue sheets and URLs to play now
    #[arg(value_name = "PATH", value_parser = values::path())]
    pub paths: Vec<PathBuf>,
}

const SIGNALS: &str =
    "Signals: TERM, INT and HUP fade out, save and exit. USR1 is `toggle` and USR2 is `skip`.";

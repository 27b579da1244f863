//! This module defines the command line of `segue-net`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::values;

/// The part of the Segue music player that speaks to a network
///
/// segued(8) opens no network connection itself. It has this program started for each URL that it plays.
/// Apps and browsers reach it through `serve`.
#[derive(Parser)]
#[command(name = "segue-net", version)]
pub struct NetArgs {
    #[command(subcommand)]
    pub command: NetCommand,
}

#[derive(Subcommand)]
pub enum NetCommand {
    /// Fetch one URL for segued, whose socket is standard input
    Fetch,
    /// Let MPD apps, the page and scripts on the network control the player
    Serve(ServeArgs),
}

#[derive(Args)]
pub struct ServeArgs {
    /// Where to speak MPD's protocol, such as 0.0.0.0:6600 [default: on the sockets that systemd passes]
    #[arg(long, value_name = "ADDRESS:PORT")]
    pub mpd: Vec<String>,
    /// Where to serve the page and its JSON routes, such as 0.0.0.0:8080 [default: on systemd's socket "http"]
    #[arg(long, value_name = "ADDRESS:PORT")]
    pub http: Vec<String>,
    /// A further name by which browsers reach this box
    #[arg(long, value_name = "NAME", env = "SEGUE_HOSTS", hide_env_values = true, value_delimiter = ',')]
    pub host: Vec<String>,
    /// Clients must give the password that this file holds [default: systemd's credential "password"]
    #[arg(long, value_name = "FILE", value_parser = values::path())]
    pub password_file: Option<PathBuf>,
    /// Hang up on a client that neither speaks nor reads for this long, unless it waits for changes
    #[arg(long, value_name = "T", default_value_t = 60, value_parser = values::whole_seconds)]
    pub timeout: u64,
    /// The daemon's socket [default: your own daemon's, or else the service's]
    #[arg(long, value_name = "PATH", env = "SEGUE_SOCKET", hide_env_values = true, value_parser = values::path())]
    pub socket: Option<PathBuf>,
}

//! The `segue-net` command line.

use clap::{Parser, Subcommand};

/// The part of the Segue music player that speaks to a network
///
/// segued(8) opens no network connection itself. It has this program started for each URL that it plays.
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
}

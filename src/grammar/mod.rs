//! The grammar defines the three programs' command lines, and parses the actions of buttons, keys, cards and alarms.

mod action;
mod adding;
mod agenda;
mod client;
mod daemon;
mod input;
mod library;
mod net;
mod quoting;
mod saved;
mod spoken;
#[cfg(test)]
mod tests;
mod values;

#[cfg(test)]
pub use action::parse_command;
pub use action::{Action, ActionError, first_paragraph};
pub use client::{ClientArgs, Command};
pub use daemon::DaemonArgs;
pub use input::InputArgs;
pub use library::LibraryCommand;
pub use net::{NetArgs, NetCommand, ServeArgs};
pub use saved::{EqualizerCommand, StationCommand};
pub use spoken::PodcastCommand;

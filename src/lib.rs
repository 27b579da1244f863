//! Segue, a gapless and crossfading music player for headless boards.
//!
//! Other programs get the socket's [`protocol`] and a [`Client`] for it. The rest is private to
//! the three binaries; `docs/architecture.md` describes it.

mod adapter;
mod blocks;
mod cli;
mod client;
mod control;
mod daemon;
mod decode;
mod engine;
#[cfg(test)]
mod fuzz;
mod grammar;
mod library;
mod link;
mod media;
mod mix;
mod net;
mod output;
mod passage;
mod playout;
pub mod protocol;
mod queue;
mod readers;
mod resample;
mod settings;
mod store;
mod system;
mod text;

#[doc(hidden)]
pub use cli::main as segue_main;
pub use client::Client;
#[doc(hidden)]
pub use daemon::main as segued_main;
#[doc(hidden)]
pub use net::main as segue_net_main;

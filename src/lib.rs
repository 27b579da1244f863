//! Segue, a gapless and crossfading music player for headless boards.
//!
//! Other programs get the socket's [`protocol`] and a [`Client`] for it. With `default-features = false`,
//! nothing else is built. The rest is private to the three programs, and `docs/internals/tour.md` describes it.

// A client uses only a part of the modules that it shares with the player.
#![cfg_attr(not(feature = "player"), allow(dead_code, unused_imports))]

mod blocks;
mod client;
#[cfg(test)]
mod fuzz;
mod passage;
mod paths;
pub mod protocol;
mod text;

pub use client::Client;

#[cfg(feature = "player")]
mod agenda;
#[cfg(feature = "player")]
mod analysis;
#[cfg(feature = "player")]
mod calendar;
#[cfg(feature = "player")]
mod cli;
#[cfg(feature = "player")]
mod daemon;
#[cfg(feature = "player")]
mod decode;
#[cfg(feature = "player")]
mod engine;
#[cfg(feature = "player")]
mod equalizer;
#[cfg(feature = "player")]
mod feed;
#[cfg(feature = "player")]
mod fetch;
#[cfg(feature = "player")]
mod fetch_protocol;
#[cfg(feature = "player")]
mod grammar;
#[cfg(feature = "player")]
mod library;
#[cfg(feature = "player")]
mod media;
#[cfg(feature = "player")]
mod mix;
#[cfg(feature = "player")]
mod net;
#[cfg(feature = "player")]
mod output;
#[cfg(feature = "player")]
mod panel;
#[cfg(feature = "player")]
mod pipe;
#[cfg(feature = "player")]
mod playout;
#[cfg(feature = "player")]
mod podcasts;
#[cfg(feature = "player")]
mod queue;
#[cfg(feature = "player")]
mod readers;
#[cfg(feature = "player")]
mod resample;
#[cfg(feature = "player")]
mod scan;
#[cfg(feature = "player")]
mod serve;
#[cfg(feature = "player")]
mod settings;
#[cfg(feature = "player")]
mod store;
#[cfg(feature = "player")]
mod system;

#[cfg(feature = "player")]
#[doc(hidden)]
pub use {cli::main as segue_main, daemon::main as segued_main, net::main as segue_net_main};

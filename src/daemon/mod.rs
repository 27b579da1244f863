//! `segued` runs as the daemon, or else checks the setup, tunes the buffers, renders to a file or writes a demo.

mod changes;
mod clients;
mod clock_watch;
mod errand;
mod error;
mod jobs;
mod message;
mod options;
mod pairing;
pub mod piping;
mod podcasts;
mod reader_host;
mod refresher;
mod reply_queue;
pub mod router;
mod serve;
mod socket;
mod threads;
mod tools;
mod watchdog;

use std::process::ExitCode;

use clap::Parser;

use error::DaemonError;
use tools::{check, demo, render, tune};

use crate::grammar::DaemonArgs;
use crate::system::{self, logging};
use crate::text::printable;
use crate::{analysis, library};

/// Runs the `segued` program.
pub fn main() -> ExitCode {
    system::memory::release_freed_memory();
    let options = DaemonArgs::parse();
    let is_helper = options.index.is_some() || options.measure.is_some();
    logging::start(options.render.is_none() && !is_helper && !options.check && !options.tune);
    system::abort_on_panic();
    if let Some(job) = &options.index {
        return library::indexer_main(job);
    }
    if let Some(job) = &options.measure {
        return analysis::helper_main(job);
    }
    let outcome = match (&options.render, &options.write_demo) {
        (Some(out), _) => render::run(&options, out),
        (_, Some(folder)) => demo::write(folder).map_err(|error| DaemonError::Write(folder.clone(), error)),
        _ if options.check => check::run(&options),
        _ if options.tune => tune::run(&options),
        _ => serve::run(&options),
    };
    log::logger().flush();
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("segued: {}", printable(error));
    ExitCode::FAILURE
}

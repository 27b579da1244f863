//! This is the entry point of `segue-net`, the program that speaks to a network. It has no devices, no state and no
//! music.

use std::io;
use std::process::ExitCode;

use clap::Parser;

use crate::grammar::{NetArgs, NetCommand};
use crate::text::{cause, printable};
use crate::{fetch, serve, system};

/// Runs the `segue-net` program.
pub fn main() -> ExitCode {
    system::memory::release_freed_memory();
    let failure = match NetArgs::parse().command {
        NetCommand::Fetch => fetch::run()
            .err()
            .filter(|error| error.kind() != io::ErrorKind::UnexpectedEof)
            .map(|error| cause(&error)),
        NetCommand::Serve(options) => serve::run(options).err().map(printable),
    };
    let Some(failure) = failure else { return ExitCode::SUCCESS };
    eprintln!("segue-net: {failure}");
    ExitCode::FAILURE
}

//! `segue-net`: all that speaks to a network. It has no devices, no state and no music.

/// The content of the reply to a request, which must be of this kind.
macro_rules! ask {
    ($session:expr, $request:expr, $kind:path) => {
        $session.ask($request).and_then(|reply| match reply {
            $kind(content) => Ok(content),
            _ => Err($crate::net::serve::PlayerError::Mismatch.into()),
        })
    };
}

mod address;
mod body;
mod cookies;
mod dial;
mod error;
mod head;
mod history;
mod hls;
mod http;
mod icy;
mod mpd;
mod outlet;
mod playlist;
mod remote_file;
mod response;
mod serve;
mod session;
mod sink;
mod socket;
mod titles;
mod transport;
mod web;

use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::process::{self, ExitCode};

use clap::Parser;
use nix::poll::{PollFd, PollFlags};

use crate::grammar::{NetArgs, NetCommand};
use crate::link::Inbox;
use crate::system;
use crate::text::{cause, printable};

/// The whole of the `segue-net` program.
pub fn main() -> ExitCode {
    system::memory::release_freed_memory();
    let failure = match NetArgs::parse().command {
        NetCommand::Fetch => fetch()
            .err()
            .filter(|error| error.kind() != io::ErrorKind::UnexpectedEof)
            .map(|error| cause(&error)),
        NetCommand::Serve(options) => serve::run(options).err().map(printable),
    };
    let Some(failure) = failure else { return ExitCode::SUCCESS };
    eprintln!("segue-net: {failure}");
    ExitCode::FAILURE
}

fn fetch() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    if socket.local_addr().is_err() {
        return Err(io::Error::other("segued starts this by itself; to play a URL, run: segue add URL"));
    }
    exit_with(socket.try_clone()?)?;
    let (mut session, mut inbox) = (session::Session::new(socket.try_clone()?), Inbox::default());
    loop {
        match inbox.take()? {
            Some(request) => session.answer(request),
            None => inbox.fill(&socket)?,
        }
    }
}

/// Ends the process when the daemon hangs up, whichever call is waiting just then.
fn exit_with(socket: UnixStream) -> io::Result<()> {
    let watch = move || {
        let mut hang_up = [PollFd::new(socket.as_fd(), PollFlags::empty())];
        while hang_up[0].any() != Some(true) {
            system::wait(&mut hang_up, None);
        }
        process::exit(0);
    };
    system::spawn("hang-up", watch).map(drop)
}

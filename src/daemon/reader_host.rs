//! Gives the readers what they need from the system: threads, files and fetchers.

use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, mpsc};

use crate::fetch_protocol::Failure;
use crate::media::{self, ByteSource, FileSource, SourceKind, Wakeup};
use crate::readers::{Connection, Host, ReaderEvent, Work};
use crate::system::{Waker, clock_ns, spawn};
use crate::text::cause;

const FETCHER: &str = "segue-net";

pub struct ReaderHost {
    pub report: Box<dyn Fn(ReaderEvent) + Send + Sync>,
    pub decoder: Waker,
    /// systemd starts a fetcher for each connection to this socket. Without one, fetchers are child processes.
    pub fetch_socket: Option<PathBuf>,
}

/// Starts a fetcher as a child. The one beside this program has the same version, so it comes before any in `PATH`.
fn start_child() -> io::Result<Connection> {
    let beside = std::env::current_exe().map(|own| own.with_file_name(FETCHER));
    let program = beside.ok().filter(|path| path.is_file()).unwrap_or_else(|| FETCHER.into());
    let (socket, other_end) = UnixStream::pair()?;
    let mut command = Command::new(program);
    command.arg("fetch").stdin(OwnedFd::from(other_end)).stdout(Stdio::null()).process_group(0);
    Ok(Connection { socket, child: Some(command.spawn()?) })
}

impl Host for ReaderHost {
    fn spawn(&self, kind: SourceKind, prepare: &mut dyn FnMut(Arc<dyn Wakeup>) -> Work) -> io::Result<()> {
        // A thread that waits for a fetcher polls its socket, and so must be woken through a descriptor.
        let waker = kind.policy().is_on_a_server.then(Waker::new).transpose()?;
        let (sender, receiver) = mpsc::sync_channel::<Work>(1);
        let thread = spawn("file", move || receiver.into_iter().for_each(|work| work()))?;
        let wakeup = waker.map_or_else(|| Arc::new(thread) as Arc<dyn Wakeup>, |waker| Arc::new(waker));
        sender.send(prepare(wakeup)).map_err(|_| ErrorKind::BrokenPipe.into())
    }

    fn open(&self, path: &Path) -> media::Result<Box<dyn ByteSource>> {
        Ok(Box::new(FileSource::open(path)?))
    }

    fn start_fetcher(&self) -> Result<Connection, Failure> {
        let connection = match &self.fetch_socket {
            Some(path) => UnixStream::connect(path).map(|socket| Connection { socket, child: None }),
            None => start_child(),
        };
        connection.and_then(|it| it.socket.set_nonblocking(true).map(|()| it)).map_err(|error| {
            let is_missing = self.fetch_socket.is_none() && error.kind() == ErrorKind::NotFound;
            let cause = match &self.fetch_socket {
                Some(path) => format!("cannot reach {FETCHER} at {}: {}", path.display(), cause(&error)),
                None if is_missing => format!("URLs need the program {FETCHER}, beside segued or in PATH"),
                None => format!("cannot start {FETCHER}: {}", cause(&error)),
            };
            Failure { cause, is_refusal: is_missing }
        })
    }

    fn now_ns(&self) -> i64 {
        clock_ns()
    }

    fn report(&self, event: ReaderEvent) {
        (self.report)(event);
    }

    fn wake_decoder(&self) {
        self.decoder.wake();
    }
}

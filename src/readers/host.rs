//! The readers get their threads, files and fetchers from the process around them.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Child;
use std::sync::Arc;

use super::messages::ReaderEvent;
use crate::fetch_protocol::{self, Failure};
use crate::media::{self, ByteSource, SourceKind, Wakeup};

pub trait Host: Send + Sync {
    /// Starts a thread. `prepare` is given the wake-up that the thread sleeps on, and returns the thread's work.
    fn spawn(&self, kind: SourceKind, prepare: &mut dyn FnMut(Arc<dyn Wakeup>) -> Work) -> io::Result<()>;
    fn open(&self, path: &Path) -> media::Result<Box<dyn ByteSource>>;
    /// Starts a fetcher, and returns a connection whose socket does not block.
    fn start_fetcher(&self) -> Result<Connection, Failure>;
    fn now_ns(&self) -> i64;
    fn report(&self, event: ReaderEvent);
    fn wake_decoder(&self);
}

pub type Work = Box<dyn FnOnce() + Send>;

/// A connection leads to one fetcher, which ends when the connection is dropped.
pub struct Connection {
    pub socket: UnixStream,
    /// The fetcher is a child of this process, unless systemd has started it.
    pub child: Option<Child>,
}

impl Connection {
    pub fn send(&self, request: &fetch_protocol::Request) -> io::Result<()> {
        let mut bytes = Vec::new();
        fetch_protocol::encode(request, &mut bytes);
        (&self.socket).write_all(&bytes)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

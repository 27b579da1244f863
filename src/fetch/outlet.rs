//! The outlet sends replies to the daemon. It collects them, so that the daemon wakes once for many.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex, MutexGuard};

use crate::fetch_protocol::{self, Reply};
use crate::system::locked;

const MAX_COLLECTED: usize = 64 << 10;

#[derive(Clone, Debug)]
pub struct Outlet(Arc<(UnixStream, Mutex<Vec<u8>>)>);

impl Outlet {
    pub fn new(socket: UnixStream) -> Outlet {
        Outlet(Arc::new((socket, Mutex::default())))
    }

    fn collected(&self) -> MutexGuard<'_, Vec<u8>> {
        locked(&self.0.1)
    }

    pub fn send(&self, reply: &Reply) {
        fetch_protocol::encode(reply, &mut self.collected());
        if self.collected().len() >= MAX_COLLECTED {
            self.flush();
        }
    }

    /// Sends what has been collected, and waits while the daemon's buffer is full. An error is ignored: if the daemon
    /// has hung up, the process is about to end.
    pub fn flush(&self) {
        let mut bytes = self.collected();
        let _ = (&self.0.0).write_all(&bytes);
        bytes.clear();
    }
}

//! A file at a URL is read as a byte source. As with a disk, the parsers above never see a failure that passes.

use std::io;
use std::sync::Mutex;

use nix::errno::Errno;

use super::fetcher::{Fetcher, cancelled};
use crate::fetch_protocol::{LONGEST_READ, Open, Reply, Request};
use crate::media::{ByteSource, SourceKind};
use crate::readers::ReaderEvent;
use crate::system::locked;

#[derive(PartialEq)]
enum Phase {
    Opening,
    ChangedWhileOpening,
    Playing,
}

struct State {
    /// The source keeps the fetcher until `begin_playing` hands it on for another opening.
    fetcher: Option<Fetcher>,
    phase: Phase,
}

pub struct RemoteSource {
    /// Only the reader's own thread ever takes this lock.
    state: Mutex<State>,
    open: Open,
    length: u64,
}

impl RemoteSource {
    pub fn new(fetcher: Fetcher, open: Open, length: u64) -> RemoteSource {
        RemoteSource { state: State { fetcher: Some(fetcher), phase: Phase::Opening }.into(), open, length }
    }

    /// Ends the opening. If the file has changed meanwhile, what was read is of no use, and the fetcher is returned.
    pub fn begin_playing(&self) -> Option<Fetcher> {
        let mut state = locked(&self.state);
        let has_changed = std::mem::replace(&mut state.phase, Phase::Playing) == Phase::ChangedWhileOpening;
        state.fetcher.take_if(|_| has_changed)
    }

    /// Makes one attempt at a read. A new fetcher must open the file first.
    fn attempt(&self, fetcher: &mut Fetcher, read: &Request) -> io::Result<Reply> {
        if fetcher.is_running() {
            return fetcher.exchange(read);
        }
        let setback = match fetcher.exchange(&Request::Open(self.open.clone()))? {
            Reply::File { length } if length == self.length => return fetcher.exchange(read),
            Reply::Failed(failure) => Reply::Failed(failure),
            _ => Reply::Changed,
        };
        fetcher.stop();
        Ok(setback)
    }
}

impl ByteSource for RemoteSource {
    fn length(&self) -> u64 {
        self.length
    }

    fn kind(&self) -> SourceKind {
        SourceKind::Url
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let State { fetcher, phase } = &mut *locked(&self.state);
        let fetcher =
            fetcher.as_mut().filter(|_| *phase != Phase::ChangedWhileOpening).ok_or(Errno::ESTALE)?;
        let read = Request::Read { at, count: buffer.len().min(LONGEST_READ) };
        match fetcher.retry(|fetcher| self.attempt(fetcher, &read))? {
            Reply::Bytes(bytes) => io::Read::read(&mut &bytes[..], buffer),
            _ if *phase == Phase::Opening => {
                *phase = Phase::ChangedWhileOpening;
                Err(Errno::ESTALE.into())
            }
            _ => {
                fetcher.report(ReaderEvent::Changed);
                fetcher.wait_for_cancel();
                Err(cancelled())
            }
        }
    }

    fn check_cancelled(&self) -> io::Result<()> {
        let is_cancelled = locked(&self.state).fetcher.as_ref().is_none_or(Fetcher::is_cancelled);
        if is_cancelled { Err(cancelled()) } else { Ok(()) }
    }
}

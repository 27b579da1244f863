//! This byte source outlasts failures that pass. The parsers above it never see one, so they keep their place, and
//! mistake none for damage or for the end of the file.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};

use nix::errno::Errno;

use super::{Host, OpenRequest, ReaderEvent};
use crate::media::{self, ByteSource, FileStamp, ReadControl, passing_errno};
use crate::playout::StreamId;
use crate::scan::storage::{self, Absence};
use crate::system::locked;

pub struct RetryingSource {
    /// Only the reader's own thread ever takes this lock.
    inner: Mutex<Box<dyn ByteSource>>,
    length: u64,
    id: StreamId,
    request: OpenRequest,
    host: Arc<dyn Host>,
    control: ReadControl,
}

/// After a failure, one of these is found under the file's name.
enum Reopened {
    Same(Box<dyn ByteSource>),
    Unreachable,
    DeletedOrReplaced,
}

impl RetryingSource {
    pub fn open(
        id: StreamId,
        request: &OpenRequest,
        host: Arc<dyn Host>,
        control: ReadControl,
    ) -> media::Result<RetryingSource> {
        let inner = host.open(&request.passage.path)?;
        let length = inner.length();
        Ok(RetryingSource { inner: Mutex::new(inner), length, id, request: request.clone(), host, control })
    }

    /// A descriptor stays dead after its disk was pulled and mounted again, so a new one is tried.
    fn reopen(&self) -> Reopened {
        let OpenRequest { passage, root_folder, .. } = &self.request;
        match self.host.open(&passage.path) {
            Ok(source) if source.length() == self.length => Reopened::Same(source),
            Ok(_) => Reopened::DeletedOrReplaced,
            Err(_) if storage::absence(&passage.path, root_folder) == Some(Absence::Gone) => {
                Reopened::DeletedOrReplaced
            }
            Err(_) => Reopened::Unreachable,
        }
    }
}

impl ByteSource for RetryingSource {
    fn length(&self) -> u64 {
        self.length
    }

    fn stamp(&self) -> Option<FileStamp> {
        locked(&self.inner).stamp()
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        self.check_cancelled()?;
        let mut inner = locked(&self.inner);
        let mut outcome = inner.read_at(buffer, at);
        let mut has_failed = false;
        while let Some(errno) = outcome.as_ref().err().and_then(passing_errno) {
            has_failed = true;
            self.host.report(ReaderEvent::Failing(self.id, errno));
            self.control.wait_for_retry_or_cancel();
            self.check_cancelled()?;
            match self.reopen() {
                Reopened::Same(source) => *inner = source,
                Reopened::Unreachable => {}
                Reopened::DeletedOrReplaced => {
                    // The old descriptor is the last way to these bytes.
                    outcome = inner.read_at(buffer, at);
                    break;
                }
            }
            outcome = inner.read_at(buffer, at);
        }
        if has_failed {
            self.host.report(ReaderEvent::Recovered(self.id));
        }
        outcome
    }

    fn descriptor(&self) -> io::Result<File> {
        locked(&self.inner).descriptor()
    }

    fn check_cancelled(&self) -> io::Result<()> {
        if self.control.is_cancelled() { Err(Errno::ECANCELED.into()) } else { Ok(()) }
    }
}

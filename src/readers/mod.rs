//! Readers are the threads that read files for the decoder. Each stream has its own, so a file that hangs holds up only
//! itself. The number of threads is bounded, however many of them hang.

mod admission;
mod host;
mod job;
mod messages;
mod remote;
mod retry;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use nix::errno::Errno;

use admission::Priority;
pub use host::{Connection, Host, Work};
use job::{Job, JobState};
pub use messages::{OpenFailure, OpenRequest, ReaderEvent, ReaderTask};
pub use remote::{Inquirer, InquiryFailure, read_list};
use retry::RetryingSource;

use crate::media::{self, FileDecoder, PacketReader, ReadControl, SourceKind};
use crate::playout::StreamId;

struct Running {
    id: StreamId,
    path: PathBuf,
    control: ReadControl,
    state: Arc<JobState>,
}

impl Running {
    /// Returns whether the thread may be hanging with nothing else to bound it. The chains bound the open streams.
    fn may_hang(&self) -> bool {
        !self.state.has_opened() || self.control.is_cancelled()
    }
}

struct Waiting {
    id: StreamId,
    request: OpenRequest,
    priority: Priority,
}

/// The control thread starts and cancels the readers through this type, which never waits.
pub struct Readers {
    host: Arc<dyn Host>,
    running: Vec<Running>,
    /// These streams have no thread yet.
    waiting: Vec<Waiting>,
}

impl Readers {
    pub fn new(host: Arc<dyn Host>) -> Readers {
        Readers { host, running: Vec::new(), waiting: Vec::new() }
    }

    pub fn is_busy(&self) -> bool {
        !self.running.is_empty()
    }

    pub fn perform(&mut self, task: ReaderTask) {
        match task {
            ReaderTask::Open(id, request) => {
                self.waiting.push(Waiting { id, request, priority: Priority::Normal })
            }
            ReaderTask::Prioritize(id) => {
                if let Some(waiting) = self.waiting.iter_mut().find(|waiting| waiting.id == id) {
                    waiting.priority = Priority::Urgent;
                }
            }
            ReaderTask::Retry(id) => {
                for reader in self.running.iter().filter(|reader| reader.id == id) {
                    reader.control.retry();
                }
            }
            ReaderTask::Retain(ids) => {
                self.waiting.retain(|waiting| ids.contains(&waiting.id));
                self.waiting.sort_by_key(|waiting| ids.iter().position(|&id| id == waiting.id));
                for reader in self.running.iter().filter(|reader| !ids.contains(&reader.id)) {
                    reader.control.cancel();
                }
            }
        }
    }

    /// Starts the waiting streams that are admitted now. Call this after tasks and after events.
    pub fn start_waiting(&mut self) {
        self.running.retain(|reader| !reader.state.has_exited());
        for waiting in std::mem::take(&mut self.waiting) {
            let hanging = self.running.iter().filter(|reader| reader.may_hang());
            let hanging: Vec<&Path> = hanging.map(|reader| reader.path.as_path()).collect();
            let OpenRequest { passage, bell, .. } = &waiting.request;
            if bell.is_some() || admission::admits(&passage.path, waiting.priority, &hanging) {
                self.start(waiting.id, &waiting.request);
            } else {
                self.waiting.push(waiting);
            }
        }
    }

    fn start(&mut self, id: StreamId, request: &OpenRequest) {
        let Readers { host, running, .. } = self;
        let spawned = host.spawn(SourceKind::of(&request.passage.path), &mut |wakeup| {
            let (control, state) = (ReadControl::new(wakeup), Arc::new(JobState::default()));
            let path = request.passage.path.clone();
            running.push(Running { id, path, control: control.clone(), state: state.clone() });
            let job = Job { id, request: request.clone(), host: host.clone(), control, state };
            Box::new(move || job.run())
        });
        if spawned.is_err() {
            host.report(ReaderEvent::Opened(id, Err(OpenFailure::Passing(Errno::EAGAIN))));
        }
    }
}

impl Job {
    pub fn run(self) {
        let outcome = match self.request.passage.url() {
            Some(url) => remote::read(&self, url),
            None => self.open().map(|(reader, decoder)| self.read_ahead(reader, decoder)),
        };
        if let Err(error) = outcome {
            self.host.report(ReaderEvent::Opened(self.id, Err(self.request.classify(error))));
        }
        self.state.exited.store(true, SeqCst);
        self.host.report(ReaderEvent::Exited);
    }

    fn open(&self) -> media::Result<(PacketReader, FileDecoder)> {
        if let Some(bell) = self.request.bell {
            return self.request.open(Arc::new(bell), self.control.clone());
        }
        let source = RetryingSource::open(self.id, &self.request, self.host.clone(), self.control.clone())?;
        self.request.open(Arc::new(source), self.control.clone())
    }
}

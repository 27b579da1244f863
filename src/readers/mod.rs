//! The threads that read files for the decoder: one for each stream, so that a file that hangs holds
//! up only itself, and never more than a bounded number, however many hang.

mod admission;
mod job;
mod remote;
mod retry;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nix::errno::Errno;

use admission::Priority;
use job::{Job, JobState};
pub use job::{OpenFailure, OpenRequest};
pub use remote::{Connection, read_list};

use crate::fetch_protocol::Failure;
use crate::media::{self, ByteSource, FileDecoder, ReadControl, SourceKind, Wakeup};
use crate::passage::{Passage, Tags, Ticks};
use crate::playout::StreamId;

pub enum ReaderTask {
    /// Answered by [`ReaderEvent::Opened`].
    Open(StreamId, OpenRequest),
    /// After [`ReaderEvent::Failing`] or [`ReaderEvent::Unreachable`].
    Retry(StreamId),
    /// The music has been waiting for this stream, which may have no thread yet.
    Prioritize(StreamId),
    /// Cancels every stream but these.
    Retain(Vec<StreamId>),
}

pub enum ReaderEvent {
    Opened(StreamId, Result<Box<FileDecoder>, OpenFailure>),
    /// A read has failed in a way that may pass. The reader keeps its place, and waits to be told.
    Failing(StreamId, Errno),
    /// The same for a URL, also before it has been opened.
    Unreachable(StreamId, Failure),
    Recovered(StreamId),
    /// The file at a URL is no longer the one that was opened. The reader waits to be cancelled.
    Changed(StreamId),
    /// What is at a URL says about itself. It comes before `Opened`.
    Described(StreamId, Tags),
    /// The URL is a list of these songs. This comes in place of `Opened`, or when the first song has been read.
    Songs(StreamId, Vec<Passage>),
    /// A station's title from this position on.
    Title(StreamId, Ticks, Option<String>),
    /// A thread has ended, so another may start.
    Exited,
}

impl ReaderEvent {
    pub fn stream(&self) -> Option<StreamId> {
        match *self {
            ReaderEvent::Opened(id, _) | ReaderEvent::Failing(id, _) | ReaderEvent::Recovered(id) => Some(id),
            ReaderEvent::Unreachable(id, _) | ReaderEvent::Changed(id) => Some(id),
            ReaderEvent::Described(id, _) | ReaderEvent::Title(id, ..) | ReaderEvent::Songs(id, _) => {
                Some(id)
            }
            ReaderEvent::Exited => None,
        }
    }
}

/// What readers need from the process around them.
pub trait Host: Send + Sync {
    /// Starts a thread. `prepare` is given what it sleeps on, and returns its work.
    fn spawn(&self, kind: SourceKind, prepare: &mut dyn FnMut(Arc<dyn Wakeup>) -> Work) -> io::Result<()>;
    fn open(&self, path: &Path) -> media::Result<Box<dyn ByteSource>>;
    /// Its socket does not block.
    fn start_fetcher(&self) -> Result<Connection, Failure>;
    fn now_ns(&self) -> i64;
    fn report(&self, event: ReaderEvent);
    fn wake_decoder(&self);
}

pub type Work = Box<dyn FnOnce() + Send>;

struct Running {
    id: StreamId,
    path: PathBuf,
    control: ReadControl,
    state: Arc<JobState>,
}

impl Running {
    /// Whether it may be hanging without anything to bound it. Open streams are bounded by the chains.
    fn may_hang(&self) -> bool {
        !self.state.has_opened() || self.control.is_cancelled()
    }
}

struct Waiting {
    id: StreamId,
    request: OpenRequest,
    priority: Priority,
}

/// Belongs to the control thread, and never waits.
pub struct Readers {
    host: Arc<dyn Host>,
    running: Vec<Running>,
    /// Streams that have no thread yet.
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
                self.running
                    .iter()
                    .filter(|reader| reader.id == id)
                    .for_each(|reader| reader.control.retry());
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

    /// Starts the waiting streams that may. To be called after tasks and after events.
    pub fn start_waiting(&mut self) {
        self.running.retain(|reader| !reader.state.has_exited());
        for waiting in std::mem::take(&mut self.waiting) {
            let hanging = self.running.iter().filter(|reader| reader.may_hang());
            let hanging: Vec<&Path> = hanging.map(|reader| reader.path.as_path()).collect();
            if admission::admits(&waiting.request.passage.path, waiting.priority, &hanging) {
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

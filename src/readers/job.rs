//! What one reader thread does: opens its file, hands over the decoding half, and reads ahead.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use nix::errno::Errno;

use super::retry::RetryingSource;
use super::{Host, ReaderEvent, remote};
use crate::media::{self, AudioFile, ByteSource, Error, FileDecoder, PacketReader, ReadControl};
use crate::passage::{Frames, Passage, Ticks};
use crate::playout::StreamId;
use crate::scan::storage::{self, Absence};
use crate::text::CodePage;

/// A passage to open, and where in it to begin.
#[derive(Clone, Debug)]
pub struct OpenRequest {
    pub passage: Arc<Passage>,
    pub offset: Ticks,
    pub working_rate: u32,
    pub root_folder: PathBuf,
    pub code_page: Option<CodePage>,
    /// With this, a station is played once and not for ever: to its first drop, or for this long.
    pub longest_live: Option<Ticks>,
    /// A URL that is a list of songs is answered with those. Otherwise only the first of them is played.
    pub takes_lists: bool,
}

#[derive(Debug)]
pub enum OpenFailure {
    /// The file is there, and does not play.
    Permanent(Error),
    /// The file is not at fault.
    Passing(Errno),
    Missing(Absence, Error),
}

impl OpenRequest {
    /// Waits for the source.
    pub fn open(
        &self,
        source: Arc<dyn ByteSource>,
        control: ReadControl,
    ) -> media::Result<(PacketReader, FileDecoder)> {
        let file = AudioFile::open(source, self.working_rate)?;
        let first = self.passage.timing.clamped(file.info.length()).start() + self.offset;
        // A resampler's filter looks back less than a sixteenth of a second.
        let from = file.info.frame_at(first) - Frames::from(file.info.rate / 16);
        file.start(from, control)
    }

    fn classify(&self, error: Error) -> OpenFailure {
        if let Some(errno) = error.passing() {
            return OpenFailure::Passing(errno);
        }
        if matches!(error, Error::Io(_))
            && let Some(absence) = storage::absence(&self.passage.path, &self.root_folder)
        {
            return OpenFailure::Missing(absence, error);
        }
        OpenFailure::Permanent(error)
    }
}

#[derive(Default)]
pub struct JobState {
    opened: AtomicBool,
    exited: AtomicBool,
}

impl JobState {
    pub fn has_opened(&self) -> bool {
        self.opened.load(SeqCst)
    }

    pub fn has_exited(&self) -> bool {
        self.exited.load(SeqCst)
    }
}

pub struct Job {
    pub id: StreamId,
    pub request: OpenRequest,
    pub host: Arc<dyn Host>,
    pub control: ReadControl,
    pub state: Arc<JobState>,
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
        let source = RetryingSource::open(self.id, &self.request, self.host.clone(), self.control.clone())?;
        self.request.open(Arc::new(source), self.control.clone())
    }

    pub fn hand_over(&self, decoder: FileDecoder) {
        self.state.opened.store(true, SeqCst);
        self.host.report(ReaderEvent::Opened(self.id, Ok(decoder.into())));
    }

    /// Returns when it is cancelled.
    pub fn read_ahead(&self, mut reader: PacketReader, decoder: FileDecoder) {
        self.hand_over(decoder);
        loop {
            reader.fill(|| self.host.wake_decoder());
            if self.control.is_cancelled() {
                return;
            }
            self.control.wait();
        }
    }
}

//! The engine gives the readers tasks, and they answer with events.

use std::path::PathBuf;
use std::sync::Arc;

use nix::errno::Errno;

use crate::fetch_protocol::Failure;
use crate::media::{self, AudioFile, Bell, ByteSource, Error, FileDecoder, PacketReader, ReadControl};
use crate::passage::{Frames, Passage, Tags, Ticks};
use crate::playout::StreamId;
use crate::scan::storage::{self, Absence};
use crate::text::CodePage;

/// A request names a passage to open, and says where in it to begin.
#[derive(Clone, Debug)]
pub struct OpenRequest {
    pub passage: Arc<Passage>,
    pub offset: Ticks,
    pub working_rate: u32,
    pub root_folder: PathBuf,
    pub code_page: Option<CodePage>,
    /// If this limit is set, a station is played once and not for ever: to its first drop, or for this long.
    pub longest_live: Option<Ticks>,
    /// If this is true, a URL that is a list of songs is answered with the songs. Otherwise only the first is played.
    pub takes_lists: bool,
    /// This built-in sound is read in place of a file.
    pub bell: Option<Bell>,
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
    /// Opens the container and seeks to the start of the request. The call blocks while the source does.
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

    pub fn classify(&self, error: Error) -> OpenFailure {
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

pub enum ReaderTask {
    /// The readers answer this task with [`ReaderEvent::Opened`].
    Open(StreamId, OpenRequest),
    /// The reader tries again after a [`ReaderEvent::Failing`] or a [`ReaderEvent::Unreachable`].
    Retry(StreamId),
    /// The music has been waiting for this stream, which may have no thread yet.
    Prioritize(StreamId),
    /// Every stream but these is cancelled.
    Retain(Vec<StreamId>),
}

pub enum ReaderEvent {
    Opened(StreamId, Result<Box<FileDecoder>, OpenFailure>),
    /// A read has failed in a way that may pass. The reader keeps its place, and waits for [`ReaderTask::Retry`].
    Failing(StreamId, Errno),
    /// A URL has failed, perhaps before it was opened. The reader waits for [`ReaderTask::Retry`].
    Unreachable(StreamId, Failure),
    Recovered(StreamId),
    /// The file at a URL is no longer the one that was opened. The reader waits to be cancelled.
    Changed(StreamId),
    /// The file or station at a URL has these tags. This event comes before `Opened`.
    Described(StreamId, Tags),
    /// The URL is a list of these songs. This comes in place of `Opened`, or when the first song has been read.
    Songs(StreamId, Vec<Passage>),
    /// A station has this title from this position on.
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

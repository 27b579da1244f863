//! A job is the work of one reader thread: it opens a file, hands over the decoding half, and reads ahead.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use super::{Host, OpenRequest, ReaderEvent};
use crate::media::{FileDecoder, PacketReader, ReadControl};
use crate::playout::StreamId;

#[derive(Default)]
pub struct JobState {
    opened: AtomicBool,
    pub exited: AtomicBool,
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
    pub fn hand_over(&self, decoder: FileDecoder) {
        self.state.opened.store(true, SeqCst);
        self.host.report(ReaderEvent::Opened(self.id, Ok(decoder.into())));
    }

    /// Hands over the decoder, and reads packets ahead until the stream is cancelled.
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

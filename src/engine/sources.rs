//! This module says what becomes of an entry when its file is opened or decoded. A failure that may pass
//! keeps the entry and its position. One that cannot has the entry passed over.

use super::announcer::Announcer;
use super::event::EngineProblem;
use super::failures::FailureKind;
use super::file_check::{Occasion, Verdict};
use super::stream::{Stage, Trouble};
use super::{ChangeCause, Engine, Event, LeaveReason};
use crate::decode::{ChainOutcome, DecoderEvent};
use crate::media::storage::Absence;
use crate::media::{Damage, Error, FileDecoder};
use crate::passage::{Entry, PassageFrame};
use crate::playout::StreamId;
use crate::queue::Repeat;
use crate::readers::{OpenFailure, ReaderEvent};

impl Engine {
    pub(super) fn reader_event(&mut self, event: ReaderEvent) {
        if event.stream().is_some_and(Announcer::owns) {
            return self.announcer.reader_event(event, self.now_ns, &mut self.outbox);
        }
        match event {
            ReaderEvent::Opened(id, Ok(file)) => self.opened(id, file),
            ReaderEvent::Opened(id, Err(failure)) => self.not_opened(id, failure),
            ReaderEvent::Failing(id, errno) => self.read_fails(id, Trouble::ReadFails(errno)),
            ReaderEvent::Unreachable(id, failure) => self.unreachable(id, failure),
            ReaderEvent::Recovered(id) => self.recover(id),
            ReaderEvent::Changed(id) => self.file_changed(id),
            ReaderEvent::Described(id, tags) => self.described(id, tags),
            ReaderEvent::Songs(id, songs) => self.expand_list(id, songs),
            ReaderEvent::Title(id, at, title) => {
                if let Some(stream) = self.window.find_mut(id) {
                    stream.broadcast.expect(at, title);
                }
            }
            ReaderEvent::Exited => {}
        }
    }

    fn opened(&mut self, id: StreamId, file: Box<FileDecoder>) {
        // A station may have hung up already, and that failure is still to be retried.
        if self.window.find(id).is_some_and(|stream| stream.retry.due_ns().is_none()) {
            self.recover(id);
        }
        let Some(stream) = self.window.find_mut(id) else { return };
        if let Err(error) = stream.timing().check(file.info().known_length()) {
            self.outbox.warn(EngineProblem::Clamped(stream.path(), error));
        }
        stream.opened(file);
        let entry = stream.entry.clone();
        self.queue.refresh(&entry);
        self.forget_failure(entry.id);
    }

    fn not_opened(&mut self, id: StreamId, failure: OpenFailure) {
        let has_library = self.has_library();
        let Some(stream) = self.window.find_mut(id) else { return };
        if let Stage::Opening { since_ns } = stream.stage {
            stream.stage = Stage::AwaitingRetry { since_ns };
        }
        let entry = stream.entry.id;
        let (absence, error) = match failure {
            OpenFailure::Permanent(error) => return self.cannot_open(id, error, FailureKind::Unplayable),
            OpenFailure::Passing(errno) => return self.read_fails(id, Trouble::ReadFails(errno)),
            OpenFailure::Missing(absence, error) => (absence, error),
        };
        match self.file_check.judge(entry, &absence, has_library, self.now_ns) {
            Verdict::Gone => self.cannot_open(id, error, FailureKind::Missing),
            Verdict::Away => stream.note_failure(Trouble::StorageAway, self.now_ns),
            Verdict::Pending => stream.note_failure(Trouble::AwaitsFileCheck, self.now_ns),
            Verdict::NeedsCheck => {
                let trouble =
                    if absence == Absence::Away { Trouble::StorageAway } else { Trouble::AwaitsFileCheck };
                stream.note_failure(trouble, self.now_ns);
                self.file_check.request(Occasion::Other, self.now_ns);
            }
        }
    }

    /// Under `repeat` an entry has a stream for each round. One that is open plays to its end, with
    /// or without a name on the disk, and the next is judged after that.
    fn cannot_open(&mut self, id: StreamId, error: Error, kind: FailureKind) {
        let Some(index) = self.window.index_of(id) else { return };
        let entry = self.window.streams()[index].entry.clone();
        if self.window.streams()[..index]
            .iter()
            .any(|earlier| earlier.entry.id == entry.id && earlier.is_open())
        {
            return self.window.streams_mut()[index].retry.fail(self.now_ns);
        }
        let id = entry.id;
        match (kind, self.failures.kind_of(id)) {
            (FailureKind::Missing, Some(FailureKind::Retrying)) => {
                self.failures.note(id, FailureKind::Missing);
                self.queue.mark_failed(id);
                self.queue_changed(ChangeCause::Failure);
            }
            (FailureKind::Missing, _) => {
                self.pass_over(entry, error);
                self.note_missing([id]);
            }
            _ => self.pass_over(entry, error),
        }
    }

    pub(super) fn read_fails(&mut self, id: StreamId, trouble: Trouble) {
        let Some(stream) = self.window.find_among_all(id) else { return };
        let is_new = stream.trouble.as_ref() != Some(&trouble);
        stream.note_failure(trouble, self.now_ns);
        if is_new {
            self.outbox.warn(stream.wait_reason());
        }
    }

    pub(super) fn recover(&mut self, id: StreamId) {
        let Some(stream) = self.window.find_among_all(id) else { return };
        if stream.trouble.is_some() {
            self.outbox.withdraw(stream.wait_reason());
        }
        stream.recover();
    }

    /// For an entry that gives no sound at all, so that the next one takes its turn in time.
    pub(super) fn pass_over(&mut self, entry: Entry, error: Error) {
        self.outbox.error(EngineProblem::Unplayable(entry.passage.path.clone(), error));
        self.fail(entry);
    }

    pub(super) fn fail(&mut self, entry: Entry) {
        self.failures.note(entry.id, FailureKind::Unplayable);
        self.queue.mark_failed(entry.id);
        self.outbox.emit(Event::Ended(entry, LeaveReason::Failed));
        self.queue_changed(ChangeCause::Failure);
    }

    pub(super) fn decoder_event(&mut self, event: DecoderEvent) {
        if event.stream().is_some_and(Announcer::owns) {
            return self.announcer.decoder_event(event, &mut self.outbox);
        }
        match event {
            DecoderEvent::Ready(id) => {
                if let Some(stream) = self.window.find_mut(id) {
                    stream.set_ready();
                }
            }
            DecoderEvent::Done(chain) => self.decoded(chain.id, chain.into_outcome()),
            DecoderEvent::Unwanted(chain) => drop(chain),
            DecoderEvent::Spent(order) => drop(order),
        }
    }

    fn decoded(&mut self, id: StreamId, outcome: ChainOutcome) {
        // Its reader may have been failing beyond the passage's end.
        self.recover(id);
        let Some(stream) = self.window.find_mut(id) else { return };
        let (entry, path) = (stream.entry.clone(), stream.path());
        let (end, ending) = (outcome.end, outcome.ending);
        let error = stream.finish_decoding(outcome);
        let Some(load) = stream.load() else { return };
        // A passage of less than one frame at the device's rate is no fault, unless it repeats.
        let may_be_empty = load.length == 0 && error.is_none() && self.queue.modes().repeat == Repeat::Off;
        if end <= PassageFrame::START && !may_be_empty {
            self.pass_over(entry, error.unwrap_or(Damage::Soundless.into()));
        } else if let Some(error) = error {
            self.outbox.error(EngineProblem::Unplayable(path, error));
        } else if ending.damaged {
            self.outbox.warn(EngineProblem::Damaged(path));
        }
    }
}

//! What becomes of an entry when its file is opened, decoded or looked for. A failure that may pass
//! keeps the entry and its position. One that cannot has the entry passed over.

use std::collections::HashSet;

use super::announcer::Announcer;
use super::event::EngineProblem;
use super::file_check::Verdict;
use super::stream::{Stage, Trouble};
use super::{ChangeCause, Engine, Event, LeaveReason};
use crate::decode::{ChainOutcome, DecoderEvent};
use crate::media::storage::MissingFiles;
use crate::media::{Damage, Error, FileDecoder};
use crate::passage::{Entry, EntryId, PassageFrame};
use crate::playout::StreamId;
use crate::queue::Repeat;
use crate::readers::{OpenFailure, ReaderEvent};

/// With more files gone than this, there is one warning for all.
const MOST_NAMED: usize = 10;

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
        self.queue.refresh(&stream.entry);
    }

    fn not_opened(&mut self, id: StreamId, failure: OpenFailure) {
        let Some(stream) = self.window.find_mut(id) else { return };
        if let Stage::Opening { since_ns } = stream.stage {
            stream.stage = Stage::AwaitingRetry { since_ns };
        }
        let entry = stream.entry.id;
        let (absence, error) = match failure {
            OpenFailure::Permanent(error) => return self.cannot_open(id, error),
            OpenFailure::Passing(errno) => return self.read_fails(id, Trouble::ReadFails(errno)),
            OpenFailure::Missing(absence, error) => (absence, error),
        };
        match self.file_check.judge(entry, &absence, self.now_ns) {
            Verdict::Gone => self.cannot_open(id, error),
            Verdict::Away => stream.note_failure(Trouble::StorageAway, self.now_ns),
            Verdict::Pending => stream.note_failure(Trouble::AwaitsFileCheck, self.now_ns),
            Verdict::NeedsCheck => {
                stream.note_failure(Trouble::AwaitsFileCheck, self.now_ns);
                self.check_files();
            }
        }
    }

    /// Under `repeat` an entry has a stream for each round. One that is open plays to its end, with
    /// or without a name on the disk, and the next is judged after that.
    fn cannot_open(&mut self, id: StreamId, error: Error) {
        let Some(index) = self.window.index_of(id) else { return };
        let entry = self.window.streams()[index].entry.clone();
        if self.window.streams()[..index]
            .iter()
            .any(|earlier| earlier.entry.id == entry.id && earlier.is_open())
        {
            self.window.streams_mut()[index].retry.fail(self.now_ns);
        } else {
            self.pass_over(entry, error);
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

    pub(super) fn check_files(&mut self) {
        self.file_check.start(self.queue.list(), self.config.root_folder(), self.now_ns, &mut self.outbox);
    }

    pub(super) fn files_checked(&mut self, MissingFiles { mut gone, away }: MissingFiles) {
        if !away.is_empty() {
            log::warn!(
                "{} entries are on storage that is not mounted; they are kept, and waited for",
                away.len()
            );
        }
        let mut gone_but_open = HashSet::new();
        for stream in self.window.streams_mut() {
            if stream.trouble == Some(Trouble::AwaitsFileCheck) {
                stream.retry.hurry(self.now_ns);
            }
            if stream.is_open() && gone.remove(&stream.entry.id) {
                gone_but_open.insert(stream.entry.id);
            }
        }
        self.file_check.finish(away, gone_but_open);
        if gone.is_empty() {
            return;
        }
        self.warn_of_gone(&gone);
        self.queue.mark_all_failed(&gone);
        let just_restored = self.observers.last_change() == Some(ChangeCause::Restored);
        self.queue_changed(if just_restored { ChangeCause::Restored } else { ChangeCause::Failure });
    }

    fn warn_of_gone(&mut self, gone: &HashSet<EntryId>) {
        let entries = self.queue.remaining().filter(|entry| gone.contains(&entry.id));
        let passages: Vec<_> = entries.map(|entry| &entry.passage).collect();
        if passages.len() > MOST_NAMED {
            return self
                .outbox
                .warn(EngineProblem::ManyGone { count: passages.len(), first: passages[0].path() });
        }
        for passage in passages {
            self.outbox.warn(EngineProblem::Gone(passage.path()));
        }
    }
}

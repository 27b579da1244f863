//! A stream is one entry on its way to being played. Only its own methods change it.

use std::path::PathBuf;
use std::sync::Arc;

use super::Trouble;
use super::broadcast::Broadcast;
use super::faults::Faults;
use super::load::{Decoded, Load, LoadContext, Stage};
use super::measured::Measured;
use crate::decode::{Chain, ChainOutcome, DecodeRange, DecoderCommand};
use crate::engine::api::{Action, WaitReason};
use crate::engine::reporting::Outbox;
use crate::engine::saved::{Config, MIN_HEARD};
use crate::engine::time::{Backoff, JOIN_TIMEOUT};
use crate::media::{Bell, Error, Extent, FileDecoder, Info, Policy, SourceKind};
use crate::passage::{Entry, EntryId, Frames, Loudness, Passage, Tags, Ticks, Timing};
use crate::playout::{Gauge, Reader, StreamId, Writer};
use crate::protocol::{Event, Reason, RingState};
use crate::readers::{OpenRequest, ReaderTask};
use crate::resample::RateError;

/// An announcement that is a station is faded out after this long.
const LONGEST_LIVE_ANNOUNCEMENT: Ticks = Ticks::whole_seconds(300);

/// An entrance says how a stream's music comes in.
#[derive(Clone, Copy, Default, PartialEq)]
enum Entrance {
    #[default]
    Plain,
    /// The stream takes up music that was interrupted.
    Resumed,
    /// The stream takes up its entry at the bookmark.
    FromBookmark,
}

#[derive(Default)]
pub struct Stream {
    id: StreamId,
    entry: Entry,
    is_announcement: bool,
    /// The announcement is this built-in sound, and has no file.
    bell: Option<Bell>,
    chain: Option<usize>,
    /// The stream begins at this position in the passage.
    offset: Ticks,
    entrance: Entrance,
    /// Subscribers have been told that the passage has started. A seek does not undo that.
    is_start_reported: bool,
    /// The entry had this duration before its file was opened, such as the one that a feed gives.
    expected_duration: Option<Ticks>,
    /// The file's format is known from the first opening on.
    info: Option<Info>,
    stage: Stage,
    faults: Faults,
    /// The file at the URL has changed this many times in a row before any of it was heard.
    file_changes: u32,
    /// The stream is not to be opened yet, as when a URL's turn is too far off.
    is_deferred: bool,
    /// The stream fades in over this time, while the music that has played on for it fades out.
    handover_fade: Ticks,
    /// The next stream has been heard to begin under the end of this one, and they overlap for this long.
    overlap: Option<(StreamId, Ticks)>,
    broadcast: Broadcast,
    measured: Measured,
}

/// These methods say what the stream plays, and how far it has come.
impl Stream {
    pub fn new(entry: Entry) -> Stream {
        let expected_duration = entry.passage.duration();
        Stream { id: StreamId::unique(), entry, expected_duration, ..Stream::default() }
    }

    pub fn announcement(passage: Passage) -> Stream {
        let entry = Entry { id: EntryId::default(), passage: passage.into() };
        Stream { is_announcement: true, ..Stream::new(entry) }
    }

    pub fn of_bell(bell: Bell) -> Stream {
        let passage = Passage { path: "the built-in sound".into(), ..Passage::default() };
        Stream { bell: Some(bell), ..Stream::announcement(passage) }
    }

    pub fn bell(&self) -> Option<Bell> {
        self.bell
    }

    pub fn id(&self) -> StreamId {
        self.id
    }

    pub fn entry(&self) -> &Entry {
        &self.entry
    }

    pub fn passage(&self) -> &Passage {
        &self.entry.passage
    }

    /// Lets the passage's names and path be changed. New timing points need a new stream.
    pub fn passage_mut(&mut self) -> &mut Passage {
        Arc::make_mut(&mut self.entry.passage)
    }

    pub fn path(&self) -> PathBuf {
        self.passage().path.clone()
    }

    /// Returns the timing points, which lie within the file once that has been opened.
    pub fn timing(&self) -> &Timing {
        &self.passage().timing
    }

    pub fn duration(&self) -> Option<Ticks> {
        self.passage().duration()
    }

    pub fn expected_duration(&self) -> Option<Ticks> {
        self.expected_duration
    }

    pub fn info(&self) -> Option<Info> {
        self.info
    }

    /// Returns the kind of source. A station counts as a file at a URL until it has been opened.
    pub fn kind(&self) -> SourceKind {
        let is_endless = self.info.is_some_and(|info| info.extent == Extent::Live);
        if is_endless { SourceKind::Station } else { SourceKind::of(&self.passage().path) }
    }

    pub fn policy(&self) -> &'static Policy {
        self.kind().policy()
    }

    pub fn offset(&self) -> Ticks {
        self.offset
    }

    /// Returns the position from which the stream is decoded. At the passage's beginning, silence may be left out.
    pub fn first_position(&self) -> Ticks {
        if self.offset == Ticks::ZERO { self.measured.start } else { self.offset }
    }

    /// Returns the position at which the stream ends, if it has an end. Silence may be left out there too.
    pub fn last_position(&self) -> Option<Ticks> {
        self.measured.end.or(self.duration())
    }

    pub fn measured(&self) -> &Measured {
        &self.measured
    }

    pub fn measured_mut(&mut self) -> &mut Measured {
        &mut self.measured
    }

    /// Returns the loudness that the gain follows. A measurement counts only for a file that has no gain of its own.
    pub fn loudness(&self) -> Loudness {
        let tagged = self.info.map(|info| self.passage().loudness(info.loudness));
        tagged.filter(Loudness::is_known).unwrap_or(self.measured.loudness)
    }

    pub fn is_resumed(&self) -> bool {
        self.entrance != Entrance::Plain
    }

    pub fn is_from_bookmark(&self) -> bool {
        self.entrance == Entrance::FromBookmark
    }

    /// Returns whether any of the entry has been heard, in this run or the last.
    pub fn has_played(&self) -> bool {
        self.is_open() || self.is_start_reported || self.entrance == Entrance::Resumed
    }

    pub fn position(&self, now_ns: i64) -> Ticks {
        self.load().map_or(self.offset, |load| load.position(now_ns))
    }

    pub fn chain(&self) -> Option<usize> {
        self.chain
    }

    pub(super) fn set_chain(&mut self, chain: Option<usize>) {
        self.chain = chain;
    }
}

/// These methods make the stream begin again. It gets a new id, so that reports about its old self are dropped.
impl Stream {
    /// Has the stream decoded afresh from `offset`. It keeps its chain.
    pub fn restart(&mut self, offset: Ticks) {
        self.id = StreamId::unique();
        self.offset = offset;
        self.entrance = Entrance::Plain;
        self.stage = Stage::New;
        self.faults.retry = Backoff::default();
        self.handover_fade = Ticks::ZERO;
        self.overlap = None;
        self.broadcast.forget_songs();
    }

    /// Restarts a stream that had begun to sound, so that it begins again when its time comes.
    pub fn start_over(&mut self) {
        self.restart(Ticks::ZERO);
        self.forget_start();
    }

    /// Restarts the stream for a reason that is not the listener's. Music that this interrupts comes back under a fade.
    pub fn resume_at(&mut self, offset: Ticks, is_interrupted: bool) {
        let entrance = self.entrance;
        self.restart(offset);
        self.entrance =
            if is_interrupted && entrance == Entrance::Plain { Entrance::Resumed } else { entrance };
    }

    /// Closes the file or the connection. It is opened again when it is wanted, and goes on at `offset`.
    pub fn reopen(&mut self, offset: Ticks, is_current: bool, outbox: &mut Outbox) {
        self.recover(outbox);
        self.resume_at(offset, is_current && self.is_start_reported);
    }

    /// Has the passage begin at this position. A stream that has been decoded from another is restarted.
    pub(super) fn leave_out_before(&mut self, start: Ticks) {
        let before = self.first_position();
        self.measured.start = start;
        if self.load().is_some() && self.first_position() != before {
            self.resume_at(self.offset, false);
        }
    }

    pub(super) fn go_to_bookmark(&mut self, position: Ticks) {
        if self.offset != position {
            self.restart(position);
        }
        self.entrance = Entrance::FromBookmark;
    }
}

/// These methods take the stream from its path to its ring.
impl Stream {
    /// Sets whether the stream is deferred. A deferred stream is closed, unless it is open and can wait.
    pub(super) fn defer(&mut self, is_deferred: bool, is_current: bool, outbox: &mut Outbox) {
        self.is_deferred = is_deferred;
        let may_stay = matches!(self.stage, Stage::New) || (self.is_open() && self.policy().can_wait);
        if is_deferred && !may_stay {
            self.reopen(self.offset, is_current, outbox);
        }
    }

    pub(super) fn open_if_new(&mut self, context: LoadContext, outbox: &mut Outbox) {
        if matches!(self.stage, Stage::New) && !self.is_deferred {
            self.begin_opening(context.now_ns, context.config, outbox);
        }
    }

    fn begin_opening(&mut self, since_ns: i64, config: &Config, outbox: &mut Outbox) {
        self.stage = Stage::Opening { since_ns };
        let request = OpenRequest {
            passage: self.entry.passage.clone(),
            offset: self.offset,
            working_rate: config.at_start().working_sample_rate,
            root_folder: config.root_folder(),
            code_page: config.current().code_page,
            longest_live: self.is_announcement.then_some(LONGEST_LIVE_ANNOUNCEMENT),
            takes_lists: !self.is_announcement,
            bell: self.bell,
        };
        outbox.push(Action::Reader(ReaderTask::Open(self.id, request)));
    }

    /// Takes on the file's true length, and keeps the points within it.
    pub fn opened(&mut self, file: Box<FileDecoder>) {
        let length = file.info().known_length();
        match length {
            Some(length) => self.passage_mut().timing = self.timing().clamped(length),
            // A station is joined where it is now.
            None => self.offset = Ticks::ZERO,
        }
        self.passage_mut().file_length = length;
        let speech = self.passage().speech.or_else(|| file.info().content.speech(&self.passage().path));
        self.passage_mut().speech = speech;
        self.info = Some(*file.info());
        self.stage = Stage::Opened(file);
    }

    pub fn opening_failed(&mut self) {
        if let Stage::Opening { since_ns } = self.stage {
            self.stage = Stage::AwaitingRetry { since_ns };
        }
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    pub fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Opened(_) | Stage::Loaded(_))
    }

    /// Hands an opened stream to the decoder. It continues the resampling of the stream `after`.
    pub(super) fn begin_decoding(
        &mut self,
        range: DecodeRange,
        (writer, reader, gauge): (Writer, Reader, Gauge),
        after: Option<StreamId>,
        outbox: &mut Outbox,
    ) -> Result<(), RateError> {
        let load = Load::new(&range, reader, gauge, after);
        if let Stage::Opened(file) = std::mem::replace(&mut self.stage, Stage::Loaded(load.into())) {
            let chain = Chain::new(self.id, *file, range, writer)?;
            outbox.push(Action::Decoder(DecoderCommand::Load(chain.into())));
        }
        Ok(())
    }

    pub fn load(&self) -> Option<&Load> {
        if let Stage::Loaded(load) = &self.stage { Some(load) } else { None }
    }

    fn load_mut(&mut self) -> Option<&mut Load> {
        if let Stage::Loaded(load) = &mut self.stage { Some(load) } else { None }
    }

    /// Returns the rate of the frames in the stream's ring.
    pub fn rate(&self) -> Option<u32> {
        self.load().map(|load| load.rate)
    }

    pub fn resamples(&self) -> bool {
        self.info.zip(self.rate()).is_some_and(|(info, rate)| info.rate != rate)
    }

    pub fn ring_state(&self) -> RingState {
        self.load().map_or(RingState::Empty, |load| load.gauge.state())
    }

    pub fn fill(&self) -> Frames {
        self.load().map_or(0, |load| load.gauge.fill())
    }

    pub fn is_ready(&self) -> bool {
        self.load().is_some_and(|load| load.ready)
    }

    pub fn set_ready(&mut self) {
        if let Some(load) = self.load_mut() {
            load.ready = true;
        }
    }

    /// Notes that the decoder is done. Returns why the stream has ended early, if it has.
    pub fn finish_decoding(&mut self, outcome: ChainOutcome) -> Option<Error> {
        let ChainOutcome { end, history, ending, error } = outcome;
        let error = error.or(ending.truncated.then_some(Error::Truncated));
        let load = self.load_mut()?;
        load.ready = true;
        load.decoded = Some(Decoded { end, history, failed: error.is_some() });
        error
    }

    pub fn decoded(&self) -> Option<&Decoded> {
        self.load()?.decoded.as_ref()
    }

    pub fn is_decoded(&self) -> bool {
        self.decoded().is_some()
    }
}

/// These methods deal with failures that may pass.
impl Stream {
    pub fn trouble(&self) -> Option<&Trouble> {
        self.faults.trouble()
    }

    pub fn troubled_since_ns(&self) -> Option<i64> {
        self.faults.since_ns()
    }

    pub fn wait_reason(&self) -> WaitReason {
        self.faults.wait_reason(self.path(), self.policy())
    }

    pub fn is_away(&self) -> bool {
        self.trouble() == Some(&Trouble::StorageAway)
    }

    pub fn note_failure(&mut self, trouble: Trouble, now_ns: i64) {
        self.faults.note(trouble, self.policy(), now_ns);
    }

    /// Notes the failure, and tells the owner if it is a new one.
    pub fn report_failure(&mut self, trouble: Trouble, now_ns: i64, outbox: &mut Outbox) {
        let is_new = self.trouble() != Some(&trouble);
        self.note_failure(trouble, now_ns);
        if is_new {
            outbox.warn(self.wait_reason());
        }
    }

    pub fn recover(&mut self, outbox: &mut Outbox) {
        if self.trouble().is_some() {
            outbox.withdraw(&self.wait_reason());
        }
        self.faults = Faults::default();
    }

    /// Has the stream tried again soon, without counting that as a trouble.
    pub fn retry_later(&mut self, now_ns: i64) {
        self.faults.retry.fail(now_ns);
    }

    pub fn hurry_retry(&mut self, now_ns: i64) {
        self.faults.retry.hurry(now_ns);
    }

    pub fn retry_due_ns(&self) -> Option<i64> {
        self.faults.retry.due_ns()
    }

    pub fn retry_if_due(&mut self, context: LoadContext, outbox: &mut Outbox) {
        match self.stage {
            _ if !self.faults.retry.take_due(context.now_ns) => {}
            Stage::AwaitingRetry { since_ns } => self.begin_opening(since_ns, context.config, outbox),
            _ => outbox.push(Action::Reader(ReaderTask::Retry(self.id))),
        }
    }

    /// Counts a change of the file at the URL. Returns how many there were in a row, with nothing heard in between.
    pub fn count_file_change(&mut self, now_ns: i64) -> u32 {
        let was_heard = self.position(now_ns) - self.offset > MIN_HEARD;
        self.file_changes = if was_heard { 0 } else { self.file_changes + 1 };
        self.file_changes
    }

    /// Returns the time from which a stream that is still being opened is no longer counted on for a join.
    pub fn overdue_ns(&self) -> Option<i64> {
        match self.stage {
            Stage::Opening { since_ns } | Stage::AwaitingRetry { since_ns } => Some(since_ns + JOIN_TIMEOUT),
            Stage::New | Stage::Opened(_) | Stage::Loaded(_) => None,
        }
    }

    pub fn is_expected_soon(&self, now_ns: i64) -> bool {
        !self.is_away() && self.overdue_ns().is_none_or(|overdue| now_ns < overdue)
    }
}

/// These methods follow what the mixer does with the stream, and what has been heard of it.
impl Stream {
    pub(super) fn has_ring_for_mixer(&self) -> bool {
        self.load().is_some_and(|load| load.reader.is_some())
    }

    pub(super) fn take_reader(&mut self) -> Option<Reader> {
        self.load_mut()?.reader.take()
    }

    /// Takes the ring back from the mixer. One that the mixer had begun to play is of no further use.
    pub fn take_back(&mut self, reader: Reader, is_unplayed: bool) {
        match self.load_mut() {
            Some(load) if is_unplayed => load.reader = Some(reader),
            _ => self.start_over(),
        }
    }

    /// Notes that the ring has been heard to start. Returns whether subscribers are yet to be told of the passage.
    pub fn note_start(&mut self) -> bool {
        let Some(load) = self.load_mut() else { return false };
        load.started = true;
        !std::mem::replace(&mut self.is_start_reported, true)
    }

    pub fn has_started(&self) -> bool {
        self.load().is_some_and(|load| load.started)
    }

    pub fn is_start_reported(&self) -> bool {
        self.is_start_reported
    }

    /// Ends the passage's turn, so that its next start is reported again.
    pub fn forget_start(&mut self) {
        self.is_start_reported = false;
    }

    /// Returns why the stream is over, once its last frame has been heard.
    pub fn end_reason(&self) -> Reason {
        if self.decoded().is_some_and(|decoded| decoded.failed) { Reason::Error } else { Reason::Finished }
    }

    pub fn handover_fade(&self) -> Ticks {
        self.handover_fade
    }

    pub(super) fn set_handover_fade(&mut self, time: Ticks) {
        self.handover_fade = time;
    }

    pub fn overlap(&self) -> Option<(StreamId, Ticks)> {
        self.overlap
    }

    pub fn note_overlap(&mut self, next: StreamId, duration: Ticks) {
        self.overlap = Some((next, duration));
    }

    /// Takes in what the server says is at the URL. The names that the entry has are the owner's, and stay.
    pub fn describe(&mut self, tags: Tags) {
        self.broadcast.name.clone_from(&tags.title);
        self.passage_mut().tags.fill_from(tags);
    }

    pub fn station_name(&self) -> Option<String> {
        let name = self.broadcast.name.as_ref().or(self.passage().tags.title.as_ref());
        name.filter(|_| self.kind() == SourceKind::Station).cloned()
    }

    pub fn broadcast(&self) -> &Broadcast {
        &self.broadcast
    }

    pub fn expect_title(&mut self, at: Ticks, title: Option<String>) {
        self.broadcast.expect(at, title);
    }

    /// Returns the events for the station's name and for the titles that have been heard since the last call.
    pub fn take_titles(&mut self, now_ns: i64) -> Vec<Event> {
        let (id, position) = (self.entry.id, self.timing().start() + self.position(now_ns));
        let name = self.station_name().filter(|_| !std::mem::replace(&mut self.broadcast.is_name_told, true));
        let songs = std::iter::from_fn(|| self.broadcast.hear(id, position));
        name.map(|name| Event::Station { id, name }).into_iter().chain(songs).collect()
    }
}

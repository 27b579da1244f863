//! One entry on its way to being played.

use std::path::PathBuf;
use std::sync::Arc;

use nix::errno::Errno;

use super::broadcast::Broadcast;
use super::time::{Backoff, JOIN_TIMEOUT};
use super::{LeaveReason, WaitReason};
use crate::decode::{ChainOutcome, DecodeRange, ResamplerHistory};
use crate::link::Failure;
use crate::media::{Error, Extent, FileDecoder, Info};
use crate::passage::{Entry, FadeLengths, Frames, PassageFrame, Ticks, Timing, Transition};
use crate::playout::{Gauge, Reader, RingState, StreamId, Watermarks};
use crate::settings::Settings;

pub enum Stage {
    New,
    /// `since_ns` is the time of the first attempt.
    Opening {
        since_ns: i64,
    },
    /// The last attempt has failed in a way that may pass.
    AwaitingRetry {
        since_ns: i64,
    },
    /// It waits for a ring, or for the streams before it.
    Opened(Box<FileDecoder>),
    Loaded(Box<Load>),
}

/// Why its bytes do not come. All of these may pass, so the entry and its position are kept.
#[derive(Clone, PartialEq)]
pub enum Trouble {
    StorageAway,
    ReadFails(Errno),
    /// The file is missing, and the check of all files will tell whether for good.
    AwaitsFileCheck,
    Network(Failure),
}

/// A stream that has a ring.
pub struct Load {
    pub rate: u32,
    pub length: Frames,
    pub gauge: Gauge,
    /// Until the mixer has it.
    pub reader: Option<Reader>,
    /// The stream whose resampling this one continues.
    pub after: Option<StreamId>,
    pub ready: bool,
    /// The mixer has been heard to start on this ring.
    pub started: bool,
    pub decoded: Option<Decoded>,
}

pub struct Decoded {
    pub end: PassageFrame,
    pub history: Option<ResamplerHistory>,
    pub failed: bool,
}

pub struct Stream {
    pub id: StreamId,
    pub entry: Entry,
    pub chain: Option<usize>,
    /// Where in the passage it begins.
    pub offset: Ticks,
    /// It takes up music that was interrupted.
    pub resumed: bool,
    /// It begins at its entry's bookmark.
    pub from_bookmark: bool,
    /// Subscribers have been told that the passage has started. A seek does not undo that.
    pub start_reported: bool,
    /// Known from the first opening on.
    pub info: Option<Info>,
    pub stage: Stage,
    pub trouble: Option<Trouble>,
    pub troubled_since_ns: Option<i64>,
    pub retry: Backoff,
    /// How often in a row the file at its URL has changed before any of it was heard.
    pub changes: u32,
    /// It is a URL, and not to be connected now.
    pub is_deferred: bool,
    /// How long it fades over with the music that has played on for it.
    pub handover: Ticks,
    /// The stream that has been heard to begin under its end, and for how long they overlap.
    pub overlap: Option<(StreamId, Ticks)>,
    pub broadcast: Broadcast,
}

impl Stream {
    pub fn new(id: StreamId, entry: Entry) -> Stream {
        Stream {
            id,
            entry,
            chain: None,
            offset: Ticks::ZERO,
            resumed: false,
            from_bookmark: false,
            start_reported: false,
            info: None,
            stage: Stage::New,
            trouble: None,
            troubled_since_ns: None,
            retry: Backoff::default(),
            changes: 0,
            is_deferred: false,
            handover: Ticks::ZERO,
            overlap: None,
            broadcast: Broadcast::default(),
        }
    }

    pub fn path(&self) -> PathBuf {
        self.entry.passage.path.clone()
    }

    pub fn is_remote(&self) -> bool {
        self.entry.passage.url().is_some()
    }

    /// Known from the first opening on.
    pub fn is_live(&self) -> bool {
        self.info.is_some_and(|info| info.extent == Extent::Live)
    }

    pub fn station_name(&self) -> Option<String> {
        self.broadcast
            .name
            .as_ref()
            .or(self.entry.passage.tags.title.as_ref())
            .filter(|_| self.is_live())
            .cloned()
    }

    /// It is to be decoded afresh from `offset`, and keeps its chain.
    pub fn restart(&mut self, id: StreamId, offset: Ticks) {
        self.id = id;
        self.offset = offset;
        self.resumed = false;
        self.from_bookmark = false;
        self.stage = Stage::New;
        self.retry = Backoff::default();
        self.handover = Ticks::ZERO;
        self.overlap = None;
        self.broadcast.forget_songs();
    }

    /// Takes on the file's true length, and keeps the points within it.
    pub fn opened(&mut self, file: Box<FileDecoder>) {
        let length = file.info().known_length();
        let passage = Arc::make_mut(&mut self.entry.passage);
        match length {
            Some(length) => passage.timing = passage.timing.clamped(length),
            // A station is joined where it is now.
            None => self.offset = Ticks::ZERO,
        }
        passage.file_length = length;
        self.info = Some(*file.info());
        self.stage = Stage::Opened(file);
    }

    pub fn set_ready(&mut self) {
        if let Some(load) = self.load_mut() {
            load.ready = true;
        }
    }

    /// Returns why it has ended early, if it has.
    pub fn finish_decoding(
        &mut self,
        ChainOutcome { end, history, ending, error }: ChainOutcome,
    ) -> Option<Error> {
        let error = error.or(ending.truncated.then_some(Error::Truncated));
        let load = self.load_mut()?;
        load.ready = true;
        load.decoded = Some(Decoded { end, history, failed: error.is_some() });
        error
    }

    pub fn note_failure(&mut self, trouble: Trouble, now_ns: i64) {
        if self.is_remote() {
            self.retry.fail_remotely(now_ns)
        } else {
            self.retry.fail(now_ns)
        }
        self.trouble = Some(trouble);
        self.troubled_since_ns.get_or_insert(now_ns);
    }

    pub fn recover(&mut self) {
        self.trouble = None;
        self.troubled_since_ns = None;
        self.retry = Backoff::default();
    }

    /// What to tell the owner if this stream is what the music waits for.
    pub fn wait_reason(&self) -> WaitReason {
        match self.trouble.clone() {
            Some(Trouble::StorageAway) => WaitReason::StorageAway(self.path()),
            Some(Trouble::ReadFails(errno)) => WaitReason::ReadFails(self.path(), errno),
            Some(Trouble::AwaitsFileCheck) => WaitReason::FileCheck(self.path()),
            Some(Trouble::Network(failure)) => WaitReason::Network(self.path(), failure),
            None if self.is_remote() => WaitReason::SlowServer(self.path()),
            None => WaitReason::SlowDisk(self.path()),
        }
    }

    pub fn is_away(&self) -> bool {
        self.trouble == Some(Trouble::StorageAway)
    }

    /// From when on it is no longer counted on for a join, unless it has been opened by then.
    pub fn overdue_ns(&self) -> Option<i64> {
        match self.stage {
            Stage::Opening { since_ns } | Stage::AwaitingRetry { since_ns } => Some(since_ns + JOIN_TIMEOUT),
            Stage::New | Stage::Opened(_) | Stage::Loaded(_) => None,
        }
    }

    pub fn is_expected_soon(&self, now_ns: i64) -> bool {
        !self.is_away() && self.overdue_ns().is_none_or(|overdue| now_ns < overdue)
    }

    pub fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Opened(_) | Stage::Loaded(_))
    }

    pub fn decoded(&self) -> Option<&Decoded> {
        self.load()?.decoded.as_ref()
    }

    pub fn is_decoded(&self) -> bool {
        self.decoded().is_some()
    }

    /// Why it is over, once its last frame has been heard.
    pub fn end_reason(&self) -> LeaveReason {
        let failed = self.decoded().is_some_and(|decoded| decoded.failed);
        if failed { LeaveReason::Failed } else { LeaveReason::Finished }
    }

    pub fn ring_state(&self) -> RingState {
        self.load().map_or(RingState::Empty, |load| load.gauge.state())
    }

    pub fn fill(&self) -> Frames {
        self.load().map_or(0, |load| load.gauge.fill())
    }

    pub fn load(&self) -> Option<&Load> {
        if let Stage::Loaded(load) = &self.stage { Some(load) } else { None }
    }

    pub fn load_mut(&mut self) -> Option<&mut Load> {
        if let Stage::Loaded(load) = &mut self.stage { Some(load) } else { None }
    }

    /// Its points; once the file has been opened they lie within it.
    pub fn timing(&self) -> &Timing {
        &self.entry.passage.timing
    }

    pub fn duration(&self) -> Option<Ticks> {
        self.entry.passage.duration()
    }

    /// How long it really plays, as far as that is known.
    pub fn playing_time(&self) -> Option<Ticks> {
        let decoded =
            self.load().and_then(|load| Some(Ticks::from_frames(load.decoded.as_ref()?.end.0, load.rate)));
        decoded.or(self.duration())
    }

    /// How long it is until the next one may begin, if it has an end.
    pub fn time_left_alone(&self, crossfade: Ticks, now_ns: i64) -> Option<Ticks> {
        let (length, timing) = (self.playing_time()?, self.timing());
        let until = timing.lead_out.map_or(length - crossfade, |at| length.min(at - timing.start()));
        Some((until - self.position(now_ns)).max(Ticks::ZERO))
    }

    pub fn position(&self, now_ns: i64) -> Ticks {
        let heard = |load: &Load| {
            Ticks::from_frames(load.gauge.position(now_ns, load.rate).0.min(load.length), load.rate)
        };
        self.load().map_or(self.offset, heard)
    }

    pub fn resamples(&self) -> bool {
        self.info.zip(self.load()).is_some_and(|(info, load)| info.rate != load.rate)
    }

    pub fn fade_lengths(&self, rate: u32) -> FadeLengths {
        let duration = self.duration().or(self.info.map(|info| info.length())).unwrap_or_default();
        let length =
            self.load().filter(|load| load.rate == rate).map_or(duration.frames(rate), |load| load.length);
        FadeLengths::new(self.timing(), self.timing().start() + duration, length, rate)
    }

    /// How it meets `next` if both are played at this rate.
    pub fn transition(&self, next: &Stream, rate: u32, settings: &Settings) -> Transition {
        let gapless = self.entry.passage.runs_into(&next.entry.passage);
        let crossfade = if gapless { 0 } else { Ticks::from_seconds(settings.crossfade_time).frames(rate) };
        Transition::of(&self.fade_lengths(rate), &next.fade_lengths(rate), crossfade)
    }

    /// How many of its last frames the next stream may make again.
    pub fn lead(&self, settings: &Settings) -> Frames {
        let lead = |(info, load): (Info, &Load)| {
            DecodeRange::lead(info.rate, load.rate, Watermarks::new(settings, load.rate))
        };
        self.info.zip(self.load()).filter(|_| self.resamples()).map_or(0, lead)
    }
}

//! Announcements, from a file to the mixer. They have streams and a schedule apart from the queue's.

use std::collections::VecDeque;
use std::path::PathBuf;

use super::event::EngineProblem;
use super::levels::Levels;
use super::loader::{self, LoadContext};
use super::outbox::Outbox;
use super::stream::{Stage, Stream, Trouble};
use super::time::SECOND;
use super::{Action, CommandError, Event, LeaveReason, Problem, RequestId, Response};
use crate::decode::{DecodeRange, DecoderEvent};
use crate::media;
use crate::mix::{ANNOUNCEMENT_LOOKAHEAD, Mark, Plan, Schedule, ScheduledStream};
use crate::output::MixerCommand;
use crate::passage::{Entry, EntryId, Passage, Ticks};
use crate::playout::{Pool, StreamId, Watermarks};
use crate::readers::{OpenFailure, ReaderEvent};
use crate::settings::Settings;

pub const MAX_ANNOUNCEMENTS: usize = 32;
/// One that gets nowhere for this long is dropped. A doorbell must not ring when the DAC is back hours later.
const STALL_TIMEOUT: i64 = 10 * SECOND;
/// One that is a station is faded out after this long.
pub const LONGEST_LIVE: Ticks = Ticks::whole_seconds(300);
/// The queue's streams count up from 1, and never get here.
const FIRST_ID: u64 = 1 << 63;

struct Announcement {
    stream: Stream,
    volume: Option<u32>,
    /// This request is answered when the announcement has ended.
    awaited_by: Option<RequestId>,
}

impl Announcement {
    fn volume(&self, settings: &Settings) -> u32 {
        self.volume.unwrap_or(settings.volume_level).min(settings.volume_limit)
    }

    fn end(self, reason: LeaveReason, outbox: &mut Outbox) {
        let path = self.stream.path();
        outbox.emit(Event::AnnouncementEnded(path.clone(), reason));
        let Some(request) = self.awaited_by else { return };
        let outcome = match reason {
            LeaveReason::Finished => Ok(Response::Done),
            LeaveReason::Failed => Err(CommandError::AnnouncementFailed(path)),
            LeaveReason::Skipped | LeaveReason::Removed => Err(CommandError::AnnouncementCutOff),
        };
        outbox.reply(request, outcome);
    }
}

/// How far the first had come, and when.
struct Checkpoint {
    id: StreamId,
    position: Ticks,
    at_ns: i64,
}

#[derive(Default)]
pub struct Announcer {
    waiting: VecDeque<Announcement>,
    count: u64,
    /// What the mixer was last told.
    sent: Vec<(StreamId, Plan)>,
    checkpoint: Option<Checkpoint>,
}

impl Announcer {
    pub fn owns(id: StreamId) -> bool {
        id.0 >= FIRST_ID
    }

    pub fn is_busy(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn current(&self) -> Option<PathBuf> {
        self.streams().next().map(Stream::path)
    }

    /// Those that are open, or to be opened.
    pub fn streams(&self) -> impl Iterator<Item = &Stream> + Clone {
        self.waiting.iter().take(ANNOUNCEMENT_LOOKAHEAD).map(|announcement| &announcement.stream)
    }

    /// The highest volume of their own among those.
    pub fn loudest(&self, settings: &Settings) -> u32 {
        let with_own = self
            .waiting
            .iter()
            .take(ANNOUNCEMENT_LOOKAHEAD)
            .filter(|announcement| announcement.volume.is_some());
        with_own.map(|announcement| announcement.volume(settings)).max().unwrap_or(0)
    }

    pub fn deadlines(&self) -> impl Iterator<Item = i64> {
        let stall = self.checkpoint.as_ref().map(|checkpoint| checkpoint.at_ns + STALL_TIMEOUT);
        self.streams().filter_map(|stream| stream.retry.due_ns()).chain(stall)
    }

    fn new_id(&mut self) -> StreamId {
        self.count += 1;
        StreamId(FIRST_ID + self.count)
    }

    pub fn push(
        &mut self,
        passage: Passage,
        volume: Option<u32>,
        awaited_by: Option<RequestId>,
    ) -> Result<(), CommandError> {
        if self.waiting.len() >= MAX_ANNOUNCEMENTS {
            return Err(CommandError::TooManyAnnouncements);
        }
        let stream = Stream::new(self.new_id(), Entry { id: EntryId::default(), passage: passage.into() });
        self.waiting.push_back(Announcement { stream, volume, awaited_by });
        Ok(())
    }

    pub fn stop(&mut self, outbox: &mut Outbox) {
        for announcement in self.waiting.drain(..) {
            announcement.end(LeaveReason::Skipped, outbox);
        }
    }

    fn find_mut(&mut self, id: StreamId) -> Option<&mut Stream> {
        self.waiting.iter_mut().map(|announcement| &mut announcement.stream).find(|stream| stream.id == id)
    }

    fn end(&mut self, id: StreamId, reason: LeaveReason, outbox: &mut Outbox) {
        let index = self.waiting.iter().position(|announcement| announcement.stream.id == id);
        if let Some(announcement) = index.and_then(|index| self.waiting.remove(index)) {
            announcement.end(reason, outbox);
        }
    }

    fn fail(&mut self, id: StreamId, problem: impl Into<Problem>, outbox: &mut Outbox) {
        outbox.error(problem);
        self.end(id, LeaveReason::Failed, outbox);
    }

    fn cannot_play(&mut self, id: StreamId, error: media::Error, outbox: &mut Outbox) {
        if let Some(path) = self.find_mut(id).map(|stream| stream.path()) {
            self.fail(id, EngineProblem::Unplayable(path, error), outbox);
        }
    }

    pub fn reader_event(&mut self, event: ReaderEvent, now_ns: i64, outbox: &mut Outbox) {
        let Some(stream) = event.stream().and_then(|id| self.find_mut(id)) else { return };
        match event {
            ReaderEvent::Opened(_, Ok(file)) => stream.opened(file),
            ReaderEvent::Opened(_, Err(OpenFailure::Passing(_))) => {
                stream.stage = Stage::AwaitingRetry { since_ns: now_ns };
                stream.retry.fail(now_ns);
            }
            ReaderEvent::Opened(id, Err(OpenFailure::Permanent(error) | OpenFailure::Missing(_, error))) => {
                self.cannot_play(id, error, outbox);
            }
            ReaderEvent::Failing(..) => stream.retry.fail(now_ns),
            ReaderEvent::Recovered(_) => stream.recover(),
            ReaderEvent::Unreachable(id, failure) if failure.is_refusal => {
                self.cannot_play(id, failure.into(), outbox);
            }
            ReaderEvent::Unreachable(_, failure) => stream.note_failure(Trouble::Network(failure), now_ns),
            ReaderEvent::Changed(id) => self.cannot_play(id, media::Error::KeepsChanging, outbox),
            ReaderEvent::Described(..)
            | ReaderEvent::Title(..)
            | ReaderEvent::Songs(..)
            | ReaderEvent::Exited => {}
        }
    }

    pub fn decoder_event(&mut self, event: DecoderEvent, outbox: &mut Outbox) {
        let Some(stream) = event.stream().and_then(|id| self.find_mut(id)) else { return };
        match event {
            DecoderEvent::Ready(_) => stream.set_ready(),
            DecoderEvent::Done(chain) => {
                if let Some(error) = stream.finish_decoding(chain.into_outcome()) {
                    outbox.error(EngineProblem::Unplayable(stream.path(), error));
                }
            }
            DecoderEvent::Unwanted(_) | DecoderEvent::Spent(_) => {}
        }
    }

    pub fn heard(&mut self, mark: Mark, outbox: &mut Outbox) {
        let (Mark::Started(id) | Mark::Completed(id)) = mark else { return };
        let Some(stream) = self.find_mut(id) else { return };
        if mark == Mark::Completed(id) {
            let reason = stream.end_reason();
            self.end(id, reason, outbox);
        } else if !std::mem::replace(&mut stream.start_reported, true) {
            outbox.emit(Event::AnnouncementStarted(stream.path()));
        }
    }

    /// Silence is meant until `lead_in_until_ns`.
    pub fn drop_stalled(&mut self, now_ns: i64, lead_in_until_ns: i64, outbox: &mut Outbox) {
        let Some(Announcement { stream, .. }) = self.waiting.front() else {
            self.checkpoint = None;
            return;
        };
        let (id, position) = (stream.id, stream.position(now_ns));
        let is_there = |checkpoint: &Checkpoint| checkpoint.id == id && checkpoint.position == position;
        let since_ns = self.checkpoint.take().filter(is_there).map_or(now_ns, |checkpoint| checkpoint.at_ns);
        let at_ns = since_ns.max(lead_in_until_ns);
        if now_ns < at_ns + STALL_TIMEOUT {
            self.checkpoint = Some(Checkpoint { id, position, at_ns });
            return;
        }
        match &stream.trouble {
            Some(Trouble::Network(failure)) => self.cannot_play(id, failure.clone().into(), outbox),
            _ => self.fail(id, EngineProblem::AnnouncementStalls(stream.path()), outbox),
        }
        self.drop_stalled(now_ns, lead_in_until_ns, outbox);
    }

    /// Has the first ones opened, and decoded at the device's rate.
    pub fn load(&mut self, context: LoadContext, outbox: &mut Outbox) {
        let mut index = 0;
        while index < self.waiting.len().min(ANNOUNCEMENT_LOOKAHEAD) {
            match self.load_one(index, context, outbox) {
                Ok(()) => index += 1,
                Err(error) => self.cannot_play(self.waiting[index].stream.id, error, outbox),
            }
        }
    }

    fn load_one(&mut self, index: usize, context: LoadContext, outbox: &mut Outbox) -> media::Result<()> {
        let rates = self.waiting[index].stream.load().map(|load| load.rate).zip(context.device.rate());
        if rates.is_some_and(|(own, device)| own != device) {
            let (id, position) = (self.new_id(), self.waiting[index].stream.position(context.now_ns));
            self.waiting[index].stream.restart(id, position);
        }
        let stream = &mut self.waiting[index].stream;
        loader::open_if_new(stream, context, outbox);
        loader::retry(stream, context, outbox);
        let (Stage::Opened(file), Some(rate)) = (&stream.stage, context.device.rate()) else { return Ok(()) };
        let usual = Watermarks::new(context.config.at_start(), rate);
        let range = DecodeRange::new(file.info(), stream.timing(), stream.offset, rate, None, usual);
        let frames = range.output.end - range.output.start;
        let watermarks = if frames < usual.capacity { usual.holding(frames) } else { usual };
        let ring = Pool::exactly(watermarks, range.output.start);
        Ok(loader::begin_decoding(stream, range, ring, None, outbox)?)
    }

    pub fn send_schedule(&mut self, levels: &Levels, settings: &Settings, outbox: &mut Outbox) {
        let plan = |announcement: &Announcement| {
            announcement.stream.load().filter(|load| load.ready)?;
            let gain = levels.gain(announcement.volume(settings));
            Some((announcement.stream.id, Plan { gain, ..Plan::default() }))
        };
        let plans: Vec<(StreamId, Plan)> = self.waiting.iter().map_while(plan).collect();
        if plans == self.sent {
            return;
        }
        let items = self.waiting.iter_mut().zip(&plans).map(|(announcement, &(id, plan))| {
            let reader = announcement.stream.load_mut().and_then(|load| load.reader.take());
            ScheduledStream { id, plan, songs: Vec::new(), reader }
        });
        let schedule = Schedule { items: items.collect(), ..Schedule::default() };
        outbox.push(Action::Mixer(MixerCommand::Announcements(schedule.into())));
        self.sent = plans;
    }
}

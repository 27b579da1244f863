//! The announcer takes announcements from a file to the mixer. They have a schedule apart from the queue's.
//!
//! The bell of an alarm or a timer is an announcement without an end. It interrupts those that came before it, and
//! gives way to those that come after it.

use std::collections::VecDeque;

use super::load::{LoadContext, Stage};
use super::{Stream, Trouble};
use crate::decode::DecodeRange;
use crate::engine::api::{Action, CommandError, EngineProblem, RequestId, Result};
use crate::engine::output::Levels;
use crate::engine::reporting::Outbox;
use crate::engine::time::SECOND;
use crate::media::{self, Bell};
use crate::mix::{ANNOUNCEMENT_LOOKAHEAD, Aux, Plan, Schedule, ScheduledStream};
use crate::output::MixerCommand;
use crate::passage::{Passage, Ticks};
use crate::playout::{Pool, StreamId, Watermarks};
use crate::protocol::{Event, FilePath, Reason, Reply};
use crate::readers::{OpenFailure, ReaderEvent};
use crate::resample::RateError;
use crate::settings::Settings;

const MAX_ANNOUNCEMENTS: usize = 32;
/// An announcement that is stuck for this long is dropped. A doorbell must not ring when the DAC is back hours later.
const STALL_TIMEOUT: i64 = 10 * SECOND;

struct Announcement {
    stream: Stream,
    volume: Option<u32>,
    /// This request is answered when the announcement has ended.
    awaited_by: Option<RequestId>,
}

impl Announcement {
    fn is_bell(&self) -> bool {
        self.stream.bell().is_some()
    }

    fn end(self, reason: Reason, outbox: &mut Outbox) {
        let path = self.stream.path();
        outbox.emit(Event::AnnouncementEnded { path: FilePath::shown(path.clone()), reason });
        let Some(request) = self.awaited_by else { return };
        let outcome = match reason {
            Reason::Finished => Ok(Reply::Ok),
            Reason::Error => Err(CommandError::AnnouncementFailed(path)),
            Reason::Skipped | Reason::Removed => Err(CommandError::AnnouncementCutOff),
        };
        outbox.reply(request, outcome);
    }
}

/// The first announcement had reached this position at this time.
struct Checkpoint {
    id: StreamId,
    position: Ticks,
    at_ns: i64,
}

#[derive(Default)]
pub struct Announcer {
    waiting: VecDeque<Announcement>,
    /// The mixer was last sent these plans.
    sent: Vec<(StreamId, Plan)>,
    checkpoint: Option<Checkpoint>,
    /// This bell was last asked for. If it could not be played, it is no longer among those that wait.
    bell: Option<Bell>,
}

impl Announcer {
    pub fn is_busy(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Returns the streams that are open, or are to be opened.
    pub fn streams(&self) -> impl Iterator<Item = &Stream> + Clone {
        self.waiting.iter().take(ANNOUNCEMENT_LOOKAHEAD).map(|announcement| &announcement.stream)
    }

    /// Returns the stream of the first announcement that is no bell.
    pub fn first_announcement(&self) -> Option<&Stream> {
        self.waiting
            .iter()
            .find(|announcement| !announcement.is_bell())
            .map(|announcement| &announcement.stream)
    }

    pub(super) fn streams_mut(&mut self) -> impl Iterator<Item = &mut Stream> {
        self.waiting.iter_mut().map(|announcement| &mut announcement.stream)
    }

    /// Returns the highest volume that one of the next announcements has asked for.
    pub fn loudest(&self, settings: &Settings) -> u32 {
        let next = self.waiting.iter().take(ANNOUNCEMENT_LOOKAHEAD);
        next.filter_map(|announcement| announcement.volume).max().unwrap_or(0).min(settings.volume_limit)
    }

    pub fn deadlines(&self) -> impl Iterator<Item = i64> {
        let stall = self.checkpoint.as_ref().map(|checkpoint| checkpoint.at_ns + STALL_TIMEOUT);
        self.streams().filter_map(Stream::retry_due_ns).chain(stall)
    }

    pub fn push(
        &mut self,
        passage: Passage,
        volume: Option<u32>,
        awaited_by: Option<RequestId>,
        now_ns: i64,
    ) -> Result {
        if self.waiting.len() >= MAX_ANNOUNCEMENTS {
            return Err(CommandError::TooManyAnnouncements(MAX_ANNOUNCEMENTS));
        }
        let bell = self.take_bell();
        self.waiting.push_back(Announcement { stream: Stream::announcement(passage), volume, awaited_by });
        if let Some(mut bell) = bell {
            interrupt(&mut bell.stream, now_ns);
            self.waiting.push_back(bell);
        }
        Ok(())
    }

    fn take_bell(&mut self) -> Option<Announcement> {
        self.waiting.remove(self.waiting.iter().position(Announcement::is_bell)?)
    }

    /// Rings this bell at this volume, in place of any other.
    pub fn set_bell(&mut self, wanted: Option<(Bell, u32)>, now_ns: i64) {
        let (bell, volume) = wanted.unzip();
        if std::mem::replace(&mut self.bell, bell) == bell {
            self.waiting.iter_mut().filter(|one| one.is_bell()).for_each(|bell| bell.volume = volume);
            return;
        }
        self.take_bell();
        if let Some(bell) = bell {
            self.streams_mut().take(ANNOUNCEMENT_LOOKAHEAD).for_each(|stream| interrupt(stream, now_ns));
            self.waiting.push_front(Announcement { stream: Stream::of_bell(bell), volume, awaited_by: None });
        }
    }

    /// Ends all announcements but the bell.
    pub fn stop(&mut self, outbox: &mut Outbox) {
        let bell = self.take_bell();
        for announcement in self.waiting.drain(..) {
            announcement.end(Reason::Skipped, outbox);
        }
        self.waiting.extend(bell);
    }

    pub fn end(&mut self, index: usize, reason: Reason, outbox: &mut Outbox) {
        if let Some(announcement) = self.waiting.remove(index) {
            announcement.end(reason, outbox);
        }
    }

    fn cannot_play(&mut self, index: usize, error: media::Error, outbox: &mut Outbox) {
        outbox.error(EngineProblem::Unplayable(self.waiting[index].stream.path(), error));
        self.end(index, Reason::Error, outbox);
    }

    pub fn reader_event(&mut self, index: usize, event: ReaderEvent, now_ns: i64, outbox: &mut Outbox) {
        let stream = &mut self.waiting[index].stream;
        match event {
            ReaderEvent::Opened(_, Ok(file)) => stream.opened(file),
            ReaderEvent::Opened(_, Err(OpenFailure::Passing(_))) => {
                stream.opening_failed();
                stream.retry_later(now_ns);
            }
            ReaderEvent::Opened(_, Err(OpenFailure::Permanent(error) | OpenFailure::Missing(_, error))) => {
                self.cannot_play(index, error, outbox);
            }
            ReaderEvent::Failing(..) => stream.retry_later(now_ns),
            ReaderEvent::Recovered(_) => stream.recover(outbox),
            ReaderEvent::Unreachable(_, failure) if failure.is_refusal => {
                self.cannot_play(index, failure.into(), outbox)
            }
            ReaderEvent::Unreachable(_, failure) => stream.note_failure(Trouble::Network(failure), now_ns),
            ReaderEvent::Changed(_) => self.cannot_play(index, media::Error::KeepsChanging, outbox),
            ReaderEvent::Described(..)
            | ReaderEvent::Title(..)
            | ReaderEvent::Songs(..)
            | ReaderEvent::Exited => {}
        }
    }

    /// Drops the first announcements if they have not moved for too long. Silence is meant until `lead_in_until_ns`.
    pub fn drop_stalled(&mut self, now_ns: i64, lead_in_until_ns: i64, outbox: &mut Outbox) {
        // A bell waits for its device for as long as it is to ring.
        let Some(Announcement { stream, .. }) = self.waiting.front().filter(|first| !first.is_bell()) else {
            self.checkpoint = None;
            return;
        };
        let (id, position) = (stream.id(), stream.position(now_ns));
        let is_there = |checkpoint: &Checkpoint| checkpoint.id == id && checkpoint.position == position;
        let since_ns = self.checkpoint.take().filter(is_there).map_or(now_ns, |checkpoint| checkpoint.at_ns);
        let at_ns = since_ns.max(lead_in_until_ns);
        if now_ns < at_ns + STALL_TIMEOUT {
            self.checkpoint = Some(Checkpoint { id, position, at_ns });
            return;
        }
        if let Some(Trouble::Network(failure)) = stream.trouble() {
            self.cannot_play(0, failure.clone().into(), outbox);
        } else {
            outbox.error(EngineProblem::AnnouncementStalls(stream.path()));
            self.end(0, Reason::Error, outbox);
        }
        self.drop_stalled(now_ns, lead_in_until_ns, outbox);
    }

    /// Has the first announcements opened, and decoded at the device's rate.
    pub fn load(&mut self, context: LoadContext, outbox: &mut Outbox) {
        let mut index = 0;
        while index < self.waiting.len().min(ANNOUNCEMENT_LOOKAHEAD) {
            match load(&mut self.waiting[index].stream, context, outbox) {
                Ok(()) => index += 1,
                Err(error) => self.cannot_play(index, error.into(), outbox),
            }
        }
    }

    pub fn send_schedule(
        &mut self,
        levels: &Levels,
        usual_volume: u32,
        settings: &Settings,
        outbox: &mut Outbox,
    ) {
        let ready = self.waiting.iter().take_while(|announcement| announcement.stream.is_ready());
        let plan = |announcement: &Announcement| {
            let gain = levels.gain(announcement.volume.unwrap_or(usual_volume).min(settings.volume_limit));
            (announcement.stream.id(), Plan { gain, ..Plan::default() })
        };
        let plans: Vec<(StreamId, Plan)> = ready.map(plan).collect();
        if plans == self.sent {
            return;
        }
        let items = self.streams_mut().zip(&plans).map(|(stream, &(id, plan))| {
            let reader = stream.take_reader();
            ScheduledStream { id, plan, songs: Vec::new(), reader }
        });
        let schedule = Schedule { items: items.collect(), ..Schedule::default() };
        outbox.push(Action::Mixer(MixerCommand::Aux(Aux::Announcement, schedule.into())));
        self.sent = plans;
    }
}

/// Has the stream decoded afresh from where it has been heard.
fn interrupt(stream: &mut Stream, now_ns: i64) {
    stream.restart(stream.position(now_ns));
}

fn load(stream: &mut Stream, context: LoadContext, outbox: &mut Outbox) -> Result<(), RateError> {
    if stream.rate().zip(context.device.rate()).is_some_and(|(own, device)| own != device) {
        interrupt(stream, context.now_ns);
    }
    stream.open_if_new(context, outbox);
    stream.retry_if_due(context, outbox);
    let (Stage::Opened(file), Some(rate)) = (stream.stage(), context.device.rate()) else { return Ok(()) };
    let usual = Watermarks::new(context.config.at_start(), rate);
    let range = DecodeRange::new(file.info(), stream.timing(), stream.offset(), rate, None, usual);
    let frames = range.output.end - range.output.start;
    let watermarks = if frames < usual.capacity { usual.sized_for(frames) } else { usual };
    let ring = Pool::single_use(watermarks, range.output.start);
    stream.begin_decoding(range, ring, None, outbox)
}

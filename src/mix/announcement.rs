//! Announcements are streams that play in turn over the music, or without it, at a gain of their own.

use super::ramp::Ramp;
use super::state::{Announcement, SILENCE};
use super::streams::{EndReason, Upcoming};
use super::{Decision, Mark, Mixer, Urgency};
use crate::passage::{Curve, Frames, PassageFrame};
use crate::playout::Reader;

/// Under an announcement, the music has this gain, which is −14 dB.
const DUCKED: f32 = 0.2;
const DUCK_SECONDS: f64 = 0.06;
const RETURN_SECONDS: f64 = 0.4;

impl Mixer {
    /// Starts, stops and ends announcements at the write position, and ducks the music under them.
    pub(super) fn decide_announcement(&mut self, urgency: Urgency) -> Decision {
        let decision = match self.state.announcement {
            Some(announcement) => self.continue_announcement(announcement, urgency),
            None => self.begin_announcement(),
        };
        if matches!(decision, Decision::Play(_)) {
            let is_heard = self.state.audible_announcement().is_some();
            let (gain, seconds) = if is_heard { (DUCKED, DUCK_SECONDS) } else { (1.0, RETURN_SECONDS) };
            self.state.duck.aim(gain, if self.state.has_music() { self.frames(seconds) } else { 0 });
        }
        decision
    }

    fn may_announce(&self) -> bool {
        !self.released && self.now >= self.silent_until
    }

    fn begin_announcement(&mut self) -> Decision {
        let (Upcoming::Stream(item, reader), true) = (self.announcements.nth(0), self.may_announce()) else {
            return Decision::Play(Frames::MAX);
        };
        let id = item.id;
        self.state.announcement = Some(Announcement {
            id,
            position: reader.tail(),
            gain: Ramp::steady(item.plan.gain),
            level: Ramp::FULL,
            running: false,
        });
        self.announcements.begin(id, self.now);
        self.timeline.mark(self.now, Mark::Started(id));
        Decision::Again
    }

    fn continue_announcement(&mut self, mut announcement: Announcement, urgency: Urgency) -> Decision {
        let Announcement { id, position, running, .. } = announcement;
        let reader = self.announcements.reader(id);
        // The end is read before the head, since frames may come between the two reads.
        let end = reader.and_then(Reader::end);
        let ahead = reader.map_or(0, |reader| reader.head() - position);
        let is_ready = reader.is_some_and(|reader| reader.is_ready(position));
        let Some(plan) = self.announcements.item(id).map(|item| item.plan) else {
            return self.withdraw(announcement, ahead);
        };
        if end == Some(position) {
            self.end_announcement(EndReason::Finished);
            self.timeline.mark(self.now, Mark::Completed(id));
            return Decision::Again;
        }
        announcement.gain.aim(plan.gain, self.ramp);
        if !running && is_ready && self.may_announce() {
            let is_midway = position > PassageFrame::START;
            announcement.level =
                if is_midway { Ramp::new(0.0, 1.0, self.ramp, Curve::Linear) } else { Ramp::FULL };
            announcement.running = true;
        }
        self.state.announcement = Some(announcement);
        self.announcement_awaits_data = self.may_announce() && (ahead == 0 || !announcement.running);
        if !announcement.running {
            return Decision::Play(Frames::MAX);
        }
        if self.may_announce() && ahead > 0 {
            return Decision::Play(ahead);
        }
        if self.may_announce() && urgency != Urgency::Urgent {
            return Decision::Wait;
        }
        // The music goes on without the announcement.
        self.interrupt_announcement();
        Decision::Again
    }

    /// Fades out an announcement that is no longer in the schedule.
    fn withdraw(&mut self, mut announcement: Announcement, ahead: Frames) -> Decision {
        announcement.level.aim(0.0, self.ramp);
        let is_fading = announcement.running && announcement.level.remaining().is_some();
        if is_fading && ahead > 0 && self.may_announce() {
            self.state.announcement = Some(announcement);
            return Decision::Play(ahead);
        }
        self.interrupt_announcement();
        self.end_announcement(EndReason::Cut);
        Decision::Again
    }

    /// Stops the announcement where it is, and lets its last frame die away.
    fn interrupt_announcement(&mut self) {
        let Some(announcement) = self.state.announcement.as_mut().filter(|one| one.running) else { return };
        announcement.running = false;
        let reader = self.announcements.reader(announcement.id);
        let last = reader.and_then(|reader| reader.peek(announcement.position - 1, 1).first());
        let gain = announcement.gain.value() * announcement.level.value();
        self.state.add_to_tail(*last.unwrap_or(&SILENCE), gain);
    }

    fn end_announcement(&mut self, reason: EndReason) {
        if let Some(announcement) = self.state.announcement.take() {
            self.announcements.end(announcement.id, self.now, reason);
        }
    }
}

//! These decisions follow the plan: fades, overlaps and joins, each on its exact frame.

use super::ramp::Ramp;
use super::state::{PendingFadeIn, SILENCE, Voice};
use super::streams::{EndReason, Upcoming};
use super::{Decision, Fade, Mark, Mixer, Plan, Urgency};
use crate::passage::{Curve, Frames, PassageFrame};
use crate::playout::StreamId;

/// When the mixer goes on without a stream that is due, it looks again after this many frames.
const RETRY: Frames = 256;
/// An overlap that starts later than rounding explains was moved by a command.
const ROUNDING: Frames = 2;
const REST_SECONDS: f64 = 0.5;

impl Mixer {
    /// Returns how many frames of this voice are decoded and unplayed.
    pub(super) fn ahead(&self, voice: &Voice) -> Frames {
        let decoded = self.streams.reader(voice.id).map_or(0, |reader| reader.head() - voice.position);
        decoded.clamp(0, voice.remaining())
    }

    /// Makes a voice of a stream, `early` frames before its start.
    pub(super) fn new_voice(&mut self, id: StreamId, early: Frames, default_fade: Fade) -> Option<Voice> {
        let (plan, position) =
            (self.streams.item(id)?.plan, self.streams.reader(id)?.tail().max(PassageFrame::START - early));
        let fade = if plan.fade_in.given { plan.fade_in } else { default_fade };
        self.streams.begin(id, self.now);
        self.timeline.mark(self.now, Mark::Started(id));
        Some(Voice {
            id,
            position,
            end: PassageFrame(plan.length).max(position),
            fade_in: Ramp::new(0.0, 1.0, fade.frames, fade.curve).advanced((position - plan.start).max(0)),
            fade_out: None,
            level: Ramp::FULL,
            replay_gain: Ramp::steady(plan.gain),
            fits_16_bits: plan.fits_16_bits,
            sounding: false,
            inherited: SILENCE,
        })
    }

    /// Applies the plan to a voice. Returns it with the frames until its fade-out is due.
    fn update(&self, mut voice: Voice) -> (Voice, Frames) {
        let Some((item, reader)) = self.streams.item(voice.id).zip(self.streams.reader(voice.id)) else {
            return (voice, Frames::MAX);
        };
        let Plan { length, fade_out, gain, .. } = item.plan;
        let planned_end = PassageFrame(length);
        // A damaged file ends before its plan does.
        voice.end = reader.end().unwrap_or(planned_end).min(planned_end).max(voice.position);
        voice.replay_gain.aim(gain, self.ramp);
        if voice.fade_out.is_none() && fade_out.frames > 0 {
            let early = if fade_out.given { planned_end - voice.position } else { voice.remaining() }
                - fade_out.frames;
            if early > 0 {
                return (voice, early);
            }
            voice.fade_out = Some(if fade_out.given {
                Ramp::new(1.0, 0.0, fade_out.frames, fade_out.curve).advanced(-early)
            } else {
                Ramp::new(1.0, 0.0, voice.remaining(), fade_out.curve)
            });
        }
        (voice, Frames::MAX)
    }

    pub(super) fn sequence(&mut self, urgency: Urgency) -> Decision {
        let (Some(front), Upcoming::Stream(item, _)) = (self.state.front, self.streams.nth(0)) else {
            return Decision::Wait;
        };
        let plan = item.plan;
        let (front, mut span) = self.update(front);
        self.state.front = Some(front);
        if let Some((incoming, until_fade)) = self.state.incoming.map(|incoming| self.update(incoming)) {
            self.state.incoming = Some(incoming);
            span = span.min(until_fade);
            if front.remaining() == 0 {
                self.finish(front);
                self.state.front = self.state.incoming.take();
                return Decision::Again;
            }
        } else {
            match self.start_next(front, &plan, urgency) {
                Decision::Play(frames) => span = span.min(frames),
                other => return other,
            }
        }
        let voices = || self.state.main_voices().filter(|voice| voice.remaining() > 0);
        let ahead = voices().map(|voice| self.ahead(voice)).min().unwrap_or(0);
        let reserve = |voice: &Voice| self.streams.reader(voice.id).map_or(0, |reader| reader.reserve());
        let spare = voices().map(|voice| self.ahead(voice) - reserve(voice)).min().unwrap_or(0);
        if self.state.resume_ramp.is_falling() {
            self.fade_out(span.min(ahead))
        } else if spare > 0 {
            Decision::Play(span.min(spare))
        } else if ahead > 0 && urgency == Urgency::Urgent {
            self.state.resume_ramp = Ramp::new(self.state.resume_ramp.value(), 0.0, ahead, Curve::Cosine);
            self.fade_out(span.min(ahead))
        } else {
            self.starve(urgency, None)
        }
    }

    /// Plays a ring's reserve under a fade, and then rests, so that more has come when the music starts again.
    fn fade_out(&mut self, span: Frames) -> Decision {
        let ramp = self.state.resume_ramp;
        if span > 0 && ramp.is_falling() && ramp.remaining().is_some() {
            return Decision::Play(span);
        }
        let has_resume_fade = self.frames(self.params.resume_seconds) > self.ramp;
        self.stop(if has_resume_fade { PendingFadeIn::Resume } else { PendingFadeIn::Cut });
        self.state.resting_until = self.now + self.frames(REST_SECONDS);
        self.timeline.mark(self.now, Mark::Starved);
        Decision::Again
    }

    /// Starts the next stream if it is due, or says how long the front may play before it is.
    fn start_next(&mut self, front: Voice, plan: &Plan, urgency: Urgency) -> Decision {
        let left = front.remaining();
        let (due, next) = match self.streams.nth(1) {
            Upcoming::End if left == 0 => {
                self.finish(front);
                self.state.running = false;
                return Decision::Again;
            }
            Upcoming::End => return Decision::Play(left),
            Upcoming::Pending => (plan.undecided.max(plan.overlap), None),
            Upcoming::Stream(item, reader) if plan.overlap > 0 && left > 0 => {
                (plan.overlap, reader.is_ready(reader.tail().max(PassageFrame::START)).then_some(item.id))
            }
            // Frames before the next stream's start replace the front's last, where both are resampled as one.
            Upcoming::Stream(item, reader) => {
                let first = reader.tail().max(PassageFrame::START - left);
                let available = reader.head() > first || reader.end().is_some();
                // Those frames are at full level, so they are not used during a fade.
                let fading = front.fade_out.is_some() || front.fade_in.remaining().is_some();
                (
                    if fading { 0 } else { (PassageFrame::START - reader.tail()).max(0) },
                    available.then_some(item.id),
                )
            }
        };
        match next {
            _ if left > due => return Decision::Play(left - due),
            Some(next) if plan.overlap > 0 && left > 0 => self.overlap(front, next, plan),
            Some(next) => {
                self.finish(front);
                self.state.front = self.new_voice(next, left, plan.next_fade_in);
                // The signal runs on across the join, and so does a ramp.
                let inherited = self.last_output(&front);
                if let Some(voice) = &mut self.state.front {
                    (voice.level, voice.inherited) = (front.level, inherited);
                }
            }
            None if left > 0 && urgency == Urgency::Urgent => {
                self.awaits_data = true;
                return Decision::Play(RETRY);
            }
            None => return self.starve(urgency, Some(front).filter(|_| left == 0)),
        }
        Decision::Again
    }

    fn overlap(&mut self, front: Voice, next: StreamId, plan: &Plan) {
        let (late, mut fade) = (plan.overlap - front.remaining(), plan.next_fade_in);
        fade.frames = (fade.frames - late).max(fade.frames.min(self.ramp));
        self.timeline.mark(self.now, Mark::Crossfade { from: front.id, to: next, frames: front.remaining() });
        self.state.incoming = self.new_voice(next, 0, fade);
        if let Some(voice) =
            self.state.incoming.as_mut().filter(|voice| late > ROUNDING && voice.fade_in.value() > 0.0)
        {
            voice.level = Ramp::new(0.0, 1.0, self.ramp, Curve::Linear);
        }
    }

    fn finish(&mut self, front: Voice) {
        self.streams.end(front.id, self.now, EndReason::Finished);
        self.timeline.mark(self.now, Mark::Completed(front.id));
        self.state.front = None;
    }

    /// Deals with missing frames. While the device still has some, that is no underrun, and the mixer waits.
    fn starve(&mut self, urgency: Urgency, finished: Option<Voice>) -> Decision {
        self.awaits_data = true;
        if urgency != Urgency::Urgent {
            return Decision::Wait;
        }
        self.stop(PendingFadeIn::Recovery);
        if let Some(front) = finished {
            self.finish(front);
        }
        self.timeline.mark(self.now, Mark::Starved);
        Decision::Again
    }
}

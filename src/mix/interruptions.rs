//! These decisions follow commands: cutting, halting, and starting again. None may leave a step in the signal.

use super::ramp::Ramp;
use super::state::{Aux, PendingFadeIn, SILENCE, State, Voice};
use super::streams::{EndReason, Upcoming};
use super::{Decision, Fade, Mark, Mixer, Revision, Urgency};
use crate::passage::{Curve, Frame, Frames, PassageFrame};

impl Mixer {
    /// Brings the state in line with the schedule and the parameters, at the write position.
    pub(super) fn decide(&mut self, urgency: Urgency) -> Decision {
        let announcement = self.decide_announcement(urgency);
        let music = self.decide_music(urgency);
        // A pipe comes last, so that it starts at the volume that is wanted.
        let pipe = self.decide_aux(Aux::Pipe, urgency);
        announcement.and(music).and(pipe)
    }

    fn decide_music(&mut self, urgency: Urgency) -> Decision {
        self.drop_unwanted();
        self.drop_faded();
        let idle = matches!(self.streams.nth(0), Upcoming::End);
        if idle {
            self.hurry_outgoing();
        }
        if idle && self.state.outgoing.is_empty() {
            self.state.pending_fade_in = PendingFadeIn::Nothing;
        }
        let give_way = if self.params.has_pipe { 0.0 } else { 1.0 };
        self.state.give_way.aim(give_way, if self.state.plays_queue() { self.ramp } else { 0 });
        let is_paused = self.params.paused && self.state.give_way.remaining().is_none();
        let halted = is_paused || self.released || self.now < self.silent_until || self.state.plays_pipe();
        if halted {
            self.halt(idle);
        }
        self.follow_levels();
        if self.state.running {
            return self.sequence(urgency);
        }
        if !halted && self.state.front.is_some() && self.now < self.state.resting_until {
            return Decision::Play(self.state.resting_until - self.now);
        }
        if !halted && !idle {
            if self.is_primed() {
                self.start();
                return Decision::Again;
            }
            self.awaits_data = true;
        }
        if self.now < self.silent_until {
            Decision::Play(self.silent_until - self.now)
        } else if !urgency.is_running() && self.state.is_silent() {
            Decision::Wait
        } else {
            Decision::Play(Frames::MAX)
        }
    }

    fn drop_unwanted(&mut self) {
        let wanted = self.streams.nth(0).id();
        if let Some(front) = self.state.front.take_if(|front| Some(front.id) != wanted) {
            self.cut(front);
            self.state.front = self.state.incoming.take_if(|incoming| Some(incoming.id) == wanted);
            let given =
                wanted.and_then(|id| self.streams.item(id)).is_some_and(|item| item.plan.fade_in.given);
            if let Some(survivor) = self.state.front.as_mut().filter(|_| !given) {
                // The crossfade has lost its other side, so the survivor comes up at once.
                let gain = survivor.level.value() * survivor.fade_in.value();
                survivor.level = Ramp::new(gain, 1.0, self.ramp, Curve::Linear);
                survivor.fade_in = Ramp::FULL;
            }
        }
        let wanted = self.streams.nth(1).id().filter(|_| self.state.front.is_some());
        if let Some(incoming) = self.state.incoming.take_if(|incoming| Some(incoming.id) != wanted) {
            self.cut(incoming);
        }
        if self.state.running && self.state.front.is_none() {
            self.state.running = false;
            self.state.pending_fade_in = self.state.pending_fade_in.max(PendingFadeIn::Cut);
        }
    }

    /// Returns the ramp for either side of a cut. The stream that is cut to may ask for a longer one.
    fn cut_ramp(&self, from: f32, to: f32) -> Ramp {
        let next = self.streams.nth(0).id().and_then(|id| self.streams.item(id));
        match next.map(|item| item.plan.handover).filter(|fade| fade.frames > self.ramp) {
            Some(Fade { frames, curve, .. }) => Ramp::new(from, to, frames, curve),
            None => Ramp::new(from, to, self.ramp, Curve::Linear),
        }
    }

    /// A long fade-out ends at once when what it was fading into has gone.
    fn hurry_outgoing(&mut self) {
        for voice in self.state.outgoing.iter_mut().filter(|voice| voice.level.remaining() > Some(self.ramp))
        {
            voice.level = Ramp::new(voice.level.value(), 0.0, self.ramp, Curve::Linear);
        }
    }

    fn cut(&mut self, mut voice: Voice) {
        self.streams.end(voice.id, self.now, EndReason::Cut);
        self.hurry_outgoing();
        if self.state.running && voice.sounding {
            voice.level = self.cut_ramp(voice.level.value() * self.state.resume_ramp.value(), 0.0);
            if let Err(voice) = self.state.outgoing.push(voice) {
                self.add_to_tail(&voice, 1.0);
            }
        } else {
            self.add_to_tail(&voice, self.state.resume_ramp.value());
        }
    }

    /// Lets go of outgoing voices that have reached silence, or the end of their frames.
    fn drop_faded(&mut self) {
        for index in (0..self.state.outgoing.len()).rev() {
            let voice = self.state.outgoing[index];
            if voice.level.remaining().is_none() || self.ahead(&voice) == 0 {
                self.state.outgoing.remove(index);
                self.add_to_tail(&voice, 1.0);
            }
        }
    }

    /// Returns a voice's share of the previous output frame, before the resume ramp and the volume.
    pub(super) fn last_output(&self, voice: &Voice) -> Frame {
        let last = self.streams.peek(voice.id, voice.position - 1, 1).first();
        let gain: f32 = voice.ramps().iter().map(Ramp::value).product();
        last.filter(|_| voice.sounding).map_or(voice.inherited, |last| last.map(|sample| sample * gain))
    }

    /// Hands a voice's share of the previous output frame to the decaying tail.
    fn add_to_tail(&mut self, voice: &Voice, resume_ramp: f32) {
        let gain = self.state.queue_ramps().iter().fold(resume_ramp, |gain, ramp| gain * ramp.value());
        self.state.add_to_tail(self.last_output(voice), gain);
    }

    /// Stops the main voices where they are. They consume nothing more until `start`.
    pub(super) fn stop(&mut self, pending_fade_in: PendingFadeIn) {
        for voice in [self.state.front, self.state.incoming].iter().flatten() {
            self.add_to_tail(voice, self.state.resume_ramp.value());
        }
        let voices = self.state.front.iter_mut().chain(&mut self.state.incoming);
        voices.for_each(|voice| (voice.sounding, voice.inherited) = (false, SILENCE));
        self.state.running = false;
        self.state.pending_fade_in = self.state.pending_fade_in.max(pending_fade_in);
    }

    fn halt(&mut self, idle: bool) {
        if self.state.running {
            self.stop(if self.is_before_first_frame() {
                PendingFadeIn::Nothing
            } else {
                PendingFadeIn::Resume
            });
            self.timeline.mark(self.now, Mark::Halted);
        }
        while let Some(voice) = self.state.outgoing.pop() {
            self.add_to_tail(&voice, 1.0);
        }
        if self.params.paused && !idle {
            self.state.pending_fade_in = PendingFadeIn::Resume;
        }
    }

    /// Returns whether the music is about to begin at full level. If it is halted here, it begins the same way later.
    fn is_before_first_frame(&self) -> bool {
        let untouched = |front: Voice| {
            front.position == PassageFrame::START && !front.sounding && front.inherited == SILENCE
        };
        self.state.front.is_some_and(untouched) && self.state.resume_ramp == Ramp::FULL
    }

    fn follow_levels(&mut self) {
        // With nothing to hear, a change needs no ramp.
        let ramp = if self.state.has_music() { self.ramp } else { 0 };
        self.follow_wake_fade(ramp);
        // The queue and each pipe may have a volume of their own, and one that fades out must not rise to the next's.
        let may_rise = !self.is_handing_over();
        if may_rise || self.params.volume < self.state.volume.value() {
            self.state.volume.aim(self.params.volume, ramp);
        }
        match self.params.sleep_fade {
            Some(seconds) => self.state.sleep_fade.aim(0.0, self.frames(seconds).max(1)),
            None if may_rise => self.state.sleep_fade.aim(1.0, ramp),
            None => {}
        }
    }

    /// Begins or ends an alarm's fade. Music that is already heard rises from the level that it has.
    fn follow_wake_fade(&mut self, ramp: Frames) {
        let asked_ns = self.params.wake_fade.map(|fade| fade.asked_ns);
        let is_new = std::mem::replace(&mut self.state.wake_asked_ns, asked_ns) != asked_ns;
        let State { volume, sleep_fade, wake_ramp, .. } = self.state;
        let Some(fade) = self.params.wake_fade else {
            if is_new {
                // The volume goes on from the level that is heard. Two ramps against each other would overshoot.
                let risen = if self.state.plays_queue() { wake_ramp.value() } else { 1.0 };
                self.state.volume = Ramp::steady(volume.value() * risen);
                self.state.wake_ramp = Ramp::FULL;
            }
            return;
        };
        let rise = |from: f32| Ramp::new(from, 1.0, self.frames(fade.seconds).max(ramp), Curve::Linear);
        let level = volume.value() * sleep_fade.value() * wake_ramp.value();
        if !self.state.plays_queue() {
            // Until the music begins, a device with another rate may be opened.
            if is_new || wake_ramp.value() == 0.0 {
                self.state.wake_ramp = rise(0.0);
            }
        } else if is_new && level < self.params.volume {
            self.state.wake_ramp = rise(level / self.params.volume);
            self.state.volume = Ramp::steady(self.params.volume);
            self.state.sleep_fade = Ramp::FULL;
        }
    }

    /// Returns whether enough is decoded to start, counting through passages shorter than the start level.
    pub(super) fn is_primed(&self) -> bool {
        let incoming = self.state.incoming.and_then(|voice| Some((voice, self.streams.reader(voice.id)?)));
        if incoming.is_some_and(|(voice, reader)| !reader.is_ready(voice.position)) {
            return false;
        }
        let mut total = 0;
        for (place, upcoming) in self.streams.upcoming().enumerate() {
            let Upcoming::Stream(_, reader) = upcoming else {
                return place > 0 && (matches!(upcoming, Upcoming::End) || place >= super::LOOKAHEAD);
            };
            let voice = self.state.front.filter(|_| place == 0);
            let position = voice.map_or(reader.tail().max(PassageFrame::START), |front| front.position);
            let Some(end) = reader.end() else { return reader.is_ready(position) };
            total += end - position;
            if total >= reader.start_level() {
                break;
            }
        }
        true
    }

    fn start(&mut self) {
        let mut pending_fade_in = std::mem::replace(&mut self.state.pending_fade_in, PendingFadeIn::Nothing);
        if let (None, Upcoming::Stream(item, reader)) = (self.state.front, self.streams.nth(0)) {
            if item.plan.resumed {
                pending_fade_in = PendingFadeIn::Resume;
            } else if reader.tail() > PassageFrame::START {
                pending_fade_in = pending_fade_in.max(PendingFadeIn::Cut);
            }
            self.state.front = self.new_voice(item.id, 0, Fade::default());
        }
        let resume = self.frames(self.params.resume_seconds);
        self.state.resume_ramp = match pending_fade_in {
            PendingFadeIn::Nothing => Ramp::FULL,
            PendingFadeIn::Recovery => Ramp::new(0.0, 1.0, self.ramp.min(resume), Curve::Linear),
            PendingFadeIn::Cut if !self.state.outgoing.is_empty() => self.cut_ramp(0.0, 1.0),
            PendingFadeIn::Cut => Ramp::new(0.0, 1.0, self.ramp, Curve::Linear),
            PendingFadeIn::Resume => Ramp::new(0.0, 1.0, resume, self.params.resume_curve),
        };
        // The ring became ready while silence was being written, and the music belongs ahead of that.
        if std::mem::take(&mut self.waited) {
            self.revision = Revision::Music;
        }
        self.state.running = true;
        self.timeline.mark(self.now, Mark::Flowing);
    }
}

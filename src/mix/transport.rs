//! Decisions that follow commands: cutting, halting, and starting again. None may leave a step.

use super::ramp::Ramp;
use super::stage::{Fate, Upcoming};
use super::state::{Owed, SILENCE, Voice};
use super::{Fade, Mark, Mixer, Revision, Step, Urgency};
use crate::passage::{Curve, Frame, Frames};

impl Mixer {
    /// Brings the state in line with the programme and the wishes, at the write position.
    pub(super) fn decide(&mut self, urgency: Urgency) -> Step {
        self.drop_unwanted();
        self.drop_faded();
        let idle = matches!(self.stage.nth(0), Upcoming::End);
        if idle && self.state.outgoing.is_empty() {
            self.state.owed = Owed::Nothing;
        }
        let halted = self.wishes.paused || self.released || self.now < self.hushed_until;
        if halted {
            self.halt(idle);
        }
        self.follow_levels();
        if self.state.running {
            return self.conduct(urgency);
        }
        if !halted && !idle {
            if self.is_primed() {
                self.start();
                return Step::Again;
            }
            self.hungry = true;
        }
        if self.now < self.hushed_until {
            Step::Play(self.hushed_until - self.now)
        } else if urgency == Urgency::Stopped && self.state.is_silent() {
            Step::Wait
        } else {
            Step::Play(Frames::MAX)
        }
    }

    fn drop_unwanted(&mut self) {
        let wanted = self.stage.nth(0).id();
        if let Some(front) = self.state.front.take_if(|front| Some(front.id) != wanted) {
            self.cut(front);
            self.state.front = self.state.incoming.take_if(|incoming| Some(incoming.id) == wanted);
            let given = wanted.and_then(|id| self.stage.item(id)).is_some_and(|item| item.plan.fade_in.given);
            if let Some(survivor) = self.state.front.as_mut().filter(|_| !given) {
                // Its crossfade has lost its partner, so it comes up at once.
                let gain = survivor.level.value() * survivor.fade_in.value();
                (survivor.level, survivor.fade_in) =
                    (Ramp::new(gain, 1.0, self.ramp, Curve::Linear), Ramp::FULL);
            }
        }
        let wanted = self.stage.nth(1).id().filter(|_| self.state.front.is_some());
        if let Some(incoming) = self.state.incoming.take_if(|incoming| Some(incoming.id) != wanted) {
            self.cut(incoming);
        }
        if self.state.running && self.state.front.is_none() {
            (self.state.running, self.state.owed) = (false, self.state.owed.max(Owed::Cut));
        }
    }

    fn cut(&mut self, mut voice: Voice) {
        self.stage.leave(voice.id, self.now, Fate::Cut);
        if self.state.running && voice.sounding {
            voice.level =
                Ramp::new(voice.level.value() * self.state.gate.value(), 0.0, self.ramp, Curve::Linear);
            if let Err(voice) = self.state.outgoing.push(voice) {
                self.ring_out(&voice, 1.0);
            }
        } else {
            self.ring_out(&voice, self.state.gate.value());
        }
    }

    /// Lets go of outgoing voices that have reached silence, or the end of their frames.
    fn drop_faded(&mut self) {
        for index in (0..self.state.outgoing.len()).rev() {
            let voice = self.state.outgoing[index];
            if voice.level.remaining().is_none() || self.ahead(&voice) == 0 {
                self.state.outgoing.remove(index);
                self.ring_out(&voice, 1.0);
            }
        }
    }

    /// A voice's share of the previous output frame, before the gate and the volume.
    pub(super) fn share(&self, voice: &Voice) -> Frame {
        let last = self.stage.reader(voice.id).and_then(|reader| reader.peek(voice.position - 1, 1).first());
        let gain: f32 = voice.ramps().iter().map(Ramp::value).product();
        last.filter(|_| voice.sounding).map_or(voice.inherited, |last| last.map(|sample| sample * gain))
    }

    /// Hands that share to the decaying tail.
    fn ring_out(&mut self, voice: &Voice, gate: f32) {
        let (share, gain) = (self.share(voice), gate * self.state.volume.value() * self.state.doze.value());
        self.state.tail = [0, 1].map(|side| (self.state.tail[side] + share[side] * gain).clamp(-1.0, 1.0));
    }

    /// Stops the main voices where they are. They consume nothing more until `start`.
    pub(super) fn stop(&mut self, owed: Owed) {
        for voice in [self.state.front, self.state.incoming].iter().flatten() {
            self.ring_out(voice, self.state.gate.value());
        }
        self.state
            .front
            .iter_mut()
            .chain(&mut self.state.incoming)
            .for_each(|voice| (voice.sounding, voice.inherited) = (false, SILENCE));
        (self.state.running, self.state.owed) = (false, self.state.owed.max(owed));
    }

    fn halt(&mut self, idle: bool) {
        if self.state.running {
            self.stop(Owed::Resume);
            self.timeline.mark(self.now, Mark::Halted);
        }
        while let Some(voice) = self.state.outgoing.pop() {
            self.ring_out(&voice, 1.0);
        }
        if self.wishes.paused && !idle {
            self.state.owed = Owed::Resume;
        }
    }

    fn follow_levels(&mut self) {
        // With nothing to hear, a change needs no ramp.
        let audible = self.state.running || !self.state.outgoing.is_empty();
        let ramp = if audible { self.ramp } else { 0 };
        self.state.volume.aim(self.wishes.volume, ramp);
        match self.wishes.doze {
            Some(seconds) => self.state.doze.aim(0.0, self.frames(seconds).max(1)),
            None => self.state.doze.aim(1.0, ramp),
        }
    }

    /// Whether enough is decoded to start, counting through passages shorter than the start level.
    pub(super) fn is_primed(&self) -> bool {
        let incoming = self.state.incoming.and_then(|voice| Some((voice, self.stage.reader(voice.id)?)));
        if incoming.is_some_and(|(voice, reader)| !reader.is_ready(voice.position)) {
            return false;
        }
        let mut total = 0;
        for (place, upcoming) in self.stage.upcoming().enumerate() {
            let Upcoming::Stream(_, reader) = upcoming else {
                return place > 0 && (matches!(upcoming, Upcoming::End) || place >= super::LOOKAHEAD);
            };
            let position =
                self.state.front.filter(|_| place == 0).map_or(reader.tail().max(0), |front| front.position);
            let Some(end) = reader.end() else { return reader.is_ready(position) };
            total += end - position;
            if total >= reader.start_level() {
                break;
            }
        }
        true
    }

    fn start(&mut self) {
        let mut owed = std::mem::replace(&mut self.state.owed, Owed::Nothing);
        if let (None, Upcoming::Stream(item, reader)) = (self.state.front, self.stage.nth(0)) {
            owed = owed.max(match (item.plan.resumed, reader.tail() > 0) {
                (true, _) => Owed::Resume,
                (_, true) => Owed::Cut,
                _ => Owed::Nothing,
            });
            self.state.front = self.enter(item.id, 0, Fade::default());
        }
        let resume = self.frames(self.wishes.resume_seconds);
        self.state.gate = match owed {
            Owed::Nothing => Ramp::FULL,
            Owed::Recovery => Ramp::new(0.0, 1.0, self.ramp.min(resume), Curve::Linear),
            Owed::Cut => Ramp::new(0.0, 1.0, self.ramp, Curve::Linear),
            Owed::Resume => Ramp::new(0.0, 1.0, resume, self.wishes.resume_curve),
        };
        // The ring became ready while silence was being written, and the music belongs ahead of that.
        if std::mem::take(&mut self.waited) {
            self.revision = Revision::Music;
        }
        self.state.running = true;
        self.timeline.mark(self.now, Mark::Flowing);
    }
}

//! Besides the queue, the mixer has two auxiliary channels. Each plays its streams in turn, without any overlap.

use super::ramp::Ramp;
use super::state::{Aux, AuxVoice, SILENCE};
use super::streams::{EndReason, Upcoming};
use super::{Decision, Mark, Mixer, Revision, Urgency};
use crate::passage::{Curve, Frames, PassageFrame};
use crate::playout::Reader;

/// Under an announcement, the music has this gain, which is −14 dB.
const DUCKED: f32 = 0.2;
const DUCK_SECONDS: f64 = 0.06;
const RETURN_SECONDS: f64 = 0.4;

impl Mixer {
    /// Plays the announcements, and ducks the music under them.
    pub(super) fn decide_announcement(&mut self, urgency: Urgency) -> Decision {
        let decision = self.decide_aux(Aux::Announcement, urgency);
        if matches!(decision, Decision::Play(_)) {
            let is_heard = self.state.audible_aux(Aux::Announcement).is_some();
            let (gain, seconds) = if is_heard { (DUCKED, DUCK_SECONDS) } else { (1.0, RETURN_SECONDS) };
            self.state.duck.aim(gain, if self.state.has_music() { self.frames(seconds) } else { 0 });
        }
        decision
    }

    /// Starts, stops and ends the channel's streams at the write position.
    pub(super) fn decide_aux(&mut self, aux: Aux, urgency: Urgency) -> Decision {
        match self.state.aux[aux] {
            Some(voice) => self.continue_aux(aux, voice, urgency),
            None => self.begin_aux(aux),
        }
    }

    /// Returns whether a voice that waits for its ring could start now.
    pub(super) fn is_aux_due(&self, aux: Aux) -> bool {
        let channel = &self.aux[aux];
        let Some(voice) = self.state.aux[aux].filter(|voice| !voice.running) else { return false };
        channel.awaits_data
            && channel.streams.reader(voice.id).is_some_and(|reader| reader.is_ready(voice.position))
    }

    /// Returns whether the queue is fading out for a pipe, or a pipe for whatever comes next.
    pub(super) fn is_handing_over(&self) -> bool {
        match self.state.audible_aux(Aux::Pipe) {
            Some((voice, _)) => !self.params.has_pipe || self.aux[Aux::Pipe].streams.item(voice.id).is_none(),
            None => self.params.has_pipe && self.state.plays_queue(),
        }
    }

    /// A pipe waits until the queue has faded out, since the two together could be louder than the limit.
    fn may_sound(&self, aux: Aux) -> bool {
        let is_behind_queue = aux == Aux::Pipe && self.state.plays_queue();
        !self.released && self.now >= self.silent_until && !is_behind_queue
    }

    fn begin_aux(&mut self, aux: Aux) -> Decision {
        let Upcoming::Stream(item, reader) = self.aux[aux].streams.nth(0) else {
            return Decision::Play(Frames::MAX);
        };
        if !self.may_sound(aux) {
            return Decision::Play(Frames::MAX);
        }
        let id = item.id;
        self.state.aux[aux] = Some(AuxVoice {
            id,
            position: reader.tail(),
            gain: Ramp::steady(item.plan.gain),
            level: Ramp::FULL,
            fits_16_bits: item.plan.fits_16_bits,
            running: false,
        });
        self.aux[aux].streams.begin(id, self.now);
        self.timeline.mark(self.now, Mark::Started(id));
        Decision::Again
    }

    fn continue_aux(&mut self, aux: Aux, mut voice: AuxVoice, urgency: Urgency) -> Decision {
        let AuxVoice { id, position, .. } = voice;
        let streams = &self.aux[aux].streams;
        let reader = streams.reader(id);
        // The end is read before the head, since frames may come between the two reads.
        let end = reader.and_then(Reader::end);
        let ahead = reader.map_or(0, |reader| reader.head() - position);
        let spare = ahead - reader.map_or(0, Reader::reserve);
        let is_ready = reader.is_some_and(|reader| reader.is_ready(position));
        let Some(plan) = streams.item(id).map(|item| item.plan) else {
            return self.withdraw_aux(aux, voice, ahead);
        };
        if end == Some(position) {
            self.end_aux(aux, EndReason::Finished);
            self.timeline.mark(self.now, Mark::Completed(id));
            return Decision::Again;
        }
        voice.gain.aim(plan.gain, self.ramp);
        self.state.aux[aux] = Some(voice);
        let may_sound = self.may_sound(aux);
        if !voice.running && is_ready && may_sound {
            self.start_aux(aux, voice);
            return Decision::Again;
        }
        self.aux[aux].awaits_data = may_sound && (spare <= 0 || !voice.running);
        if !voice.running {
            return Decision::Play(Frames::MAX);
        }
        if may_sound && !voice.level.is_falling() {
            if spare > 0 {
                return Decision::Play(spare);
            }
            if urgency != Urgency::Urgent {
                return Decision::Wait;
            }
            // The ring's reserve is played under a fade, and everything else goes on without the voice.
            voice.level = Ramp::new(voice.level.value(), 0.0, ahead, Curve::Cosine);
        }
        self.fade_out_aux(aux, voice, ahead)
    }

    fn start_aux(&mut self, aux: Aux, voice: AuxVoice) {
        let is_midway = voice.position > PassageFrame::START;
        let level = if is_midway { Ramp::new(0.0, 1.0, self.ramp, Curve::Linear) } else { Ramp::FULL };
        self.state.aux[aux] = Some(AuxVoice { level, running: true, ..voice });
        // The ring became ready while the mix went on without it, and the voice belongs ahead of that.
        if std::mem::take(&mut self.aux[aux].waited) {
            self.revision = Revision::Music;
        }
    }

    /// Fades out a voice that is no longer in the schedule, and then ends it.
    fn withdraw_aux(&mut self, aux: Aux, mut voice: AuxVoice, ahead: Frames) -> Decision {
        if !voice.running {
            self.end_aux(aux, EndReason::Cut);
            return Decision::Again;
        }
        voice.level.aim(0.0, self.ramp.min(ahead).max(1));
        self.fade_out_aux(aux, voice, ahead)
    }

    /// Plays on while the voice's level falls, and stops the voice when that is over or cannot go on.
    fn fade_out_aux(&mut self, aux: Aux, voice: AuxVoice, ahead: Frames) -> Decision {
        if voice.level.remaining().is_some() && ahead > 0 && self.may_sound(aux) {
            self.state.aux[aux] = Some(voice);
            return Decision::Play(ahead);
        }
        self.interrupt_aux(aux);
        Decision::Again
    }

    /// Stops the voice where it is, and lets its last frame die away.
    fn interrupt_aux(&mut self, aux: Aux) {
        let Some((voice, ramps)) = self.state.audible_aux(aux) else { return };
        self.state.aux[aux] = Some(AuxVoice { running: false, ..voice });
        let last = self.aux[aux].streams.peek(voice.id, voice.position - 1, 1).first();
        self.state.add_to_tail(*last.unwrap_or(&SILENCE), ramps.iter().map(Ramp::value).product());
    }

    fn end_aux(&mut self, aux: Aux, reason: EndReason) {
        if let Some(voice) = self.state.aux[aux].take() {
            self.aux[aux].streams.end(voice.id, self.now, reason);
        }
    }
}

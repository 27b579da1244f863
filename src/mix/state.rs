//! The state holds everything that decides the output at one frame. It is plain data that can be moved forward without
//! rendering, which is what makes a rewind exact.

use std::ops::{Index, IndexMut};

use super::ramp::Ramp;
use crate::passage::{Frame, Frames, OutputFrame, PassageFrame};
use crate::playout::StreamId;

/// A voice is a stream while it sounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Voice {
    pub id: StreamId,
    pub position: PassageFrame,
    pub end: PassageFrame,
    pub fade_in: Ramp,
    /// The fade-out is set when it begins. After that, no change of plan alters it.
    pub fade_out: Option<Ramp>,
    /// Commands bring the voice in or take it out with short ramps of this level.
    pub level: Ramp,
    pub replay_gain: Ramp,
    pub fits_16_bits: bool,
    /// The voice was part of the previous output frame.
    pub sounding: bool,
    /// Until it sounds, the voice keeps the last frame of the one before it, for a stop on the very join.
    pub inherited: Frame,
}

impl Voice {
    pub fn remaining(&self) -> Frames {
        self.end - self.position
    }

    pub fn ramps(&self) -> [Ramp; 4] {
        [self.fade_in, self.fade_out.unwrap_or(Ramp::FULL), self.level, self.replay_gain]
    }

    fn advance(&mut self, frames: Frames) {
        self.sounding = frames <= self.remaining();
        self.inherited = SILENCE;
        self.position += frames.min(self.remaining());
        let ramps = [&mut self.fade_in, &mut self.level, &mut self.replay_gain];
        ramps.into_iter().chain(&mut self.fade_out).for_each(|ramp| *ramp = ramp.advanced(frames));
    }
}

/// Each of these auxiliary channels has a schedule apart from the queue's. Of its plans, only the gain and the bits count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aux {
    /// An announcement plays over the music, at a gain that takes the place of the volume.
    Announcement,
    /// Another program's sound plays in place of the queue, at the music's volume.
    Pipe,
}

impl Aux {
    pub const ALL: [Aux; 2] = [Aux::Announcement, Aux::Pipe];
}

impl<T> Index<Aux> for [T; 2] {
    type Output = T;

    fn index(&self, aux: Aux) -> &T {
        &self[aux as usize]
    }
}

impl<T> IndexMut<Aux> for [T; 2] {
    fn index_mut(&mut self, aux: Aux) -> &mut T {
        &mut self[aux as usize]
    }
}

/// A stream of an auxiliary channel has this state from its first frame to its last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AuxVoice {
    pub id: StreamId,
    pub position: PassageFrame,
    pub gain: Ramp,
    /// The voice is taken up again or withdrawn with short ramps of this level.
    pub level: Ramp,
    pub fits_16_bits: bool,
    pub running: bool,
}

/// The music needs this fade-in when it next starts. A later kind outranks an earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PendingFadeIn {
    Nothing,
    Recovery,
    Cut,
    Resume,
}

#[derive(Clone, Copy, Debug)]
pub struct Decay {
    pub factor: f32,
    pub floor: f32,
}

impl Decay {
    pub fn step(&self, frame: Frame) -> Frame {
        let decayed = frame.map(|sample| sample * self.factor);
        decayed.map(|sample| if sample.abs() < self.floor { 0.0 } else { sample })
    }
}

pub const SILENCE: Frame = [0.0; 2];

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// The two main voices are the schedule's first stream and, during an overlap, its second.
    pub front: Option<Voice>,
    pub incoming: Option<Voice>,
    /// The main voices are moving.
    pub running: bool,
    /// This ramp fades the main voices in after a pause, an underrun or a cut, and out when a network fails.
    pub resume_ramp: Ramp,
    pub pending_fade_in: PendingFadeIn,
    /// After the main voices have faded out for want of frames, they do not start again before this frame.
    pub resting_until: OutputFrame,
    /// A command has cut these voices, and they are fading out.
    pub outgoing: heapless::Vec<Voice, 4>,
    pub volume: Ramp,
    pub sleep_fade: Ramp,
    /// An alarm's music rises under this ramp, which moves only while the queue plays.
    pub wake_ramp: Ramp,
    /// The ramp has been begun for the wake fade that was asked for at this time.
    pub wake_asked_ns: Option<i64>,
    /// The queue's voices fade out under this ramp when a pipe takes over.
    pub give_way: Ramp,
    pub aux: [Option<AuxVoice>; 2],
    /// The music has this gain under an announcement.
    pub duck: Ramp,
    /// The last output of whatever stopped dead dies away here.
    pub tail: Frame,
}

impl State {
    pub const IDLE: State = State {
        front: None,
        incoming: None,
        running: false,
        resume_ramp: Ramp::FULL,
        pending_fade_in: PendingFadeIn::Nothing,
        resting_until: OutputFrame::START,
        outgoing: heapless::Vec::new(),
        volume: Ramp::FULL,
        sleep_fade: Ramp::FULL,
        wake_ramp: Ramp::FULL,
        wake_asked_ns: None,
        give_way: Ramp::FULL,
        aux: [None; 2],
        duck: Ramp::FULL,
        tail: SILENCE,
    };

    pub fn main_voices(&self) -> impl Iterator<Item = &Voice> {
        self.front.iter().chain(&self.incoming)
    }

    pub fn voices(&self) -> impl Iterator<Item = &Voice> {
        self.main_voices().chain(&self.outgoing)
    }

    pub fn has_stream(&self, id: StreamId) -> bool {
        self.voices().any(|voice| voice.id == id) || self.aux.iter().flatten().any(|voice| voice.id == id)
    }

    /// Returns the voices in the next frame, each with all the ramps that apply to it.
    pub fn audible(&self) -> impl Iterator<Item = (&Voice, [Ramp; 10])> {
        let running = self.main_voices().filter(|voice| self.running && voice.remaining() > 0);
        let main = running.map(|voice| (voice, self.resume_ramp));
        main.chain(self.outgoing.iter().map(|voice| (voice, Ramp::FULL))).map(|(voice, resume_ramp)| {
            let [a, b, c, d] = voice.ramps();
            let [e, f, g, h, i] = self.queue_ramps();
            (voice, [a, b, c, d, resume_ramp, e, f, g, h, i])
        })
    }

    /// Returns the ramps that apply to all of the queue's voices.
    pub fn queue_ramps(&self) -> [Ramp; 5] {
        [self.volume, self.sleep_fade, self.wake_ramp, self.duck, self.give_way]
    }

    /// Returns the channel's voice if it is in the next frame, with all the ramps that apply to it.
    pub fn audible_aux(&self, aux: Aux) -> Option<(AuxVoice, [Ramp; 5])> {
        let voice = self.aux[aux].filter(|voice| voice.running)?;
        let [volume, sleep_fade, duck] = match aux {
            Aux::Announcement => [Ramp::FULL; 3],
            Aux::Pipe => [self.volume, self.sleep_fade, self.duck],
        };
        Some((voice, [voice.gain, voice.level, volume, sleep_fade, duck]))
    }

    pub fn plays_queue(&self) -> bool {
        self.running || !self.outgoing.is_empty()
    }

    pub fn plays_pipe(&self) -> bool {
        self.aux[Aux::Pipe].is_some_and(|voice| voice.running)
    }

    pub fn has_music(&self) -> bool {
        self.plays_queue() || self.plays_pipe()
    }

    pub fn is_silent(&self) -> bool {
        !self.has_music() && self.audible_aux(Aux::Announcement).is_none() && self.tail == SILENCE
    }

    pub fn add_to_tail(&mut self, frame: Frame, gain: f32) {
        self.tail = [0, 1].map(|side| (self.tail[side] + frame[side] * gain).clamp(-1.0, 1.0));
    }

    /// Checks what must hold between any two frames.
    pub fn assert_invariants(&self) {
        debug_assert!(self.front.is_some() || self.incoming.is_none(), "an overlap needs two voices");
        debug_assert!(self.front.is_some() || !self.running, "it runs without a voice");
        debug_assert!(self.voices().all(|voice| voice.remaining() >= 0), "a voice is past its end");
    }

    /// Moves on by frames in which nothing is decided.
    pub fn advance(&mut self, frames: Frames, decay: Decay) {
        if frames == 0 {
            return;
        }
        if self.plays_queue() {
            self.wake_ramp = self.wake_ramp.advanced(frames);
        }
        if self.running {
            self.front.iter_mut().chain(&mut self.incoming).for_each(|voice| voice.advance(frames));
            self.resume_ramp = self.resume_ramp.advanced(frames);
        }
        self.outgoing.iter_mut().for_each(|voice| voice.advance(frames));
        self.volume = self.volume.advanced(frames);
        self.sleep_fade = self.sleep_fade.advanced(frames);
        self.duck = self.duck.advanced(frames);
        self.give_way = self.give_way.advanced(frames);
        for voice in self.aux.iter_mut().flatten().filter(|voice| voice.running) {
            voice.position += frames;
            voice.gain = voice.gain.advanced(frames);
            voice.level = voice.level.advanced(frames);
        }
        for _ in 0..frames {
            if self.tail == SILENCE {
                break;
            }
            self.tail = decay.step(self.tail);
        }
    }
}

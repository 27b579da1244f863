//! The filters lie between the mixer's sum and the device. After `new`, they keep the mixer's rules.
//!
//! ```text
//! sum ─▶ tape of the mix ─▶ chain ─▶ tape of the filtered signal ─▶ limiter ─▶ device
//! ```
//!
//! Both tapes reach back as far as the device can be rewound, and run a little ahead of what it has been given. Running
//! ahead takes the place of a delay. Whenever the filtered signal might not go on as it began, the new one is blended
//! with the old one that is still on the tape.

mod cascade;
mod chain;
mod convolver;
mod limiter;
mod spectrum;
mod tape;
#[cfg(test)]
mod tests;

use std::ops::Range;

use cascade::CHUNK;
use chain::Chain;
pub use chain::Mode;
use limiter::{Duty, Limiter};
use tape::{Tape, resident};

use super::state::SILENCE;
use crate::equalizer::Design;
use crate::passage::{Curve, Frame, Frames, OutputFrame};

/// A change of the filters takes this many seconds.
const CHANGE_SECONDS: f64 = 0.03;
/// The tapes have this many seconds more than the device's buffer, for its delay and for running ahead.
const SPARE_SECONDS: f64 = 0.3;
/// A smaller sample counts as silence. Its products could be denormal numbers, which are slow.
const TINY: f32 = 1e-15;

/// Both tapes hold the time from the last frame that can be rewound to, up to `position` at least. The chain writes the
/// filtered tape in order, and `restart` is the only step that takes it back.
pub struct Filters {
    mix: Tape,
    chain: Chain,
    filtered: Tape,
    limiter: Limiter,
    /// The last mode that filtered had this ceiling.
    ceiling: f32,
    buffer: Box<[Frame]>,
    /// The frame at this time goes to the device next.
    position: OutputFrame,
    /// The filtered signal is written anew from the start of this time, and by its end the old one has faded out.
    blend: Range<OutputFrame>,
    /// The blend for the last change of the filters took this time.
    last_change: Range<OutputFrame>,
    /// The last frames were filtered without all of the mix that they look ahead to.
    has_guessed: bool,
    /// A change of the filters takes this many frames.
    change_frames: Frames,
}

impl Filters {
    /// Makes the filters for a device with this rate, and with a buffer of this many frames.
    pub fn new(design: &Design, rate: u32, buffer: Frames) -> Box<Filters> {
        let frames = |seconds: f64| (seconds * f64::from(rate)) as Frames;
        let history = buffer + frames(SPARE_SECONDS);
        let chain = Chain::new(design, rate, history);
        Box::new(Filters {
            mix: Tape::new(history + chain.reach()),
            chain,
            filtered: Tape::new(history),
            limiter: Limiter::new(rate, history),
            ceiling: f32::MAX,
            buffer: resident(SILENCE, CHUNK as usize),
            position: OutputFrame::START,
            blend: OutputFrame::START..OutputFrame::START,
            last_change: OutputFrame::START..OutputFrame::START,
            has_guessed: false,
            change_frames: frames(CHANGE_SECONDS),
        })
    }

    pub(super) fn position(&self) -> OutputFrame {
        self.position
    }

    pub(super) fn mode(&self) -> Mode {
        self.chain.mode()
    }

    /// Returns whether the last change is over at this time, or at least all of it that the device has been given.
    pub(super) fn is_settled_at(&self, time: OutputFrame) -> bool {
        time >= self.last_change.end.min(self.position)
    }

    /// Returns whether the mix passes unchanged from this time on.
    pub(super) fn is_transparent_from(&self, time: OutputFrame) -> bool {
        self.mode() == Mode::Bypass && time >= self.last_change.end && self.limiter.is_open_at(time)
    }

    /// Forgets all that has been played, and goes on from this time in the mode `Bypass`.
    pub(super) fn clear(&mut self, time: OutputFrame) {
        self.mix.clear(time);
        self.filtered.clear(time);
        self.position = time;
        self.set_mode(Mode::Bypass, false);
    }

    /// Goes on where other filters for the same device are. Their mode is left behind, and so is the mix that
    /// they have ahead of their position.
    pub(super) fn take_over(&mut self, old: &mut Filters) {
        let room = self.mix.capacity() - self.change_frames;
        let from = old.mix.start().max(old.position - room);
        self.mix.clear(from);
        old.mix.pieces(from..old.position).into_iter().for_each(|frames| self.mix.push(frames));
        std::mem::swap(&mut self.filtered, &mut old.filtered);
        std::mem::swap(&mut self.limiter, &mut old.limiter);
        self.ceiling = old.ceiling;
        self.position = old.position;
    }

    /// Returns how many frames must have been filtered in the old way before a change.
    pub(super) fn change_frames(&self) -> Frames {
        self.change_frames
    }

    /// Changes the mode at the present position. If nothing `is_sounding`, that needs no blend.
    pub(super) fn set_mode(&mut self, mode: Mode, is_sounding: bool) {
        if is_sounding && self.mode() == Mode::Bypass {
            self.mix.soften_start(self.change_frames);
        }
        if !is_sounding {
            self.filtered.cut(self.position);
        }
        if let Mode::Filter { ceiling, .. } = mode {
            self.ceiling = ceiling;
        }
        self.chain.set_mode(mode);
        self.restart(self.change_frames);
        self.last_change = self.blend.clone();
        self.restart_limiter();
        if !is_sounding {
            self.limiter.forget();
        }
    }

    /// Takes back all frames after `time`, of both the mix and the output.
    pub(super) fn rewind(&mut self, time: OutputFrame) {
        if time < self.filtered.start() {
            return self.clear(time);
        }
        self.mix.cut(time);
        self.chain.forget_after(time);
        self.position = time;
        self.mend();
    }

    /// Filters again from the present position, since the mix beyond it is not what it was.
    fn mend(&mut self) {
        let unfinished = self.last_change.end - self.position.max(self.last_change.start);
        // A kernel that looks ahead has begun to play the old mix already, so the new signal does not quite fit on.
        let seam = if self.chain.lookahead() > 0 { self.limiter.lookahead() } else { 0 };
        self.restart(unfinished.max(seam));
        // A change that has been taken back, or a part of one, is made from here.
        if unfinished > 0 && self.position < self.last_change.start {
            self.last_change = self.position..self.position + unfinished;
        }
        self.restart_limiter();
    }

    fn restart(&mut self, blend: Frames) {
        self.chain.rewind(self.position);
        self.blend = self.position..self.filtered.end().min(self.position + blend);
        self.has_guessed = false;
    }

    fn duty(&self) -> Duty {
        match self.mode() {
            // What the old filters have made is still being faded out.
            _ if self.position < self.last_change.end => Duty::Following(self.ceiling),
            Mode::Filter { .. } => Duty::Holding(self.ceiling),
            Mode::Bypass | Mode::Silence => Duty::Following(f32::MAX),
        }
    }

    fn restart_limiter(&mut self) {
        self.limiter.restart(&self.filtered, self.position, self.duty());
    }

    /// Returns how far the mix should go before the next `count` frames are asked for.
    pub(super) fn wanted_mix(&self, count: Frames) -> OutputFrame {
        self.chain.input_for(self.wanted_output(count))
    }

    fn wanted_output(&self, count: Frames) -> OutputFrame {
        (self.position + count + self.limiter.lookahead()).max(self.blend.end)
    }

    /// Lets `fill` write up to `most` more frames of the mix. It returns how many it wrote, and so does this.
    pub(super) fn extend_mix(&mut self, most: usize, fill: impl FnOnce(&mut [Frame]) -> usize) -> usize {
        let room = self.mix.room(most);
        let count = fill(room);
        for sample in room[..count].as_flattened_mut() {
            *sample = if sample.abs() < TINY { 0.0 } else { *sample };
        }
        self.mix.extend(count);
        count
    }

    /// Filters what the next `count` frames need, and returns how many of them can be given. If it `may_guess`, it takes
    /// the mix that is missing ahead for silence.
    pub(super) fn prepare(&mut self, count: Frames, may_guess: bool) -> Frames {
        debug_assert!((self.mix.start()..=self.mix.end()).contains(&self.position), "the mix has a hole");
        if self.has_guessed {
            self.mend();
        }
        let certain = self.mix.end() - self.chain.lookahead();
        let end = self.wanted_output(count).min(if may_guess { self.mix.end() } else { certain });
        let ready = (end - self.position - if may_guess { 0 } else { self.limiter.lookahead() }).min(count);
        if ready <= 0 {
            return 0;
        }
        self.has_guessed = end > certain;
        while self.chain.time() < end {
            let time = self.chain.time();
            let frames = self.chain.next(&self.mix, end, &mut self.buffer);
            // What lies before the blend was needed only to bring the biquads up to date.
            let known = (self.blend.start - time).clamp(0, frames.len() as Frames);
            record(&mut self.filtered, time + known, &frames[known as usize..], &self.blend);
        }
        ready
    }

    /// Gives the next frames, which `prepare` has made ready.
    pub(super) fn give(&mut self, out: &mut [Frame]) {
        self.limiter.read(&self.filtered, self.position, out, self.duty());
        self.position += out.len() as Frames;
    }
}

/// Writes frames onto the tape from `time` on. During the blend, they fade in over what is there.
fn record(tape: &mut Tape, time: OutputFrame, frames: &[Frame], blend: &Range<OutputFrame>) {
    if frames.is_empty() {
        return;
    }
    tape.cut(time);
    let (blended, plain) = frames.split_at((blend.end - time).clamp(0, frames.len() as Frames) as usize);
    for (new, done) in blended.iter().zip(time - blend.start..) {
        let part = Curve::Cosine.gain(done as f32 / (blend.end - blend.start) as f32);
        let old = &mut tape.room(1)[0];
        *old = [0, 1].map(|side| old[side] + part * (new[side] - old[side]));
        tape.extend(1);
    }
    tape.push(plain);
}

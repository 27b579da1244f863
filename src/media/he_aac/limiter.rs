//! Holds down the bursts that damage makes without spoiling a packet's syntax.
//!
//! One wrong bit in a gain gives up to three packets of any loudness, after which all is as before. In
//! the hints, it gives hiss until their next header. But music leaps too, and a bass note can look just
//! like the first. So until a packet has been found damaged, only what music hardly does is held down.

use std::collections::VecDeque;

use crate::passage::Frame;

/// A burst is this many packets long at most.
const BURST: usize = 3;
/// The limiter holds the packet to be given out, the next one, and enough to show whether that one begins a burst.
const HELD: usize = BURST + 3;
/// A burst may be this many times as loud as all around it, and in any case this loud.
const LEAP: f32 = 2.0;
const HARMLESS: f32 = 0.25;
/// A sound that is held down for more packets than this outlasts a header, and so is music.
const LONGEST_HISS: usize = 24;
/// An attack sounds within this many packets of its mark.
const ATTACK: usize = 5;

pub struct Decoded {
    pub stamp: i64,
    pub samples: Vec<f32>,
    pub peak: f32,
    pub is_attack: bool,
    pub channels: usize,
}

impl Decoded {
    /// Returns the packet's first channel and its last, as left and right.
    pub fn frames(&self) -> impl Iterator<Item = Frame> {
        self.samples.chunks_exact(self.channels).map(|frame| [frame[0], frame[frame.len() - 1]])
    }

    /// Returns whether most of the packet's power lies above a tenth of the sample rate.
    fn is_hiss(&self) -> bool {
        let steps =
            self.samples.iter().zip(&self.samples[self.channels..]).map(|(one, next)| (next - one).powi(2));
        steps.sum::<f32>() > 0.4 * self.samples.iter().map(|sample| sample * sample).sum::<f32>()
    }
}

#[derive(Default)]
pub struct Limiter {
    /// `None` stands for a damaged packet.
    held: VecDeque<Option<Decoded>>,
    /// `recent` has the peaks of the last few packets, which may still be a burst's, and `loudest` the highest before.
    recent: [f32; BURST],
    loudest: f32,
    /// This many packets have passed since the last attack.
    calm: usize,
    /// This many packets in a row were held down.
    held_down: usize,
    /// A packet has been found damaged.
    is_wary: bool,
    /// The gain was this far below 1 where the last packet ended.
    reduction: f32,
}

impl Limiter {
    pub fn is_full(&self) -> bool {
        self.held.len() >= HELD
    }

    pub fn push(&mut self, packet: Option<Decoded>) {
        self.is_wary |= packet.is_none();
        self.held.push_back(packet);
    }

    /// Returns the gain that keeps a held packet within bounds.
    fn gain(&self, index: usize) -> f32 {
        let held = |from: usize, count: usize| self.held.iter().skip(from).take(count).flatten();
        let Some(packet) = held(index, 1).next() else { return 1.0 };
        let limit = HARMLESS.max(LEAP * self.loudest);
        if packet.peak <= limit {
            return 1.0;
        }
        let (is_hiss, overshoots) = (packet.is_hiss(), packet.peak > 1.0);
        let is_near_attack = self.calm + index < ATTACK || held(0, index + 2).any(|packet| packet.is_attack);
        let is_sudden = self.recent.iter().all(|&peak| packet.peak > LEAP * peak);
        let is_unlike_music =
            if is_near_attack { is_hiss && overshoots } else { is_hiss && is_sudden || overshoots };
        if !is_unlike_music && !self.is_wary {
            return 1.0;
        }
        let later = held(index + BURST, 2).map(|later| later.peak).fold(0.0, f32::max);
        let limit = if is_hiss { limit } else { limit.max(LEAP * later) };
        (limit / packet.peak).min(1.0)
    }

    pub fn pop(&mut self) -> Option<Option<Decoded>> {
        let own = self.gain(0);
        let (first, last) = (own.min(1.0 - self.reduction), own.min(self.gain(1)));
        self.reduction = 1.0 - last;
        let Some(mut packet) = self.held.pop_front()? else { return Some(None) };
        if first < 1.0 || last < 1.0 {
            let step = (last - first) / packet.samples.len() as f32;
            for (index, sample) in packet.samples.iter_mut().enumerate() {
                *sample *= first + step * index as f32;
            }
        }
        self.calm = if packet.is_attack { 0 } else { self.calm + 1 };
        self.held_down = if own < 1.0 { self.held_down + 1 } else { 0 };
        // While there is doubt, what is held down counts as music, so that a wrong verdict is not repeated.
        let counts = own == 1.0 || self.held_down > LONGEST_HISS || !(self.is_wary || packet.is_hiss());
        self.loudest = self.loudest.max(self.recent[0]);
        self.recent.rotate_left(1);
        self.recent[BURST - 1] = if counts { own * packet.peak } else { 0.0 };
        Some(Some(packet))
    }
}

//! The mixer's arithmetic sums the voices over a span in which nothing is decided.

use super::ramp::Ramp;
use super::state::{Aux, SILENCE};
use super::{Mark, Mixer};
use crate::passage::{Frame, Frames, PassageFrame};

#[inline(never)]
fn add_scaled(out: &mut [Frame], frames: &[Frame], gain: f32) {
    for (out, sample) in out.as_flattened_mut().iter_mut().zip(frames.as_flattened()) {
        *out += sample * gain;
    }
}

#[inline(never)]
fn add_shaped(out: &mut [Frame], frames: &[Frame], gains: &[f32]) {
    for ((out, frame), gain) in out.iter_mut().zip(frames).zip(gains) {
        *out = [out[0] + frame[0] * gain, out[1] + frame[1] * gain];
    }
}

/// Adds frames under these ramps. Returns whether they were left at their own level.
fn add(out: &mut [Frame], frames: &[Frame], ramps: &[Ramp], gains: &mut [f32]) -> bool {
    let steady: f32 = ramps.iter().filter(|ramp| ramp.remaining().is_none()).map(Ramp::value).product();
    let mut moving = ramps.iter().filter(|ramp| ramp.remaining().is_some()).peekable();
    if moving.peek().is_none() {
        add_scaled(out, frames, steady);
        return steady == 1.0;
    }
    let gains = &mut gains[..out.len()];
    gains.fill(steady);
    moving.for_each(|ramp| ramp.shape(gains));
    add_shaped(out, frames, gains);
    false
}

impl Mixer {
    /// Cuts a span at the end of any ramp, ring piece or tail, and at the next marker. Within what
    /// is left everything is uniform, so the output does not depend on the size of a batch.
    pub(super) fn uniform_span(&self, mut span: Frames) -> Frames {
        for (voice, ramps) in self.state.audible() {
            let piece = self.streams.peek(voice.id, voice.position, span as usize).len();
            let available = voice.remaining().min(piece as Frames);
            span = ramps.iter().filter_map(Ramp::remaining).fold(available, Frames::min);
        }
        for aux in Aux::ALL {
            let Some((voice, ramps)) = self.state.audible_aux(aux) else { continue };
            let piece = self.aux[aux].streams.peek(voice.id, voice.position, span as usize).len();
            span = ramps.iter().filter_map(Ramp::remaining).fold(piece as Frames, Frames::min);
        }
        for (_, until) in self.markers() {
            span = span.min(if until == 0 { 1 } else { until });
        }
        let tail = std::iter::successors(Some(self.state.tail), |&frame| Some(self.decay.step(frame)));
        match tail.take(span as usize).take_while(|&frame| frame != SILENCE).count() {
            0 => span,
            decaying => decaying as Frames,
        }
    }

    /// Returns the next position and song markers of the running voices, with the frames until each.
    pub(super) fn markers(&self) -> impl Iterator<Item = (Mark, Frames)> {
        let position =
            self.state.front.zip(self.streams.schedule.position_interval).map(|(front, interval)| {
                let at = PassageFrame(((front.position.0.max(1) - 1) / interval + 1) * interval);
                (Mark::Position(front.id, at), at - front.position)
            });
        let songs = self.state.main_voices().filter(|voice| voice.remaining() > 0).filter_map(|voice| {
            let songs = &self.streams.item(voice.id)?.songs;
            let song = songs.partition_point(|&at| at < voice.position);
            Some((Mark::Song(voice.id, song), *songs.get(song)? - voice.position))
        });
        songs.chain(position).filter(|_| self.state.running)
    }

    /// Fills `out` from the write position. Returns whether every sample is a 16-bit value.
    pub(super) fn sum(&mut self, out: &mut [Frame]) -> bool {
        let mut fits_16_bits = self.state.tail == SILENCE;
        if fits_16_bits {
            out.fill(SILENCE);
        } else {
            let mut tail = self.state.tail;
            out.fill_with(|| {
                tail = self.decay.step(tail);
                tail
            });
        }
        for (voice, ramps) in self.state.audible() {
            let frames = self.streams.peek(voice.id, voice.position, out.len());
            let is_unchanged = add(out, frames, &ramps, &mut *self.gains);
            fits_16_bits &= voice.fits_16_bits && is_unchanged;
        }
        for aux in Aux::ALL {
            let Some((voice, ramps)) = self.state.audible_aux(aux) else { continue };
            let frames = self.aux[aux].streams.peek(voice.id, voice.position, out.len());
            let is_unchanged = add(out, frames, &ramps, &mut *self.gains);
            fits_16_bits &= voice.fits_16_bits && is_unchanged;
        }
        fits_16_bits
    }
}

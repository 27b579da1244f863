//! A tape holds the latest stretch of a signal, and finds each frame by its time.

use std::hint::black_box;
use std::ops::Range;

use crate::mix::state::SILENCE;
use crate::passage::{Frame, Frames, OutputFrame};
use crate::system::memory::lock_ring;

/// Returns memory in which every page has been touched, so that the mixer never waits for one.
pub fn resident<T: Copy>(value: T, length: usize) -> Box<[T]> {
    // If the compiler saw that the value is zero, it would ask for pages that are mapped only on their first use.
    let memory: Box<[T]> = (0..length).map(|_| black_box(value)).collect();
    lock_ring(&memory);
    memory
}

pub struct Tape {
    frames: Box<[Frame]>,
    /// The tape holds the frames of this time. All others read as silence.
    known: Range<OutputFrame>,
}

impl Tape {
    pub fn new(capacity: Frames) -> Tape {
        Tape { frames: resident(SILENCE, capacity as usize), known: OutputFrame::START..OutputFrame::START }
    }

    pub fn capacity(&self) -> Frames {
        self.frames.len() as Frames
    }

    pub fn start(&self) -> OutputFrame {
        self.known.start
    }

    pub fn end(&self) -> OutputFrame {
        self.known.end
    }

    /// Forgets everything, and lets the next frame be the one at `time`.
    pub fn clear(&mut self, time: OutputFrame) {
        self.known = time..time;
    }

    /// Lets the tape end at `time`, which is not after its end.
    pub fn cut(&mut self, time: OutputFrame) {
        self.known = self.known.start.min(time)..time;
    }

    fn index(&self, time: OutputFrame) -> usize {
        time.0.rem_euclid(self.capacity()) as usize
    }

    /// Returns the room for some of the next `most` frames. What lies there is the tape's old content.
    pub fn room(&mut self, most: usize) -> &mut [Frame] {
        let first = self.index(self.known.end);
        let last = (first + most).min(self.frames.len());
        &mut self.frames[first..last]
    }

    /// Takes in the frames that have been written into the room.
    pub fn extend(&mut self, count: usize) {
        self.known.end += count as Frames;
        self.known.start = self.known.start.max(self.known.end - self.capacity());
    }

    pub fn push(&mut self, mut frames: &[Frame]) {
        while !frames.is_empty() {
            let room = self.room(frames.len());
            let (now, later) = frames.split_at(room.len());
            room.copy_from_slice(now);
            self.extend(now.len());
            frames = later;
        }
    }

    /// Returns the known frames of this time, which may lie in two pieces.
    pub fn pieces(&self, time: Range<OutputFrame>) -> [&[Frame]; 2] {
        let from = time.start.max(self.known.start);
        let count = (time.end.min(self.known.end) - from).max(0) as usize;
        let (wrapped, first) = self.frames.split_at(self.index(from));
        let first = &first[..count.min(first.len())];
        [first, &wrapped[..count - first.len()]]
    }

    pub fn read(&self, from: OutputFrame, out: &mut [Frame]) {
        let [first, second] = self.pieces(from..from + out.len() as Frames);
        let unknown = (self.known.start - from).clamp(0, out.len() as Frames) as usize;
        let (before, rest) = out.split_at_mut(unknown);
        before.fill(SILENCE);
        rest[..first.len()].copy_from_slice(first);
        rest[first.len()..][..second.len()].copy_from_slice(second);
        rest[first.len() + second.len()..].fill(SILENCE);
    }

    /// Makes up a past of at most `length` frames, in which the first frames are mirrored and fade in. A filter with a
    /// long memory would otherwise hear the tape's start as a click.
    pub fn soften_start(&mut self, length: Frames) {
        let Range { start, end } = self.known;
        let length = length.min(end - start - 1).min(self.capacity() - (end - start)).max(0);
        for distance in 1..=length {
            let gain = 1.0 - distance as f32 / length as f32;
            let mirrored = self.frames[self.index(start + distance)];
            self.frames[self.index(start - distance)] = mirrored.map(|sample| sample * gain);
        }
        self.known.start = start - length;
    }
}

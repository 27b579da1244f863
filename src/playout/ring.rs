//! A ring holds the frames from the last one heard to the last one decoded. The decoder, the mixer and the engine each
//! have an end of it.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64};

use ringbuf::traits::{Consumer, Observer, Producer};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::Watermarks;
use crate::passage::{Frame, Frames, PassageFrame};
use crate::protocol::RingState;

#[derive(Default)]
struct Shared {
    decoded: AtomicBool,
    playing: AtomicBool,
    heard: AtomicI64,
    mixed: AtomicI64,
    origin_ns: AtomicI64,
}

/// Joins the three ends to memory that nobody is using. `first` is the first frame's position.
pub(super) fn open(
    memory: &Arc<HeapRb<Frame>>,
    watermarks: Watermarks,
    first: PassageFrame,
) -> (Writer, Reader, Gauge) {
    let shared = Arc::new(Shared { heard: first.0.into(), mixed: first.0.into(), ..Shared::default() });
    let mut frames = HeapCons::new(memory.clone());
    frames.clear();
    (
        Writer { frames: HeapProd::new(memory.clone()), shared: shared.clone(), watermarks, filling: true },
        Reader { frames, shared: shared.clone(), watermarks, tail: first },
        Gauge { memory: memory.clone(), shared, watermarks },
    )
}

/// The decoder fills the ring through this end.
pub struct Writer {
    frames: HeapProd<Frame>,
    shared: Arc<Shared>,
    watermarks: Watermarks,
    filling: bool,
}

impl Writer {
    pub fn free(&self) -> Frames {
        self.frames.vacant_len() as Frames
    }

    pub fn fill(&self) -> Frames {
        self.frames.occupied_len() as Frames
    }

    /// Returns true from when headroom plus hysteresis is free until only the headroom is.
    pub fn wants_more(&mut self) -> bool {
        let free = self.free();
        self.filling =
            if self.filling { free > self.watermarks.headroom } else { self.watermarks.wants_more(free) };
        self.filling
    }

    pub fn is_playing(&self) -> bool {
        self.shared.playing.load(Relaxed)
    }

    pub fn has_start_level(&self) -> bool {
        self.fill() >= self.watermarks.start
    }

    /// Returns how many frames fitted.
    pub fn push(&mut self, frames: &[Frame]) -> usize {
        self.frames.push_slice(frames)
    }

    pub fn finish(&mut self) {
        self.shared.decoded.store(true, Release);
    }
}

/// From a stream's progress, the engine works out the position between the mixer's wake-ups.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Frames up to here are in the device's buffer.
    pub mixed: PassageFrame,
    /// Frame 0 would have sounded at this time. It is `None` when a pause will stop the stream at `mixed`.
    pub origin_ns: Option<i64>,
}

/// The mixer reads ahead of the tail through this end, and moves the tail as frames are heard.
pub struct Reader {
    frames: HeapCons<Frame>,
    shared: Arc<Shared>,
    watermarks: Watermarks,
    tail: PassageFrame,
}

impl Reader {
    pub fn tail(&self) -> PassageFrame {
        self.tail
    }

    /// Returns the position after the last decoded frame.
    pub fn head(&self) -> PassageFrame {
        self.tail + self.frames.occupied_len() as Frames
    }

    /// Returns where the stream ends, once all of it has been decoded.
    pub fn end(&self) -> Option<PassageFrame> {
        self.shared.decoded.load(Acquire).then(|| self.head())
    }

    pub fn start_level(&self) -> Frames {
        self.watermarks.start
    }

    /// Returns how many of the last frames are kept for a fade, in case no more come.
    pub fn reserve(&self) -> Frames {
        if self.end().is_some() { 0 } else { self.watermarks.reserve }
    }

    /// Returns whether play can start at `position` without soon running dry, or as much is there as will be.
    pub fn is_ready(&self, position: PassageFrame) -> bool {
        let ahead = self.head() - position;
        let resting = !self.watermarks.wants_more(self.frames.vacant_len() as Frames);
        self.end().is_some() || ahead >= self.watermarks.start || (ahead > 0 && resting)
    }

    /// Returns up to `most` frames from `position` on, in one piece, or none if that position is not in the ring.
    pub fn peek(&self, position: PassageFrame, most: usize) -> &[Frame] {
        let Ok(offset) = usize::try_from(position - self.tail) else { return &[] };
        let (first, second) = self.frames.as_slices();
        let rest =
            if offset < first.len() { first.get(offset..) } else { second.get(offset - first.len()..) };
        rest.map_or(&[], |rest| &rest[..most.min(rest.len())])
    }

    /// Frees the frames before `position`. Returns whether the decoder should be woken.
    pub fn release(&mut self, position: PassageFrame) -> bool {
        let freed = self.frames.skip((position - self.tail).max(0) as usize);
        self.tail += freed as Frames;
        self.shared.heard.store(self.tail.0, Relaxed);
        freed > 0 && self.end().is_none() && self.watermarks.wants_more(self.frames.vacant_len() as Frames)
    }

    pub fn publish(&self, progress: Progress) {
        self.shared.playing.store(true, Relaxed);
        self.shared.origin_ns.store(progress.origin_ns.unwrap_or(i64::MIN), Relaxed);
        self.shared.mixed.store(progress.mixed.0, Relaxed);
    }
}

/// The engine watches the ring through its gauge, which keeps the memory from being used for another stream.
pub struct Gauge {
    memory: Arc<HeapRb<Frame>>,
    shared: Arc<Shared>,
    watermarks: Watermarks,
}

impl Gauge {
    pub fn fill(&self) -> Frames {
        self.memory.occupied_len() as Frames
    }

    pub fn capacity(&self) -> Frames {
        self.watermarks.capacity
    }

    pub fn state(&self) -> RingState {
        let decoded = self.shared.decoded.load(Acquire);
        let fill = self.fill();
        if self.shared.playing.load(Relaxed) {
            if decoded && fill == 0 { RingState::Finished } else { RingState::Playing }
        } else if decoded || fill >= self.watermarks.start {
            RingState::Ready
        } else if fill == 0 {
            RingState::Empty
        } else {
            RingState::Filling
        }
    }

    /// Returns the frame that is being heard at this moment.
    pub fn position(&self, now_ns: i64, rate: u32) -> PassageFrame {
        let elapsed = now_ns.saturating_sub(self.shared.origin_ns.load(Relaxed));
        let by_clock = (elapsed as f64 * 1e-9 * f64::from(rate)) as Frames;
        let (heard, mixed) = (self.shared.heard.load(Relaxed), self.shared.mixed.load(Relaxed));
        PassageFrame(by_clock.min(mixed).max(heard).max(0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WATERMARKS: Watermarks =
        Watermarks { capacity: 1000, headroom: 100, hysteresis: 300, start: 200, reserve: 0 };

    #[test]
    fn it_passes_through_the_five_states_and_fills_with_hysteresis() {
        let (mut writer, mut reader, gauge) =
            open(&Arc::new(HeapRb::new(1000)), WATERMARKS, PassageFrame::START);
        assert_eq!(gauge.state(), RingState::Empty);
        writer.push(&[[0.0; 2]; 199]);
        assert_eq!(gauge.state(), RingState::Filling);
        writer.push(&[[0.0; 2]; 700]);
        assert_eq!((gauge.state(), writer.wants_more()), (RingState::Ready, true));
        writer.push(&[[0.0; 2]]);
        assert!(!writer.wants_more());
        reader.publish(Progress { mixed: PassageFrame(299), origin_ns: None });
        assert!(!reader.release(PassageFrame(299)) && !writer.wants_more());
        assert!(reader.release(PassageFrame(300)) && writer.wants_more());
        assert_eq!(gauge.state(), RingState::Playing);
        writer.finish();
        reader.release(PassageFrame(900));
        assert_eq!(gauge.state(), RingState::Finished);
    }

    #[test]
    fn it_loses_and_repeats_nothing_between_two_threads() {
        let memory = Arc::new(HeapRb::new(1000));
        for seed in 0..crate::fuzz::rounds(8) {
            let (mut writer, mut reader, _) = open(&memory, WATERMARKS, PassageFrame::START);
            let all: Vec<Frame> = (0..200_000).map(|i| [i as f32, -i as f32]).collect();
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    let (mut random, mut at) = (fastrand::Rng::with_seed(seed), 0);
                    while at < all.len() {
                        at += writer.push(&all[at..all.len().min(at + random.usize(..400))]);
                        std::thread::yield_now();
                    }
                    writer.finish();
                });
                let (mut random, mut at) = (fastrand::Rng::with_seed(!seed), 0);
                while reader.end() != Some(PassageFrame(at)) {
                    let frames = reader.peek(PassageFrame(at), random.usize(..500));
                    assert_eq!(frames, &all[at as usize..][..frames.len()]);
                    at += frames.len() as Frames;
                    reader.release(PassageFrame(random.i64(reader.tail().0..=at)));
                    if random.u8(..8) == 0 {
                        at = random.i64(reader.tail().0..=at);
                    }
                    std::thread::yield_now();
                }
                assert_eq!(at, 200_000);
            });
        }
    }

    /// Prints millions of frames a second, for `tests/run bench`.
    #[test]
    #[ignore = "a benchmark"]
    fn throughput() {
        let watermarks = Watermarks::new(&Default::default(), 44100);
        let (mut writer, mut reader, _) =
            open(&Arc::new(HeapRb::new(watermarks.capacity as usize)), watermarks, PassageFrame::START);
        let (total, began) = (1_000_000_000, std::time::Instant::now());
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let (chunk, mut sent) = (vec![[0.5; 2]; 8192], 0);
                while sent < total {
                    sent += writer.push(&chunk[..8192.min(total - sent)]);
                }
            });
            let mut out = [[0.0; 2]; 1024];
            while reader.tail().0 < total as Frames {
                let frames = reader.peek(reader.tail(), 1024);
                std::hint::black_box(&mut out)[..frames.len()].copy_from_slice(frames);
                reader.release(reader.tail() + frames.len() as Frames);
            }
            assert_eq!(out[0], [0.5; 2]);
        });
        println!("throughput {:.0}", total as f64 / began.elapsed().as_secs_f64() / 1e6);
    }
}

//! The streams of the first entries, and their chain numbers. Restored, moved and newly added
//! entries all get theirs in `follow`.

use super::queue::Queue;
use super::stream::{Stage, Stream};
use crate::mix::LOOKAHEAD;
use crate::passage::Ticks;
use crate::playout::StreamId;
use crate::settings::Settings;

pub struct Lineup {
    /// In playing order.
    pub streams: Vec<Stream>,
    /// The queue goes on beyond them.
    pub more: bool,
    pub chains: usize,
    /// How much music after the front must be under way, to fill the device and start.
    pub horizon: Ticks,
    last_id: u64,
}

impl Lineup {
    pub fn new(settings: &Settings) -> Lineup {
        let frames = settings.output_ringbuffer_size + settings.mixer_min_start_level.max(22050);
        let (chains, horizon) =
            (settings.maximum_decode_streams as usize, Ticks::from_frames(frames.into(), 44100));
        Lineup { streams: Vec::new(), more: false, chains, horizon, last_id: 0 }
    }

    pub fn find(&self, id: StreamId) -> Option<usize> {
        self.streams.iter().position(|stream| stream.id == id)
    }

    /// Decodes a stream afresh from `offset`. It keeps its chain.
    pub fn restart(&mut self, index: usize, offset: Ticks) {
        self.last_id += 1;
        let stream = &mut self.streams[index];
        (stream.id, stream.offset, stream.resumed, stream.stage) =
            (StreamId(self.last_id), offset, false, Stage::New);
    }

    /// A passage this short gets a buffer of its own size and leaves the rings to the others.
    pub fn is_short(&self, stream: &Stream) -> bool {
        stream.duration().is_some_and(|duration| duration < self.horizon)
    }

    /// Gives the first entries a stream each, keeping those that they have.
    ///
    /// An entry leaves only when it has been heard. So if the chains hold less music than the
    /// device does, the entries after them are decoded too, before they own a chain.
    pub fn follow(&mut self, queue: &Queue, crossfade: Ticks) {
        let mut old = std::mem::take(&mut self.streams);
        let (mut covered, mut long) = (Ticks::ZERO, 0);
        self.more = false;
        for (index, entry) in queue.upcoming().enumerate() {
            if index >= self.chains && (covered >= self.horizon || index >= LOOKAHEAD || long > self.chains) {
                self.more = true;
                break;
            }
            let kept = old.iter().position(|stream| stream.entry.id == entry.id).map(|at| old.remove(at));
            self.streams.push(kept.unwrap_or_else(|| {
                self.last_id += 1;
                Stream::new(StreamId(self.last_id), entry.clone())
            }));
            if index > 0 && (self.streams[index].offset > Ticks::ZERO || self.streams[index].resumed) {
                self.restart(index, Ticks::ZERO);
            }
            let stream = &self.streams[index];
            long += usize::from(!self.is_short(stream));
            if index > 0 {
                // Only what it plays alone counts: the rest overlaps its neighbours.
                let (timing, length) = (stream.timing(), stream.playing_time().unwrap_or(self.horizon));
                let from = timing.lead_in.map_or(crossfade, |at| at - timing.start());
                let until = timing.lead_out.map_or(length - crossfade, |at| length.min(at - timing.start()));
                covered = covered + (until - from).max(Ticks::ZERO);
            }
        }
        self.number_chains();
    }

    fn number_chains(&mut self) {
        self.streams.iter_mut().skip(self.chains).for_each(|stream| stream.chain = None);
        for index in 0..self.chains.min(self.streams.len()) {
            if self.streams[index].chain.is_none() {
                let is_free = |&chain: &usize| self.streams.iter().all(|stream| stream.chain != Some(chain));
                self.streams[index].chain = (0..self.chains).find(is_free);
            }
        }
    }
}

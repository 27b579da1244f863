//! The streams of the entries that play next, and their chain numbers. Restored, moved and newly
//! added entries all get theirs in `follow`.

use super::handover::Handover;
use super::stream::Stream;
use crate::mix::LOOKAHEAD;
use crate::passage::{EntryId, PackedEntry, Ticks};
use crate::playout::StreamId;
use crate::queue::Queue;
use crate::settings::Settings;

pub struct PrefetchWindow {
    /// In playing order. The first is the current entry's.
    streams: Vec<Stream>,
    /// The queue goes on beyond them.
    more: bool,
    chains: usize,
    /// How much music after the front must be under way, to fill the device and start.
    horizon: Ticks,
    last_id: u64,
    pub handover: Handover,
}

impl PrefetchWindow {
    pub fn new(settings: &Settings) -> PrefetchWindow {
        let frames = settings.output_ringbuffer_size + settings.mixer_min_start_level.max(22050);
        PrefetchWindow {
            streams: Vec::new(),
            more: false,
            chains: settings.maximum_decode_streams as usize,
            horizon: Ticks::from_frames(frames.into(), 44100),
            last_id: 0,
            handover: Handover::default(),
        }
    }

    pub fn streams(&self) -> &[Stream] {
        &self.streams
    }

    pub fn streams_mut(&mut self) -> &mut [Stream] {
        &mut self.streams
    }

    /// Those that the mixer is to play, as far as they are ready.
    pub fn audible_mut(&mut self) -> &mut [Stream] {
        self.handover.held_mut().map_or(&mut self.streams, std::slice::from_mut)
    }

    pub fn front(&self) -> Option<&Stream> {
        self.streams.first()
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut Stream> {
        self.streams.get_mut(index)
    }

    pub fn index_of(&self, id: StreamId) -> Option<usize> {
        self.streams.iter().position(|stream| stream.id == id)
    }

    /// `None` for a stream that a command has since removed or restarted.
    pub fn find(&self, id: StreamId) -> Option<&Stream> {
        self.streams.iter().find(|stream| stream.id == id)
    }

    pub fn find_mut(&mut self, id: StreamId) -> Option<&mut Stream> {
        self.streams.iter_mut().find(|stream| stream.id == id)
    }

    /// These streams, and those that the queue has left and that still sound.
    pub fn all_streams(&self) -> impl Iterator<Item = &Stream> + Clone {
        self.handover.streams().chain(&self.streams)
    }

    pub fn all_streams_mut(&mut self) -> impl Iterator<Item = &mut Stream> {
        self.handover.streams_mut().chain(&mut self.streams)
    }

    pub fn find_among_all(&mut self, id: StreamId) -> Option<&mut Stream> {
        self.all_streams_mut().find(|stream| stream.id == id)
    }

    pub fn horizon(&self) -> Ticks {
        self.horizon
    }

    pub fn has_more(&self) -> bool {
        self.more
    }

    /// The owner of each chain.
    pub fn chains(&self) -> impl Iterator<Item = Option<&Stream>> {
        (0..self.chains).map(|chain| self.streams.iter().find(|stream| stream.chain == Some(chain)))
    }

    /// The position in the current entry.
    pub fn position(&self, now_ns: i64) -> Ticks {
        self.front().map_or(Ticks::ZERO, |front| front.position(now_ns))
    }

    /// The stream that the music waits for, if it waits for one.
    pub fn bottleneck(&self) -> Option<&Stream> {
        let mut unfinished = self.streams.iter().filter(|stream| !stream.is_decoded());
        let first = unfinished.next()?;
        let fading_in =
            unfinished.next().filter(|second| second.start_reported && second.fill() < first.fill());
        fading_in.or(Some(first))
    }

    /// A passage this short gets a buffer of its own size and leaves the rings to the others.
    pub fn is_short(&self, stream: &Stream) -> bool {
        stream.duration().is_some_and(|duration| duration < self.horizon) && !stream.is_remote()
    }

    /// The current entry's stream is over, even if the entry itself comes again.
    pub fn drop_front(&mut self) {
        if !self.streams.is_empty() {
            self.streams.remove(0);
        }
    }

    /// For an entry whose passage has changed. It gets new streams in the next `follow`.
    pub fn forget(&mut self, entry: EntryId) {
        self.streams.retain(|stream| stream.entry.id != entry);
    }

    /// Lets the current stream play on, if the entry that the queue has gone to calls for that.
    pub fn hold_front(&mut self, queue: &Queue) -> bool {
        let is_wanted = self.front().is_some_and(|front| self.handover.wants(front, queue.upcoming().next()));
        if is_wanted {
            self.handover.hold(self.streams.remove(0));
        }
        is_wanted
    }

    pub fn reconcile_handover(&mut self, is_wanted: bool, is_sounding: bool, crossfade: Ticks) {
        self.handover.reconcile(self.streams.first_mut().filter(|_| is_wanted), is_sounding, crossfade);
    }

    fn new_id(&mut self) -> StreamId {
        self.last_id += 1;
        StreamId(self.last_id)
    }

    /// Decodes a stream afresh from `offset`. It keeps its chain.
    pub fn restart(&mut self, index: usize, offset: Ticks) {
        let id = self.new_id();
        self.streams[index].restart(id, offset);
    }

    /// For a stream that had begun to sound, and will begin again when its time comes.
    pub fn start_over(&mut self, index: usize) {
        self.restart(index, Ticks::ZERO);
        self.streams[index].start_reported = false;
    }

    pub fn restart_front(&mut self, offset: Ticks) {
        // The next passage may have begun to fade in.
        if self.streams.get(1).is_some_and(|next| next.start_reported) {
            self.start_over(1);
        }
        self.restart(0, offset);
    }

    /// Gives the first entries a stream each, keeping those that they have.
    ///
    /// An entry leaves only when it has been heard. So if the chains hold less music than the
    /// device does, the entries after them are decoded too, before they own a chain.
    pub fn follow(&mut self, queue: &Queue, crossfade: Ticks) {
        if self.front().map(|front| front.entry.id) != queue.current().map(|entry| entry.id) {
            self.hold_front(queue);
        }
        let mut old = std::mem::take(&mut self.streams);
        let mut covered = Ticks::ZERO;
        let mut long_streams = 0;
        self.more = false;
        for (index, entry) in queue.upcoming().enumerate() {
            let enough = covered >= self.horizon || index >= LOOKAHEAD || long_streams > self.chains;
            if index >= self.chains && enough {
                self.more = true;
                break;
            }
            self.append(entry, queue.list().bookmarks().get(&entry.id).copied(), &mut old);
            let stream = &self.streams[index];
            if !self.is_short(stream) {
                long_streams += 1;
            }
            if index > 0 {
                covered = covered + self.time_alone(stream, crossfade);
            }
        }
        self.number_chains();
    }

    fn append(&mut self, entry: &PackedEntry, bookmark: Option<Ticks>, old: &mut Vec<Stream>) {
        let stream = match old.iter().position(|stream| stream.entry.id == entry.id) {
            Some(at) => old.remove(at),
            None => Stream::new(self.new_id(), entry.unpacked()),
        };
        let index = self.streams.len();
        let (offset, resumed) = (stream.offset, stream.resumed);
        // Under `repeat`, only its first turn goes on from there.
        let bookmark = bookmark.filter(|_| self.streams.iter().all(|earlier| earlier.entry.id != entry.id));
        self.streams.push(stream);
        match bookmark {
            Some(position) => {
                if offset != position {
                    self.restart(index, position);
                }
                self.streams[index].resumed = true;
                self.streams[index].from_bookmark = true;
            }
            None if index > 0 && (offset > Ticks::ZERO || resumed) => self.restart(index, Ticks::ZERO),
            None => {}
        }
    }

    /// How long a stream plays without overlapping its neighbours.
    fn time_alone(&self, stream: &Stream, crossfade: Ticks) -> Ticks {
        let timing = stream.timing();
        let length = stream.playing_time().unwrap_or(self.horizon);
        let from = timing.lead_in.map_or(crossfade, |at| at - timing.start());
        let until = timing.lead_out.map_or(length - crossfade, |at| length.min(at - timing.start()));
        (until - from).max(Ticks::ZERO)
    }

    fn number_chains(&mut self) {
        self.streams.iter_mut().skip(self.chains).for_each(|stream| stream.chain = None);
        for index in 0..self.chains.min(self.streams.len()) {
            if self.streams[index].chain.is_none() {
                let free = self.chains().position(|owner| owner.is_none());
                self.streams[index].chain = free;
            }
        }
    }

    pub fn assert_invariants(&self, queue: &Queue) {
        let entries = self.streams.iter().map(|stream| stream.entry.id);
        let upcoming = queue.upcoming().take(self.streams.len().max(1)).map(|entry| entry.id);
        debug_assert!(entries.eq(upcoming), "the streams are those of the upcoming entries");
        debug_assert!(self.streams.len() <= LOOKAHEAD);
        debug_assert_eq!(self.chains().flatten().count(), self.chains.min(self.streams.len()));
        debug_assert!(
            self.streams.iter().skip(1).all(|stream| stream.offset == Ticks::ZERO || stream.from_bookmark)
        );
    }
}

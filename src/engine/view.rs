//! What clients are shown.

use super::stream::Stream;
use super::{Action, Engine, RequestId};
use crate::passage::Ticks;
use crate::protocol::{
    Chain, Event, FilePath, Points, RingState, SavedPassage, State, Stats, Status, Trigger,
};

impl Engine {
    /// The state, and the reason for `Waiting`.
    pub fn state(&self) -> (State, Option<String>) {
        let Some(front) = self.lineup.streams.first() else { return (State::Idle, None) };
        let path = front.entry.passage.path.display();
        let reason = match &self.device.trouble {
            _ if self.paused => return (State::Paused, None),
            _ if front.away => {
                format!("the storage for {path} is not mounted, or its folder is empty or unreadable")
            }
            Some(trouble) => trouble.clone(),
            None if self.is_stuck(front) => format!("the disk is slow to deliver {path}"),
            None => return (State::Playing, None),
        };
        (State::Waiting, Some(reason))
    }

    pub(super) fn status(&self) -> Status {
        let (state, reason) = self.state();
        let status = Status {
            state,
            reason,
            volume: self.settings.volume(),
            repeat: self.queue.repeat,
            queue_length: self.queue.len() as u32,
            sleep: self.sleep.map(|sleep| (sleep.at_ns - self.now_ns).max(0) as f64 * 1e-9),
            output: self.device.output().cloned(),
            store_error: self.saving.error.clone(),
            last_error: self.last_error.clone(),
            ..Status::default()
        };
        let Some(front) = self.lineup.streams.first() else { return status };
        let (passage, position) = (&front.entry.passage, front.position(self.now_ns));
        let song = passage.songs.iter().rfind(|song| song.at <= passage.timing.start() + position);
        Status {
            id: Some(front.entry.id),
            path: Some(FilePath(passage.path.clone())),
            title: passage.tags.title.clone(),
            artist: passage.tags.artist.clone(),
            album: passage.tags.album.clone(),
            song: song.and_then(|song| song.title.clone()),
            position: position.seconds(),
            duration: front.duration().map(Ticks::seconds),
            ..status
        }
    }

    fn owner(&self, chain: usize) -> Option<&Stream> {
        self.lineup.streams.iter().find(|stream| stream.chain == Some(chain))
    }

    pub(super) fn chains(&self) -> Vec<Chain> {
        let describe = |number: usize| {
            let stream = self.owner(number);
            let gauge = stream.and_then(Stream::load).map(|load| &load.gauge);
            Chain {
                chain: number as u32,
                id: stream.map(|stream| stream.entry.id),
                path: stream.map(|stream| FilePath(stream.entry.passage.path.clone())),
                state: gauge.map_or(RingState::Empty, |gauge| gauge.state()),
                fill: gauge.map_or(0, |gauge| gauge.fill() as u32),
                capacity: gauge.map_or(self.boot.playout_ringbuffer_size, |gauge| gauge.capacity() as u32),
                source_rate: stream.and_then(|stream| stream.info).map(|info| info.rate),
                resampled: stream.is_some_and(Stream::resamples),
            }
        };
        (0..self.lineup.chains).map(describe).collect()
    }

    /// The engine's part; the daemon adds what the threads have counted.
    pub(super) fn stats(&self) -> Stats {
        Stats {
            ring_underruns: self.ring_underruns,
            output: self.device.output().cloned(),
            ..Stats::default()
        }
    }

    pub(super) fn saved_passages(&self) -> Vec<SavedPassage> {
        let saved = self.passages.iter().map(|(name, passage)| SavedPassage {
            name: name.clone(),
            path: FilePath(passage.path.clone()),
            duration: passage.duration().map(Ticks::seconds),
            points: Points::of(&passage.timing),
            songs: passage.songs.len() as u32,
        });
        saved.collect()
    }

    /// The queue is restored before anyone can listen, so each subscriber is told of that until
    /// it has changed again.
    pub(super) fn subscribed(&mut self, ticket: RequestId) {
        let trigger = self
            .last_trigger
            .filter(|last| matches!(last, Trigger::StartupRestore | Trigger::CorruptionRecovery));
        let event = trigger.map(|trigger| Event::QueueChanged { trigger, length: self.queue.len() as u32 });
        self.watched = true;
        self.actions.push(Action::Subscribe(ticket, event));
    }

    /// Sends events for the state and for each chain that has changed.
    pub(super) fn announce_changes(&mut self) {
        let state = self.state();
        if state != self.shown_state {
            self.shown_state = state.clone();
            self.emit(Event::State { state: state.0, reason: state.1 });
        }
        for chain in 0..self.lineup.chains {
            let stream = self.owner(chain);
            let ring = stream.and_then(Stream::load).map_or(RingState::Empty, |load| load.gauge.state());
            let now = (stream.map(|stream| stream.entry.id), ring);
            if std::mem::replace(&mut self.shown_chains[chain], now) != now {
                self.emit(Event::ChainStatus { chain: chain as u32, id: now.0, state: now.1 });
            }
        }
    }
}

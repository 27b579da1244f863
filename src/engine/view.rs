//! What clients are shown.

use super::progress::MixerFlow;
use super::stream::{Stream, Trouble};
use super::{ChainStatus, Crossfade, Engine, Outcome, Query, Response, State, Status, WaitReason};
use crate::passage::Ticks;
use crate::queue::Transport;

/// What the status shows, and no event tells of.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Condition {
    is_flowing: bool,
    is_fading: bool,
    has_problem: bool,
    is_saving: bool,
    failed: usize,
}

impl Engine {
    pub fn condition(&self) -> Condition {
        Condition {
            is_flowing: self.is_flowing(),
            is_fading: self.window.handover.fading().is_some(),
            has_problem: self.outbox.last_problem.with_age(self.now_ns).is_some(),
            is_saving: self.saver.error().is_none(),
            failed: self.failures.count(),
        }
    }

    /// Whether the current entry is being heard, so that its position moves.
    fn is_flowing(&self) -> bool {
        let has_started = self.window.front().and_then(Stream::load).is_some_and(|load| load.started);
        self.queue.is_playing() && has_started && self.progress.flow() == MixerFlow::Flowing
    }

    pub fn state(&self) -> State {
        match self.queue.transport() {
            Transport::Idle => State::Idle,
            Transport::Stopped(_) | Transport::Cued(_) => State::Stopped,
            Transport::Paused(_) => State::Paused,
            Transport::Playing(_) => {
                self.known_obstacle().or_else(|| self.stall()).map_or(State::Playing, State::Waiting)
            }
        }
    }

    /// An error that keeps the music from being heard. One that the read-ahead covers is none.
    pub(super) fn known_obstacle(&self) -> Option<WaitReason> {
        let front = self.window.front()?;
        if front.is_away() {
            return Some(front.wait_reason());
        }
        if let Some(reason) = self.device.wait_reason(self.now_ns) {
            return Some(reason);
        }
        let stream = self.window.bottleneck()?;
        let is_failing = matches!(stream.trouble, Some(Trouble::ReadFails(_) | Trouble::Network(_)));
        let has_run_dry = front.load().is_none() || self.progress.flow() == MixerFlow::Starved;
        (is_failing && has_run_dry).then(|| stream.wait_reason())
    }

    /// What the music is waiting for, if it has been silent for too long.
    fn stall(&self) -> Option<WaitReason> {
        let front =
            self.window.front().filter(|front| self.progress.is_stalled(front.entry.id, self.now_ns))?;
        let has_music = front.load().is_some_and(|load| load.started);
        if self.device.is_opening() || (has_music && !self.device.is_running()) {
            return Some(WaitReason::DeviceHangs(self.config.current().audio_sink.clone()));
        }
        Some(self.window.bottleneck().unwrap_or(front).wait_reason())
    }

    /// The one into the next entry, or else the one from music that has played on for this entry.
    fn crossfade(&self) -> Option<Crossfade> {
        let front = self.window.front()?;
        let position = front.position(self.now_ns);
        let (from, to, duration, elapsed) = match front.overlap {
            Some((next, duration)) => {
                (front, self.window.find(next)?, duration, position + duration - front.duration()?)
            }
            None => (self.window.handover.fading()?, front, front.handover, position - front.offset),
        };
        let (from, to) = (from.entry.id, to.entry.id);
        (elapsed < duration).then(|| Crossfade { from, to, duration, elapsed: elapsed.max(Ticks::ZERO) })
    }

    pub(super) fn query(&self, query: Query) -> Outcome {
        Ok(match query {
            Query::Status => Response::Status(self.status().into()),
            Query::Queue => Response::Entries(self.queue.remaining().cloned().collect()),
            Query::List => Response::List {
                entries: self.queue.list().iter().cloned().collect(),
                current: self.queue.current().map(|entry| entry.id),
            },
            Query::Playlists => Response::Playlists(self.playlists.all().clone().into_iter().collect()),
            Query::ListPage { selection, since, by_turn } => {
                Response::Page(self.list_page(selection, since, by_turn)?)
            }
            Query::PlaylistPage(name, selection) => Response::Page(self.playlist_page(&name, selection)?),
            Query::Playlist(name) => Response::Playlist(self.playlists.get(&name)?.1.clone()),
            Query::Stations => Response::Stations(self.stations.all().into()),
            Query::Chains => {
                Response::Chains(self.window.chains().map(|owner| self.chain_status(owner)).collect())
            }
            Query::Stats => Response::Stats {
                ring_underruns: self.progress.ring_underruns(),
                output: self.device.output().cloned(),
            },
            Query::Passages => Response::Passages(self.passages.all().clone().into_iter().collect()),
            Query::Settings(key) => Response::Settings(self.config.describe(key.as_deref())?),
        })
    }

    fn status(&self) -> Status {
        let state = self.state();
        let is_flowing = state == State::Playing && self.is_flowing();
        Status {
            state,
            current: self.queue.current().map(|entry| (entry.unpacked(), self.window.position(self.now_ns))),
            is_flowing,
            is_live: self.is_live(),
            station: self.window.front().and_then(Stream::station_name),
            song: self.window.front().and_then(|front| front.broadcast.song().cloned()),
            volume: self.config.current().volume(),
            muted: self.levels.muted,
            modes: self.queue.modes(),
            is_cued: self.queue.is_cued(),
            list_length: self.queue.list().len(),
            list_version: self.queue.list().version(),
            index: self.queue.current_index(),
            next: self.queue.next_index().map(|index| (index, self.queue.list().entry(index).id)),
            random: self.queue.is_random(),
            announcement: self.announcer.current(),
            crossfade: self.crossfade(),
            remaining: self.queue.remaining().len(),
            sleep: self.sleep.map(|timer| timer.time_left(self.now_ns)),
            has_slept: self.has_slept,
            failed: self.failures.count(),
            output: self.device.output().cloned(),
            store_error: self.saver.error().cloned(),
            last_problem: self.outbox.last_problem.with_age(self.now_ns),
        }
    }

    fn chain_status(&self, owner: Option<&Stream>) -> ChainStatus {
        let usual_capacity = self.config.at_start().playout_ringbuffer_size.into();
        ChainStatus {
            entry: owner.map(|stream| stream.entry.clone()),
            ring: owner.map(Stream::ring_state).unwrap_or_default(),
            fill: owner.map_or(0, Stream::fill),
            capacity: owner.and_then(Stream::load).map_or(usual_capacity, |load| load.gauge.capacity()),
            source_rate: owner.and_then(|stream| stream.info).map(|info| info.rate),
            resampled: owner.is_some_and(Stream::resamples),
        }
    }
}

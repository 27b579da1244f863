//! When a URL is connected and hung up, what becomes of it when it fails, and when its titles are told.

use std::sync::Arc;

use super::bookmarks::LEAST_HEARD;
use super::progress::MixerFlow;
use super::stream::{Stage, Stream, Trouble};
use super::time::{SECOND, nanos};
use super::{Engine, Event};
use crate::link::Failure;
use crate::media::Error;
use crate::passage::{Tags, Ticks};
use crate::playout::StreamId;

/// A URL is connected this long before it is to be heard.
const LEAD: Ticks = Ticks::whole_seconds(3);
/// A server says 404 while its source restarts. So a stream that has played is waited for this long, even
/// when it is refused and another entry could play.
const GRACE: i64 = 20 * SECOND;
/// A file that changes more often than this, with nothing heard in between, is given up.
const MOST_CHANGES: u32 = 2;
/// While the music stands still, a time that is measured in it never comes. It is looked at no more often than this.
const SHORTEST_WAIT: i64 = SECOND / 50;

impl Engine {
    /// Whether the current entry is known to be a station.
    pub(super) fn is_live(&self) -> bool {
        self.window.front().is_some_and(Stream::is_live)
    }

    /// Lets the URLs be connected whose turn is near, and hangs up on the others. Returns when to look again.
    pub(super) fn tend_connections(&mut self) -> Option<i64> {
        let crossfade = Ticks::from_seconds(self.config.current().crossfade_time);
        let has_device = self.device.wait_reason(self.now_ns).is_none();
        let mut starts_in = Some(Ticks::ZERO).filter(|_| self.queue.is_playing());
        let mut next_turn = None;
        for index in 0..self.window.streams().len() {
            let stream = &mut self.window.streams_mut()[index];
            let is_near = starts_in.is_some_and(|time| time <= LEAD);
            stream.is_deferred = stream.is_remote() && (!is_near || (stream.is_live() && !has_device));
            if stream.is_deferred && !is_near {
                next_turn = next_turn.or(starts_in.map(|time| time - LEAD));
            }
            let alone = stream.time_left_alone(crossfade, self.now_ns);
            starts_in = starts_in.zip(alone).map(|(before, own)| before + own);
            // A file that is open can wait.
            let can_wait = stream.is_open() && !stream.is_live();
            if stream.is_deferred && !can_wait && !matches!(stream.stage, Stage::New) {
                let offset = stream.offset;
                self.reopen(index, offset);
            }
        }
        next_turn.and_then(|time| self.when_played(time))
    }

    fn when_played(&self, time: Ticks) -> Option<i64> {
        (self.music_flows() && self.queue.is_playing())
            .then(|| self.now_ns + nanos(time.seconds()).max(SHORTEST_WAIT))
    }

    /// Closes a stream's file or connection. It is opened again when it is wanted, and goes on at `offset`.
    pub(super) fn reopen(&mut self, index: usize, offset: Ticks) {
        let stream = &self.window.streams()[index];
        let from_bookmark = stream.from_bookmark;
        let resumed = stream.resumed || (index == 0 && stream.start_reported);
        self.recover(stream.id);
        self.window.restart(index, offset);
        let stream = &mut self.window.streams_mut()[index];
        (stream.resumed, stream.from_bookmark) = (resumed, from_bookmark);
    }

    /// A refusal has the entry passed over, unless it has played before and nothing else could.
    pub(super) fn unreachable(&mut self, id: StreamId, failure: Failure) {
        if let Some(held) = self.window.handover.find_mut(id) {
            return held.note_failure(Trouble::Network(failure), self.now_ns);
        }
        let Some(index) = self.window.index_of(id) else { return };
        let stream = &self.window.streams()[index];
        let has_played =
            stream.is_open() || stream.start_reported || (stream.resumed && !stream.from_bookmark);
        let has_other = self.queue.upcoming().nth(index + 1).is_some_and(|next| next.id != stream.entry.id);
        let is_overdue = stream.troubled_since_ns.is_some_and(|since| self.now_ns - since >= GRACE);
        let has_run_dry = !stream.is_open() || self.progress.flow() == MixerFlow::Starved;
        let is_spent = has_run_dry && (is_overdue || !(stream.is_open() || stream.start_reported));
        if failure.is_refusal && (!has_played || (has_other && is_spent)) {
            return self.pass_over(stream.entry.clone(), failure.into());
        }
        self.read_fails(id, Trouble::Network(failure));
    }

    /// The same time in the new file is the nearest there is to the same place.
    pub(super) fn file_changed(&mut self, id: StreamId) {
        self.recover(id);
        let Some(index) = self.window.index_of(id) else { return };
        let stream = &mut self.window.streams_mut()[index];
        let position = stream.position(self.now_ns);
        stream.changes = if position - stream.offset > LEAST_HEARD { 0 } else { stream.changes + 1 };
        if stream.changes > MOST_CHANGES {
            let entry = stream.entry.clone();
            self.pass_over(entry, Error::KeepsChanging);
        } else if index == 0 {
            self.window.restart_front(position);
        } else {
            self.window.start_over(index);
        }
    }

    /// The names that the entry has are the owner's, and stay.
    pub(super) fn described(&mut self, id: StreamId, tags: Tags) {
        let Some(stream) = self.window.find_mut(id) else { return };
        stream.broadcast.name.clone_from(&tags.title);
        Arc::make_mut(&mut stream.entry.passage).tags.fill_from(tags);
    }

    /// Tells the names and titles that have been heard by now. Returns when the next is due.
    pub(super) fn tell_titles(&mut self) -> Option<i64> {
        let is_heard = |stream: &&mut Stream| stream.load().is_some_and(|load| load.started);
        let (mut waits, mut has_told) = (Vec::new(), false);
        for stream in self.window.streams_mut().iter_mut().filter(is_heard) {
            let (id, position) = (stream.entry.id, stream.timing().start() + stream.position(self.now_ns));
            if let Some(name) = stream.station_name().filter(|_| !stream.broadcast.is_name_told) {
                stream.broadcast.is_name_told = true;
                self.outbox.emit(Event::Station { id, name });
                has_told = true;
            }
            while let Some(event) = stream.broadcast.hear(id, position) {
                self.outbox.emit(event);
                has_told = true;
            }
            waits.extend(stream.broadcast.next_title_at().map(|at| at - position));
        }
        if has_told {
            self.queue.touch_current();
        }
        self.when_played(waits.into_iter().min()?)
    }
}

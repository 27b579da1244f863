//! Stepping through the saved stations, as with a radio's knob.

use super::{ChangeCause, CommandError, Engine, Placement, RequestId, Response};
use crate::passage::{EntryId, PackedEntry, Source};
use crate::queue::{Insertion, Step};

pub enum StationChoice {
    Next,
    Previous,
    Named(String),
}

fn is_tuned(entry: &PackedEntry) -> bool {
    entry.passage.source().is_some_and(Source::is_station)
}

impl Engine {
    /// The station that is playing, or else the last that was chosen and has had its turn.
    fn last_station(&self) -> Option<&PackedEntry> {
        let current =
            self.queue.current().filter(|entry| self.stations.find(&entry.passage.unpacked()).is_some());
        current.or_else(|| {
            let tuned = self.queue.list().iter().filter(|entry| is_tuned(entry));
            tuned.filter(|entry| self.queue.place_of(entry.id).unwrap_or(0) == 0).max_by_key(|entry| entry.id)
        })
    }

    /// Returns a station's entry, and the other songs if its URL has turned out to be a list of those.
    fn entries_of(&self, station: &PackedEntry) -> Vec<EntryId> {
        let is_other_song = |entry: &PackedEntry| {
            entry.passage.source() == station.passage.source()
                && entry.passage.path() != station.passage.path()
        };
        let entries = self.queue.list().iter().filter(|entry| entry.id == station.id || is_other_song(entry));
        entries.map(|entry| entry.id).collect()
    }

    /// The new station plays at once, and takes the place of the last, so that the list does not grow.
    pub(super) fn tune(
        &mut self,
        request: RequestId,
        choice: StationChoice,
    ) -> Result<Response, CommandError> {
        let count = self.stations.all().len();
        if count == 0 {
            return Err(CommandError::NoStations);
        }
        if self.queue.room() == 0 {
            return Err(CommandError::QueueFull);
        }
        let last = self.last_station();
        let index = match (last.and_then(|entry| self.stations.find(&entry.passage.unpacked())), choice) {
            (_, StationChoice::Named(name)) => self.stations.index_of(&name)?,
            (Some(index), StationChoice::Next) => (index + 1) % count,
            (None, StationChoice::Next) => 0,
            (index, StationChoice::Previous) => (index.unwrap_or(0) + count - 1) % count,
        };
        let mut replaced =
            last.filter(|entry| is_tuned(entry)).map_or_else(Vec::new, |last| self.entries_of(last));
        let (station, was_idle) = (self.stations.all()[index].clone(), self.queue.current().is_none());
        self.outbox.last_problem.make_old();
        self.precedence.note_choice(request);
        self.precedence.note_addition(request, self.queue.list().next_ids(1), Placement::Now);
        self.queue.insert(Insertion::Next(None), vec![station.passage().packed()]);
        self.queue_changed(ChangeCause::Add);
        if !was_idle {
            self.go_elsewhere(|queue| queue.step(Step::Forward));
        }
        // At the list's limit it may have made room already.
        replaced.retain(|&id| self.queue.index_of(id).is_some());
        if !replaced.is_empty() {
            self.remove(replaced)?;
        }
        self.play()?;
        Ok(Response::Station(station))
    }
}

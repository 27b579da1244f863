//! These handlers save stations, and step through them as a radio's knob does.

use super::leaving::switch_entry;
use super::{editing, playing};
use crate::engine::saved::{Station, Stations};
use crate::engine::{CommandError, Engine, RequestId, Result};
use crate::passage::{EntryId, PackedEntry, Source};
use crate::protocol::{Event, Place, Reply, Trigger};
use crate::queue::{Insertion, Queue, Step};

pub enum StationChoice {
    Next,
    Previous,
    Named(String),
}

pub fn list(engine: &Engine) -> Reply {
    Reply::Stations(engine.saved.stations.all().iter().map(Station::shown).collect())
}

pub fn save(engine: &mut Engine, name: String, url: &str) -> Result {
    let url = engine.saved.unmasked(url.trim(), engine.queue.list())?;
    let (name, change) = engine.saved.stations.insert(name, &url)?;
    engine.saver.note(change);
    engine.outbox.emit(Event::StationSaved { name, deleted: false });
    Ok(())
}

pub fn delete(engine: &mut Engine, name: &str) -> Result {
    let (name, change) = engine.saved.stations.remove(name)?;
    engine.saver.note(change);
    engine.outbox.emit(Event::StationSaved { name, deleted: true });
    Ok(())
}

/// Plays a station at once. It takes the place of the last one, so that the list does not grow.
pub fn play(engine: &mut Engine, request: RequestId, choice: StationChoice) -> Result<Reply> {
    let (queue, stations) = (&engine.queue, &engine.saved.stations);
    let count = stations.all().len();
    if count == 0 {
        return Err(CommandError::NoStations);
    }
    if queue.room() == 0 {
        return Err(CommandError::QueueFull);
    }
    let last = last_station(queue, stations);
    let index = match (last.and_then(|entry| stations.find(&entry.passage.unpacked())), choice) {
        (_, StationChoice::Named(name)) => stations.index_of(&name)?,
        (Some(index), StationChoice::Next) => (index + 1) % count,
        (None, StationChoice::Next) => 0,
        (index, StationChoice::Previous) => (index.unwrap_or(0) + count - 1) % count,
    };
    let mut replaced =
        last.filter(|entry| is_saved_station(entry)).map_or_else(Vec::new, |last| entries_of(queue, last));
    let station = stations.all()[index].clone();
    let was_idle = queue.current().is_none();
    engine.outbox.last_problem.mark_stale();
    engine.precedence.note_choice(request);
    engine.precedence.note_addition(request, queue.list().next_ids(1), Place::Now);
    engine.queue.insert(Insertion::Next(None), vec![station.passage().packed()]);
    engine.queue_changed(Trigger::Add);
    if !was_idle {
        switch_entry(engine, |queue| queue.step(Step::Forward));
    }
    // At the list's limit, the insertion may have removed the old station's entries already.
    replaced.retain(|&id| engine.queue.index_of(id).is_some());
    if !replaced.is_empty() {
        editing::remove(engine, &replaced)?;
    }
    playing::play(engine)?;
    Ok(Reply::Station(station.shown()))
}

fn is_saved_station(entry: &PackedEntry) -> bool {
    entry.passage.source().is_some_and(Source::is_station)
}

/// Returns the station that is playing, or else the last that was chosen and has had its turn.
fn last_station<'a>(queue: &'a Queue, stations: &Stations) -> Option<&'a PackedEntry> {
    let current = queue.current().filter(|entry| stations.find(&entry.passage.unpacked()).is_some());
    current.or_else(|| {
        let chosen = queue.list().iter().filter(|entry| is_saved_station(entry));
        chosen.filter(|entry| queue.place_of(entry.id).unwrap_or(0) == 0).max_by_key(|entry| entry.id)
    })
}

/// Returns a station's entry, and the other songs if its URL has turned out to be a list of those.
fn entries_of(queue: &Queue, station: &PackedEntry) -> Vec<EntryId> {
    let is_other_song = |entry: &PackedEntry| {
        entry.passage.source() == station.passage.source() && entry.passage.path() != station.passage.path()
    };
    let entries = queue.list().iter().filter(|entry| entry.id == station.id || is_other_song(entry));
    entries.map(|entry| entry.id).collect()
}

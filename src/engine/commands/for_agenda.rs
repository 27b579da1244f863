//! The agenda, which lies outside the engine, rings its alarms and timers through these functions. The engine only
//! makes their sound, and stores their records.

use super::playing::stop_announcements_before;
use crate::engine::api::{PlayerState, Problem};
use crate::engine::{Engine, RequestId, Result, status};
use crate::grammar::Action;
use crate::media::Bell;
use crate::mix::WakeFade;
use crate::passage::EntryId;
use crate::protocol::{Event, Request};
use crate::store::{AgendaChange, AgendaRecords, Change};

/// A hearing says what is heard, and what is about to be.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hearing {
    pub entry: Option<EntryId>,
    pub wants_music: bool,
    pub has_music: bool,
    pub wants_announcement: bool,
    pub has_announcement: bool,
    /// Something could not be played this many times so far.
    pub errors: u64,
}

pub fn hearing(engine: &Engine) -> Hearing {
    let is_flowing = status::is_flowing(engine) && engine.music_flows();
    let announcement = engine.streams.announcer.first_announcement();
    Hearing {
        entry: engine.queue.current().map(|entry| entry.id),
        wants_music: engine.queue.is_playing(),
        has_music: is_flowing && status::state(engine) == PlayerState::Playing,
        wants_announcement: announcement.is_some(),
        has_announcement: announcement.is_some_and(|stream| stream.has_started()),
        errors: engine.errors(),
    }
}

/// Has a built-in sound played at a volume of its own until further notice, or none.
pub fn set_bell(engine: &mut Engine, bell: Option<(Bell, u32)>) {
    engine.streams.announcer.set_bell(bell, engine.now_ns);
}

/// Keeps inputs from the box, or lets them in again. Each is then heard from its next flow on.
pub fn bar_inputs(engine: &mut Engine, are_barred: bool) {
    engine.pipes.are_barred = are_barred;
    if are_barred {
        engine.pipes.silence();
    }
}

/// Has the music rise to its volume over this many seconds, from when it is first heard.
pub fn begin_wake_fade(engine: &mut Engine, seconds: f64) {
    engine.wake_fade = Some(WakeFade { asked_ns: engine.now_ns, seconds });
}

pub fn end_wake_fade(engine: &mut Engine) {
    engine.wake_fade = None;
}

/// Ends all announcements, also those whose files are still being looked for.
pub fn stop_announcements(engine: &mut Engine) {
    stop_announcements_before(engine, RequestId(u64::MAX));
}

pub fn records(engine: &Engine) -> &AgendaRecords {
    &engine.saved.agenda
}

pub fn save(engine: &mut Engine, change: AgendaChange) {
    engine.saved.agenda.apply(change.clone());
    engine.saver.note(Change::Agenda(change));
}

pub fn emit(engine: &mut Engine, event: Event) {
    engine.outbox.emit(event);
}

pub fn warn(engine: &mut Engine, problem: impl Into<Problem>) {
    engine.outbox.warn(problem);
}

/// Returns why the action would fail, if it names a playlist, station, passage or podcast that is not saved.
pub fn missing_name(engine: &Engine, Action(requests): &Action) -> Option<String> {
    requests.iter().find_map(|request| check_names(engine, request).err()).map(|error| error.to_string())
}

fn check_names(Engine { saved, .. }: &Engine, request: &Request) -> Result {
    let passages = |names: &[String]| names.iter().try_for_each(|name| saved.passages.get(name).map(drop));
    match request {
        Request::Add(add) => passages(&add.passages),
        Request::Enqueue(enqueue) => {
            passages(&enqueue.add.passages)?;
            enqueue.playlists.iter().try_for_each(|name| saved.playlists.get(name).map(drop))?;
            enqueue.stations.iter().try_for_each(|name| saved.stations.get(name).map(drop))
        }
        Request::PlayStation { name } => saved.stations.get(name).map(drop),
        Request::PlayEpisode(episode) => saved.podcasts.find(&episode.name).map(drop),
        _ => Ok(()),
    }
}

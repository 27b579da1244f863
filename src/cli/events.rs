//! This module formats events as `segue watch` prints them.

use super::words::{clock, entry_name, file_name, full_clock, input_name, length, on_or_off, output, word};
use crate::protocol::Event;

pub fn line(event: &Event) -> String {
    let (kind, detail) = match event {
        Event::State { state, reason } => {
            ("state", format!("{} {}", word(state), reason.as_deref().unwrap_or_default()))
        }
        Event::Position { id, position, duration } => (
            "position",
            format!("{} {} / {}", id.0, clock(*position), length(Some(*duration).filter(|&it| it > 0.0))),
        ),
        Event::Volume { volume } => ("volume", volume.to_string()),
        Event::QueueChanged { trigger, length } => {
            ("queue changed", format!("{}, {length} in the queue", word(trigger)))
        }
        Event::PassageStarted(entry) => ("passage started", format!("{} {}", entry.id.0, entry_name(entry))),
        Event::PassageCompleted { entry, reason } => {
            ("passage completed", format!("{} {}: {}", entry.id.0, entry_name(entry), word(reason)))
        }
        Event::CrossfadeStarted { from, to, duration } => {
            ("crossfade started", format!("{} into {}, {duration:.2} s", from.0, to.0))
        }
        Event::SongBoundary { id, song, title, .. } => {
            ("song boundary", format!("{} song {song} {}", id.0, title.as_deref().unwrap_or_default()))
        }
        Event::ChainStatus { chain, id, state } => (
            "chain status",
            format!("{chain} {} {}", word(state), id.map(|id| format!("for {}", id.0)).unwrap_or_default()),
        ),
        Event::Device { output: open } => ("device", open.as_ref().map_or("closed".into(), output)),
        Event::Repeat { repeat } => ("repeat", word(repeat)),
        Event::Random { random } => ("random", on_or_off(*random).into()),
        Event::Single { single } => ("single", word(single)),
        Event::Consume { consume } => ("consume", on_or_off(*consume).into()),
        Event::Library { updating: true, .. } => ("library", "updating".into()),
        Event::Library { changed, .. } => ("library", if *changed { "changed" } else { "unchanged" }.into()),
        Event::Changed(changes) => ("changed", serde_json::json!(changes).to_string()),
        Event::Mute { mute } => ("mute", on_or_off(*mute).into()),
        Event::Seek { id, position } => ("seek", format!("{} {}", id.0, clock(*position))),
        Event::Sleep { sleep } => ("sleep", sleep.map_or("off".into(), full_clock)),
        Event::Setting { key, value } => ("setting", format!("{key} = {value}")),
        Event::Stopped { id } => ("stopped", id.0.to_string()),
        Event::PassageSaved { name, deleted: false } => ("passage saved", name.clone()),
        Event::PassageSaved { name, deleted: true } => ("passage deleted", name.clone()),
        Event::PlaylistSaved { name, deleted: false } => ("playlist saved", name.clone()),
        Event::PlaylistSaved { name, deleted: true } => ("playlist deleted", name.clone()),
        Event::StationSaved { name, deleted: false } => ("station saved", name.clone()),
        Event::StationSaved { name, deleted: true } => ("station deleted", name.clone()),
        Event::EqualizerSaved { name, deleted: false } => ("equalizer saved", name.clone()),
        Event::EqualizerSaved { name, deleted: true } => ("equalizer deleted", name.clone()),
        Event::PodcastSaved { name, deleted: false } => ("podcast saved", name.clone()),
        Event::PodcastSaved { name, deleted: true } => ("podcast deleted", name.clone()),
        Event::Alarm { name, state } => ("alarm", format!("{name}: {}", word(state))),
        Event::Timer { name, state } => ("timer", format!("{name}: {}", word(state))),
        Event::CardSaved { id, deleted: false } => ("card saved", id.clone()),
        Event::CardSaved { id, deleted: true } => ("card deleted", id.clone()),
        Event::CardSwiped { id, known } => {
            ("card swiped", format!("{id} {}", if *known { "" } else { "(unknown)" }))
        }
        Event::Input(Some(input)) => ("input", input_name(input)),
        Event::Input(None) => ("input ended", String::new()),
        Event::Station { id, name } => ("station", format!("{} {name}", id.0)),
        Event::AnnouncementStarted { path } => ("announcement", file_name(path)),
        Event::AnnouncementEnded { path, reason } => {
            ("announcement ended", format!("{}: {}", file_name(path), word(reason)))
        }
        Event::Error { message } => ("error", message.clone()),
    };
    format!("{kind:<18} {detail}")
}

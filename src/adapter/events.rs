//! From the engine's events to a subscriber's.

use crate::engine::{self, ChangeCause, LeaveReason};
use crate::protocol::{EntryInfo, Event, FilePath, Reason, Trigger};

pub fn event(event: engine::Event) -> Event {
    match event {
        engine::Event::State(state) => {
            let (state, reason) = super::state(&state);
            Event::State { state, reason }
        }
        engine::Event::Position { id, position, duration } => Event::Position {
            id,
            position: position.seconds(),
            duration: duration.unwrap_or_default().seconds(),
        },
        engine::Event::Volume(volume) => Event::Volume { volume },
        engine::Event::Muted(mute) => Event::Mute { mute },
        engine::Event::Repeat(repeat) => Event::Repeat { repeat: super::repeat(repeat) },
        engine::Event::Random(random) => Event::Random { random },
        engine::Event::Single(single) => Event::Single { single: super::single(single) },
        engine::Event::Consume(consume) => Event::Consume { consume },
        engine::Event::Seek { id, position } => Event::Seek { id, position: position.seconds() },
        engine::Event::Sleep(time) => Event::Sleep { sleep: time.map(|time| time.as_secs_f64()) },
        engine::Event::Setting(key, value) => Event::Setting { key: key.into(), value: super::value(value) },
        engine::Event::Stopped(id) => Event::Stopped { id },
        engine::Event::PassageSaved { name, deleted } => Event::PassageSaved { name, deleted },
        engine::Event::PlaylistSaved { name, deleted } => Event::PlaylistSaved { name, deleted },
        engine::Event::StationSaved { name, deleted } => Event::StationSaved { name, deleted },
        engine::Event::Station { id, name } => Event::Station { id, name },
        engine::Event::AnnouncementStarted(path) => {
            Event::AnnouncementStarted { path: FilePath::shown(path) }
        }
        engine::Event::AnnouncementEnded(path, why) => {
            Event::AnnouncementEnded { path: FilePath::shown(path), reason: reason(why) }
        }
        engine::Event::QueueChanged { cause, remaining } => {
            Event::QueueChanged { trigger: trigger(cause), length: remaining as u32 }
        }
        engine::Event::Started(entry) => Event::PassageStarted(EntryInfo::of(&entry)),
        engine::Event::Ended(entry, why) => {
            Event::PassageCompleted { entry: EntryInfo::of(&entry), reason: reason(why) }
        }
        engine::Event::Crossfade { from, to, duration } => {
            Event::CrossfadeStarted { from, to, duration: duration.seconds() }
        }
        engine::Event::Song { id, index, position, song } => Event::SongBoundary {
            id,
            song: index as u32 + 1,
            position: position.seconds(),
            title: song.title,
            artist: song.artist,
        },
        engine::Event::Chain { chain, id, ring } => {
            Event::ChainStatus { chain: chain as u32, id, state: super::ring_state(ring) }
        }
        engine::Event::Device(output) => Event::Device { output: output.map(super::output) },
        engine::Event::Problem(problem) => Event::Error { message: super::message(problem) },
    }
}

fn trigger(cause: ChangeCause) -> Trigger {
    match cause {
        ChangeCause::Restored => Trigger::StartupRestore,
        ChangeCause::Recovered => Trigger::CorruptionRecovery,
        ChangeCause::Add => Trigger::Add,
        ChangeCause::Remove => Trigger::Remove,
        ChangeCause::Move => Trigger::Move,
        ChangeCause::Clear => Trigger::Clear,
        ChangeCause::Shuffle => Trigger::Shuffle,
        ChangeCause::Skip => Trigger::Skip,
        ChangeCause::Previous => Trigger::Previous,
        ChangeCause::Finished => Trigger::PassageCompleted,
        ChangeCause::Failure => Trigger::Error,
    }
}

fn reason(reason: LeaveReason) -> Reason {
    match reason {
        LeaveReason::Finished => Reason::Finished,
        LeaveReason::Skipped => Reason::Skipped,
        LeaveReason::Removed => Reason::Removed,
        LeaveReason::Failed => Reason::Error,
    }
}

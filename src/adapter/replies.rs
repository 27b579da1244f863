//! From the engine's answers to a client's replies.

use std::sync::Arc;

use crate::engine::{
    self, AddReport, ChainStatus, Outcome, Page, PageEntry, Problem, Response, SettingStatus, Station,
    WaitReason,
};
use crate::output::Counts;
use crate::output::cards::SinkName;
use crate::passage::{EntryId, PackedEntry, PackedPassage, Passage, Playlist, Ticks};
use crate::protocol::{
    Added, Chain, Crossfade, Device, EntryInfo, EntryPage, FilePath, FullStatus, IndexedEntry, Listing,
    Obstacle, Points, Reply, SavedPassage, SavedPlaylist, SavedStation, Setting, Stats, Status, Thread,
};
use crate::settings::Origin;
use crate::system::memory::Locked;
use crate::system::realtime::Scheduling;
use crate::text::masked;

/// The part of `stats` that the engine does not know.
pub struct ThreadStats {
    pub counts: Counts,
    pub mixer: Scheduling,
    pub decoder: Scheduling,
    pub locked: Locked,
}

pub fn reply(outcome: Outcome, threads: impl FnOnce() -> ThreadStats) -> Reply {
    let response = match outcome {
        Ok(response) => response,
        Err(error) => return super::refusal(error),
    };
    match response {
        Response::Done => Reply::Ok,
        Response::Progress(added) => Reply::Progress { added: added as u32 },
        Response::Added(report) => Reply::Added(added(report)),
        Response::Volume(volume) => Reply::Volume(volume),
        Response::Muted(muted) => Reply::Mute(muted),
        Response::Random(random) => Reply::Random(random),
        Response::Single(single) => Reply::Single(super::single(single)),
        Response::Consume(consume) => Reply::Consume(consume),
        Response::Page(page) => Reply::Entries(entry_page(page)),
        Response::Status(now) => Reply::FullStatus(full_status(*now).into()),
        Response::List { entries, current } => Reply::List { current, entries: Listing::new(entries) },
        Response::Playlists(all) => Reply::Playlists(all.into_iter().map(saved_playlist).collect()),
        Response::Playlist(passages) => playlist(passages.iter().cloned()),
        Response::Stations(all) => Reply::Stations(all.into_iter().map(saved_station).collect()),
        Response::Station(station) => Reply::Station(saved_station(station)),
        Response::Entries(entries) => Reply::Queue(Listing::new(entries)),
        Response::Passages(all) => Reply::Passages(all.into_iter().map(saved_passage).collect()),
        Response::Settings(all) => Reply::Settings(all.into_iter().map(setting).collect()),
        Response::Chains(all) => Reply::Chains((0..).zip(all).map(chain).collect()),
        Response::Stats { ring_underruns, output } => Reply::Stats(
            Stats { ring_underruns, output: output.map(super::output), ..stats(threads()) }.into(),
        ),
    }
}

pub fn playlist(passages: impl Iterator<Item = PackedPassage>) -> Reply {
    let numbered = |(number, passage)| PackedEntry { id: EntryId(number), passage };
    Reply::Playlist(Listing::new((1..).zip(passages).map(numbered).collect()))
}

pub fn devices(names: Vec<SinkName>) -> Reply {
    let device = |SinkName { name, description, auto }| Device { name, description, auto };
    Reply::Devices(names.into_iter().map(device).collect())
}

fn added(report: AddReport) -> Added {
    let texts = |problems: &[Problem]| problems.iter().map(super::message).collect();
    Added {
        added: report.added as u32,
        first_id: report.first_id,
        errors: texts(&report.errors),
        warnings: texts(&report.warnings),
    }
}

fn entry_page(Page { length, entries, next, modified }: Page) -> EntryPage {
    let indexed = |PageEntry { index, entry, priority, has_failed }| IndexedEntry {
        index,
        entry: EntryInfo::of_packed(&entry),
        priority,
        failed: has_failed,
    };
    EntryPage { length, entries: entries.into_iter().map(indexed).collect(), next, modified }
}

fn full_status(mut now: engine::Status) -> FullStatus {
    FullStatus {
        stopped: now.state == engine::State::Stopped,
        mute: now.muted,
        random: now.random,
        announcement: now.announcement.take().map(FilePath::shown),
        last_error_age: now.last_problem.as_ref().map(|(_, age)| age.as_secs_f64()),
        flowing: now.is_flowing,
        live: now.is_live,
        station: now.station.take(),
        single: super::single(now.modes.shown_single()),
        consume: now.modes.consume,
        cued: now.is_cued,
        list_length: now.list_length,
        list_version: now.list_version,
        index: now.index,
        next_index: now.next.map(|(index, _)| index),
        next_id: now.next.map(|(_, id)| id),
        updating: None,
        crossfade: now.crossfade.take().map(crossfade),
        waiting_for: obstacle(&now.state),
        slept: now.has_slept,
        failed: now.failed,
        status: status(now),
    }
}

fn obstacle(state: &engine::State) -> Option<Obstacle> {
    let engine::State::Waiting(reason) = state else { return None };
    Some(match reason {
        WaitReason::Device(_) | WaitReason::DeviceHangs(_) => Obstacle::Device,
        WaitReason::StorageAway(_)
        | WaitReason::ReadFails(..)
        | WaitReason::FileCheck(_)
        | WaitReason::SlowDisk(_) => Obstacle::Storage,
        WaitReason::Network(..) | WaitReason::SlowServer(_) => Obstacle::Network,
    })
}

fn crossfade(engine::Crossfade { from, to, duration, elapsed }: engine::Crossfade) -> Crossfade {
    Crossfade { from, to, duration: duration.seconds(), elapsed: elapsed.seconds() }
}

fn status(now: engine::Status) -> Status {
    let (state, reason) = super::state(&now.state);
    // Version 1 has no field for a card that is turned down, so that is told as long as it lasts.
    let attenuation = now.output.as_ref().and_then(|output| output.attenuation.as_ref());
    let problems = now
        .last_problem
        .iter()
        .map(|(problem, _)| super::message(problem))
        .chain(attenuation.map(ToString::to_string));
    let last_error = problems.reduce(|first, second| format!("{first}; and {second}"));
    let status = Status {
        state,
        reason,
        volume: now.volume,
        repeat: super::repeat(now.modes.shown_repeat()),
        queue_length: now.remaining as u32,
        sleep: now.sleep.map(|left| left.as_secs_f64()),
        output: now.output.map(super::output),
        store_error: now.store_error.map(|error| error.to_string()),
        last_error,
        ..Status::default()
    };
    let Some((entry, position)) = now.current else { return status };
    let passage = &entry.passage;
    let song = passage.songs.iter().rfind(|song| song.at <= passage.timing.start() + position);
    Status {
        id: Some(entry.id),
        path: Some(FilePath::shown(passage.path.clone())),
        title: passage.tags.title.clone(),
        artist: passage.tags.artist.clone(),
        album: passage.tags.album.clone(),
        song: now.song.or_else(|| song?.title.clone()),
        position: position.seconds(),
        duration: passage.duration().map(Ticks::seconds),
        ..status
    }
}

fn saved_passage((name, passage): (String, Arc<Passage>)) -> SavedPassage {
    SavedPassage {
        name,
        path: FilePath::shown(passage.path.clone()),
        duration: passage.duration().map(Ticks::seconds),
        points: Points::of(&passage.timing),
        songs: passage.songs.len() as u32,
    }
}

fn saved_playlist((name, passages): (String, Playlist)) -> SavedPlaylist {
    let duration = passages.iter().filter_map(|passage| passage.duration()).map(Ticks::seconds).sum();
    SavedPlaylist { name, entries: passages.len() as u32, duration }
}

fn saved_station(Station { name, url }: Station) -> SavedStation {
    SavedStation { name, url: masked(&url) }
}

fn setting(SettingStatus { key, value, origin, restart_needed }: SettingStatus) -> Setting {
    let source = match origin {
        Origin::Default => "default",
        Origin::Profile => "profile",
        Origin::Database => "database",
        Origin::CommandLine => "command line",
    };
    Setting { key: key.into(), value: super::value(value), source: source.into(), restart_needed }
}

fn chain((number, chain): (u32, ChainStatus)) -> Chain {
    Chain {
        chain: number,
        id: chain.entry.as_ref().map(|entry| entry.id),
        path: chain.entry.map(|entry| FilePath::shown(entry.passage.path.clone())),
        state: super::ring_state(chain.ring),
        fill: chain.fill as u32,
        capacity: chain.capacity as u32,
        source_rate: chain.source_rate,
        resampled: chain.resampled,
    }
}

fn thread(Scheduling { priority, cores }: Scheduling) -> Thread {
    let policy = if priority.is_some() { "SCHED_FIFO" } else { "SCHED_OTHER" };
    Thread { policy: policy.into(), priority: priority.unwrap_or(0), cores }
}

fn stats(ThreadStats { counts, mixer, decoder, locked }: ThreadStats) -> Stats {
    let locked = match locked {
        Locked::All => "all",
        Locked::Rings => "rings",
        Locked::Nothing => "none",
    };
    Stats {
        underruns: counts.underruns,
        suspends: counts.suspends,
        rewinds: counts.rewinds,
        frames_played: counts.frames,
        wakeups: counts.wakeups,
        jitter_median_us: counts.jitter_median_us,
        jitter_p99_us: counts.jitter_p99_us,
        jitter_max_us: counts.jitter_max_us,
        mixer: thread(mixer),
        decoder: thread(decoder),
        memory_locked: locked.into(),
        ..Stats::default()
    }
}

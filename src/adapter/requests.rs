//! From a client's request to the engine's command. The wire's numbers are checked here.

use std::time::Duration;

use super::edits;
use crate::engine::{self, Command, Files, Placement, Query, Span, StationChoice};
use crate::passage::{PackedPassage, Source, Ticks, TimingError};
use crate::protocol::{
    Amount, Announce, Edit, Enqueue, FilePath, Find, Items, MAX_QUEUE, Place, PlaylistEdit, Points, Repeat,
    Request, Single,
};
use crate::queue;
use crate::system::unix_time;

const LONGEST_SLEEP: f64 = 7.0 * 86400.0;

#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error("the time to seek to must be a number, and not negative")]
    SeekTime,
    #[error("a seek in percent must be from 0 to 100, not {0}")]
    SeekPercent(f64),
    #[error("the number of entries to skip must be from 1 to {MAX_QUEUE}, not {0}")]
    SkipCount(u32),
    #[error("nothing to remove: give ids")]
    NoIds,
    #[error("the volume must be from 0 to 100, not {0}")]
    Volume(f64),
    #[error("the sleep time must be from 0 to 7 days")]
    SleepTime,
    #[error(transparent)]
    Timing(#[from] TimingError),
    #[error("an entry has a title, an artist and an album, and no other tags")]
    TagName,
    #[error("nothing in the library matches")]
    NoMatch,
    #[error("the playlist file names nothing that is in the library")]
    EmptyList,
    #[error("give only one of \"find\", \"songs\" and \"list\"")]
    SeveralSearches,
    /// The engine does not answer these.
    #[error("only a client of the socket can ask that")]
    ForClients,
}

fn searches(Enqueue { find, songs, list, .. }: &Enqueue) -> Vec<Items> {
    let find = find.clone().map(|filter| Find { filter, ..Find::default() });
    let list = list.clone().map(|uri| Items::List { uri, span: Default::default() });
    find.into_iter().chain(songs.clone()).map(Items::Songs).chain(list).collect()
}

/// Returns what must be looked for in the library, or fetched from a server, before the request can be carried out.
pub fn search_in(request: &Request) -> Option<Items> {
    let items = match request {
        Request::Enqueue(enqueue) => return searches(enqueue).into_iter().next(),
        Request::ReadList { uri } => return Some(Items::List { uri: uri.clone(), span: Default::default() }),
        Request::Edit(edit) => {
            if let Edit::Insert { items, .. } = &**edit {
                items
            } else {
                return None;
            }
        }
        Request::EditPlaylist { edit, .. } => {
            if let PlaylistEdit::Insert { items, .. } = &**edit {
                items
            } else {
                return None;
            }
        }
        _ => return None,
    };
    matches!(items, Items::Songs(_) | Items::List { .. }).then(|| items.clone())
}

/// `found` is the result of [`search_in`].
pub fn command(request: Request, found: Vec<PackedPassage>) -> Result<Command, RequestError> {
    let time_of_day = || unix_time().as_secs() as i64;
    Ok(match request {
        Request::Status => Command::Query(Query::Status),
        Request::Queue => Command::Query(Query::Queue),
        Request::Chains => Command::Query(Query::Chains),
        Request::Stats => Command::Query(Query::Stats),
        Request::Passages => Command::Query(Query::Passages),
        Request::Get { key } => Command::Query(Query::Settings(key)),
        Request::UpdateLibrary(_)
        | Request::Devices
        | Request::Library
        | Request::Find(_)
        | Request::Group(_)
        | Request::Albums(_)
        | Request::Names(_)
        | Request::Browse(_)
        | Request::Describe(_)
        | Request::Cover(_)
        | Request::ReadList { .. }
        | Request::Changes
        | Request::WatchChanges => return Err(RequestError::ForClients),
        Request::Entries(entries) => Command::Query(edits::page(entries)),
        Request::Edit(edit) => Command::Edit(edits::of_list(*edit, found)?),
        Request::EditPlaylist { name, edit } => {
            Command::EditPlaylist(name, edits::of_playlist(*edit, found), time_of_day())
        }
        Request::Sync => Command::Sync,
        Request::ClearError => Command::ClearError,
        Request::Single(single) => Command::Single(single.map(single_mode)),
        Request::Consume(consume) => Command::Consume(consume),
        Request::StepBack => Command::StepBack,
        Request::SeekEntry { id, to } => Command::SeekEntry(id, seek_time(to)?),
        Request::Subscribe => Command::Subscribe,
        Request::List => Command::Query(Query::List),
        Request::Playlists => Command::Query(Query::Playlists),
        Request::Playlist { name } => Command::Query(Query::Playlist(name)),
        Request::SavePlaylist { name } => {
            Command::SavePlaylist { name, in_play_order: false, time: time_of_day() }
        }
        Request::SavePlayOrder { name } => {
            Command::SavePlaylist { name, in_play_order: true, time: time_of_day() }
        }
        Request::DeletePlaylist { name } => Command::DeletePlaylist(name),
        Request::SaveStation { name, url } => Command::SaveStation { name, url },
        Request::Stations => Command::Query(Query::Stations),
        Request::DeleteStation { name } => Command::DeleteStation(name),
        Request::NextStation => Command::Tune(StationChoice::Next),
        Request::PreviousStation => Command::Tune(StationChoice::Previous),
        Request::PlayStation { name } => Command::Tune(StationChoice::Named(name)),
        Request::Add(add) => enqueue(Enqueue { add: *add, ..Enqueue::default() }, found)?,
        Request::Enqueue(request) => enqueue(*request, found)?,
        Request::Announce(request) => announce(*request)?,
        Request::PlayEntry { id } => Command::PlayEntry(id),
        Request::Stop => Command::Stop,
        Request::Mute(muted) => Command::Mute(muted),
        Request::Random(random) => Command::Random(random),
        Request::Play => Command::Play,
        Request::Pause => Command::Pause,
        Request::Toggle => Command::Toggle,
        Request::Skip => Command::Skip(1),
        Request::SkipBy(count) if (1..=MAX_QUEUE).contains(&(count as usize)) => {
            Command::Skip(count as usize)
        }
        Request::SkipBy(count) => return Err(RequestError::SkipCount(count)),
        Request::Previous => Command::Previous,
        Request::Seek(amount) => seek(amount)?,
        Request::SeekPercent(amount) => seek_percent(amount)?,
        Request::Volume(amount) => volume(amount)?,
        Request::Sleep(seconds) => Command::Sleep(seconds.map(sleep_time).transpose()?),
        Request::Remove { id } => Command::Remove(vec![id]),
        Request::RemoveEntries { ids } if ids.is_empty() => return Err(RequestError::NoIds),
        Request::RemoveEntries { ids } => Command::Remove(ids),
        Request::Move { id, position } => Command::Move { id, position: position as usize },
        Request::Clear => Command::Clear,
        Request::Shuffle => Command::Shuffle,
        Request::Repeat(Repeat::Off) => Command::Repeat(queue::Repeat::Off),
        Request::Repeat(Repeat::All) => Command::Repeat(queue::Repeat::All),
        Request::Repeat(Repeat::One) => Command::Repeat(queue::Repeat::One),
        Request::SavePassage { name, path, base, points } => {
            Command::SavePassage { name, files: files(vec![path], base, &points)?.into() }
        }
        Request::DeletePassage { name } => Command::DeletePassage(name),
        Request::Set { key, value } => Command::Configure { key, text: Some(value.to_string()) },
        Request::Unset { key } => Command::Configure { key, text: None },
    })
}

fn files(paths: Vec<FilePath>, base: Option<FilePath>, points: &Points) -> Result<Files, RequestError> {
    let paths = paths.into_iter().map(|path| path.0).collect();
    Ok(Files { paths, base: base.map(|base| base.0), timing: points.timing()? })
}

fn single_mode(single: Single) -> queue::Single {
    match single {
        Single::Off => queue::Single::Off,
        Single::On => queue::Single::On,
        Single::Once => queue::Single::Once,
    }
}

fn enqueue(request: Enqueue, found: Vec<PackedPassage>) -> Result<Command, RequestError> {
    let source = match &searches(&request)[..] {
        [] => None,
        [Items::List { .. }] if found.is_empty() => return Err(RequestError::EmptyList),
        [_] if found.is_empty() => return Err(RequestError::NoMatch),
        [Items::Songs(find)] => Some(Source::search(&serde_json::json!(find.filter).to_string())),
        [list] => Some(Source::search(&serde_json::json!(list).to_string())),
        _ => return Err(RequestError::SeveralSearches),
    };
    let Enqueue { add, playlists, resume, stations, from_first, .. } = request;
    let add = engine::Add {
        passages: add.passages,
        playlists,
        stations,
        resume,
        from_first,
        found: source.map(|source| (source, found.into())),
        files: files(add.paths, add.base, &add.points)?,
        placement: match add.place {
            Place::End => Placement::End,
            Place::Next => Placement::Next,
            Place::Now => Placement::Now,
            Place::Replace => Placement::Replace,
        },
        shuffle: add.shuffle,
        whole: add.whole,
        report_progress: add.progress,
    };
    Ok(Command::Add(add.into()))
}

fn announce(Announce { path, base, volume, wait }: Announce) -> Result<Command, RequestError> {
    let files = files(vec![path], base, &Points::default())?.into();
    Ok(Command::Announce { files, volume: volume.map(volume_level).transpose()?, wait })
}

fn seek_time(seconds: f64) -> Result<Ticks, RequestError> {
    (seconds.is_finite() && seconds >= 0.0)
        .then(|| Ticks::from_seconds(seconds))
        .ok_or(RequestError::SeekTime)
}

fn seek(amount: Amount) -> Result<Command, RequestError> {
    match amount {
        Amount::To(seconds) => Ok(Command::SeekTo(Span::Time(seek_time(seconds)?))),
        Amount::By(seconds) if seconds.is_finite() => {
            Ok(Command::SeekBy(Span::Time(Ticks::from_seconds(seconds))))
        }
        Amount::By(_) => Err(RequestError::SeekTime),
    }
}

fn seek_percent(amount: Amount) -> Result<Command, RequestError> {
    match amount {
        Amount::To(percent @ 0.0..=100.0) => Ok(Command::SeekTo(Span::Fraction(percent / 100.0))),
        Amount::By(percent @ -100.0..=100.0) => Ok(Command::SeekBy(Span::Fraction(percent / 100.0))),
        Amount::To(percent) | Amount::By(percent) => Err(RequestError::SeekPercent(percent)),
    }
}

fn volume_level(level: f64) -> Result<u32, RequestError> {
    (0.0..=100.0).contains(&level).then_some(level.round() as u32).ok_or(RequestError::Volume(level))
}

fn volume(amount: Amount) -> Result<Command, RequestError> {
    match amount {
        Amount::To(level) => volume_level(level).map(Command::SetVolume),
        Amount::By(step) if step.is_finite() => Ok(Command::ChangeVolume(step)),
        Amount::By(step) => Err(RequestError::Volume(step)),
    }
}

fn sleep_time(seconds: f64) -> Result<Duration, RequestError> {
    let in_range = (0.0..=LONGEST_SLEEP).contains(&seconds);
    in_range.then(|| Duration::from_secs_f64(seconds.abs())).ok_or(RequestError::SleepTime)
}

//! From a client's request to the engine's command. The wire's numbers are checked here.

use std::time::Duration;

use crate::engine::{self, Command, Direction, Files, Placement, Query, Span};
use crate::passage::{Ticks, TimingError};
use crate::protocol::{Amount, Announce, Enqueue, FilePath, MAX_QUEUE, Place, Points, Repeat, Request};
use crate::queue;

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
    /// Asking ALSA may hang, so the client's own thread does it.
    #[error("only a client of the socket can list the devices")]
    Devices,
}

pub fn command(request: Request) -> Result<Command, RequestError> {
    Ok(match request {
        Request::Status => Command::Query(Query::Status),
        Request::Queue => Command::Query(Query::Queue),
        Request::Chains => Command::Query(Query::Chains),
        Request::Stats => Command::Query(Query::Stats),
        Request::Passages => Command::Query(Query::Passages),
        Request::Get { key } => Command::Query(Query::Settings(key)),
        Request::Devices => return Err(RequestError::Devices),
        Request::Subscribe => Command::Subscribe,
        Request::List => Command::Query(Query::List),
        Request::Playlists => Command::Query(Query::Playlists),
        Request::Playlist { name } => Command::Query(Query::Playlist(name)),
        Request::SavePlaylist { name } => Command::SavePlaylist(name),
        Request::DeletePlaylist { name } => Command::DeletePlaylist(name),
        Request::SaveStation { name, url } => Command::SaveStation { name, url },
        Request::Stations => Command::Query(Query::Stations),
        Request::DeleteStation { name } => Command::DeleteStation(name),
        Request::NextStation => Command::Tune(Direction::Next),
        Request::PreviousStation => Command::Tune(Direction::Previous),
        Request::Add(add) => enqueue(Enqueue { add: *add, ..Enqueue::default() })?,
        Request::Enqueue(request) => enqueue(*request)?,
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

fn enqueue(Enqueue { add, playlists, resume, stations }: Enqueue) -> Result<Command, RequestError> {
    let add = engine::Add {
        passages: add.passages,
        playlists,
        stations,
        resume,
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

fn announce(Announce { path, base, volume }: Announce) -> Result<Command, RequestError> {
    let files = files(vec![path], base, &Points::default())?.into();
    Ok(Command::Announce { files, volume: volume.map(volume_level).transpose()? })
}

fn seek(amount: Amount) -> Result<Command, RequestError> {
    match amount {
        Amount::To(seconds) if seconds.is_finite() && seconds >= 0.0 => {
            Ok(Command::SeekTo(Span::Time(Ticks::from_seconds(seconds))))
        }
        Amount::By(seconds) if seconds.is_finite() => {
            Ok(Command::SeekBy(Span::Time(Ticks::from_seconds(seconds))))
        }
        Amount::To(_) | Amount::By(_) => Err(RequestError::SeekTime),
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

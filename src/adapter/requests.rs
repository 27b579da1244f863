//! From a client's request to the engine's command. The wire's numbers are checked here.

use std::time::Duration;

use crate::engine::{self, Command, Files, Placement, Query};
use crate::passage::{Ticks, TimingError};
use crate::protocol::{Add, Amount, FilePath, Place, Points, Repeat, Request};
use crate::queue;

const LONGEST_SLEEP: f64 = 7.0 * 86400.0;

#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error("the time to seek to must be a number, and not negative")]
    SeekTime,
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
        Request::Add(request) => Command::Add(add(*request)?.into()),
        Request::Play => Command::Play,
        Request::Pause => Command::Pause,
        Request::Toggle => Command::Toggle,
        Request::Skip => Command::Skip,
        Request::Previous => Command::Previous,
        Request::Seek(amount) => seek(amount)?,
        Request::Volume(amount) => volume(amount)?,
        Request::Sleep(seconds) => Command::Sleep(seconds.map(sleep_time).transpose()?),
        Request::Remove { id } => Command::Remove(id),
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

fn add(add: Add) -> Result<engine::Add, RequestError> {
    Ok(engine::Add {
        passages: add.passages,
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
    })
}

fn seek(amount: Amount) -> Result<Command, RequestError> {
    match amount {
        Amount::To(seconds) if seconds.is_finite() && seconds >= 0.0 => {
            Ok(Command::SeekTo(Ticks::from_seconds(seconds)))
        }
        Amount::By(seconds) if seconds.is_finite() => Ok(Command::SeekBy(Ticks::from_seconds(seconds))),
        Amount::To(_) | Amount::By(_) => Err(RequestError::SeekTime),
    }
}

fn volume(amount: Amount) -> Result<Command, RequestError> {
    match amount {
        Amount::To(level) if (0.0..=100.0).contains(&level) => Ok(Command::SetVolume(level.round() as u32)),
        Amount::By(step) if step.is_finite() => Ok(Command::ChangeVolume(step)),
        Amount::To(level) | Amount::By(level) => Err(RequestError::Volume(level)),
    }
}

fn sleep_time(seconds: f64) -> Result<Duration, RequestError> {
    let in_range = (0.0..=LONGEST_SLEEP).contains(&seconds);
    in_range.then(|| Duration::from_secs_f64(seconds.abs())).ok_or(RequestError::SleepTime)
}

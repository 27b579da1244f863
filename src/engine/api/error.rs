//! The engine refuses a request with one of these errors, and each has its code in the protocol.

use std::path::PathBuf;

use super::{AddReport, Problem};
use crate::equalizer::EqualizerError;
use crate::passage::{EntryId, Ticks, TimingError};
use crate::protocol::{ErrorCode, MAX_QUEUE, Refusal};
use crate::settings::SettingsError;
use crate::store::StoreError;
use crate::text::UrlError;

pub type Result<T = (), E = CommandError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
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
    #[error("an entry has a title, an artist and an album, and no other tags")]
    TagName,
    #[error("nothing in the library matches")]
    NoMatch,
    #[error("the playlist file names nothing that is in the library")]
    EmptyList,
    #[error("give only one of \"find\", \"songs\" and \"list\"")]
    SeveralSearches,
    #[error("nothing is playing, so there is nothing to seek in")]
    NothingPlaying,
    #[error("nothing to play: the queue is empty")]
    NothingToPlay,
    #[error("the length of this entry is not known yet, so seek to a time")]
    UnknownLength,
    #[error("a live stream has no other place to seek to")]
    SeekInLive,
    #[error("cannot seek to {target}: that is past the end at {duration}")]
    SeekPastTheEnd { target: Ticks, duration: Ticks },
    #[error("there is no entry {} in the queue", .0.0)]
    NoSuchEntry(EntryId),
    #[error("there is no entry {0} in the queue; for a file or folder of that name, write ./{0}")]
    NoEntryToPlay(i64),
    #[error("position {position} is not in the queue: it runs from 1, now playing, to {length}")]
    NoSuchPosition { position: usize, length: usize },
    #[error("there is no index {index} in a list of {length}")]
    NoSuchIndex { index: usize, length: usize },
    #[error("the entry that is being played cannot be trimmed")]
    TrimCurrent,
    #[error("only a URL can be given tags")]
    TagFile,
    #[error(transparent)]
    Timing(#[from] TimingError),
    #[error("nothing to add: give paths or passages")]
    NothingToAdd,
    #[error("a path is empty")]
    EmptyPath,
    #[error("{}: a relative path needs \"base\", or the setting root_folder", .0.display())]
    RelativePath(PathBuf),
    #[error("the queue is full: the limit is {MAX_QUEUE} entries")]
    QueueFull,
    #[error("busy: {0} adds are still waiting for the disk")]
    TooManyScans(usize),
    #[error("stopped adding, because the queue was cleared")]
    Cleared,
    #[error("not announced, because the player was stopped")]
    AnnouncementStopped,
    #[error("the announcement was not heard to its end, because the player was stopped")]
    AnnouncementCutOff,
    #[error("{}: the announcement could not be played to its end; the status's last error says why", .0.display())]
    AnnouncementFailed(PathBuf),
    #[error("not saved, because a later command has saved or deleted the passage \"{0}\"")]
    PassageOverruled(String),
    #[error("{}", lines(.0))]
    NothingFound(AddReport),
    #[error("there is no saved passage \"{0}\"")]
    NoSuchPassage(String),
    #[error("a {0}'s name must have 1 to 200 bytes, and no control characters")]
    BadName(&'static str),
    #[error("too many saved passages: the limit is {0}")]
    TooManyPassages(usize),
    #[error("a passage is part of one file, but that path gives several")]
    SeveralFiles,
    #[error("there is no playlist \"{0}\"")]
    NoSuchPlaylist(String),
    #[error("there is a playlist \"{0}\" already")]
    PlaylistExists(String),
    #[error("the playlist \"{0}\" is empty")]
    EmptyPlaylist(String),
    #[error("nothing to save: the queue is empty")]
    NothingToSave,
    #[error("the playlists are full: the limit is {0} of them, with {MAX_QUEUE} entries in all")]
    PlaylistsFull(usize),
    #[error("there is no station \"{0}\"")]
    NoSuchStation(String),
    #[error("too many saved stations: the limit is {0}")]
    TooManyStations(usize),
    #[error("no stations are saved; save one with: segue station save NAME URL")]
    NoStations,
    #[error("there is no {0} \"{1}\"")]
    NoSuch(&'static str, String),
    #[error("\"{words}\" fits several, such as \"{one}\" and \"{other}\"; say more, or give the id")]
    Ambiguous { words: String, one: String, other: String },
    #[error("no book or episode has been begun")]
    NothingBegun,
    #[error("too many podcasts: the limit is {0}")]
    TooManyPodcasts(usize),
    #[error("that feed is subscribed to already, as \"{0}\"")]
    FeedIsTaken(String),
    #[error("there is no equalizer \"{0}\"")]
    NoSuchEqualizer(String),
    #[error("an equalizer cannot be named \"off\", since that means none")]
    EqualizerNamedOff,
    #[error("the equalizers are full: the limit is {count} of them, with {taps} taps in all")]
    EqualizersFull { count: usize, taps: usize },
    #[error(transparent)]
    Equalizer(#[from] EqualizerError),
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error("{0}: its password is masked, and the player does not know this URL; give the real one")]
    UnknownPassword(String),
    #[error("an announcement is one file, but that path gives several")]
    SeveralToAnnounce,
    #[error("busy: {0} announcements are waiting to be heard")]
    TooManyAnnouncements(usize),
    /// A handler outside the engine has refused the request.
    #[error(transparent)]
    Refused(Refusal),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error("done, but not saved: {0}")]
    NotSaved(StoreError),
}

impl From<CommandError> for Refusal {
    fn from(error: CommandError) -> Refusal {
        use CommandError::*;
        use ErrorCode::{InvalidArgument, NotFound, WrongState};
        let code = match error {
            SeekTime | SeekPercent(_) | SeekPastTheEnd { .. } | SkipCount(_) => InvalidArgument,
            Volume(_) | SleepTime | TagName | TagFile | Timing(_) => InvalidArgument,
            NoIds | NoSuchPosition { .. } | NoSuchIndex { .. } => InvalidArgument,
            NothingToAdd | EmptyPath | RelativePath(_) | Url(_) | UnknownPassword(_) => InvalidArgument,
            SeveralSearches | SeveralFiles | SeveralToAnnounce | Equalizer(_) => InvalidArgument,
            Settings(SettingsError::BadValue { .. } | SettingsError::Conflict(_)) => InvalidArgument,
            BadName(_) | EqualizerNamedOff => ErrorCode::InvalidName,
            NoSuchEqualizer(_) | NoSuch(..) => NotFound,
            Ambiguous { .. } => InvalidArgument,
            NoSuchEntry(_) | NoEntryToPlay(_) | NoSuchPassage(_) | NoSuchPlaylist(_) => NotFound,
            NoSuchStation(_) | NoMatch | EmptyList | Settings(SettingsError::UnknownKey(..)) => NotFound,
            PlaylistExists(_) | FeedIsTaken(_) => ErrorCode::AlreadyExists,
            NothingPlaying | NothingToPlay | UnknownLength | SeekInLive | TrimCurrent => WrongState,
            NothingToSave | EmptyPlaylist(_) | NoStations | NothingBegun => WrongState,
            NothingFound(_) | AnnouncementFailed(_) => ErrorCode::Unplayable,
            QueueFull => ErrorCode::QueueFull,
            TooManyPassages(_)
            | PlaylistsFull(_)
            | TooManyStations(_)
            | TooManyPodcasts(_)
            | EqualizersFull { .. } => ErrorCode::LimitReached,
            TooManyScans(_) | TooManyAnnouncements(_) => ErrorCode::Busy,
            Cleared | AnnouncementStopped | AnnouncementCutOff | PassageOverruled(_) => ErrorCode::Cancelled,
            NotSaved(_) => ErrorCode::NotSaved,
            Refused(refusal) => return refusal,
        };
        Refusal::new(code, error)
    }
}

fn lines(report: &AddReport) -> String {
    let lines: Vec<String> = report.warnings.iter().chain(&report.errors).map(Problem::to_string).collect();
    lines.join("\n")
}

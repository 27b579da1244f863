//! What the engine can be asked, and what it answers. These types are free to change: the
//! [adapter](crate::adapter) translates between them and the released protocol.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::passages::MAX_SAVED;
use super::scans::MAX_SCANS;
use super::{Problem, State};
use crate::output::OutputInfo;
use crate::passage::{Entry, EntryId, Frames, Passage, Ticks, Timing};
use crate::playout::RingState;
use crate::queue::{MAX_ENTRIES, Repeat};
use crate::settings::{Origin, SettingsError, Value};
use crate::store::StoreError;

pub enum Command {
    Query(Query),
    Subscribe,
    Add(Box<Add>),
    Play,
    Pause,
    Toggle,
    Skip,
    Previous,
    SeekTo(Ticks),
    SeekBy(Ticks),
    SetVolume(u32),
    ChangeVolume(f64),
    /// Pause after this long, or cancel the timer.
    Sleep(Option<Duration>),
    Remove(EntryId),
    /// Position 1 is the current entry's.
    Move {
        id: EntryId,
        position: usize,
    },
    Clear,
    Shuffle,
    Repeat(Repeat),
    SavePassage {
        name: String,
        files: Box<Files>,
    },
    DeletePassage(String),
    /// Stores a setting, or with no text forgets it.
    Configure {
        key: String,
        text: Option<String>,
    },
}

/// A command that changes nothing.
pub enum Query {
    Status,
    Queue,
    Chains,
    Stats,
    Passages,
    /// One setting, or all.
    Settings(Option<String>),
}

/// Paths, and the points to give every passage that is made of them.
#[derive(Default)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    /// Relative paths are looked for here first, then under `root_folder`.
    pub base: Option<PathBuf>,
    pub timing: Timing,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Placement {
    #[default]
    End,
    Next,
    /// Next, and the current entry is skipped.
    Now,
    Replace,
}

#[derive(Default)]
pub struct Add {
    /// The names of saved passages, which come before the files.
    pub passages: Vec<String>,
    pub files: Files,
    pub placement: Placement,
    pub shuffle: bool,
    pub whole: bool,
    pub report_progress: bool,
}

pub type Outcome = Result<Response, CommandError>;

pub enum Response {
    Done,
    /// Not final: how many entries a long add has made.
    Progress(usize),
    Added(AddReport),
    Volume(u32),
    Status(Box<Status>),
    Entries(Vec<Entry>),
    Passages(Vec<(String, Arc<Passage>)>),
    Settings(Vec<SettingStatus>),
    Chains(Vec<ChainStatus>),
    Stats {
        ring_underruns: u64,
        output: Option<OutputInfo>,
    },
}

#[derive(Debug, Default)]
pub struct AddReport {
    pub added: usize,
    pub first_id: Option<EntryId>,
    /// Paths that were named, and gave nothing.
    pub errors: Vec<Problem>,
    /// What was passed over inside folders and lists.
    pub warnings: Vec<Problem>,
}

pub struct Status {
    pub state: State,
    /// With the position in it.
    pub current: Option<(Entry, Ticks)>,
    pub volume: u32,
    pub repeat: Repeat,
    /// The entries from the current one on.
    pub remaining: usize,
    pub sleep: Option<Duration>,
    pub output: Option<OutputInfo>,
    pub store_error: Option<StoreError>,
    pub last_problem: Option<Problem>,
}

pub struct SettingStatus {
    pub key: &'static str,
    pub value: Value,
    pub origin: Origin,
    pub restart_needed: bool,
}

pub struct ChainStatus {
    pub entry: Option<Entry>,
    pub ring: RingState,
    pub fill: Frames,
    pub capacity: Frames,
    pub source_rate: Option<u32>,
    pub resampled: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error("nothing is playing, so there is nothing to seek in")]
    NothingPlaying,
    #[error("cannot seek to {target}: that is past the end at {duration}")]
    SeekPastTheEnd { target: Ticks, duration: Ticks },
    #[error("there is no entry {} in the queue", .0.0)]
    NoSuchEntry(EntryId),
    #[error("position {position} is not in the queue: it runs from 1, now playing, to {length}")]
    NoSuchPosition { position: usize, length: usize },
    #[error("nothing to add: give paths or passages")]
    NothingToAdd,
    #[error("a path is empty")]
    EmptyPath,
    #[error("{}: a relative path needs \"base\", or the setting root_folder", .0.display())]
    RelativePath(PathBuf),
    #[error("the queue is full: the limit is {MAX_ENTRIES} entries")]
    QueueFull,
    #[error("busy: {MAX_SCANS} adds are still waiting for the disk")]
    TooManyScans,
    #[error("stopped adding, because the queue was cleared")]
    Cleared,
    #[error("{}", lines(.0))]
    NothingFound(AddReport),
    #[error("there is no saved passage \"{0}\"")]
    NoSuchPassage(String),
    #[error("a passage's name must have 1 to 200 bytes, and no control characters")]
    BadPassageName,
    #[error("too many saved passages: the limit is {MAX_SAVED}")]
    TooManyPassages,
    #[error("a passage is part of one file, but that path gives several")]
    SeveralFiles,
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error("done, but not saved: {0}")]
    NotSaved(StoreError),
}

fn lines(report: &AddReport) -> String {
    let lines: Vec<String> = report.warnings.iter().chain(&report.errors).map(Problem::to_string).collect();
    lines.join("\n")
}

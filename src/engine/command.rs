//! What the engine can be asked, and what it answers. These types are free to change: the
//! [adapter](crate::adapter) translates between them and the released protocol.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::{CommandError, Problem, State, Station, StationChoice};
use crate::output::OutputInfo;
use crate::passage::{
    Entry, EntryId, Frames, PackedEntry, PackedPassage, Passage, Playlist, Source, Ticks, Timing,
};
use crate::playout::RingState;
use crate::queue::{Modes, Repeat, Single};
use crate::settings::{Origin, Value};
use crate::store::StoreError;

pub enum Command {
    Query(Query),
    Subscribe,
    Add(Box<Add>),
    Play,
    PlayEntry(EntryId),
    Pause,
    Toggle,
    Stop,
    /// By this many entries.
    Skip(usize),
    Previous,
    StepBack,
    SeekEntry(EntryId, Ticks),
    SeekTo(Span),
    SeekBy(Span),
    SetVolume(u32),
    ChangeVolume(f64),
    /// `None` changes it over.
    Mute(Option<bool>),
    /// Pause after this long, or cancel the timer.
    Sleep(Option<Duration>),
    Remove(Vec<EntryId>),
    /// Position 1 is the current entry's.
    Move {
        id: EntryId,
        position: usize,
    },
    Clear,
    Shuffle,
    Repeat(Repeat),
    /// `None` changes it over.
    Random(Option<bool>),
    /// `None` changes it over.
    Single(Option<Single>),
    /// `None` changes it over.
    Consume(Option<bool>),
    Edit(Edit),
    /// Does nothing, and so is answered when all before it is saved.
    Sync,
    ClearError,
    Announce {
        files: Box<Files>,
        /// `None` for the music's.
        volume: Option<u32>,
        /// It is answered when it has been heard.
        wait: bool,
    },
    /// This and the next come with the time of day.
    SavePlaylist {
        name: String,
        in_play_order: bool,
        time: i64,
    },
    EditPlaylist(String, PlaylistEdit, i64),
    DeletePlaylist(String),
    SaveStation {
        name: String,
        url: String,
    },
    DeleteStation(String),
    Tune(StationChoice),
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

/// Entries that follow one another.
#[derive(Clone, Copy)]
pub enum Selection {
    /// From an index up to another, or to the end if that comes first.
    Range(usize, usize),
    Id(EntryId),
}

pub enum Items {
    /// In the library.
    Found(Vec<PackedPassage>, Selection),
    Urls(Vec<String>),
    Playlist(String, Selection),
}

pub enum TagName {
    Title,
    Artist,
    Album,
}

pub enum Edit {
    Insert {
        items: Items,
        at: Option<usize>,
    },
    Remove(Selection),
    Move {
        selection: Selection,
        to: usize,
    },
    /// To this turn.
    Reorder(EntryId, usize),
    Swap(Selection, Selection),
    Shuffle(Selection),
    Prioritize(Selection, u8),
    Trim {
        id: EntryId,
        start: Option<Ticks>,
        end: Option<Ticks>,
    },
    /// Without a name, all are cleared.
    Tag(EntryId, Option<TagName>, Option<String>),
}

pub enum PlaylistEdit {
    Insert { items: Items, at: Option<usize> },
    Clear,
    Remove(Selection),
    Move { selection: Selection, to: usize },
    Rename(String),
}

/// A length of time in the current passage.
#[derive(Clone, Copy)]
pub enum Span {
    Time(Ticks),
    /// The whole passage is 1.
    Fraction(f64),
}

/// A command that changes nothing.
pub enum Query {
    Status,
    Queue,
    List,
    Playlists,
    Playlist(String),
    ListPage {
        selection: Selection,
        /// Only what has changed since this version.
        since: Option<u32>,
        by_turn: bool,
    },
    PlaylistPage(String, Selection),
    Stations,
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
    /// The names of saved passages, playlists and stations, which come before the files.
    pub passages: Vec<String>,
    pub playlists: Vec<String>,
    pub stations: Vec<String>,
    /// What a search of the library has found, which comes next.
    pub found: Option<(Source, Playlist)>,
    pub files: Files,
    pub placement: Placement,
    pub shuffle: bool,
    pub whole: bool,
    /// Go on where these were last left.
    pub resume: bool,
    /// If they start at once, the first of them begins, also in random order.
    pub from_first: bool,
    pub report_progress: bool,
}

pub type Outcome = Result<Response, CommandError>;

pub enum Response {
    Done,
    /// Not final: how many entries a long add has made.
    Progress(usize),
    Added(AddReport),
    Volume(u32),
    Muted(bool),
    Random(bool),
    Single(Single),
    Consume(bool),
    Page(Page),
    Status(Box<Status>),
    Entries(Vec<PackedEntry>),
    List {
        entries: Vec<PackedEntry>,
        current: Option<EntryId>,
    },
    Playlists(Vec<(String, Playlist)>),
    Playlist(Playlist),
    Stations(Vec<Station>),
    Station(Station),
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

pub struct PageEntry {
    pub index: usize,
    pub entry: PackedEntry,
    pub priority: u8,
    pub has_failed: bool,
}

pub struct Page {
    pub length: usize,
    pub entries: Vec<PageEntry>,
    pub next: Option<usize>,
    /// Of a playlist.
    pub modified: Option<i64>,
}

pub struct Crossfade {
    pub from: EntryId,
    pub to: EntryId,
    pub duration: Ticks,
    pub elapsed: Ticks,
}

pub struct Status {
    pub state: State,
    /// With the position in it.
    pub current: Option<(Entry, Ticks)>,
    pub is_flowing: bool,
    pub is_live: bool,
    /// The name of its station, and the title that is being heard there.
    pub station: Option<String>,
    pub song: Option<String>,
    pub volume: u32,
    pub muted: bool,
    pub modes: Modes,
    pub is_cued: bool,
    pub list_length: usize,
    pub list_version: u32,
    pub index: Option<usize>,
    /// The entry that follows, with its index.
    pub next: Option<(usize, EntryId)>,
    pub random: bool,
    pub announcement: Option<PathBuf>,
    pub crossfade: Option<Crossfade>,
    /// The entries from the current one on.
    pub remaining: usize,
    pub sleep: Option<Duration>,
    pub has_slept: bool,
    /// This counts the entries that could not be played.
    pub failed: usize,
    pub output: Option<OutputInfo>,
    pub store_error: Option<StoreError>,
    /// With its age.
    pub last_problem: Option<(Problem, Duration)>,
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

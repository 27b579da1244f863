//! What clients, buttons and remotes ask for.

use serde::{Deserialize, Serialize};

use super::{
    Announce, Browse, Cover, Curve, Edit, Enqueue, Entries, EntryId, FilePath, Find, Group, ListAlbums,
    ListNames, PlaylistEdit, Single, Stretch, Update, Value, growing,
};
use crate::passage::{POINT_NAMES, Ticks, Timing, TimingError};

/// Each request gets one final [`Reply`](super::Reply). Times are in seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Request {
    Status,
    /// From now on, also send this client every event.
    Subscribe,
    Add(Box<Add>),
    Play,
    Pause,
    Toggle,
    Skip,
    Previous,
    Seek(Amount),
    Volume(Amount),
    /// Pause after this long, or cancel the timer.
    Sleep(Option<f64>),
    Queue,
    Remove {
        id: EntryId,
    },
    /// Position 1 is the entry now playing.
    Move {
        id: EntryId,
        position: u32,
    },
    Clear,
    Shuffle,
    Repeat(Repeat),
    SavePassage {
        name: String,
        path: FilePath,
        #[serde(default)]
        base: Option<FilePath>,
        #[serde(default)]
        points: Box<Points>,
    },
    Passages,
    DeletePassage {
        name: String,
    },
    /// One setting, or all.
    Get {
        key: Option<String>,
    },
    Set {
        key: String,
        value: Value,
    },
    Unset {
        key: String,
    },
    Chains,
    Stats,
    Devices,

    // Version 2.
    /// Go to this entry of the list, played or not.
    PlayEntry {
        id: EntryId,
    },
    /// Go this many entries on.
    SkipBy(u32),
    Stop,
    /// In percent of the passage's length.
    SeekPercent(Amount),
    /// `None` changes it over.
    Mute(Option<bool>),
    /// `None` changes it over.
    Random(Option<bool>),
    /// All of them, or none.
    RemoveEntries {
        ids: Vec<EntryId>,
    },
    /// Every entry, played or not, in the list's own order.
    List,
    Enqueue(#[serde(with = "growing")] Box<Enqueue>),
    Announce(#[serde(with = "growing")] Box<Announce>),
    /// Saves the whole list.
    SavePlaylist {
        name: String,
    },
    Playlists,
    Playlist {
        name: String,
    },
    DeletePlaylist {
        name: String,
    },
    SaveStation {
        name: String,
        url: String,
    },
    Stations,
    DeleteStation {
        name: String,
    },
    /// Plays the saved station that follows the last one, at once.
    NextStation,
    PreviousStation,
    Library,
    UpdateLibrary(#[serde(with = "growing")] Update),
    Find(#[serde(with = "growing")] Box<Find>),
    Group(#[serde(with = "growing")] Box<Group>),
    Browse(#[serde(with = "growing")] Browse),
    /// The songs that entries play.
    Describe(#[serde(with = "growing")] Vec<Stretch>),
    Cover(#[serde(with = "growing")] Cover),
    /// The entries of a playlist file in the library.
    ReadList {
        uri: FilePath,
    },
    Entries(#[serde(with = "growing")] Entries),
    /// This and the next are answered before they are on the disk.
    Edit(#[serde(with = "growing")] Box<Edit>),
    EditPlaylist {
        name: String,
        #[serde(with = "growing")]
        edit: Box<PlaylistEdit>,
    },
    /// Answered when all that has been done is on the disk.
    Sync,
    /// `None` changes it over.
    Single(Option<Single>),
    /// Whether entries are removed once they have been heard or skipped. `None` changes it over.
    Consume(Option<bool>),
    /// Go to the entry before, however far this one has come.
    StepBack,
    /// Go to a time in any entry. A paused player stays paused, and any other plays.
    SeekEntry {
        id: EntryId,
        to: f64,
    },
    ClearError,
    Changes,
    /// From now on, send this client [`Event::Changed`](super::Event::Changed).
    WatchChanges,
    /// As [`Request::NextStation`], with the saved station of this name.
    PlayStation {
        name: String,
    },
    Albums(#[serde(with = "growing")] Box<ListAlbums>),
    /// Answered by [`Reply::Groups`](super::Reply::Groups).
    Names(#[serde(with = "growing")] Box<ListNames>),
    /// As [`Request::SavePlaylist`], but in the order of play.
    SavePlayOrder {
        name: String,
    },
}

/// A new value, or a change of the present one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Amount {
    To(f64),
    By(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Repeat {
    #[default]
    Off,
    #[serde(alias = "on")]
    All,
    One,
}

/// Where added entries go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    #[default]
    End,
    /// After the entry now playing.
    Next,
    /// After the entry now playing, which is skipped.
    Now,
    /// Instead of the whole queue.
    Replace,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Add {
    /// Files, folders, playlists, cue sheets and URLs.
    pub paths: Vec<FilePath>,
    /// The names of saved passages, added before the paths.
    pub passages: Vec<String>,
    /// Relative paths are looked for here first, then under `root_folder`.
    pub base: Option<FilePath>,
    pub place: Place,
    pub shuffle: bool,
    /// Make one passage with song boundaries of each file that a cue sheet or chapters would cut.
    pub whole: bool,
    /// Send [`Reply::Progress`](super::Reply::Progress) before the final reply.
    pub progress: bool,
    pub points: Points,
}

/// A passage's timing points, as positions in the file in seconds, and its curves.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Points {
    pub start: Option<f64>,
    pub fade_in: Option<f64>,
    pub lead_in: Option<f64>,
    pub lead_out: Option<f64>,
    pub fade_out: Option<f64>,
    pub end: Option<f64>,
    pub fade_in_curve: Option<Curve>,
    pub fade_out_curve: Option<Curve>,
}

impl Points {
    /// The points as ticks, if they are times and in order.
    pub(crate) fn timing(&self) -> Result<Timing, TimingError> {
        let seconds = [self.start, self.fade_in, self.lead_in, self.lead_out, self.fade_out, self.end];
        if let Some(i) = seconds.iter().position(|point| point.is_some_and(|at| !at.is_finite())) {
            return Err(TimingError::NotANumber(POINT_NAMES[i]));
        }
        let Points { fade_in_curve, fade_out_curve, .. } = *self;
        let timing = Timing { fade_in_curve, fade_out_curve, ..Timing::default() }
            .with_points(seconds.map(|point| point.map(Ticks::from_seconds)));
        timing.check(None).map(|()| timing)
    }

    pub(crate) fn of(timing: &Timing) -> Points {
        let [start, fade_in, lead_in, lead_out, fade_out, end] =
            timing.points().map(|at| at.map(Ticks::seconds));
        let Timing { fade_in_curve, fade_out_curve, .. } = *timing;
        Points { start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve }
    }
}

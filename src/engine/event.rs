//! What the engine tells of itself. Events about the music come when it is heard, in that order.

use std::error::Error;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use nix::errno::Errno;

use super::song_lists::DEEPEST;
use crate::link::Failure;
use crate::media;
use crate::output::{DeviceError, OutputInfo};
use crate::passage::{Entry, EntryId, Song, Ticks, TimingError};
use crate::playout::RingState;
use crate::queue::{Repeat, Single};
use crate::settings::Value;
use crate::store::StoreError;

#[derive(Clone, Debug)]
pub enum Event {
    State(State),
    Position {
        id: EntryId,
        position: Ticks,
        /// `None` for a station.
        duration: Option<Ticks>,
    },
    Volume(u32),
    Muted(bool),
    Repeat(Repeat),
    Random(bool),
    Single(Single),
    Consume(bool),
    Seek {
        id: EntryId,
        position: Ticks,
    },
    /// The timer was set, or is cancelled or over.
    Sleep(Option<Duration>),
    Setting(&'static str, Value),
    /// The transport has stopped at this entry.
    Stopped(EntryId),
    PassageSaved {
        name: String,
        deleted: bool,
    },
    PlaylistSaved {
        name: String,
        deleted: bool,
    },
    StationSaved {
        name: String,
        deleted: bool,
    },
    /// A station has begun to be heard.
    Station {
        id: EntryId,
        name: String,
    },
    AnnouncementStarted(PathBuf),
    AnnouncementEnded(PathBuf, LeaveReason),
    QueueChanged {
        cause: ChangeCause,
        remaining: usize,
    },
    Started(Entry),
    Ended(Entry, LeaveReason),
    Crossfade {
        from: EntryId,
        to: EntryId,
        duration: Ticks,
    },
    /// `index` counts the passage's songs from 0.
    Song {
        id: EntryId,
        index: usize,
        position: Ticks,
        song: Song,
    },
    Chain {
        chain: usize,
        id: Option<EntryId>,
        ring: RingState,
    },
    /// The device was opened, or released or lost.
    Device(Option<OutputInfo>),
    Problem(Problem),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum State {
    #[default]
    Idle,
    Stopped,
    Paused,
    /// Sound flows, or is about to.
    Playing,
    Waiting(WaitReason),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum WaitReason {
    #[error(transparent)]
    Device(DeviceError),
    #[error("the sound device {0} does not answer")]
    DeviceHangs(String),
    #[error("the storage for {} is not mounted, or its folder is empty or unreadable", .0.display())]
    StorageAway(PathBuf),
    #[error("cannot read {}: {}", .0.display(), .1.desc())]
    ReadFails(PathBuf, Errno),
    #[error("{} is missing, and the check of the queue's files is still looking for it", .0.display())]
    FileCheck(PathBuf),
    #[error("the disk is slow to deliver {}", .0.display())]
    SlowDisk(PathBuf),
    #[error("{}: {}", .0.display(), .1)]
    Network(PathBuf, Failure),
    #[error("the network or the server is slow to deliver {}", .0.display())]
    SlowServer(PathBuf),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChangeCause {
    Restored,
    /// The database was corrupt, so the queue starts empty.
    Recovered,
    Add,
    Remove,
    Move,
    Clear,
    Shuffle,
    Skip,
    Previous,
    Finished,
    Failure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LeaveReason {
    Finished,
    Skipped,
    Removed,
    Failed,
}

/// Any error that the owner is told of, and that nobody acts on after that.
#[derive(Clone, Debug)]
pub struct Problem(Arc<dyn Error + Send + Sync>);

impl<E: Error + Send + Sync + 'static> From<E> for Problem {
    fn from(error: E) -> Problem {
        Problem(Arc::new(error))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

/// The problems that the engine itself finds.
#[derive(Debug, thiserror::Error)]
pub enum EngineProblem {
    #[error("{}: {}", .0.display(), .1)]
    Unplayable(PathBuf, media::Error),
    #[error("{}: damaged frames were passed over", .0.display())]
    Damaged(PathBuf),
    #[error("{}: clamped its points: {}", .0.display(), .1)]
    Clamped(PathBuf, TimingError),
    #[error("{}: the file is gone, and is passed over", .0.display())]
    Gone(PathBuf),
    #[error("passing over {count} entries, since their files are gone; the first is {}", first.display())]
    ManyGone { count: usize, first: PathBuf },
    #[error("{}: the announcement was dropped, since the disk, the server or the sound device does not answer", .0.display())]
    AnnouncementStalls(PathBuf),
    #[error("{}: lists of songs are nested more than {DEEPEST} deep", .0.display())]
    ListsTooDeep(PathBuf),
    #[error("and {0} more")]
    More(usize),
    #[error("changes are not being saved: {0}")]
    NotSaving(StoreError),
}

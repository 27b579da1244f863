//! These types tell the owner what keeps the music from playing, and what has gone wrong.

use std::error::Error;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use nix::errno::Errno;

use crate::fetch_protocol::Failure;
use crate::media;
use crate::output::DeviceError;
use crate::passage::{EntryId, TimingError};
use crate::protocol::{Added, Obstacle, Reply, State};
use crate::store::StoreError;
use crate::text::masked;

/// The engine's own state says more than the protocol's [`State`], which is frozen.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum PlayerState {
    #[default]
    Idle,
    Stopped,
    Paused,
    /// Sound flows, or is about to.
    Playing,
    Waiting(WaitReason),
}

impl PlayerState {
    /// Returns the nearest state that the protocol has, and the reason for waiting.
    pub fn shown(&self) -> (State, Option<String>) {
        match self {
            PlayerState::Idle => (State::Idle, None),
            PlayerState::Stopped | PlayerState::Paused => (State::Paused, None),
            PlayerState::Playing => (State::Playing, None),
            PlayerState::Waiting(reason) => (State::Waiting, Some(masked(&reason.to_string()))),
        }
    }

    pub fn obstacle(&self) -> Option<Obstacle> {
        let PlayerState::Waiting(reason) = self else { return None };
        Some(match reason {
            WaitReason::Device(_) | WaitReason::DeviceHangs(_) => Obstacle::Device,
            WaitReason::StorageAway(_) | WaitReason::FileCheck(_) => Obstacle::Storage,
            WaitReason::ReadFails(..) | WaitReason::SlowDisk(_) => Obstacle::Storage,
            WaitReason::Network(..) | WaitReason::SlowServer(_) => Obstacle::Network,
        })
    }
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

/// A problem is any error that the owner is told of, and that nobody acts on after that.
#[derive(Clone, Debug)]
pub struct Problem(Arc<dyn Error + Send + Sync>);

impl Problem {
    /// Returns what a client is told. That may quote a URL, but never the URL's password.
    pub fn shown(&self) -> String {
        masked(&self.to_string())
    }

    pub fn is<E: Error + PartialEq + 'static>(&self, error: &E) -> bool {
        self.0.downcast_ref() == Some(error)
    }

    pub fn is_copy_of(&self, other: &Problem) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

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

/// The engine itself finds these problems.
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
    #[error("{}: lists of songs are nested more than {} deep", .0.display(), .1)]
    ListsTooDeep(PathBuf, u8),
    #[error("and {0} more")]
    More(usize),
    #[error("changes are not being saved: {0}")]
    NotSaving(StoreError),
}

/// A report says what an add has brought so far.
#[derive(Debug, Default)]
pub struct AddReport {
    pub added: usize,
    pub first_id: Option<EntryId>,
    /// These errors are about paths that the request named, and that gave nothing.
    pub errors: Vec<Problem>,
    /// These warnings are about what was passed over inside folders and lists.
    pub warnings: Vec<Problem>,
}

impl AddReport {
    pub fn reply(&self) -> Reply {
        Reply::Added(Added {
            added: self.added as u32,
            first_id: self.first_id,
            errors: self.errors.iter().map(Problem::shown).collect(),
            warnings: self.warnings.iter().map(Problem::shown).collect(),
        })
    }
}

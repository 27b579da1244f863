//! What begins an update by itself: a change in a watched folder, or a mount.

use std::fs::File;
use std::io::{Read, Seek};
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};

use nix::poll::{PollFd, PollFlags};
use nix::sys::inotify::{InitFlags, Inotify};

use super::indexer::is_ignored;
use crate::system::clock_ns;

/// An update begins when nothing has changed for this long, but no later than that after a change.
const QUIET_NS: i64 = 2_000_000_000;
const LATEST_NS: i64 = 60_000_000_000;
/// Mounts come and go here with each login and service.
const SYSTEM_FOLDERS: [&str; 4] = ["/run", "/proc", "/sys", "/dev"];

pub struct Triggers {
    pub root: PathBuf,
    /// The indexer adds the watches, so that nothing here touches the music's disk.
    inotify: Option<Inotify>,
    mount_table: Option<File>,
    mounts: Vec<String>,
    /// When the first and the last change came that no update has seen yet.
    changed_ns: Option<(i64, i64)>,
}

impl Triggers {
    pub fn new(root: PathBuf) -> Triggers {
        let inotify = Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC).ok();
        let mount_table = File::open("/proc/self/mountinfo").ok();
        let mut triggers = Triggers { root, inotify, mount_table, mounts: Vec::new(), changed_ns: None };
        triggers.mounts = triggers.read_mounts();
        triggers
    }

    /// A copy for the indexer.
    pub fn inotify(&self) -> Option<OwnedFd> {
        self.inotify.as_ref()?.as_fd().try_clone_to_owned().ok()
    }

    pub fn descriptors(&self) -> impl Iterator<Item = PollFd<'_>> {
        let folders = self.inotify.iter().map(|inotify| PollFd::new(inotify.as_fd(), PollFlags::POLLIN));
        folders.chain(self.mount_table.iter().map(|table| PollFd::new(table.as_fd(), PollFlags::POLLPRI)))
    }

    /// A link in the library may lead to any of them.
    fn read_mounts(&mut self) -> Vec<String> {
        let mut text = Vec::new();
        let _ =
            self.mount_table.as_mut().map(|table| table.rewind().and_then(|()| table.read_to_end(&mut text)));
        let matters = |line: &&str| {
            let folder = PathBuf::from(line.split(' ').nth(4).unwrap_or_default().replace("\\040", " "));
            let is_system = SYSTEM_FOLDERS.iter().any(|system| folder.starts_with(system));
            !is_system
                || [&self.root, Path::new("/run/media")]
                    .iter()
                    .any(|ours| folder.starts_with(ours) || ours.starts_with(&folder))
        };
        String::from_utf8_lossy(&text).lines().filter(matters).map(Into::into).collect()
    }

    /// Takes in what has happened.
    pub fn look(&mut self) {
        let mounts = self.read_mounts();
        let mut has_changed = mounts != std::mem::replace(&mut self.mounts, mounts.clone());
        while let Some(Ok(events)) = self.inotify.as_ref().map(Inotify::read_events) {
            has_changed |= events.iter().any(|event| !event.name.as_deref().is_some_and(is_ignored));
        }
        if has_changed {
            let now_ns = clock_ns();
            self.changed_ns = Some((self.changed_ns.map_or(now_ns, |(first, _)| first), now_ns));
        }
    }

    pub fn due_ns(&self) -> Option<i64> {
        self.changed_ns.map(|(first, last)| (last + QUIET_NS).min(first + LATEST_NS))
    }

    /// An update of everything has begun, or been asked for.
    pub fn forget_changes(&mut self) {
        self.changed_ns = None;
    }
}

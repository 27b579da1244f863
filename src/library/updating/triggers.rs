//! An update begins by itself after a change in a watched folder, a mount, or an update that has failed.

use std::fs::File;
use std::io::{Read, Seek};
use std::os::fd::{AsFd, OwnedFd};
use std::path::PathBuf;

use nix::poll::{PollFd, PollFlags};
use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify, InotifyEvent};

use super::mounts::{Activity, Mounts};
use crate::library::indexer::is_ignored;
use crate::system::clock_ns;

const SECOND_NS: i64 = 1_000_000_000;
/// An update begins once nothing has changed for `QUIET_NS`, but at most `LATEST_NS` after the first change.
const QUIET_NS: i64 = 2 * SECOND_NS;
const LATEST_NS: i64 = 60 * SECOND_NS;
/// An update that has failed is made again after a delay that doubles up to an hour, for about a day.
const FIRST_RETRY_NS: i64 = 2 * SECOND_NS;
const LONGEST_RETRY_NS: i64 = 3600 * SECOND_NS;
const MAX_RETRIES: u32 = 35;

pub struct Triggers {
    pub root: PathBuf,
    /// The indexer adds the watches, so that nothing here touches the music's disk.
    inotify: Option<Inotify>,
    mount_table: Option<File>,
    pub mounts: Mounts,
    /// The first and the last change that no update has seen yet came at these times.
    changed_ns: Option<(i64, i64)>,
    /// This many updates in a row have failed, and `retry_ns` says when the next is due for that reason.
    failures: u32,
    retry_ns: Option<i64>,
}

fn read_table(file: &mut Option<File>) -> Vec<u8> {
    let mut text = Vec::new();
    if let Some(file) = file {
        let _ = file.rewind().and_then(|()| file.read_to_end(&mut text));
    }
    text
}

/// The kernel also sends events when a watch ends, as it does for each folder of a disk that is unmounted.
fn is_change(event: &InotifyEvent) -> bool {
    let ends_watch = event.mask.intersects(AddWatchFlags::IN_UNMOUNT | AddWatchFlags::IN_IGNORED);
    !ends_watch && !event.name.as_deref().is_some_and(is_ignored)
}

impl Triggers {
    pub fn new(root: PathBuf) -> Triggers {
        let inotify = Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC).ok();
        let mut mount_table = File::open("/proc/self/mountinfo").ok();
        let mounts = Mounts::new(&root, &read_table(&mut mount_table));
        Triggers { root, inotify, mount_table, mounts, changed_ns: None, failures: 0, retry_ns: None }
    }

    /// Returns a copy of the inotify descriptor for the indexer.
    pub fn inotify(&self) -> Option<OwnedFd> {
        self.inotify.as_ref()?.as_fd().try_clone_to_owned().ok()
    }

    pub fn descriptors(&self) -> impl Iterator<Item = PollFd<'_>> {
        let folders = self.inotify.iter().map(|inotify| PollFd::new(inotify.as_fd(), PollFlags::POLLIN));
        folders.chain(self.mount_table.iter().map(|table| PollFd::new(table.as_fd(), PollFlags::POLLPRI)))
    }

    /// Takes in what has happened since the last look.
    pub fn look(&mut self, activity: Activity) {
        let mut has_changed = self.mounts.take_in(&read_table(&mut self.mount_table), activity);
        while let Some(Ok(events)) = self.inotify.as_ref().map(Inotify::read_events) {
            has_changed |= events.iter().any(is_change);
        }
        if has_changed {
            let now_ns = clock_ns();
            self.changed_ns = Some((self.changed_ns.map_or(now_ns, |(first, _)| first), now_ns));
        }
    }

    /// Schedules a retry, after an update has met a fault that may pass.
    pub fn note_failure(&mut self) {
        let delay_ns = FIRST_RETRY_NS.saturating_mul(1 << self.failures).min(LONGEST_RETRY_NS);
        self.retry_ns = (self.failures < MAX_RETRIES).then(|| clock_ns() + delay_ns);
        self.failures = MAX_RETRIES.min(self.failures + 1);
    }

    /// Notes that an update of the whole library has gone well.
    pub fn note_success(&mut self) {
        self.failures = 0;
    }

    pub fn due_ns(&self) -> Option<i64> {
        let for_changes = self.changed_ns.map(|(first, last)| (last + QUIET_NS).min(first + LATEST_NS));
        for_changes.into_iter().chain(self.retry_ns).min()
    }

    /// Forgets the pending triggers, because an update of the whole library has begun or been asked for.
    pub fn reset(&mut self) {
        self.changed_ns = None;
        self.retry_ns = None;
    }
}

//! The `library` thread starts the indexer for each update, and passes on what it reports.

use std::collections::HashSet;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::mpsc;
use std::task::Poll;
use std::time::Duration;

use nix::poll::{PollFd, PollFlags};

use super::mounts::Activity;
use super::triggers::Triggers;
use crate::library::indexer::{Job, Report};
use crate::library::{LibraryEvent, Updates};
use crate::protocol::UpdateMode;
use crate::system::helper::Helper;
use crate::system::{Waker, clock_ns, time_until, wait};
use crate::text::cause;

/// An update goes on past this many folders that hang. Each may leave a process that cannot be ended.
const MAX_STALLS: usize = 4;
/// An indexer that is killed, as when memory is short, is started again at once this many times in one update.
const MAX_RESTARTS: usize = 2;
/// An update ends after this long even if the player is still looking for its files.
const FOLLOWING_TIMEOUT: Duration = Duration::from_secs(2);
/// While files are being copied, changes come all the time. The thread rests this long between looks at them.
const REST: Duration = Duration::from_millis(200);

enum Outcome {
    Done,
    Stalled(PathBuf),
    /// The indexer has ended without a final report.
    Died,
    Failed(String),
    /// The settings have changed.
    Cancelled,
}

#[derive(Default)]
struct Effects {
    changed: bool,
    retagged: HashSet<PathBuf>,
    /// Something could not be read, for a reason that may pass.
    has_gaps: bool,
}

struct Supervisor<'a> {
    updates: &'a Updates,
    waker: &'a Waker,
}

pub fn run(updates: &Updates, waker: &Waker) {
    let (supervisor, mut triggers) = (Supervisor { updates, waker }, None::<Triggers>);
    loop {
        let root = updates.root();
        if triggers.as_ref().map(|triggers| &triggers.root) != root.as_ref() {
            triggers = root.map(Triggers::new);
            (updates.notify)(LibraryEvent::Replaced);
        }
        let Some(triggers) = &mut triggers else {
            waker.sleep(None);
            continue;
        };
        match updates.begin() {
            Some((number, job)) => supervisor.update(number, job, triggers),
            None => supervisor.rest(triggers),
        }
    }
}

impl Supervisor<'_> {
    fn rest(&self, triggers: &mut Triggers) {
        let mut descriptors = vec![PollFd::new(self.waker.as_fd(), PollFlags::POLLIN)];
        descriptors.extend(triggers.descriptors());
        wait(&mut descriptors, triggers.due_ns().map(time_until));
        triggers.look(Activity::Resting);
        if triggers.due_ns().is_some_and(|due| due <= clock_ns()) {
            triggers.reset();
            let _ = self.updates.request(PathBuf::new(), UpdateMode::Changed);
        }
        self.waker.sleep(Some(if triggers.due_ns().is_some() { REST } else { Duration::ZERO }));
    }

    fn update(&self, number: u32, job: Job, triggers: &mut Triggers) {
        (self.updates.notify)(LibraryEvent::Began);
        let is_whole = job.scope.0.as_os_str().is_empty();
        if is_whole {
            triggers.look(Activity::Resting);
            triggers.reset();
        }
        let mut effects = Effects::default();
        let outcome = self.run_indexers(number, job, triggers, &mut effects);
        let has_failed = outcome.is_err();
        if let Err(why) = outcome {
            log::warn!("cannot update the library: {why}");
            self.updates.add_problem(why);
        }
        if has_failed || effects.has_gaps {
            triggers.note_failure();
        } else if is_whole {
            triggers.note_success();
        }
        if is_whole {
            triggers.look(Activity::Walking);
        }
        let is_complete = is_whole && !has_failed && self.updates.current() == Some(number);
        self.updates.note_indexed(number, has_failed);
        self.conclude(number, effects, is_complete);
    }

    /// Starts indexers until one has come to the end. The error says why the index could not be written.
    fn run_indexers(
        &self,
        number: u32,
        mut job: Job,
        triggers: &mut Triggers,
        effects: &mut Effects,
    ) -> Result<(), String> {
        let mut restarts = 0;
        while job.passed_over.len() <= MAX_STALLS {
            match self.attempt(number, &job, triggers, effects) {
                Outcome::Done | Outcome::Cancelled => break,
                Outcome::Stalled(folder) => {
                    let path = job.root.0.join(&folder);
                    self.updates.add_problem(format!("{}: the disk does not answer", path.display()));
                    job.pass_over(folder);
                }
                Outcome::Died if restarts < MAX_RESTARTS => {
                    log::warn!("the indexer has ended early, and is started again");
                    restarts += 1;
                }
                Outcome::Died => return Err("the indexer has ended early".into()),
                Outcome::Failed(why) => return Err(why),
            }
        }
        Ok(())
    }

    fn conclude(&self, number: u32, Effects { changed, retagged, .. }: Effects, is_complete: bool) {
        if !retagged.is_empty() {
            (self.updates.notify)(LibraryEvent::Retagged(retagged));
        }
        let (followed, following) = mpsc::channel();
        (self.updates.notify)(LibraryEvent::Indexed { changed, is_complete, followed });
        let _ = following.recv_timeout(FOLLOWING_TIMEOUT);
        self.updates.end(number);
        (self.updates.notify)(LibraryEvent::Ended { changed });
    }

    fn attempt(&self, number: u32, job: &Job, triggers: &mut Triggers, effects: &mut Effects) -> Outcome {
        let watches = triggers.inotify().map_or_else(Stdio::null, Stdio::from);
        let mut indexer = match Helper::start("--index", job, watches) {
            Ok(indexer) => indexer,
            Err(error) => return Outcome::Failed(format!("cannot start the indexer: {}", cause(&error))),
        };
        while self.updates.current() == Some(number) {
            let Poll::Ready(report) = indexer.next_report() else {
                let descriptors = [indexer.as_fd(), self.waker.as_fd()];
                wait(&mut descriptors.map(|it| PollFd::new(it, PollFlags::POLLIN)), None);
                self.waker.clear();
                continue;
            };
            match report {
                Some(Report::Progress { checked, read }) => self.updates.set_progress(checked, read),
                Some(Report::Changed) => effects.changed = true,
                Some(Report::Retagged(folder)) => drop(effects.retagged.insert(job.root.0.join(folder.0))),
                Some(Report::Problem(problem)) => self.updates.add_problem(problem),
                Some(Report::Gap) => effects.has_gaps = true,
                Some(Report::Place(place)) => triggers.mounts.add_place(place.0),
                Some(Report::Stalled(folder)) => return Outcome::Stalled(folder.0),
                Some(Report::Failed(why)) => return Outcome::Failed(why),
                Some(Report::Done) => return Outcome::Done,
                None => return Outcome::Died,
            }
        }
        Outcome::Cancelled
    }
}

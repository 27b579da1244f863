//! A lane runs one helper at a time, lets it go on only when it is its turn, and notices when it hangs.

use std::os::fd::{AsFd, BorrowedFd};
use std::process::Stdio;
use std::task::Poll;

use super::job::{Job, Progress, Report, Task};
use crate::analysis::record::Record;
use crate::protocol::FilePath;
use crate::system::clock_ns;
use crate::system::helper::Helper;
use crate::text::cause;

/// A helper that has had its turn for this long without a word counts as hung. A disk spins up in far less.
const PATIENCE_NS: i64 = 30_000_000_000;

/// A helper has ended in one of these ways.
pub enum Ending {
    Done(Option<Record>),
    /// The task cannot be done now, for this reason.
    Failed(String),
    /// The helper has crashed or hung, perhaps over this file. Another may do better.
    Lost(Option<FilePath>, String),
}

pub enum News {
    Progress(Progress),
    Ended(Task, Ending),
}

struct Running {
    helper: Helper,
    task: Task,
    file: Option<FilePath>,
    /// The next report is due by this time. There is none while the helper waits to be told to go on.
    due_ns: Option<i64>,
}

#[derive(Default)]
pub struct Lane {
    running: Option<Running>,
    /// No helper could be started for this task, for this reason.
    refused: Option<(Task, String)>,
}

impl Lane {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Returns whether the helper has yet to begin on its first file, and so may be making the database.
    pub fn is_starting(&self) -> bool {
        self.running.as_ref().is_some_and(|running| running.file.is_none())
    }

    /// Ends the helper, unless it works on this task.
    pub fn keep_to(&mut self, task: Option<&Task>) {
        self.running.take_if(|running| Some(&running.task) != task);
    }

    /// Starts a helper for the job, or lets the one that has it go on.
    pub fn take_turn(&mut self, job: Job) {
        let due_ns = Some(clock_ns() + PATIENCE_NS);
        match &mut self.running {
            Some(running) if running.due_ns.is_none() => {
                running.helper.nudge();
                running.due_ns = due_ns;
            }
            Some(_) => {}
            None => match Helper::start("--measure", &job, Stdio::piped()) {
                Ok(helper) => self.running = Some(Running { helper, task: job.task, file: None, due_ns }),
                Err(error) => {
                    self.refused = Some((job.task, format!("cannot start a helper: {}", cause(&error))))
                }
            },
        }
    }

    pub fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        self.running.as_ref().map(|running| running.helper.as_fd())
    }

    /// Returns when there will be news at the latest.
    pub fn deadline(&self) -> Option<i64> {
        if self.refused.is_some() { Some(0) } else { self.running.as_ref()?.due_ns }
    }

    pub fn news(&mut self) -> Option<News> {
        if let Some((task, why)) = self.refused.take() {
            return Some(News::Ended(task, Ending::Failed(why)));
        }
        let running = self.running.as_mut()?;
        let ending = match running.helper.next_report() {
            Poll::Pending if running.due_ns.is_none_or(|due| clock_ns() < due) => return None,
            Poll::Pending => Ending::Lost(running.file.take(), "the helper has hung".into()),
            Poll::Ready(None) => Ending::Lost(running.file.take(), "the helper has ended early".into()),
            Poll::Ready(Some(Report::Ended(outcome))) => outcome.map_or_else(Ending::Failed, Ending::Done),
            Poll::Ready(Some(Report::Progress(progress))) => {
                if let Progress::Reading(file, _) = &progress {
                    running.file = Some(file.clone());
                    running.due_ns = None;
                }
                return Some(News::Progress(progress));
            }
        };
        self.running.take().map(|running| News::Ended(running.task, ending))
    }
}

//! `segued --index`: one update, in a process of its own. A thread of idle priority could be left waiting
//! with the allocator's lock, which the daemon's other threads need. A process also gives all its memory
//! back, and can be left behind when its disk hangs.
//!
//! One thread walks the folders. The other writes what that finds, and reports on standard output.

mod albums;
mod fingerprint;
mod listing;
mod room;
mod songs;
mod walk;
mod write;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub use fingerprint::fingerprint;
pub use listing::{digest_of, is_ignored};
use write::{Change, Writer};

use super::Result;
use super::database::{self, Database};
use crate::protocol::{FilePath, UpdateMode};
use crate::system::{self, background, locked};
use crate::text::CodePage;

const REPORT_INTERVAL: Duration = Duration::from_millis(250);
/// After this many reports without a step, the disk hangs. One that spins up takes far less than their 30 s.
const MOST_REPORTS_WITHOUT_PROGRESS: u32 = 120;

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    index: FilePath,
    pub root: FilePath,
    /// Only this is looked at, and the folders on the way to it.
    pub scope: FilePath,
    mode: UpdateMode,
    code_page: Option<String>,
    /// Folders that hang.
    pub passed_over: Vec<FilePath>,
}

impl Job {
    pub fn new(
        index: &Path,
        root: PathBuf,
        scope: &Path,
        mode: UpdateMode,
        code_page: Option<CodePage>,
    ) -> Job {
        Job {
            index: FilePath(index.into()),
            root: FilePath(root),
            scope: FilePath(scope.into()),
            mode,
            code_page: code_page.map(|page| page.name().into()),
            passed_over: Vec::new(),
        }
    }

    /// For the next attempt, which builds on what this one has done.
    pub fn pass_over(&mut self, folder: PathBuf) {
        self.passed_over.push(FilePath(folder));
        if self.mode == UpdateMode::Rebuild {
            self.mode = UpdateMode::Changed;
        }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    Progress {
        checked: u32,
        read: u32,
    },
    Changed,
    /// Songs that were in this folder may have other tags now.
    Retagged(FilePath),
    Problem(String),
    /// Something could not be read for a reason that may pass, so the update is worth making again.
    Gap,
    /// A link has the library reach to this place, so a disk that is mounted there belongs to it.
    Place(FilePath),
    // Each of these is the last.
    Stalled(FilePath),
    Failed(String),
    Done,
}

#[derive(Clone, Default, PartialEq)]
struct Progress {
    folder: PathBuf,
    checked: u32,
    read: u32,
}

/// Without a daemon to report to, there is no reason to go on.
fn report(report: &Report) {
    if writeln!(io::stdout(), "{}", serde_json::json!(report)).is_err() {
        std::process::exit(1);
    }
}

pub fn main(job: &str) -> ExitCode {
    background::enter();
    let _ = nix::sys::prctl::set_name(c"segue-index");
    let Ok(job) = serde_json::from_str::<Job>(job) else {
        eprintln!("segued: --index is for segued's own use; run: segue library update");
        return ExitCode::FAILURE;
    };
    let outcome = match update(&job) {
        Err(error) if error.is_corruption() => {
            update(&Job { mode: UpdateMode::Rebuild, scope: FilePath::default(), ..job })
        }
        outcome => outcome,
    };
    report(&outcome.unwrap_or_else(|error| Report::Failed(error.to_string())));
    ExitCode::SUCCESS
}

fn update(job: &Job) -> Result<Report> {
    let mut legacy = None;
    if job.mode == UpdateMode::Rebuild {
        // An index that cannot be read leaves nothing behind.
        legacy = Database::reader(&job.index.0).ok().flatten().and_then(|old| old.legacy().ok());
        database::delete(&job.index.0)?;
        report(&Report::Changed);
    }
    let mut writer = Writer::open(&job.index.0, legacy)?;
    let outcome = write_walk(job, &mut writer);
    if outcome.is_err() {
        writer.abandon();
    }
    outcome
}

fn write_walk(job: &Job, writer: &mut Writer) -> Result<Report> {
    let (progress, (sender, changes)) =
        (Arc::<Mutex<Progress>>::default(), mpsc::sync_channel::<Result<Change>>(16));
    let (own_job, shared) = (job.clone(), progress.clone());
    system::spawn("segue-index", move || walk::run(&own_job, &shared, &sender))?;

    let (mut reported, mut standstill, mut next_report) =
        (Progress::default(), 0, Instant::now() + REPORT_INTERVAL);
    loop {
        let is_over = match changes.recv_timeout(next_report.saturating_duration_since(Instant::now())) {
            Ok(change) => writer.apply(change?).map(|()| false)?,
            Err(error) => error == RecvTimeoutError::Disconnected,
        };
        if !is_over && Instant::now() < next_report {
            continue;
        }
        let now = locked(&progress).clone();
        standstill = if now == reported { standstill + 1 } else { 0 };
        report(&Report::Progress { checked: now.checked, read: now.read });
        if is_over || standstill > MOST_REPORTS_WITHOUT_PROGRESS {
            writer.finish()?;
            return Ok(if is_over { Report::Done } else { Report::Stalled(FilePath(now.folder)) });
        }
        writer.commit_if_due()?;
        reported = now;
        next_report = Instant::now() + REPORT_INTERVAL;
    }
}

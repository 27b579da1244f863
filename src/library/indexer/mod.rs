//! `segued --index` makes one update, as a [helper](crate::system::helper) of the daemon.
//!
//! One thread walks the folders. The other writes what the walk finds, and reports on standard output.

mod albums;
mod fingerprint;
mod job;
mod listing;
mod songs;
mod walk;
mod write;

use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub use fingerprint::fingerprint;
use job::Progress;
pub use job::{Job, Report};
pub use listing::{digest_of, is_ignored};
use write::{Change, Writer};

use super::Result;
use super::index::Database;
use crate::protocol::{FilePath, UpdateMode};
use crate::store::derived;
use crate::system::helper::report;
use crate::system::{self, background, locked};

const REPORT_INTERVAL: Duration = Duration::from_millis(250);
/// After this many reports (30 s) without progress, the disk counts as hung. Spinning up takes far less.
const MAX_REPORTS_WITHOUT_PROGRESS: u32 = 120;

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
    let mut history = None;
    if job.mode == UpdateMode::Rebuild {
        // An index that cannot be read leaves no history.
        history = Database::reader(&job.index.0).ok().flatten().and_then(|old| old.history().ok());
        derived::delete(&job.index.0)?;
        report(&Report::Changed);
    }
    let mut writer = Writer::open(&job.index.0, history)?;
    let outcome = write_walk(job, &mut writer);
    if outcome.is_err() {
        writer.abandon();
    }
    outcome
}

fn write_walk(job: &Job, writer: &mut Writer) -> Result<Report> {
    let progress = Arc::<Mutex<Progress>>::default();
    let (sender, changes) = mpsc::sync_channel::<Result<Change>>(16);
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
        if is_over || standstill > MAX_REPORTS_WITHOUT_PROGRESS {
            writer.finish()?;
            return Ok(if is_over { Report::Done } else { Report::Stalled(FilePath(now.folder)) });
        }
        writer.commit_if_due()?;
        reported = now;
        next_report = Instant::now() + REPORT_INTERVAL;
    }
}

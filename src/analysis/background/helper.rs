//! `segued --measure` does one job, as a [helper](crate::system::helper) of the daemon.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use super::job::{Job, Progress, Report, Task};
use super::sweep;
use crate::analysis::database::Database;
use crate::analysis::record::{Record, complaint};
use crate::analysis::{Analyst, Note};
use crate::protocol::FilePath;
use crate::store::derived::{LIBRARY_FILE, MEASUREMENTS_FILE};
use crate::system::background;
use crate::system::helper::{await_nudge, report};
use crate::text::CodePage;

const REPORT_INTERVAL: Duration = Duration::from_millis(200);

/// The reporter passes the analyst's notes on. It names each file before that is read, so a crash has a suspect.
struct Reporter {
    /// This file was last reported, at this time.
    last: Option<(PathBuf, Instant)>,
}

impl Reporter {
    fn note(&mut self, note: Note) {
        match note {
            Note::Reading(file, part) => {
                let is_recent = |(last, at): &(PathBuf, Instant)| {
                    last.as_os_str() == file.as_os_str() && at.elapsed() < REPORT_INTERVAL
                };
                if !self.last.as_ref().is_some_and(is_recent) {
                    Progress::Reading(FilePath(file.into()), part).report();
                    await_nudge();
                    self.last = Some((file.into(), Instant::now()));
                }
            }
            Note::Emptied => Progress::Emptied.report(),
            Note::Unsaved(failure) => {
                Progress::Problem(format!("cannot write {MEASUREMENTS_FILE}: {failure}")).report()
            }
            Note::Stored(track, record) => {
                if let Some(why) = record.failure() {
                    Progress::Problem(complaint(track, why)).report();
                }
                Progress::Stored(track.clone(), record.clone()).report();
            }
        }
    }
}

pub fn main(job: &str) -> ExitCode {
    background::enter();
    let _ = nix::sys::prctl::set_name(c"segue-measure");
    let Ok(Job { state, code_page, task }) = serde_json::from_str(job) else {
        eprintln!("segued: --measure is for segued's own use; run: segue analyze PATH");
        return ExitCode::FAILURE;
    };
    let mut reporter = Reporter { last: None };
    let mut analyst =
        Analyst::new(code_page.as_deref().and_then(CodePage::by_name), |note| reporter.note(note));
    analyst.database = Database::open(&state.0.join(MEASUREMENTS_FILE));
    // This shows the supervisor that the database is there.
    analyst.tick();
    report(&Report::Ended(run(task, &mut analyst, &state.0)));
    ExitCode::SUCCESS
}

fn run(task: Task, analyst: &mut Analyst, state: &Path) -> Result<Option<Record>, String> {
    let outcome = match task {
        Task::Track(track, needs) => analyst.record(&track, needs),
        Task::Album(track, needs) => analyst.record_with_album(&track, needs),
        Task::Library { needs, unneeded, passed_over } => {
            analyst.passed_over = passed_over.into_iter().map(|file| file.0).collect();
            let outcome = sweep::run(analyst, &state.join(LIBRARY_FILE), needs, unneeded);
            return outcome.map(|()| None).map_err(|error| error.to_string());
        }
    };
    outcome.map(Some).map_err(|error| error.to_string())
}

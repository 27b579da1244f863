//! Runs the work that waits for a disk, or takes long. Each job has a thread, so a hung file holds up nothing else.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::errand::Work;
use super::message::Message;
use super::reader_host::ReaderHost;
use super::refresher::Round;
use super::router::Command;
use crate::engine::{BookSurvey, FileSearch, FilterOrder, Input, RequestId};
use crate::library::{Library, LibraryError};
use crate::output::rehearse_filters;
use crate::passage::Moves;
use crate::podcasts::Feeds;
use crate::protocol::handling::Effect;
use crate::protocol::{ErrorCode, Items, Refusal, UpdateMode};
use crate::readers::{Readers, read_list};
use crate::scan::missing::{self, CheckedFiles, Fate};
use crate::scan::{self, Finding, Findings, ScanProblem, ScanRequest, storage};
use crate::system::{Mailbox, spawn};
use crate::text::as_url;

/// A scan's first findings are taken soon, so that the music starts, and later ones in batches.
const FIRST_BATCH_NS: i64 = 15_000_000;
const FIRST_RANDOM_BATCH_NS: i64 = 300_000_000;
const LATER_BATCHES_NS: i64 = 30_000_000;
/// Errands are limited, because each may have a fetcher that waits for minutes.
const MAX_FEED_THREADS: usize = 24;

struct RunningScan {
    findings: Arc<Findings>,
    /// Findings are not taken before this time, unless they are the last.
    next_batch_ns: i64,
    /// The findings that are waiting are to be taken at this time.
    due_ns: Option<i64>,
}

pub struct IoJobs {
    pub readers: Readers,
    host: Arc<ReaderHost>,
    scans: HashMap<RequestId, RunningScan>,
    control: Mailbox<Message>,
    library: Arc<Library>,
    feeds: Arc<Feeds>,
}

impl IoJobs {
    pub fn new(state: &Path, control: Mailbox<Message>, host: ReaderHost, library: Arc<Library>) -> IoJobs {
        let (host, mailbox) = (Arc::new(host), control.clone());
        let feeds =
            Feeds::new(state, host.clone(), move |news| mailbox.send(Message::Input(Input::FeedRead(news))));
        IoJobs {
            readers: Readers::new(host.clone()),
            host,
            scans: HashMap::new(),
            control,
            library,
            feeds: feeds.into(),
        }
    }

    pub fn scan(&mut self, id: RequestId, request: Box<ScanRequest>, now_ns: i64) {
        let control = self.control.clone();
        let findings = Arc::new(Findings::new(move || control.send(Message::Findings(id))));
        let shared = findings.clone();
        let wait_ns = if request.for_random_start { FIRST_RANDOM_BATCH_NS } else { FIRST_BATCH_NS };
        if let Err(error) = spawn("scan", move || scan::run(&request, &shared)) {
            findings.push(Finding::Error(ScanProblem::NoThread(error)));
            findings.finish();
        }
        self.scans.insert(id, RunningScan { findings, next_batch_ns: now_ns + wait_ns, due_ns: None });
    }

    pub fn cancel_scan(&self, id: RequestId) {
        if let Some(scan) = self.scans.get(&id) {
            scan.findings.cancel();
        }
    }

    /// Handles [`Message::Findings`] by deciding when the findings are to be taken.
    pub fn scan_has_findings(&mut self, id: RequestId, now_ns: i64) {
        if let Some(scan) = self.scans.get_mut(&id) {
            scan.due_ns = Some(if scan.findings.is_done() { now_ns } else { scan.next_batch_ns });
        }
    }

    pub fn take_due_findings(&mut self, now_ns: i64) -> Vec<Input> {
        let mut inputs = Vec::new();
        self.scans.retain(|&id, scan| {
            if scan.due_ns.is_none_or(|due| due > now_ns) {
                return true;
            }
            let taken = scan.findings.take();
            scan.next_batch_ns = now_ns + LATER_BATCHES_NS;
            scan.due_ns = taken.again_in.map(|delay| now_ns + delay.as_nanos() as i64);
            if taken.done {
                inputs.push(Input::ScanEnded(id, taken.findings));
            } else if !taken.findings.is_empty() {
                inputs.push(Input::Found(id, taken.findings));
            }
            !taken.done
        });
        inputs
    }

    pub fn deadline(&self) -> Option<i64> {
        self.scans.values().filter_map(|scan| scan.due_ns).min()
    }

    /// Looks for a command's items on a `search` thread, which answers with [`Message::Prepared`].
    pub fn search(&self, id: RequestId, command: Command, items: Items) -> io::Result<()> {
        let (control, host, library) = (self.control.clone(), self.host.clone(), self.library.clone());
        let search = move || {
            let url = if let Items::List { uri, .. } = &items { as_url(&uri.0) } else { None };
            let found = match url {
                Some(url) => read_list(&*host, url, library.updates.code_page())
                    .map_err(|error| Refusal::new(ErrorCode::Unplayable, error)),
                None => library.passages(&items).map_err(Refusal::from),
            };
            control.send(Message::Prepared(id, found.map(|found| (command, found))));
        };
        spawn("search", search).map(drop)
    }

    /// Does an errand's work on a `feed` thread, which answers with [`Message::Prepared`].
    pub fn errand(&self, id: RequestId, effect: Effect, work: Work) -> Result<(), Refusal> {
        // Each thread that is at work for the feeds holds them.
        if Arc::strong_count(&self.feeds) > MAX_FEED_THREADS {
            let message =
                format!("busy: {MAX_FEED_THREADS} requests are still waiting for feeds and directories");
            return Err(Refusal::new(ErrorCode::Busy, message));
        }
        let (control, feeds) = (self.control.clone(), self.feeds.clone());
        let prepared = move |run| (Command::plain(effect, run), Vec::new());
        let thread = spawn("feed", move || control.send(Message::Prepared(id, work(&feeds).map(prepared))));
        thread.map(drop).map_err(|error| LibraryError::System(error).into())
    }

    /// Refreshes feeds that nobody waits for. If no thread can be started, they wait for the next round.
    pub fn refresh(&self, Round { to_refresh, new, kept }: Round) {
        let feeds = self.feeds.clone();
        let _ = spawn("feed", move || {
            feeds.retain(&kept);
            feeds.refresh(&new.into_iter().filter(|podcast| !feeds.has_read(podcast)).collect::<Vec<_>>());
            feeds.refresh(&to_refresh);
        });
    }

    /// Warns if the folder cannot be read. If no thread can be started, the folder goes unchecked.
    pub fn check_root_folder(&self, folder: PathBuf) {
        let control = self.control.clone();
        let _ = spawn("check", move || {
            if let Err(problem) = storage::check_root_folder(&folder) {
                control.send(Message::Input(Input::Problem(problem.into())));
            }
        });
    }

    /// Looks for the queue's files. If the library cannot account for one of them yet, it is brought up to date.
    pub fn check_files(&self, search: FileSearch) {
        let check = move |library: &Library| {
            let checked = look_for(&search, library);
            if checked.missing.values().any(|file| file.fate == Fate::AwaitsUpdate) {
                library.updates.request_unless_busy(UpdateMode::Changed);
            }
            Input::FilesChecked(checked)
        };
        self.answer_from_thread(check, Input::FilesChecked(CheckedFiles::default()));
    }

    pub fn trace_files(&self, search: FileSearch) {
        let trace = move |library: &Library| Input::FilesTraced(look_for(&search, library).moves);
        self.answer_from_thread(trace, Input::FilesTraced(Moves::default()));
    }

    pub fn survey_books(&self, survey: BookSurvey) {
        self.answer_from_thread(|_| survey.carry_out(), Input::BooksSurveyed(Vec::new()));
    }

    /// Makes filters on a thread of their own. Without a thread they are made here, since no music plays without them.
    pub fn make_filters(&self, order: FilterOrder) {
        let (control, copy) = (self.control.clone(), order.clone());
        let make = move || {
            rehearse_filters(copy.correction.as_ref().is_some_and(|correction| correction.has_kernel()));
            control.send(Message::Input(copy.carry_out()));
        };
        if spawn("filters", make).is_err() {
            self.control.send(Message::Input(order.carry_out()));
        }
    }

    /// The engine gets `fallback` if there is no thread for the work.
    fn answer_from_thread(&self, work: impl FnOnce(&Library) -> Input + Send + 'static, fallback: Input) {
        let (control, library) = (self.control.clone(), self.library.clone());
        if spawn("check", move || control.send(Message::Input(work(&library)))).is_err() {
            self.control.send(Message::Input(fallback));
        }
    }
}

fn look_for(search: &FileSearch, library: &Library) -> CheckedFiles {
    let FileSearch { entries, root_folder, library_is_fresh } = search;
    missing::check_files(entries, root_folder, |sought| {
        library.whereabouts(root_folder, sought, *library_is_fresh)
    })
}

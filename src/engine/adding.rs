//! Adds what scans find, as they find it, and keeps the saved passages.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::saving::Wait;
use super::{Action, Engine, PATIENCE, RequestId};
use crate::media::scan::{Finding, ScanRequest};
use crate::passage::{EntryId, Passage, Timing};
use crate::protocol::{Add, Added, FilePath, MAX_QUEUE, Place, Points, Reply, Trigger};
use crate::store::Change;

const MAX_SCANS: usize = 64;
const MAX_SAVED: usize = 10_000;
/// A reply lists at most this many errors, and as many warnings.
const MAX_LISTED: usize = 1000;

enum Purpose {
    Add { place: Place, progress: bool, last: Option<EntryId> },
    Save { name: String, found: Vec<Passage> },
}

struct Scan {
    purpose: Purpose,
    report: Added,
    unlisted: usize,
    cancelled: Arc<AtomicBool>,
    heard_ns: i64,
    /// It leaves the player paused.
    quiet: bool,
}

#[derive(Default)]
pub struct Adding {
    scans: HashMap<RequestId, Scan>,
}

impl Adding {
    pub fn cancel(&mut self, except: Option<RequestId>) {
        let others = self
            .scans
            .iter_mut()
            .filter(|(ticket, scan)| Some(**ticket) != except && matches!(scan.purpose, Purpose::Add { .. }));
        for (_, scan) in others.filter(|(_, scan)| !scan.cancelled.swap(true, Relaxed)) {
            scan.report.errors.push("stopped adding, because the queue was cleared".into());
        }
    }

    /// Whether the adds now under way leave the player paused when their first entries arrive.
    pub fn keep_quiet(&mut self, quiet: bool) {
        self.scans.values_mut().for_each(|scan| scan.quiet = quiet);
    }

    /// Until when more entries are to be expected at any moment.
    pub fn busy_until(&self) -> Option<i64> {
        self.scans.values().filter(|scan| scan.report.added > 0).map(|scan| scan.heard_ns + PATIENCE).max()
    }

    pub fn is_busy(&self, now_ns: i64) -> bool {
        self.busy_until().is_some_and(|until| now_ns < until)
    }
}

fn queue_full() -> String {
    format!("the queue is full: the limit is {MAX_QUEUE} entries")
}

impl Engine {
    fn order(
        &self,
        paths: Vec<FilePath>,
        base: Option<FilePath>,
        timing: Timing,
    ) -> Result<ScanRequest, String> {
        let root_folder = Some(self.root_folder()).filter(|root| root.is_absolute());
        let (paths, base): (Vec<_>, _) =
            (paths.into_iter().map(|path| path.0).collect(), base.map(|base| base.0));
        match paths.iter().find(|path| path.is_relative()) {
            _ if paths.iter().any(|path| path.as_os_str().is_empty()) => Err("a path is empty".into()),
            Some(path) if base.is_none() && root_folder.is_none() => {
                Err(format!("{}: a relative path needs \"base\", or the setting root_folder", path.display()))
            }
            _ => Ok(ScanRequest { paths, base, root_folder, timing, ..ScanRequest::default() }),
        }
    }

    fn scan(&mut self, ticket: RequestId, order: ScanRequest, purpose: Purpose) -> Result<(), String> {
        if self.adding.scans.len() >= MAX_SCANS {
            return Err(format!("busy: {MAX_SCANS} adds are still waiting for the disk"));
        }
        let cancelled = Arc::new(AtomicBool::new(false));
        self.actions.push(Action::Scan(ticket, order.into(), cancelled.clone()));
        self.adding.scans.insert(
            ticket,
            Scan {
                purpose,
                report: Added::default(),
                unlisted: 0,
                cancelled,
                heard_ns: self.now_ns,
                quiet: false,
            },
        );
        Ok(())
    }

    fn saved(&self, name: &str) -> Result<&Arc<Passage>, String> {
        self.passages.get(name).ok_or_else(|| format!("there is no saved passage \"{name}\""))
    }

    pub(super) fn add(&mut self, ticket: RequestId, add: Add) -> Result<(), String> {
        let Add { paths, passages, base, place, shuffle, whole, progress, points } = add;
        if paths.is_empty() && passages.is_empty() {
            return Err("nothing to add: give paths or passages".into());
        }
        if place != Place::Replace && self.queue.occupied() + passages.len().max(1) > MAX_QUEUE {
            return Err(queue_full());
        }
        let passages = passages
            .iter()
            .map(|name| Ok(Passage::clone(self.saved(name)?)))
            .collect::<Result<_, String>>()?;
        let order = ScanRequest { passages, shuffle, whole, ..self.order(paths, base, points.timing()?)? };
        self.scan(ticket, order, Purpose::Add { place, progress, last: None })
    }

    pub(super) fn save_passage(
        &mut self,
        ticket: RequestId,
        name: String,
        path: FilePath,
        base: Option<FilePath>,
        points: &Points,
    ) -> Result<(), String> {
        if name.trim().is_empty() || name.len() > 200 || name.contains(char::is_control) {
            return Err("a passage's name must have 1 to 200 bytes, and no control characters".into());
        }
        if self.passages.len() >= MAX_SAVED && !self.passages.contains_key(&name) {
            return Err(format!("too many saved passages: the limit is {MAX_SAVED}"));
        }
        let order = ScanRequest { whole: true, ..self.order(vec![path], base, points.timing()?)? };
        self.scan(ticket, order, Purpose::Save { name, found: Vec::new() })
    }

    pub(super) fn delete_passage(&mut self, name: String) -> Result<(), String> {
        self.saved(&name)?;
        self.passages.remove(&name);
        self.saving.changes.push(Change::Passage(name, None));
        Ok(())
    }

    pub(super) fn found(&mut self, ticket: RequestId, findings: Vec<Finding>, done: bool) {
        let Some(mut scan) = self.adding.scans.remove(&ticket) else { return };
        let mut passages = Vec::new();
        for finding in findings.into_iter().filter(|_| !scan.cancelled.load(Relaxed)) {
            let (list, text) = match finding {
                Finding::Passage(passage) => {
                    passages.push(*passage);
                    continue;
                }
                Finding::Error(text) => (&mut scan.report.errors, text),
                Finding::Warning(text) => (&mut scan.report.warnings, text),
            };
            if list.len() < MAX_LISTED { list.push(text) } else { scan.unlisted += 1 }
        }
        scan.heard_ns = self.now_ns;
        match &mut scan.purpose {
            Purpose::Save { found, .. } => {
                found.extend(passages.into_iter().take(2));
                scan.cancelled.store(found.len() > 1, Relaxed);
            }
            Purpose::Add { .. } => self.enqueue(ticket, &mut scan, passages),
        }
        if done {
            self.conclude(ticket, scan);
        } else {
            if matches!(scan.purpose, Purpose::Add { progress: true, .. }) {
                self.actions.push(Action::Reply(ticket, Reply::Progress { added: scan.report.added }));
            }
            self.adding.scans.insert(ticket, scan);
        }
    }

    /// Nothing is replaced or skipped until there is something to play instead.
    fn enqueue(&mut self, ticket: RequestId, scan: &mut Scan, mut passages: Vec<Passage>) {
        let Purpose::Add { place, last, .. } = &mut scan.purpose else { return };
        let first = last.is_none();
        if first && *place == Place::Replace && !passages.is_empty() {
            self.clear(Some(ticket));
        }
        let room = MAX_QUEUE.saturating_sub(self.queue.occupied());
        if passages.len() > room {
            passages.truncate(room);
            scan.report.errors.push(queue_full());
            scan.cancelled.store(true, Relaxed);
        }
        if passages.is_empty() {
            return;
        }
        let (was_idle, count) = (self.queue.len() == 0, passages.len() as u32);
        let at = match place {
            Place::End | Place::Replace => usize::MAX,
            Place::Next | Place::Now => 1 + last.and_then(|last| self.queue.place(last)).unwrap_or(0),
        };
        let newest = *last.insert(self.queue.insert(at, passages));
        scan.report.first_id.get_or_insert(EntryId(newest.0 + 1 - i64::from(count)));
        scan.report.added += count;
        self.queue_changed(Trigger::Add);
        if first && *place == Place::Now && !was_idle {
            self.skip();
        }
        if first && (was_idle || *place == Place::Now) {
            self.paused = scan.quiet;
        }
    }

    fn conclude(&mut self, ticket: RequestId, Scan { purpose, mut report, unlisted, .. }: Scan) {
        if unlisted > 0 {
            report.warnings.push(format!("and {unlisted} more"));
        }
        report.errors.iter().for_each(|error| self.error(error.clone()));
        report.warnings.iter().take(20).for_each(|warning| self.warn(warning.clone()));
        let reply = match purpose {
            Purpose::Add { .. } if report.added > 0 => {
                return self.answer(ticket, Reply::Added(report), Wait::Fully);
            }
            Purpose::Save { name, found } if !found.is_empty() => match <[Passage; 1]>::try_from(found) {
                Ok([passage]) => {
                    let passage = Arc::new(passage);
                    self.saving.changes.push(Change::Passage(name.clone(), Some(passage.clone())));
                    self.passages.insert(name, passage);
                    return self.answer(ticket, Reply::Ok, Wait::Fully);
                }
                Err(_) => Reply::Error {
                    message: "a passage is part of one file, but that path gives several".into(),
                },
            },
            _ => Reply::Error { message: [report.warnings, report.errors].concat().join("\n") },
        };
        self.answer(ticket, reply, Wait::No);
    }
}

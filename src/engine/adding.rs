//! Adds what scans find, as they find it, and saves passages.

use std::path::Path;

use super::saver::Durability;
use super::scans::{PendingScan, Purpose};
use super::{Add, ChangeCause, CommandError, Engine, Files, Placement, RequestId, Response};
use crate::media::scan::{Finding, ScanRequest};
use crate::passage::{EntryId, Passage};

/// Whether a scan's further findings are of any use.
#[derive(PartialEq)]
enum Demand {
    More,
    Enough,
}

/// Whether it is relative. The scan expands homes and URLs, since that may read the disk.
fn needs_base(path: &Path) -> bool {
    let text = path.to_string_lossy().to_lowercase();
    !["/", "~", "file:"].iter().any(|start| text.starts_with(start))
}

impl Engine {
    fn scan_request(&self, Files { paths, base, timing }: Files) -> Result<ScanRequest, CommandError> {
        let root_folder = Some(self.config.root_folder()).filter(|root| root.is_absolute());
        if paths.iter().any(|path| path.as_os_str().is_empty()) {
            return Err(CommandError::EmptyPath);
        }
        if base.is_none()
            && root_folder.is_none()
            && let Some(path) = paths.iter().find(|path| needs_base(path))
        {
            return Err(CommandError::RelativePath(path.clone()));
        }
        Ok(ScanRequest { paths, base, root_folder, timing, ..ScanRequest::default() })
    }

    pub(super) fn add(&mut self, id: RequestId, add: Add) -> Result<(), CommandError> {
        let Add { passages, files, placement, shuffle, whole, report_progress } = add;
        if files.paths.is_empty() && passages.is_empty() {
            return Err(CommandError::NothingToAdd);
        }
        if placement != Placement::Replace && passages.len().max(1) > self.queue.room() {
            return Err(CommandError::QueueFull);
        }
        let passages =
            passages.iter().map(|name| self.passages.get(name).cloned()).collect::<Result<_, _>>()?;
        let request = ScanRequest { passages, shuffle, whole, ..self.scan_request(files)? };
        self.scans.start(
            id,
            request,
            Purpose::Add { placement, report_progress, last: None },
            &mut self.outbox,
        )
    }

    pub(super) fn save_passage(
        &mut self,
        id: RequestId,
        name: String,
        files: Files,
    ) -> Result<(), CommandError> {
        self.passages.check_name(&name)?;
        let request = ScanRequest { whole: true, ..self.scan_request(files)? };
        self.scans.start(id, request, Purpose::Save { name, found: Vec::new() }, &mut self.outbox)
    }

    pub(super) fn found(&mut self, id: RequestId, findings: Vec<Finding>) {
        let Some(mut scan) = self.scans.take(id) else { return };
        let passages = scan.take_in(findings, self.now_ns);
        let demand = match &mut scan.purpose {
            Purpose::Add { .. } => self.enqueue(&mut scan, passages),
            Purpose::Save { found, .. } => {
                found.extend(passages);
                if found.len() > 1 { Demand::Enough } else { Demand::More }
            }
        };
        if demand == Demand::Enough {
            self.scans.cancel(id, &mut self.outbox);
            return self.conclude(id, scan);
        }
        self.scans.put_back(id, scan);
    }

    /// Tells a client that has asked for it how far its add has come.
    pub(super) fn report_progress(&mut self, id: RequestId) {
        if let Some(added) = self.scans.progress(id) {
            self.outbox.reply(id, Ok(Response::Progress(added)));
        }
    }

    pub(super) fn scan_ended(&mut self, id: RequestId) {
        if let Some(scan) = self.scans.ended(id) {
            self.conclude(id, scan);
        }
    }

    /// Answers every add under way at once, even one whose disk hangs.
    pub(super) fn stop_adding(&mut self) {
        for (id, mut scan) in self.scans.take_adds() {
            self.scans.cancel(id, &mut self.outbox);
            scan.report.errors.push(CommandError::Cleared.into());
            self.conclude(id, scan);
        }
    }

    /// Nothing is replaced or skipped until there is something to play instead.
    fn enqueue(&mut self, scan: &mut PendingScan, mut passages: Vec<Passage>) -> Demand {
        let Purpose::Add { placement, last, .. } = &mut scan.purpose else { return Demand::Enough };
        let is_first = last.is_none();
        if is_first && *placement == Placement::Replace && !passages.is_empty() {
            self.clear();
        }
        let mut demand = Demand::More;
        if passages.len() > self.queue.room() {
            passages.truncate(self.queue.room());
            scan.report.errors.push(CommandError::QueueFull.into());
            demand = Demand::Enough;
        }
        if passages.is_empty() {
            return demand;
        }
        let was_stopped = self.queue.current().is_none();
        let place = match placement {
            Placement::End | Placement::Replace => None,
            Placement::Next | Placement::Now => {
                Some(1 + last.and_then(|id| self.queue.place_of(id)).unwrap_or(0))
            }
        };
        scan.report.first_id.get_or_insert(EntryId(self.queue.list().last_id().0 + 1));
        scan.report.added += passages.len();
        self.queue.insert(place, passages);
        *last = Some(self.queue.list().last_id());
        self.queue_changed(ChangeCause::Add);

        let interrupts = is_first && *placement == Placement::Now && !was_stopped;
        if interrupts {
            self.skip();
        }
        if interrupts || was_stopped {
            if scan.stay_paused { self.queue.pause() } else { self.queue.play() }
        }
        demand
    }

    fn conclude(&mut self, id: RequestId, scan: PendingScan) {
        let outcome = match scan.conclude(&mut self.outbox) {
            (Purpose::Add { .. }, report) if report.added > 0 => Ok(Response::Added(report)),
            (Purpose::Save { found, .. }, _) if found.len() > 1 => Err(CommandError::SeveralFiles),
            (Purpose::Save { name, mut found }, _) if found.len() == 1 => {
                self.saver.note(self.passages.insert(name, found.remove(0)));
                Ok(Response::Done)
            }
            (_, report) => Err(CommandError::NothingFound(report)),
        };
        self.reply(id, outcome, Durability::Certain);
    }
}

//! Adds what scans find, as they find it, or saves or announces it.

use std::path::Path;

use super::saver::Durability;
use super::scans::{Adding, Demand, PendingScan, Purpose, Use};
use super::song_lists::ListTerms;
use super::{Add, CommandError, Engine, Event, Files, LeaveReason, Placement, RequestId, Response, Station};
use crate::media::scan::{Finding, ScanRequest};
use crate::passage::{PackedPassage, Playlist, Source};
use crate::text::as_url;

/// Whether it is relative. The scan expands homes and URLs, since that may read the disk.
fn needs_base(path: &Path) -> bool {
    let text = path.to_string_lossy().to_lowercase();
    !["/", "~", "file:"].iter().any(|start| text.starts_with(start)) && as_url(path).is_none()
}

impl Engine {
    fn scan_request(
        &mut self,
        Files { mut paths, base, timing }: Files,
    ) -> Result<ScanRequest, CommandError> {
        let root_folder = self.has_library().then(|| self.config.root_folder());
        if paths.iter().any(|path| path.as_os_str().is_empty()) {
            return Err(CommandError::EmptyPath);
        }
        if base.is_none()
            && root_folder.is_none()
            && let Some(path) = paths.iter().find(|path| needs_base(path))
        {
            return Err(CommandError::RelativePath(path.clone()));
        }
        for path in &mut paths {
            if let Some(url) = as_url(path) {
                *path = self.unmasked(url)?.into();
            }
        }
        let code_page = self.config.current().code_page;
        Ok(ScanRequest { paths, base, root_folder, code_page, timing, ..ScanRequest::default() })
    }

    pub(super) fn add(&mut self, id: RequestId, add: Add) -> Result<(), CommandError> {
        let Add {
            passages,
            playlists,
            stations,
            found,
            files,
            placement,
            shuffle,
            whole,
            resume,
            from_first,
            report_progress,
        } = add;
        self.precedence.begin_add(id);
        if self.precedence.later_than(id).has_cleared {
            return Err(CommandError::Cleared);
        }
        let has_names = [&passages, &playlists, &stations].iter().any(|names| !names.is_empty());
        if files.paths.is_empty() && !has_names && found.is_none() {
            return Err(CommandError::NothingToAdd);
        }
        if placement != Placement::Replace && passages.len().max(1) > self.queue.room() {
            return Err(CommandError::QueueFull);
        }
        let passages =
            passages.iter().map(|name| self.passages.get(name).cloned()).collect::<Result<_, _>>()?;
        let with_source = |(name, playlist): (&String, &Playlist)| match playlist.len() {
            0 => Err(CommandError::EmptyPlaylist(name.clone())),
            _ => Ok((Source::playlist(name), playlist.clone())),
        };
        let as_playlist =
            |station: &Station| (station.source(), Playlist::from([station.passage().packed()]));
        let playlists = playlists.iter().map(|name| self.playlists.get(name).and_then(with_source));
        let stations = stations.iter().map(|name| self.stations.get(name).map(as_playlist));
        let playlists = playlists.chain(stations).chain(found.map(Ok)).collect::<Result<_, _>>()?;
        let for_random_start = self.queue.is_random() && !shuffle && !from_first;
        let request = ScanRequest {
            passages,
            playlists,
            shuffle,
            whole,
            for_random_start,
            ..self.scan_request(files)?
        };
        let adding = Adding {
            placement,
            report_progress,
            from_first,
            terms: ListTerms { shuffle, resume, depth: 0 },
            entries: None,
            held: resume.then(Vec::new),
        };
        self.outbox.last_problem.make_old();
        self.scans.start(id, request, Purpose::Add(adding), &mut self.outbox)
    }

    pub(super) fn find_one(
        &mut self,
        id: RequestId,
        files: Files,
        wanted_for: Use,
    ) -> Result<(), CommandError> {
        let request = ScanRequest { whole: true, ..self.scan_request(files)? };
        self.scans.start(id, request, Purpose::One { found: Vec::new(), wanted_for }, &mut self.outbox)
    }

    pub(super) fn found(&mut self, id: RequestId, findings: Vec<Finding>) {
        let Some(mut scan) = self.scans.take(id) else { return };
        let passages = scan.take_in(findings, self.now_ns);
        let demand = match &mut scan.purpose {
            Purpose::Add(Adding { held: Some(held), .. }) => {
                held.extend(passages);
                Demand::More
            }
            Purpose::Add(adding) => self.enqueue(id, adding, &mut scan.report, passages, None),
            Purpose::One { found, .. } => {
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
        let Some(mut scan) = self.scans.ended(id) else { return };
        self.enqueue_held(id, &mut scan);
        self.conclude(id, scan);
    }

    /// For `resume`. What comes before the bookmark counts as played; behind other music, it is left out.
    fn enqueue_held(&mut self, id: RequestId, scan: &mut PendingScan) {
        let Purpose::Add(adding) = &mut scan.purpose else { return };
        let Some(mut passages) = adding.held.take() else { return };
        // What is playing may be the very thing that is asked for.
        if let Some(departure) = self.departure(LeaveReason::Skipped) {
            self.bookmark_source(&departure);
        }
        let mut resume = self.bookmarks.find(&passages);
        let starts_now =
            self.queue.current().is_none() || matches!(adding.placement, Placement::Now | Placement::Replace);
        if let Some((index, _)) = &mut resume
            && (adding.terms.shuffle || !starts_now)
        {
            adding.terms.put_first(&mut passages, std::mem::take(index));
        }
        self.enqueue(id, adding, &mut scan.report, passages, resume);
    }

    /// The queue is being cleared by this request, so the adds that were given before it are void.
    pub(super) fn stop_adds_before(&mut self, id: RequestId) {
        self.precedence.note_clearing(id);
        self.overrule(id, |purpose| matches!(purpose, Purpose::Add(_)), || CommandError::Cleared);
    }

    pub(super) fn stop_announcements_before(&mut self, id: RequestId) {
        let announces =
            |purpose: &Purpose| matches!(purpose, Purpose::One { wanted_for: Use::Announce { .. }, .. });
        self.overrule(id, announces, || CommandError::AnnouncementStopped);
    }

    /// This request saves or deletes the passage, so an earlier one must not save it afterwards.
    pub(super) fn stop_saves_before(&mut self, id: RequestId, name: &str) {
        let saves = |purpose: &Purpose| matches!(purpose, Purpose::One { wanted_for: Use::Save(own), .. } if own == name);
        self.overrule(id, saves, || CommandError::PassageOverruled(name.into()));
    }

    /// Answers the earlier scans of one kind at once, even one whose disk hangs.
    fn overrule(
        &mut self,
        later: RequestId,
        is_of_kind: impl Fn(&Purpose) -> bool,
        error: impl Fn() -> CommandError,
    ) {
        for (id, mut scan) in self.scans.take_before(later, is_of_kind) {
            self.scans.cancel(id, &mut self.outbox);
            if scan.report.added == 0 {
                self.reply(id, Err(error()), Durability::None);
            } else {
                scan.report.errors.push(error().into());
                self.conclude(id, scan);
            }
        }
    }

    fn conclude(&mut self, id: RequestId, scan: PendingScan) {
        let (purpose, report) = scan.conclude(&mut self.outbox);
        let is_stored = !matches!(purpose, Purpose::One { wanted_for: Use::Announce { .. }, .. });
        let outcome = match purpose {
            Purpose::Add(_) if report.added > 0 => {
                self.outbox.last_problem.clear_if_old();
                Ok(Some(Response::Added(report)))
            }
            Purpose::One { found, wanted_for } if !found.is_empty() => self.use_one(id, found, wanted_for),
            Purpose::Add(_) | Purpose::One { .. } => {
                // It has no bearing on whatever starts next.
                self.outbox.last_problem.make_old();
                Err(CommandError::NothingFound(report))
            }
        };
        if let Some(outcome) = outcome.transpose() {
            self.reply(id, outcome, if is_stored { Durability::Certain } else { Durability::None });
        }
    }

    /// Returns `None` for an announcement that is answered when it has been heard.
    fn use_one(
        &mut self,
        id: RequestId,
        found: Vec<PackedPassage>,
        wanted_for: Use,
    ) -> Result<Option<Response>, CommandError> {
        match (<[PackedPassage; 1]>::try_from(found), wanted_for) {
            (Ok([passage]), Use::Save(name)) => {
                self.stop_saves_before(id, &name);
                self.saver.note(self.passages.insert(name.clone(), passage.unpacked()));
                self.outbox.emit(Event::PassageSaved { name, deleted: false });
            }
            (Ok([passage]), Use::Announce { volume, wait }) => {
                self.announcer.push(passage.unpacked(), volume, wait.then_some(id))?;
                return Ok((!wait).then_some(Response::Done));
            }
            (Err(_), Use::Save(_)) => return Err(CommandError::SeveralFiles),
            (Err(_), Use::Announce { .. }) => return Err(CommandError::SeveralToAnnounce),
        }
        Ok(Some(Response::Done))
    }
}

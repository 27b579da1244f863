//! Turns the paths of an `add` into passages, handing them on as it finds them.

mod findings;
mod folder;
mod listed;
mod probe;
mod problem;

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

pub use findings::{Finding, Findings};
use listed::OpenLists;
use probe::Precision;
use problem::ListLine;
pub use problem::ScanProblem;

use super::Error;
use super::lists::locate::Locator;
use super::retrier::Retrier;
use crate::passage::{Passage, Playlist, Source, Timing};
use crate::queue::MAX_ENTRIES;
use crate::system::contain;
use crate::text::expand_path;

/// Up to this many named files are opened as if to be played, so that a refusal comes at once.
const CHECKED_FULLY: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct ScanRequest {
    /// Saved passages, which come first.
    pub passages: Vec<Passage>,
    /// Saved playlists, which come next.
    pub playlists: Vec<(Source, Playlist)>,
    pub paths: Vec<PathBuf>,
    pub base: Option<PathBuf>,
    pub root_folder: Option<PathBuf>,
    pub timing: Timing,
    pub shuffle: bool,
    pub whole: bool,
    /// The first entry will be drawn from the first findings, so many are better than early ones.
    pub for_random_start: bool,
}

/// `Break` ends the scan.
type Flow = ControlFlow<()>;

/// A file is looked into as late as possible, so that a shuffle of many can start at once.
enum Item {
    Passage(Box<Passage>),
    /// A file in a folder, which need not be audio.
    Present(PathBuf),
    /// A file that a playlist names.
    Listed(PathBuf, ListLine),
}

struct Scan<'a> {
    request: &'a ScanRequest,
    findings: &'a Findings,
    /// What waits to be shuffled.
    to_shuffle: Option<Vec<(Item, Option<Source>)>>,
    /// What the request has named, and is now being gone through.
    source: Option<Source>,
    retrier: Retrier,
    locator: Locator,
    lists: OpenLists,
    /// The folders visited, by device and inode, since they can form loops.
    folders: HashSet<(u64, u64)>,
    /// Files in those folders that a cue sheet stands in for.
    claimed: HashSet<PathBuf>,
    /// How much has been found, or put by for the shuffle.
    count: usize,
}

/// Leaves everything in the request in `findings`, and finishes them.
pub fn run(request: &ScanRequest, findings: &Findings) {
    let outcome = contain(|| {
        if request.timing == Timing::default() {
            let _ = Scan::new(request, findings).run();
        } else {
            run_with_points(request, findings);
        }
    });
    if let Err(panic) = outcome {
        findings.push(Finding::Error(ScanProblem::Panic(panic)));
    }
    findings.finish();
}

/// With timing points it is all or nothing, so nothing is handed on until all has been checked.
fn run_with_points(request: &ScanRequest, findings: &Findings) {
    let held_back = findings.private();
    let _ = Scan::new(request, &held_back).run();
    let mut all = held_back.take().findings;
    for finding in &mut all {
        if let Finding::Passage(passage) = finding {
            passage.timing = request.timing.over(passage.timing);
            if let Err(error) = passage.timing.check(passage.file_length) {
                return findings.push(Finding::Error(ScanProblem::Timing(passage.path.clone(), error)));
            }
        }
    }
    all.into_iter().for_each(|finding| findings.push(finding));
}

/// Everything that `run` finds, for a caller that waits for it all.
pub fn all(request: &ScanRequest) -> Vec<Finding> {
    let findings = Findings::new(|| {});
    run(request, &findings);
    findings.take().findings
}

impl<'a> Scan<'a> {
    fn new(request: &'a ScanRequest, findings: &'a Findings) -> Scan<'a> {
        Scan {
            request,
            findings,
            to_shuffle: request.shuffle.then(Vec::new),
            source: None,
            retrier: Retrier::default(),
            locator: Locator::default(),
            lists: OpenLists::default(),
            folders: HashSet::new(),
            claimed: HashSet::new(),
            count: 0,
        }
    }

    fn run(mut self) -> Flow {
        for passage in &self.request.passages {
            self.offer(Item::Passage(passage.clone().into()))?;
        }
        for (source, playlist) in &self.request.playlists {
            self.source = Some(source.clone());
            for passage in playlist.iter() {
                self.offer(Item::Passage(Passage::clone(passage).into()))?;
            }
        }
        for path in &self.request.paths {
            let (path, before) = (self.resolve(path), self.count);
            self.forget_folders();
            match self.named(&path) {
                Ok(Flow::Break(())) => return Flow::Break(()),
                Ok(_) if self.count > before => {}
                Ok(_) => self.report(Finding::Error(ScanProblem::Empty(path)))?,
                Err(error) => self.report(Finding::Error(ScanProblem::File(path, error)))?,
            }
        }
        let mut items = self.to_shuffle.take().unwrap_or_default();
        fastrand::shuffle(&mut items);
        self.count = 0;
        for (item, source) in items {
            self.source = source;
            self.offer(item)?;
        }
        Flow::Continue(())
    }

    /// A folder that is named twice is added twice.
    fn forget_folders(&mut self) {
        self.folders.clear();
        self.claimed.clear();
    }

    fn resolve(&self, path: &Path) -> PathBuf {
        let bases = [&self.request.base, &self.request.root_folder];
        let places: Vec<PathBuf> = bases.into_iter().flatten().map(|base| base.join(path)).collect();
        let expanded = expand_path(path);
        let present = places.iter().find(|place| place.symlink_metadata().is_ok());
        let missing = places.first().filter(|_| expanded.is_relative()).unwrap_or(&expanded);
        let place = present.unwrap_or(missing);
        std::path::absolute(place).unwrap_or_else(|_| place.into())
    }

    /// For a file in a folder or list.
    fn precision(&self) -> Precision {
        if self.request.timing != Timing::default() { Precision::Exact } else { Precision::Quick }
    }

    fn named(&mut self, path: &Path) -> Result<Flow, Error> {
        let path = &probe::without_dots(path);
        self.source = Some(Source::new(path));
        if path.is_dir() {
            return self.folder(path);
        }
        let precision =
            if self.request.paths.len() <= CHECKED_FULLY { Precision::Exact } else { self.precision() };
        match self.probe(path, precision) {
            Ok(passage) if self.request.whole => {
                let sheet = [
                    path.with_extension("cue"),
                    [path.as_os_str(), ".cue".as_ref()].join("".as_ref()).into(),
                ];
                match sheet.iter().find(|sheet| sheet.is_file()) {
                    Some(sheet) => self.list(sheet),
                    None => Ok(self.offer(Item::Passage(passage.into()))),
                }
            }
            Ok(passage) => Ok(self.offer(Item::Passage(passage.into()))),
            Err(Error::NotAudio) => self.list(path),
            Err(error) => Err(error),
        }
    }

    fn probe(&self, path: &Path, precision: Precision) -> Result<Passage, Error> {
        self.retrier.run(|| probe::passage(path, precision))
    }

    fn go_on(&self) -> Flow {
        if self.findings.is_cancelled() { Flow::Break(()) } else { Flow::Continue(()) }
    }

    fn report(&self, finding: Finding) -> Flow {
        self.findings.push(finding);
        self.go_on()
    }

    fn warn(&self, problem: ScanProblem) -> Flow {
        self.report(Finding::Warning(problem))
    }

    fn with_source(&self, mut passage: Box<Passage>) -> Box<Passage> {
        passage.source = self.source.clone().filter(|source| source.path() != passage.path);
        passage
    }

    /// The passage for an item. If it has none, that is reported, unless nobody would expect one.
    fn examine(&mut self, item: Item) -> ControlFlow<(), Option<Box<Passage>>> {
        let (path, line) = match item {
            Item::Passage(passage) => return ControlFlow::Continue(Some(self.with_source(passage))),
            Item::Present(path) => (path, None),
            Item::Listed(path, line) => (path, Some(line)),
        };
        match (self.probe(&path, self.precision()), line) {
            (Ok(passage), _) => return ControlFlow::Continue(Some(self.with_source(passage.into()))),
            (Err(error), Some(line)) => {
                self.warn(ScanProblem::InList(line, ScanProblem::File(path, error).into()))?
            }
            (Err(Error::NotAudio), None) if !probe::is_named_like_audio(&path) => self.go_on()?,
            (Err(error), None) => self.warn(ScanProblem::File(path, error))?,
        }
        ControlFlow::Continue(None)
    }

    fn offer(&mut self, item: Item) -> Flow {
        if self.count > 2 * MAX_ENTRIES {
            self.report(Finding::Error(ScanProblem::TooMany))?;
            return Flow::Break(());
        }
        if let Some(items) = &mut self.to_shuffle {
            items.push((item, self.source.clone()));
            self.count += 1;
            return self.go_on();
        }
        let Some(passage) = self.examine(item)? else { return Flow::Continue(()) };
        self.count += 1;
        self.report(Finding::Passage(passage))
    }
}

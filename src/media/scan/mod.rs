//! Turns the paths of an `add` into passages, handing them on as it finds them.

mod folder;
mod listed;
mod probe;

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use probe::Care;

use super::Error;
use super::lists::{self, locate::Locator};
use crate::passage::{Passage, Timing};
use crate::protocol::MAX_QUEUE;

/// Up to this many named files are opened as if to be played, so that a refusal comes at once.
const CHECKED_FULLY: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct ScanRequest {
    /// Saved passages, which come first.
    pub passages: Vec<Passage>,
    pub paths: Vec<PathBuf>,
    pub base: Option<PathBuf>,
    pub root_folder: Option<PathBuf>,
    pub timing: Timing,
    pub shuffle: bool,
    pub whole: bool,
}

#[derive(Debug)]
pub enum Finding {
    Passage(Box<Passage>),
    /// A path in the request gave nothing.
    Error(String),
    /// Something inside a folder or list was passed over.
    Warning(String),
}

/// `Break` ends the scan.
pub type Flow = ControlFlow<()>;

/// A file is looked into as late as possible, so that a shuffle of many can start at once.
enum Item {
    Passage(Box<Passage>),
    /// A file in a folder, which need not be audio.
    Present(PathBuf),
    /// A file that a playlist names at this place.
    Listed(PathBuf, String),
}

struct Scan<'a> {
    request: &'a ScanRequest,
    report: &'a mut dyn FnMut(Finding) -> Flow,
    /// What waits to be shuffled.
    held: Option<Vec<Item>>,
    locator: Locator,
    /// Folders by device and inode, and the lists being read: both can form loops.
    folders: HashSet<(u64, u64)>,
    lists: Vec<PathBuf>,
    /// Files in those folders that a cue sheet stands in for.
    claimed: HashSet<PathBuf>,
    count: usize,
}

/// Reports everything in the request. With timing points it is all or nothing, so the findings are
/// held back until all have been checked.
pub fn run(request: &ScanRequest, report: &mut dyn FnMut(Finding) -> Flow) {
    if request.timing == Timing::default() {
        let _ = Scan::new(request, report).run();
        return;
    }
    let mut findings = gather(|report| _ = Scan::new(request, report).run());
    for finding in &mut findings {
        if let Finding::Passage(passage) = finding {
            passage.timing = request.timing.over(passage.timing);
            if let Err(why) = passage.timing.check(passage.file_length) {
                let _ = report(Finding::Error(describe(&passage.path, why)));
                return;
            }
        }
    }
    let _ = findings.into_iter().try_for_each(report);
}

/// Everything that `run` reports, for a caller that waits for it all.
pub fn all(request: &ScanRequest) -> Vec<Finding> {
    gather(|report| run(request, report))
}

fn gather(scan: impl FnOnce(&mut dyn FnMut(Finding) -> Flow)) -> Vec<Finding> {
    let mut findings = Vec::new();
    scan(&mut |finding| {
        findings.push(finding);
        Flow::Continue(())
    });
    findings
}

pub fn describe(path: &Path, cause: impl Display) -> String {
    format!("{}: {cause}", path.display())
}

impl<'a> Scan<'a> {
    fn new(request: &'a ScanRequest, report: &'a mut dyn FnMut(Finding) -> Flow) -> Scan<'a> {
        let (locator, folders, lists, claimed) = Default::default();
        Scan {
            request,
            report,
            held: request.shuffle.then(Vec::new),
            locator,
            folders,
            lists,
            claimed,
            count: 0,
        }
    }

    fn run(mut self) -> Flow {
        for passage in &self.request.passages {
            self.offer(Item::Passage(passage.clone().into()))?;
        }
        for path in &self.request.paths {
            let (path, before) = (self.resolve(path), self.count);
            self.forget_folders();
            match self.named(&path) {
                Ok(flow) => flow?,
                Err(error) => {
                    (self.report)(Finding::Error(describe(&path, error)))?;
                    continue;
                }
            }
            if self.count == before {
                (self.report)(Finding::Error(describe(&path, "nothing to play in it")))?;
            }
        }
        let mut held = self.held.take().unwrap_or_default();
        fastrand::shuffle(&mut held);
        self.count = 0;
        held.into_iter().try_for_each(|item| self.offer(item))
    }

    /// A folder that is named twice is added twice.
    fn forget_folders(&mut self) {
        self.folders.clear();
        self.claimed.clear();
    }

    fn resolve(&self, path: &Path) -> PathBuf {
        let bases = [&self.request.base, &self.request.root_folder];
        let places: Vec<PathBuf> = bases.into_iter().flatten().map(|base| base.join(path)).collect();
        let place = places.iter().find(|place| place.symlink_metadata().is_ok()).or(places.first());
        let place = place.map_or(path, PathBuf::as_path);
        std::path::absolute(place).unwrap_or_else(|_| place.into())
    }

    fn care(&self, named: bool) -> Care {
        let few = named && self.request.paths.len() <= CHECKED_FULLY;
        if few || self.request.timing != Timing::default() { Care::Exact } else { Care::Quick }
    }

    fn named(&mut self, path: &Path) -> Result<Flow, Error> {
        let path = &probe::without_dots(path);
        if path.is_dir() {
            return self.folder(path);
        }
        match probe::passage(path, self.care(true)) {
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

    fn list(&mut self, path: &Path) -> Result<Flow, Error> {
        let identity = path.canonicalize()?;
        if self.lists.contains(&identity) || self.lists.len() >= 4 {
            return Err(Error::bad("the list includes itself, or lists are nested more than four deep"));
        }
        let (kind, text) = lists::read(path)?;
        self.lists.push(identity);
        let flow = match kind {
            lists::Kind::Playlist => self.playlist(path, &text),
            lists::Kind::Cue => self.cue_sheet(path, &text),
        };
        self.lists.pop();
        Ok(flow)
    }

    fn warn(&mut self, warning: String) -> Flow {
        (self.report)(Finding::Warning(warning))
    }

    /// The passage for an item, or the warning to give instead, if any.
    fn examine(&self, item: Item) -> Result<Box<Passage>, Option<String>> {
        let (path, place) = match item {
            Item::Passage(passage) => return Ok(passage),
            Item::Present(path) => (path, None),
            Item::Listed(path, place) => (path, Some(place)),
        };
        probe::passage(&path, self.care(false)).map(Box::new).map_err(|error| match (place, error) {
            (Some(place), error) => Some(format!("{place}: {}", describe(&path, error))),
            (None, Error::NotAudio) if !probe::is_named_like_audio(&path) => None,
            (None, error) => Some(describe(&path, error)),
        })
    }

    fn offer(&mut self, item: Item) -> Flow {
        if self.count > 2 * MAX_QUEUE {
            (self.report)(Finding::Error(format!("too many files: the queue's limit is {MAX_QUEUE}")))?;
            return Flow::Break(());
        }
        if let Some(held) = &mut self.held {
            held.push(item);
            self.count += 1;
            return Flow::Continue(());
        }
        match self.examine(item) {
            Ok(passage) => {
                self.count += 1;
                (self.report)(Finding::Passage(passage))
            }
            Err(warning) => warning.map_or(Flow::Continue(()), |warning| self.warn(warning)),
        }
    }
}

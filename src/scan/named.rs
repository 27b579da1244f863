//! Adds the paths and URLs that an `add` names, and decides how closely each file is examined.

use std::path::{Path, PathBuf};

use super::probe::{self, Contents, Precision, Probed};
use super::scanner::{Flow, Item, Scan};
use super::{Finding, ScanProblem};
use crate::media::Error;
use crate::passage::{Passage, Source, Timing};
use crate::text::{CodePage, check_url, excerpt, expand_path};

/// Up to this many named files are opened as if to be played, so that a refusal comes at once.
const CHECKED_FULLY: usize = 32;

/// Checks a URL, and returns it as an entry's path.
pub(super) fn checked_url(url: &str) -> Result<PathBuf, ScanProblem> {
    check_url(url).map_err(|error| ScanProblem::Unresolved(excerpt(url), error.into()))?;
    Ok(url.into())
}

impl Scan<'_> {
    /// Adds a URL without tags, since nothing is fetched before its turn.
    pub(super) fn named_url(&mut self, url: &str) -> Flow {
        self.source = None;
        match checked_url(url) {
            Ok(path) => self.offer(Item::Passage(Passage { path, ..Passage::default() }.into())),
            Err(problem) => self.report(Finding::Error(problem)),
        }
    }

    pub(super) fn resolve(&self, path: &Path) -> PathBuf {
        let bases = [&self.request.base, &self.request.root_folder];
        let places: Vec<PathBuf> = bases.into_iter().flatten().map(|base| base.join(path)).collect();
        let expanded = expand_path(path);
        let present = places.iter().find(|place| place.symlink_metadata().is_ok());
        let missing = places.first().filter(|_| expanded.is_relative()).unwrap_or(&expanded);
        let place = present.unwrap_or(missing);
        std::path::absolute(place).unwrap_or_else(|_| place.into())
    }

    /// Returns how closely a file in a folder or list is examined.
    pub(super) fn precision(&self) -> Precision {
        if self.request.timing != Timing::default() { Precision::Exact } else { Precision::Quick }
    }

    pub(super) fn named(&mut self, path: &Path) -> Result<Flow, Error> {
        let path = &probe::without_dots(path);
        self.source = Some(Source::new(path));
        if path.is_dir() {
            return self.folder(path);
        }
        let are_few = self.request.paths.len() <= CHECKED_FULLY;
        let precision = if are_few { Precision::Exact } else { self.precision() };
        let file = match self.probe(path, precision) {
            Ok(file) if self.request.whole => {
                let appended = [path.as_os_str(), ".cue".as_ref()].join("".as_ref()).into();
                match [path.with_extension("cue"), appended].iter().find(|sheet| sheet.is_file()) {
                    Some(sheet) => return self.list(sheet),
                    None => file,
                }
            }
            Err(Error::NotAudio) => match self.list(path) {
                Err(Error::NotAudio) if are_few => self.probe(path, Precision::Insistent)?,
                outcome => return outcome,
            },
            outcome => outcome?,
        };
        Ok(self.offer(Item::Probed(file.into())))
    }

    pub(super) fn read(&mut self, path: &Path, precision: Precision) -> Result<(Contents, CodePage), Error> {
        let contents = self.retrier.run(|| probe::contents(path, precision))?;
        let page = self.code_page_of_tags(path, &contents.metadata.sample());
        Ok((contents, page))
    }

    pub(super) fn probe(&mut self, path: &Path, precision: Precision) -> Result<Probed, Error> {
        let (contents, page) = self.read(path, precision)?;
        let mut file = contents.probed(path, page);
        if self.request.whole || self.request.timing != Timing::default() {
            file.tracks.clear();
        }
        Ok(file)
    }
}

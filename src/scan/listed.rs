//! Adds what playlists and cue sheets name, and chooses the code page for lists and tags.

use std::path::{Path, PathBuf};

use super::ScanProblem;
use super::named::checked_url;
use super::probe::{self, Precision};
use super::problem::ListLine;
use super::scanner::{Flow, Item, Scan};
use crate::media::lists::locate::fold;
use crate::media::lists::{Budget, Kind, ListFile, Reference};
use crate::media::tags::cue::{CueProblem, File, Sheet};
use crate::media::{Error, ListError, MAX_UNUSABLE};
use crate::text::{CodePage, Sample, as_url, excerpt};

/// A cue sheet is located once its audio files have been looked for.
pub struct LocatedSheet {
    pub path: PathBuf,
    pub sheet: Sheet,
    /// Each of the sheet's files has its path here, or the reason why it was not found.
    pub audio: Vec<Result<PathBuf, ScanProblem>>,
}

impl LocatedSheet {
    pub fn cuts_a_file(&self) -> bool {
        self.sheet.files.iter().any(|file| file.tracks.len() > 1)
    }
}

impl Scan<'_> {
    pub(super) fn locate_sheet(&mut self, path: &Path) -> Result<LocatedSheet, Error> {
        let list = ListFile::open(path, &mut Budget::default())?;
        let page = self.code_page_of_list(path, &list);
        let sheet = list.cue_sheet(page)?;
        let audio = sheet.files.iter().map(|file| self.cue_audio(path, page, &sheet, file)).collect();
        Ok(LocatedSheet { path: path.into(), sheet, audio })
    }

    pub(super) fn list(&mut self, path: &Path) -> Result<Flow, Error> {
        self.lists.enter(path.canonicalize()?)?;
        let outcome = ListFile::open(path, &mut self.lists.budget).and_then(|file| {
            let page = self.code_page_of_list(path, &file);
            match file.kind {
                Kind::Playlist | Kind::Xml => self.playlist(path, page, &file),
                Kind::Cue => Ok(self.cue_sheet(path, page, &file.cue_sheet(page)?)),
            }
        });
        self.lists.leave();
        outcome
    }

    fn locate(
        &mut self,
        list: &Path,
        name: &str,
        page: CodePage,
        substitute: Option<fn(&Path) -> bool>,
    ) -> Result<PathBuf, ScanProblem> {
        let bases: Vec<&Path> =
            list.parent().into_iter().chain(self.request.root_folder.as_deref()).collect();
        match self.locator.find(name, page, &bases, substitute) {
            Ok(path) => Ok(probe::without_dots(&path)),
            Err(error) => Err(ScanProblem::Unresolved(excerpt(name), error)),
        }
    }

    fn playlist(&mut self, list: &Path, page: CodePage, file: &ListFile) -> Result<Flow, Error> {
        for reference in file.references(page)? {
            let reference = reference?;
            let before = self.count;
            let flow = match self.follow(list, page, &reference) {
                Ok(flow) => flow,
                Err(ScanProblem::File(_, Error::List(error))) if error.ends_all() => return Err(error.into()),
                Err(problem) => self.warn(problem.in_list(list, reference.line)),
            };
            if flow.is_break() {
                return Ok(flow);
            }
            let unusable = &mut self.lists.unusable_in_a_row;
            *unusable = if self.count > before { 0 } else { *unusable + 1 };
            if *unusable >= MAX_UNUSABLE {
                return Err(ListError::TooManyUnusable.into());
            }
        }
        Ok(Flow::Continue(()))
    }

    /// Adds what one entry of a playlist names: the first of its places that exists.
    fn follow(&mut self, list: &Path, page: CodePage, reference: &Reference) -> Result<Flow, ScanProblem> {
        let mut places = reference.names.iter().map(|name| match as_url(name.trim_matches('"').as_ref()) {
            Some(url) => checked_url(url),
            None => self.locate(list, name, page, None),
        });
        let Some(first) = places.next() else { return Ok(Flow::Continue(())) };
        let path = first.or_else(|problem| places.flatten().next().ok_or(problem))?;
        if let Some(url) = as_url(&path) {
            return Ok(self.offer(Item::Passage(reference.at_url(url).into())));
        }
        let outcome = if path.is_dir() {
            self.forget_folders();
            self.folder(&path)
        } else if Kind::by_extension(&path).is_some() {
            self.list(&path)
        } else {
            let line = ListLine { list: list.into(), line: reference.line };
            return Ok(self.offer(Item::Listed(path, line, reference.tags.clone().into())));
        };
        outcome.map_err(|error| ScanProblem::File(path, error))
    }

    /// Returns the audio file that a sheet means, even if it has been converted or renamed since.
    fn cue_audio(
        &mut self,
        path: &Path,
        page: CodePage,
        sheet: &Sheet,
        file: &File,
    ) -> Result<PathBuf, ScanProblem> {
        let problem = match self.locate(path, &file.name, page, Some(probe::is_audio)) {
            Ok(audio) => return Ok(audio),
            Err(problem) if sheet.files.len() > 1 => return Err(problem),
            Err(problem) => problem,
        };
        self.audio_named_like(path).or_else(|| only_audio_beside(path)).ok_or(problem)
    }

    fn audio_named_like(&mut self, sheet: &Path) -> Option<PathBuf> {
        let stem = sheet.file_stem()?.to_string_lossy();
        let mut names = [format!("{stem}.wav"), stem.into()].into_iter();
        let found =
            names.find_map(|name| self.locate(sheet, &name, CodePage::WESTERN, Some(probe::is_audio)).ok());
        found.filter(|audio| probe::is_audio(audio))
    }

    pub(super) fn warn_of_lines(&self, path: &Path, sheet: &Sheet) -> Flow {
        for (line, problem) in sheet.problems.iter().take(MAX_UNUSABLE) {
            self.warn(ScanProblem::Cue(problem.clone()).in_list(path, *line))?;
        }
        Flow::Continue(())
    }

    fn cue_sheet(&mut self, path: &Path, page: CodePage, sheet: &Sheet) -> Flow {
        self.warn_of_lines(path, sheet)?;
        for file in &sheet.files {
            let probed = self.cue_audio(path, page, sheet, file).and_then(|audio| {
                match self.read(&audio, Precision::Exact) {
                    Ok((contents, page)) => Ok(contents.plain(&audio, page)),
                    Err(error) => Err(ScanProblem::File(audio, error)),
                }
            });
            let whole_file = match probed {
                Ok(passage) => passage,
                Err(problem) => {
                    self.warn(problem.in_list(path, file.line))?;
                    continue;
                }
            };
            let inside = file.tracks.partition_point(|track| Some(track.start) < whole_file.file_length);
            for track in &file.tracks[inside..] {
                self.warn(ScanProblem::Cue(CueProblem::PastTheEnd).in_list(path, track.line))?;
            }
            let passages = match &file.tracks[..inside] {
                tracks @ [_, _, ..] if self.request.whole => vec![sheet.whole(path, tracks, &whole_file)],
                tracks => sheet.tracks(path, tracks, &whole_file),
            };
            for passage in passages {
                self.offer(Item::Passage(passage.into()))?;
            }
        }
        Flow::Continue(())
    }

    /// Returns the code page that is set, or any code page if all the text is Unicode.
    fn without_guessing(&self, sample: &Sample) -> Option<CodePage> {
        self.request.code_page.or(sample.is_empty().then_some(CodePage::WESTERN))
    }

    pub(super) fn code_page_of_tags(&mut self, path: &Path, sample: &Sample) -> CodePage {
        if let Some(page) = self.without_guessing(sample) {
            return page;
        }
        let guess = sample.guess();
        let by_neighbours = || {
            let folder = path.parent().filter(|_| sample.is_doubtful())?;
            self.code_pages.of(folder).filter(|&page| sample.reads_well_in(page))
        };
        sample.confirmed(guess, |_, text| is_in_path(text, path)).or_else(by_neighbours).unwrap_or(guess)
    }

    fn code_page_of_list(&mut self, path: &Path, list: &ListFile) -> CodePage {
        if let Some(page) = self.without_guessing(&list.sample) {
            return page;
        }
        let guess = list.declared.unwrap_or_else(|| list.sample.guess());
        // Whatever the kind of list, its names and titles lie between these signs.
        let names_something = |page: CodePage, line: &str| {
            let mut pieces =
                line.split(['"', '<', '>', '=']).map(str::trim).filter(|piece| !piece.is_ascii());
            pieces.any(|piece| {
                is_in_path(piece, path) || self.locate(path, piece, page, Some(|_| true)).is_ok()
            })
        };
        list.sample.confirmed(guess, names_something).unwrap_or(guess)
    }
}

fn only_audio_beside(sheet: &Path) -> Option<PathBuf> {
    let beside = sheet.parent()?.read_dir().ok()?.flatten().map(|entry| entry.path());
    let mut audio = beside.filter(|other| probe::is_named_like_audio(other) && probe::is_audio(other));
    audio.next().filter(|_| audio.next().is_none())
}

/// Returns whether the path holds the text. Files and folders are often named after their titles and albums.
fn is_in_path(text: &str, path: &Path) -> bool {
    path.to_str().is_some_and(|path| fold(path).contains(&fold(text)))
}

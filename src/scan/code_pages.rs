//! Which code page a list or a file's tags are read in.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Scan, probe};
use crate::media::lists::ListFile;
use crate::media::lists::locate::fold;
use crate::text::{CodePage, Sample};

/// The tags of this many files speak for their folder.
const MOST_NEIGHBOURS: usize = 24;

/// What most tags in each folder are in, where that had to be asked.
#[derive(Default)]
pub struct FolderCodePages(HashMap<PathBuf, Option<CodePage>>);

impl FolderCodePages {
    fn of(&mut self, folder: &Path) -> Option<CodePage> {
        *self.0.entry(folder.into()).or_insert_with(|| {
            let paths = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
            let mut paths: Vec<PathBuf> = paths.filter(|path| probe::is_named_like_audio(path)).collect();
            paths.sort_unstable();
            let samples =
                paths.iter().take(MOST_NEIGHBOURS).filter_map(|path| Some(probe::metadata(path)?.sample()));
            Sample::common_guess(&samples.filter(|sample| !sample.is_empty()).collect::<Vec<_>>())
        })
    }
}

/// Files and folders are named after their titles and albums.
fn is_in_path(text: &str, path: &Path) -> bool {
    path.to_str().is_some_and(|path| fold(path).contains(&fold(text)))
}

impl Scan<'_> {
    /// The setting's code page, or any one where all the text is Unicode.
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

    pub(super) fn code_page_of_list(&mut self, path: &Path, list: &ListFile) -> CodePage {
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

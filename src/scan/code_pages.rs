//! Guesses the code page that most tags in a folder are written in.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::probe;
use crate::text::{CodePage, Sample};

/// The tags of this many files speak for their folder.
const MAX_NEIGHBOURS: usize = 24;

/// Each folder's guess is made when it is first needed, and then kept.
#[derive(Default)]
pub struct FolderCodePages(HashMap<PathBuf, Option<CodePage>>);

impl FolderCodePages {
    pub fn of(&mut self, folder: &Path) -> Option<CodePage> {
        *self.0.entry(folder.into()).or_insert_with(|| {
            let paths = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
            let mut paths: Vec<PathBuf> = paths.filter(|path| probe::is_named_like_audio(path)).collect();
            paths.sort_unstable();
            let samples =
                paths.iter().take(MAX_NEIGHBOURS).filter_map(|path| Some(probe::metadata(path)?.sample()));
            Sample::common_guess(&samples.filter(|sample| !sample.is_empty()).collect::<Vec<_>>())
        })
    }
}

//! What playlists and cue sheets name.

use std::path::{Path, PathBuf};

use super::probe::{self, Care};
use super::{Flow, Item, Scan, describe};
use crate::media::lists::cue::{File, Sheet};
use crate::media::lists::{Kind, playlist};

pub fn place(list: &Path, line: usize) -> String {
    format!("{}, line {line}", list.display())
}

impl Scan<'_> {
    fn locate(
        &mut self,
        list: &Path,
        name: &str,
        substitute: Option<fn(&Path) -> bool>,
    ) -> Result<PathBuf, String> {
        let bases: Vec<&Path> =
            list.parent().into_iter().chain(self.request.root_folder.as_deref()).collect();
        let found = self.locator.find(name, &bases, substitute);
        found.map(|path| probe::without_dots(&path)).map_err(|why| format!("{name:.300}: {why}"))
    }

    pub(super) fn playlist(&mut self, list: &Path, text: &str) -> Flow {
        for (line, name) in playlist::parse(text) {
            let outcome = self.locate(list, name, None).and_then(|path| {
                let flow = if path.is_dir() {
                    self.forget_folders();
                    self.folder(&path)
                } else if Kind::by_extension(&path).is_some() {
                    self.list(&path)
                } else {
                    return Ok(self.offer(Item::Listed(path, place(list, line))));
                };
                flow.map_err(|error| describe(&path, error))
            });
            outcome.unwrap_or_else(|why| self.warn(format!("{}: {why}", place(list, line))))?;
        }
        Flow::Continue(())
    }

    /// The audio file that a sheet means, also after it was converted or renamed.
    pub(super) fn cue_audio(&mut self, path: &Path, sheet: &Sheet, file: &File) -> Result<PathBuf, String> {
        self.locate(path, &file.name, Some(probe::is_audio)).or_else(|why| {
            let twin = path.file_stem().filter(|_| sheet.files.len() == 1).ok_or(&why)?.to_string_lossy();
            let mut twins = [format!("{twin}.wav"), twin.into()].into_iter();
            let found = twins.find_map(|twin| self.locate(path, &twin, Some(probe::is_audio)).ok());
            let only = || {
                let beside = path.parent()?.read_dir().ok()?.flatten().map(|entry| entry.path());
                let audio =
                    beside.filter(|other| probe::is_named_like_audio(other) && probe::is_audio(other));
                <[PathBuf; 1]>::try_from(audio.take(2).collect::<Vec<_>>()).ok().map(|[only]| only)
            };
            found.filter(|twin| probe::is_audio(twin)).or_else(only).ok_or(why)
        })
    }

    pub(super) fn cue_sheet(&mut self, path: &Path, text: &str) -> Flow {
        let sheet = Sheet::parse(text);
        for (line, why) in &sheet.problems {
            self.warn(format!("{}: {why}", place(path, *line)))?;
        }
        for file in &sheet.files {
            let audio = self.cue_audio(path, &sheet, file);
            let whole_file = match audio.and_then(|audio| {
                probe::passage(&audio, Care::Exact).map_err(|error| describe(&audio, error))
            }) {
                Ok(passage) => passage,
                Err(why) => {
                    self.warn(format!("{}: {why}", place(path, file.line)))?;
                    continue;
                }
            };
            let inside = file.tracks.partition_point(|track| Some(track.start) < whole_file.file_length);
            for track in &file.tracks[inside..] {
                self.warn(format!("{}: the track starts past the end of the file", place(path, track.line)))?;
            }
            for passage in sheet.passages(path, &file.tracks[..inside], &whole_file, self.request.whole) {
                self.offer(Item::Passage(passage.into()))?;
            }
        }
        Flow::Continue(())
    }
}

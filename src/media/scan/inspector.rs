//! Reads the files of one folder for the library, as an `add` of that folder would see them.

use std::path::{Path, PathBuf};

use super::probe::{self, Precision};
use super::{Findings, Scan, ScanRequest};
use crate::media::lists::cue::Sheet;
use crate::media::lists::{Budget, ListFile};
use crate::media::{AudioFormat, Credits, Error, Result, guarded};
use crate::passage::Passage;
use crate::text::CodePage;

#[derive(Default)]
pub struct Inspected {
    /// The whole file, or its tracks or chapters. None if it is no audio.
    pub passages: Vec<Passage>,
    pub credits: Credits,
    pub format: Option<AudioFormat>,
}

/// A cue sheet.
struct Located {
    path: PathBuf,
    sheet: Sheet,
    /// Where each of its files was found.
    audio: Vec<Option<PathBuf>>,
}

impl Located {
    fn has_several_in_a_file(&self) -> bool {
        self.sheet.files.iter().any(|file| file.tracks.len() > 1)
    }
}

pub struct Inspector<'a> {
    scan: Scan<'a>,
    located_sheets: Vec<Located>,
    /// The sheets that could not be read, and why.
    pub failures: Vec<(PathBuf, Error)>,
}

/// Lends `work` an inspector for the folder that holds these cue sheets.
pub fn inspect<T>(
    sheets: &[PathBuf],
    code_page: Option<CodePage>,
    work: impl FnOnce(&mut Inspector) -> T,
) -> T {
    let (request, findings) = (ScanRequest { code_page, ..ScanRequest::default() }, Findings::new(|| {}));
    let mut scan = Scan::new(&request, &findings);
    let (mut located_sheets, mut failures) = (Vec::new(), Vec::new());
    for path in sheets {
        match guarded(|| scan.locate_sheet(path)) {
            Ok(located) => located_sheets.push(located),
            Err(error) => failures.push((path.clone(), error)),
        }
    }
    located_sheets.sort_by_key(|located| !located.has_several_in_a_file());
    work(&mut Inspector { scan, located_sheets, failures })
}

impl Scan<'_> {
    fn locate_sheet(&mut self, path: &Path) -> Result<Located> {
        let list = ListFile::open(path, &mut Budget::default())?;
        let page = self.code_page_of_list(path, &list);
        let sheet = list.cue_sheet(page)?;
        let audio = sheet.files.iter().map(|file| self.cue_audio(path, page, &sheet, file).ok()).collect();
        Ok(Located { path: path.into(), sheet, audio })
    }
}

impl Inspector<'_> {
    pub fn file(&mut self, path: &Path) -> Result<Inspected> {
        match guarded(|| self.read(path)) {
            Err(Error::NotAudio) if !probe::is_named_like_audio(path) => Ok(Inspected::default()),
            outcome => outcome,
        }
    }

    fn read(&mut self, path: &Path) -> Result<Inspected> {
        let (contents, page) = self.scan.read(path, Precision::Quick)?;
        let (mut credits, format) = (contents.metadata.credits(page), contents.format);
        let whole = contents.plain(path, page);
        let mut useful = self
            .located_sheets
            .iter()
            .filter(|located| located.has_several_in_a_file() || whole.tags.title.is_none());
        let located = useful.find_map(|located| {
            let index = located.audio.iter().position(|audio| audio.as_deref() == Some(path))?;
            Some((located, &located.sheet.files[index].tracks))
        });
        let Some((Located { path: sheet_path, sheet, .. }, tracks)) = located else {
            return Ok(Inspected { passages: contents.probed(path, page).into_entries(), credits, format });
        };
        let inside = tracks.partition_point(|track| Some(track.start) < whole.file_length);
        let passages =
            if inside == 0 { vec![whole] } else { sheet.tracks(sheet_path, &tracks[..inside], &whole) };
        if let Some(artist) = &sheet.album.artist {
            credits.album_artists = vec![artist.clone()];
        }
        if let Some(genre) = &sheet.genre {
            credits.genres = vec![genre.clone()];
        }
        credits.date = sheet.date.clone().or(credits.date);
        Ok(Inspected { passages, credits, format })
    }
}

//! Reads the files of one folder for the library, as an `add` of that folder would see them.

use std::path::{Path, PathBuf};

use super::listed::LocatedSheet;
use super::probe::{self, Precision};
use super::scanner::Scan;
use super::{Findings, ScanRequest};
use crate::media::tags::cue::Track;
use crate::media::{AudioFormat, Credits, Error, Result, guarded};
use crate::passage::{Gain, Passage};
use crate::text::CodePage;

#[derive(Default)]
pub struct Inspected {
    /// The songs are the whole file, or its tracks or chapters. There are none if the file is not audio.
    pub songs: Vec<(Passage, Credits)>,
    pub album_gain: Gain,
    pub format: Option<AudioFormat>,
}

impl LocatedSheet {
    /// Returns the songs that these tracks make of a file, and the credits of each.
    fn songs(&self, tracks: &[Track], file: Passage, mut of_file: Credits) -> (Vec<Passage>, Vec<Credits>) {
        if let Some(artist) = &self.sheet.album.artist {
            of_file.album_artists = vec![artist.clone()];
        }
        let inside = &tracks[..tracks.partition_point(|track| Some(track.start) < file.file_length)];
        if inside.is_empty() {
            return (vec![file], vec![self.sheet.credits.clone().or(of_file)]);
        }
        (self.sheet.tracks(&self.path, inside, &file), self.sheet.credits_of(inside, &of_file))
    }
}

pub struct Inspector<'a> {
    scan: Scan<'a>,
    located_sheets: Vec<LocatedSheet>,
    /// These sheets could not be read.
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
    located_sheets.sort_by_key(|located| !located.cuts_a_file());
    work(&mut Inspector { scan, located_sheets, failures })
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
        let whole = contents.plain(path, page);
        let is_useful = |located: &&LocatedSheet| located.cuts_a_file() || whole.tags.title.is_none();
        let located = self.located_sheets.iter().filter(is_useful).find_map(|located| {
            let index =
                located.audio.iter().position(|audio| audio.as_ref().is_ok_and(|audio| audio == path))?;
            Some((located, &located.sheet.files[index].tracks))
        });
        let (passages, credits) = match located {
            Some((located, tracks)) => located.songs(tracks, whole, contents.metadata.credits(page)),
            None => (contents.probed(path, page).into_entries(), contents.credits(page)),
        };
        let songs = passages.into_iter().zip(credits).collect();
        Ok(Inspected { songs, album_gain: contents.metadata.album_gain(), format: contents.format })
    }
}

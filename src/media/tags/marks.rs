//! Turns the marks inside a file into a cue sheet. They may be an embedded sheet, FLAC's block for one, or chapters.

use super::cue::{Sheet, Track};
use super::cue_time::chapter_time;
use super::metadata::Chapter;
use super::{Metadata, tidy};
use crate::passage::{Tags, Ticks};
use crate::text::CodePage;

const MAX_CHAPTERS: usize = 10_000;

impl Metadata {
    /// Chapters in comments are pairs such as `CHAPTER001=00:20:00.000` and `CHAPTER001NAME=Two`.
    fn commented_chapters(&self) -> Vec<Chapter> {
        let chapters = self.tags.iter().flat_map(|tag| {
            tag.keys_after("CHAPTER").filter(|number| number.parse::<u32>().is_ok()).filter_map(|number| {
                let title = tag.values(&format!("CHAPTER{number}NAME")).first().cloned().unwrap_or_default();
                Some(Chapter { start: chapter_time(tag.text(&format!("CHAPTER{number}"))?)?, title })
            })
        });
        chapters.collect()
    }

    fn sheet_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.values("CUESHEET").iter().take(1).flat_map(|sheet| sheet.split(|byte| b"\r\n".contains(byte)))
    }

    pub(super) fn texts_of_marks(&self) -> Vec<Vec<u8>> {
        let commented = self.commented_chapters();
        let titles = self.chapters.iter().chain(&commented).map(|chapter| chapter.title.clone());
        titles.chain(self.sheet_lines().map(Into::into)).collect()
    }

    pub fn has_marks(&self) -> bool {
        self.chapters.len() > 1
            || self.track_starts.len() > 1
            || !self.values("CUESHEET").is_empty()
            || self.commented_chapters().len() > 1
    }

    /// Returns a sheet for this one file, if the marks cut it into several tracks.
    pub fn marks(&self, page: CodePage, length: Ticks) -> Option<(Sheet, Vec<Track>)> {
        let cuts = |(_, tracks): &(Sheet, Vec<Track>)| tracks.len() > 1;
        // A track that was split from an image may still carry the image's sheet.
        let fits = |(_, tracks): &(Sheet, Vec<Track>)| {
            tracks.is_sorted_by(|a, b| a.start < b.start)
                && tracks.iter().all(|track| (Ticks::ZERO..length).contains(&track.start))
        };
        let from_block =
            || (Sheet::default(), numbered(self.track_starts.iter().map(|&start| (start, None))));
        let mut sheets = self.embedded_sheet(page).into_iter().chain([from_block()]);
        let from_sheet = sheets.find(|found| cuts(found) && fits(found));
        let (sheet, mut tracks) = from_sheet.or(Some(self.chapter_sheet(page, length)).filter(cuts))?;
        tracks.iter_mut().for_each(|track| self.complete(track, page));
        Some((sheet, tracks))
    }

    fn embedded_sheet(&self, page: CodePage) -> Option<(Sheet, Vec<Track>)> {
        let lines =
            self.sheet_lines().map(|line| page.decode(line).trim_matches([' ', '\t', '\u{feff}']).to_owned());
        // An embedded sheet need not name the file that it is in.
        let lines = ["FILE -".to_owned()].into_iter().chain(lines).filter(|line| !line.is_empty());
        let mut sheet = Sheet::parse((0..).zip(lines).collect());
        let file = sheet.files.pop().filter(|_| sheet.files.is_empty())?;
        Some((sheet, file.tracks))
    }

    fn chapter_sheet(&self, page: CodePage, length: Ticks) -> (Sheet, Vec<Track>) {
        let commented = self.commented_chapters();
        let mut chapters: Vec<&Chapter> =
            if self.chapters.is_empty() { &commented } else { &self.chapters }.iter().collect();
        chapters.retain(|chapter| (Ticks::ZERO..length).contains(&chapter.start));
        chapters.sort_by_key(|chapter| chapter.start);
        chapters.dedup_by_key(|chapter| chapter.start);
        chapters.truncate(MAX_CHAPTERS);
        let tracks = chapters.iter().map(|chapter| (chapter.start, tidy(&page.decode(&chapter.title))));
        (Sheet::default(), numbered(tracks))
    }

    /// Some taggers keep each track's fields beside the sheet, under names such as `CUE_TRACK01_TITLE`.
    fn complete(&self, track: &mut Track, page: CodePage) {
        let prefix = format!("CUETRACK{:02}", track.tags.track.unwrap_or(0));
        let text = |key: &str| self.text(&format!("{prefix}{key}"), page);
        track.tags.title = text("TITLE").or(track.tags.title.take());
        track.tags.artist = text("ARTIST").or(track.tags.artist.take());
        let prefix = format!("{prefix}REPLAYGAIN");
        track.loudness = self.tags.iter().fold(track.loudness, |known, tag| known.or(tag.loudness(&prefix)));
    }
}

fn numbered(tracks: impl Iterator<Item = (Ticks, Option<String>)>) -> Vec<Track> {
    let track = |(number, (start, title))| Track {
        start,
        tags: Tags { title, track: Some(number), ..Tags::default() },
        ..Track::default()
    };
    (1..).zip(tracks).map(track).collect()
}

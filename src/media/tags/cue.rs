//! Parses cue sheets. A track runs from its `INDEX 01` to the next track's, so a pregap ends the track before it, and
//! the tracks of a file add up to exactly that file.

use std::path::Path;

use super::cue_time::{index_time, parts_of_a_second};
use super::{Credits, Tag, tidy};
use crate::passage::{Loudness, Passage, Song, Tags, Ticks, Timing};
use crate::text::{Line, parse_ordinal};

const GAIN_REMARKS: &str = "REPLAYGAIN";

#[derive(Debug, Default)]
pub struct Track {
    pub line: usize,
    pub start: Ticks,
    pub tags: Tags,
    pub credits: Credits,
    pub loudness: Loudness,
}

#[derive(Debug)]
pub struct File {
    pub line: usize,
    pub name: String,
    pub tracks: Vec<Track>,
}

#[derive(Debug, Default)]
pub struct Sheet {
    pub files: Vec<File>,
    pub album: Tags,
    pub credits: Credits,
    loudness: Loudness,
    /// The lines with these numbers could not be used.
    pub problems: Vec<(usize, CueProblem)>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum CueProblem {
    #[error("INDEX before any FILE")]
    IndexBeforeFile,
    #[error("\"{0}\" is not INDEX NN MM:SS:FF")]
    BadIndex(String),
    #[error("\"{0}\" is not understood")]
    UnknownCommand(String),
    #[error("the track has no usable INDEX, so it joins the one before")]
    NoIndex,
    #[error("the track does not start after the one before, so it joins it")]
    OutOfOrder,
    #[error("the track starts past the end of the file")]
    PastTheEnd,
}

/// Splits a text into its first word, in capitals, and the rest.
fn word(text: &str) -> (String, &str) {
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (first.to_uppercase(), rest.trim())
}

fn unquote(text: &str) -> &str {
    let Some(inner) = text.strip_prefix(['"', '“']) else { return text };
    inner.rfind(['"', '”']).map_or(inner, |end| &inner[..end])
}

/// A draft is a track whose lines are still being read.
struct Draft {
    line: usize,
    audio: bool,
    tags: Tags,
    remarks: Tag,
    /// The track starts in this file and at this time: at `INDEX 01`, or at another index until that one comes.
    start: Option<(usize, Ticks)>,
}

impl Sheet {
    pub fn parse(lines: Vec<Line>) -> Sheet {
        let (mut sheet, mut draft) = (Sheet::default(), None::<Draft>);
        let indices = lines.iter().map(|(_, text)| word(text)).filter(|(command, _)| command == "INDEX");
        let parts = parts_of_a_second(indices.map(|(_, rest)| word(rest).1));
        let mut remarks = Tag::default();
        for (line, text) in lines {
            let (command, rest) = word(&text);
            let excerpt = || format!("{text:.80}");
            match (command.as_str(), &mut draft) {
                ("FILE", _) => {
                    let typed = rest.rsplit_once(char::is_whitespace).filter(|(_, kind)| !kind.contains('.'));
                    let bare = typed.map_or(rest, |(name, _)| name.trim());
                    let name = if rest.starts_with(['"', '“']) { unquote(rest) } else { bare };
                    sheet.files.push(File { line, name: name.into(), tracks: Vec::new() });
                }
                ("TRACK", _) => {
                    let (number, kind) = word(rest);
                    let tags = Tags { track: number.parse().ok(), ..Tags::default() };
                    let audio = !kind.to_uppercase().starts_with("MODE");
                    sheet.close(draft.replace(Draft {
                        line,
                        audio,
                        tags,
                        remarks: Tag::default(),
                        start: None,
                    }));
                }
                ("TITLE", Some(track)) => track.tags.title = tidy(unquote(rest)),
                ("TITLE", None) => sheet.album.album = tidy(unquote(rest)),
                ("PERFORMER", Some(track)) => track.tags.artist = tidy(unquote(rest)),
                ("PERFORMER", None) => sheet.album.artist = tidy(unquote(rest)),
                ("REM", _) if word(rest).0 == "DISCNUMBER" => sheet.album.disc = parse_ordinal(word(rest).1),
                ("REM" | "SONGWRITER" | "COMPOSER", track) => {
                    let (key, value) = if command == "REM" { word(rest) } else { ("COMPOSER".into(), rest) };
                    let remarks = track.as_mut().map_or(&mut remarks, |track| &mut track.remarks);
                    remarks.add(key.as_bytes(), unquote(value).as_bytes());
                }
                ("INDEX", Some(track)) => {
                    match (word(rest).0.parse::<u8>(), index_time(word(rest).1, parts), sheet.files.len()) {
                        (.., 0) => sheet.problems.push((line, CueProblem::IndexBeforeFile)),
                        (Ok(index), Some(at), files) if index == 1 || track.start.is_none() => {
                            track.start = Some((files - 1, at));
                        }
                        (Ok(_), Some(_), _) => {}
                        _ => sheet.problems.push((line, CueProblem::BadIndex(excerpt()))),
                    }
                }
                ("CATALOG" | "CDTEXTFILE" | "FLAGS" | "ISRC" | "PREGAP" | "POSTGAP", _) => {}
                _ if text.starts_with([';', '#', '/']) => {}
                _ => sheet.problems.push((line, CueProblem::UnknownCommand(excerpt()))),
            }
        }
        sheet.close(draft);
        sheet.loudness = remarks.loudness(GAIN_REMARKS).or(sheet.loudness);
        sheet.credits = Credits::of_remarks(remarks);
        sheet.files.retain(|file| !file.tracks.is_empty());
        sheet
    }

    fn close(&mut self, draft: Option<Draft>) {
        let Some(Draft { line, tags, remarks, start, .. }) = draft.filter(|draft| draft.audio) else {
            return;
        };
        let loudness = remarks.loudness(GAIN_REMARKS);
        self.loudness = self.loudness.or(Loudness { album: loudness.album, ..Loudness::default() });
        let Some((file, start)) = start else {
            return self.problems.push((line, CueProblem::NoIndex));
        };
        let tracks = &mut self.files[file].tracks;
        if tracks.last().is_some_and(|previous| previous.start >= start) {
            self.problems.push((line, CueProblem::OutOfOrder));
        } else {
            tracks.push(Track { line, start, tags, credits: Credits::of_remarks(remarks), loudness });
        }
    }

    /// Returns each track's credits. What a track does not say comes from the sheet, or else from the file.
    pub fn credits_of(&self, tracks: &[Track], of_file: &Credits) -> Vec<Credits> {
        let common = self.credits.clone().or(of_file.clone());
        tracks.iter().map(|track| track.credits.clone().or(common.clone())).collect()
    }

    /// Returns the tags that all of a file's tracks share. `file` supplies any that the sheet lacks.
    fn common_tags(&self, sheet_path: &Path, file: &Passage) -> Tags {
        let (given, own) = (&self.album, &file.tags);
        let by_name = || tidy(&sheet_path.file_stem()?.to_string_lossy());
        Tags {
            artist: given.artist.clone().or(own.artist.clone()),
            album: given.album.clone().or(own.album.clone()).or_else(by_name),
            disc: given.disc.or(own.disc),
            ..Tags::default()
        }
    }

    /// Returns the file as one passage, in which the tracks are songs.
    pub fn whole(&self, sheet_path: &Path, tracks: &[Track], file: &Passage) -> Passage {
        let common = self.common_tags(sheet_path, file);
        let song = |(index, track): (usize, &Track)| Song {
            at: if index == 0 { Ticks::ZERO } else { track.start },
            title: track.tags.title.clone(),
            artist: track.tags.artist.clone().or(common.artist.clone()),
        };
        let songs = tracks.iter().enumerate().map(song).collect();
        let tags = Tags { title: common.album.clone(), ..common };
        Passage { tags, songs, loudness: if_known(self.loudness), ..file.clone() }
    }

    /// Returns a passage for each track. Whatever lies before the first `INDEX 01` belongs to the first track.
    pub fn tracks(&self, sheet_path: &Path, tracks: &[Track], file: &Passage) -> Vec<Passage> {
        let common = self.common_tags(sheet_path, file);
        let passage = |(index, track): (usize, &Track)| Passage {
            timing: Timing {
                start: Some(track.start).filter(|_| index > 0),
                end: tracks.get(index + 1).map(|next| next.start),
                ..Timing::default()
            },
            tags: Tags {
                title: track.tags.title.clone().or(file.tags.title.clone().filter(|_| tracks.len() == 1)),
                artist: track.tags.artist.clone().or(common.artist.clone()),
                track: track.tags.track,
                ..common.clone()
            },
            loudness: if_known(track.loudness.or(self.loudness)),
            ..file.clone()
        };
        tracks.iter().enumerate().map(passage).collect()
    }
}

fn if_known(loudness: Loudness) -> Option<Box<Loudness>> {
    loudness.is_known().then(|| loudness.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzz;
    use crate::media::lists::{Kind, ListFile};

    fn parse(bytes: &[u8]) -> Sheet {
        let file = ListFile::in_memory(Kind::Cue, bytes);
        file.and_then(|file| file.cue_sheet(file.sample.guess())).unwrap_or_default()
    }

    /// A ripper writes a sheet like this when it appends each pregap to the file before.
    const SPLIT: &str = "TITLE \"A \"live\" set\"\nFILE one two.wav WAVE\n TRACK 01 AUDIO\n INDEX 01 00:00:00\n\
        TRACK 02 AUDIO\n TITLE Two\n INDEX 00 03:00:00\nFILE \"b.wav\" WAVE\n INDEX 01 00:00:00\n\
        track 03 audio\n index 01 100:01:74\n TRACK 04 AUDIO\n INDEX 01 1;2\n TRACK 05 MODE1/2352";

    #[test]
    fn a_track_belongs_to_the_file_of_its_index_01() {
        let sheet = parse(SPLIT.as_bytes());
        let starts =
            |file: &File| file.tracks.iter().map(|track| track.start.frames(44100)).collect::<Vec<_>>();
        let files: Vec<_> = sheet.files.iter().map(|file| (file.name.as_str(), starts(file))).collect();
        assert_eq!(files, [("one two.wav", vec![0]), ("b.wav", vec![0, 6001 * 44100 + 74 * 588])]);
        assert_eq!(sheet.album.album.unwrap(), "A \"live\" set");
        assert_eq!(sheet.problems.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [13, 12]);
    }

    #[test]
    fn fuzz_cue_sheets() {
        let loose = b"REM REPLAYGAIN_ALBUM_GAIN -9 dB\nFILE a\nTRACK 1 AUDIO\nTITLE \xcb\xe5\xf2\xee\nINDEX 01 0:4:88\n\
            TRACK 2 AUDIO\nREM REPLAYGAIN_TRACK_PEAK 0.5\nINDEX 01 1:00:01.5";
        fuzz::run(&[SPLIT.into(), loose.into()], 20_000, |bytes| {
            let sheet = parse(bytes);
            for file in &sheet.files {
                let passages = sheet.tracks(Path::new("a.cue"), &file.tracks, &Passage::default());
                assert!(passages.iter().all(|passage| passage.timing.check(None).is_ok()));
                assert!(passages.windows(2).all(|pair| pair[0].runs_into(&pair[1])));
            }
        });
    }
}

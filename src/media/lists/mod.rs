//! Playlists and cue sheets. Parsing knows no files; `locate` finds the files that they name.

pub mod cue;
pub mod locate;
pub mod playlist;

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::container::whole;
use super::retrier::{RetriedFile, Retrier};
use super::{ByteSource, Error, FileSource, Result};
use crate::text::{self, Lines};

/// For a list together with all the lists that it names, each as often as it is named.
const MOST_BYTES: u64 = 64 << 20;
const MOST_LINES: usize = 1_000_000;
/// For what cannot be used line by line: a cue sheet, and a PLS whose numbers are out of order.
const MOST_BYTES_HELD: u64 = 4 << 20;
const MOST_LINES_HELD: usize = 100_000;
pub const MOST_UNUSABLE: usize = 10_000;
pub const DEEPEST: usize = 4;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ListError {
    #[error("not a list: it is not text")]
    NotText,
    #[error("the list includes itself")]
    Loop,
    #[error("lists are nested more than {DEEPEST} deep")]
    TooDeep,
    #[error(
        "too large for a cue sheet or an unordered PLS: the limits are {} MiB and {MOST_LINES_HELD} lines",
        MOST_BYTES_HELD >> 20
    )]
    TooLargeToHold,
    #[error(
        "too large for a list: the limits are {} MiB and {MOST_LINES} lines, with the lists that it names",
        MOST_BYTES >> 20
    )]
    TooLarge,
    #[error("given up after {MOST_UNUSABLE} lines in a row that name nothing to play")]
    TooManyUnusable,
}

impl ListError {
    /// Whether the lists that name this one are given up too.
    pub fn ends_all(&self) -> bool {
        matches!(self, ListError::TooLarge | ListError::TooManyUnusable)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Playlist,
    Cue,
}

impl Kind {
    pub fn by_extension(path: &Path) -> Option<Kind> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "m3u" | "m3u8" | "pls" => Some(Kind::Playlist),
            "cue" => Some(Kind::Cue),
            _ => None,
        }
    }

    fn by_content(opening: &str) -> Option<Kind> {
        let opening = opening.trim_start().to_lowercase();
        if opening.starts_with("#extm3u") || opening.starts_with("[playlist]") {
            Some(Kind::Playlist)
        } else {
            (opening.contains("track 01 audio") && opening.contains("file ")).then_some(Kind::Cue)
        }
    }
}

/// How much of the limits a list and those that it names have used.
#[derive(Default)]
pub struct Budget {
    bytes: u64,
    lines: usize,
}

/// A line that is not empty, trimmed, and its number.
pub type Line = (usize, String);

pub struct ListFile {
    pub kind: Kind,
    source: Arc<dyn ByteSource>,
}

impl ListFile {
    /// Opens a file that is not audio, if it is a list.
    pub fn open(path: &Path) -> Result<ListFile> {
        let retrier = Retrier::default();
        let source = RetriedFile(retrier.run(|| FileSource::open(path))?, retrier);
        let kind = Kind::by_content(&text::decode(&source.bytes(0, 2048)?)).or(Kind::by_extension(path));
        Ok(ListFile { kind: kind.ok_or(Error::NotAudio)?, source: Arc::new(source) })
    }

    /// Reads it through once, so that one past a limit is refused before any of it is used.
    fn survey(&self, budget: &mut Budget, mut visit: impl FnMut(&str)) -> Result<usize> {
        budget.bytes += self.source.length();
        if budget.bytes > MOST_BYTES {
            return Err(ListError::TooLarge.into());
        }
        let lines = Lines::new(whole(&self.source))?;
        if lines.is_binary() {
            return Err(ListError::NotText.into());
        }
        let before = budget.lines;
        for line in lines {
            budget.lines += 1;
            if budget.lines > MOST_LINES {
                return Err(ListError::TooLarge.into());
            }
            visit(line?.trim());
        }
        Ok(budget.lines - before)
    }

    fn lines(&self) -> Result<impl Iterator<Item = io::Result<Line>> + use<>> {
        let numbered = (1..).zip(Lines::new(whole(&self.source))?);
        let trimmed = numbered.map(|(number, line)| line.map(|line| (number, line.trim().to_owned())));
        Ok(trimmed.filter(|line| !line.as_ref().is_ok_and(|(_, text)| text.is_empty())))
    }

    fn all_lines(&self, count: usize) -> Result<Vec<Line>> {
        if self.source.length() > MOST_BYTES_HELD || count > MOST_LINES_HELD {
            return Err(ListError::TooLargeToHold.into());
        }
        Ok(self.lines()?.collect::<io::Result<_>>()?)
    }

    pub fn cue_sheet(&self, budget: &mut Budget) -> Result<cue::Sheet> {
        let count = self.survey(budget, |_| {})?;
        Ok(cue::Sheet::parse(self.all_lines(count)?))
    }

    /// A playlist's references to files, in playing order. They are read as they are asked for.
    pub fn references(&self, budget: &mut Budget) -> Result<Box<dyn Iterator<Item = io::Result<Line>>>> {
        let mut form = playlist::Form::default();
        let count = self.survey(budget, |line| form.observe(line))?;
        if form.is_unordered() {
            return Ok(Box::new(playlist::sorted(self.all_lines(count)?).map(Ok)));
        }
        let reference = move |line: io::Result<Line>| line.map(|line| form.reference(line)).transpose();
        Ok(Box::new(self.lines()?.filter_map(reference)))
    }
}

#[cfg(test)]
impl ListFile {
    fn in_memory(kind: Kind, bytes: &[u8]) -> ListFile {
        struct Memory(Vec<u8>);
        impl ByteSource for Memory {
            fn length(&self) -> u64 {
                self.0.len() as u64
            }
            fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
                io::Read::read(&mut &self.0[at as usize..], buffer)
            }
        }
        ListFile { kind, source: Arc::new(Memory(bytes.into())) }
    }
}

//! Looks into one file.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use crate::media::{AudioFile, ByteSource, FileSource, Result, container, tags};
use crate::passage::Passage;

const RETRY_DELAYS_MS: [u64; 5] = [50, 100, 200, 400, 800];
const AUDIO_EXTENSIONS: [&str; 12] =
    ["flac", "mp3", "mp2", "m4a", "m4b", "aac", "ogg", "oga", "opus", "wav", "aif", "aiff"];

#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// The format, the tags, and the length that the headers claim.
    Quick,
    /// Also the exact length, and that there is a decoder for it.
    Exact,
}

/// Looks into files one after another, and outlasts a short fault of their disk.
#[derive(Default)]
pub struct Prober {
    /// The last file failed even so. Waiting for each of a dead disk's would take hours.
    disk_is_failing: bool,
}

impl Prober {
    /// The whole file as a passage.
    pub fn passage(&mut self, path: &Path, care: Care) -> Result<Passage> {
        let is_passing =
            |outcome: &Result<Passage>| outcome.as_ref().is_err_and(|error| error.passing().is_some());
        let mut outcome = probe(path, care);
        for delay in RETRY_DELAYS_MS {
            if self.disk_is_failing || !is_passing(&outcome) {
                break;
            }
            thread::sleep(Duration::from_millis(delay));
            outcome = probe(path, care);
        }
        self.disk_is_failing = is_passing(&outcome);
        outcome
    }
}

fn probe(path: &Path, care: Care) -> Result<Passage> {
    let file = Arc::new(FileSource::open(path)?);
    let outcome = read_passage(file.clone(), path, care);
    // Whatever the parsers made of a read that failed, it is not the truth about the file.
    file.failure().map_or(outcome, |errno| Err(io::Error::from(errno).into()))
}

fn read_passage(source: Arc<dyn ByteSource>, path: &Path, care: Care) -> Result<Passage> {
    let layout = container::identify(&source)?;
    let tags::Found { tags, loudness, mut length } = tags::read(&source, &layout);
    if care == Care::Exact || length.is_none() {
        let file = AudioFile::with_layout(source, &layout, loudness, 48000)?;
        file.check_codec()?;
        length = Some(file.info.length());
    }
    Ok(Passage { path: path.into(), tags, file_length: length, ..Passage::default() })
}

pub fn is_audio(path: &Path) -> bool {
    FileSource::open(path).and_then(|source| container::identify(&source)).is_ok()
}

/// Whether its owner would expect it to play. The name never decides the format.
pub fn is_named_like_audio(path: &Path) -> bool {
    path.extension().is_some_and(|own| AUDIO_EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

/// The same file without `..` steps, so that it does not depend on the folder it was named from.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for step in path.components() {
        if step == Component::ParentDir && plain.is_dir() && !plain.is_symlink() && !plain.ends_with("..") {
            plain.pop();
        } else {
            plain.push(step);
        }
    }
    plain
}

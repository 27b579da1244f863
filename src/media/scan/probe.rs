//! Looks into one file.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::media::{AudioFile, ByteSource, FileSource, Result, container, tags};
use crate::passage::Passage;

const AUDIO_EXTENSIONS: [&str; 12] =
    ["flac", "mp3", "mp2", "m4a", "m4b", "aac", "ogg", "oga", "opus", "wav", "aif", "aiff"];

#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    /// The format, the tags, and the length that the headers claim.
    Quick,
    /// Also the exact length, and that there is a decoder for it.
    Exact,
}

/// The whole file as a passage.
pub fn passage(path: &Path, precision: Precision) -> Result<Passage> {
    let file = Arc::new(FileSource::open(path)?);
    let outcome = read_passage(file.clone(), path, precision);
    // Whatever the parsers made of a read that failed, it is not the truth about the file.
    file.failure().map_or(outcome, |errno| Err(io::Error::from(errno).into()))
}

fn read_passage(source: Arc<dyn ByteSource>, path: &Path, precision: Precision) -> Result<Passage> {
    let layout = container::identify(&source)?;
    let tags::Found { tags, loudness, mut length } = tags::read(&source, &layout);
    if precision == Precision::Exact || length.is_none() {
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

//! Looks into one file.

use std::path::{Component, Path, PathBuf};

use crate::media::{Feed, Result, Source, container, tags};
use crate::passage::Passage;

const AUDIO_EXTENSIONS: [&str; 12] =
    ["flac", "mp3", "mp2", "m4a", "m4b", "aac", "ogg", "oga", "opus", "wav", "aif", "aiff"];

#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// The format, the tags, and the length that the headers claim.
    Quick,
    /// Also the exact length, and that there is a decoder for it.
    Exact,
}

/// The whole file as a passage.
pub fn passage(path: &Path, care: Care) -> Result<Passage> {
    let feed = Feed::open(path)?;
    let tags::Found { tags, mut length, .. } = tags::read(&feed, &container::identify(&feed)?);
    if care == Care::Exact || length.is_none() {
        let mut source = Source::open(path, 48000)?;
        source.seek(0)?;
        length = Some(source.info.length());
    }
    Ok(Passage { path: path.into(), tags, file_length: length, ..Passage::default() })
}

pub fn is_audio(path: &Path) -> bool {
    Feed::open(path).and_then(|feed| container::identify(&feed)).is_ok()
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

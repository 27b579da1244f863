//! Playlists and cue sheets. Parsing knows no files; `locate` finds the files that they name.

pub mod cue;
pub mod locate;
pub mod playlist;

use std::path::Path;

use super::{Error, Feed, Result};
use crate::text;

const MAX_BYTES: u64 = 64 << 20;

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

/// The text of a file that is not audio, if it is a list.
pub fn read(path: &Path) -> Result<(Kind, String)> {
    let feed = Feed::open(path)?;
    let kind = Kind::by_content(&text::decode(&feed.bytes(0, 2048)?)).or(Kind::by_extension(path));
    let kind = kind.ok_or(Error::NotAudio)?;
    if feed.length() > MAX_BYTES {
        return Err(Error::Bad(format!("too large for a list: the limit is {} MiB", MAX_BYTES >> 20)));
    }
    Ok((kind, text::decode(&feed.bytes(0, MAX_BYTES as usize)?)))
}

/// The trimmed lines that are not empty, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

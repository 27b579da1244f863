//! The tags that only the library keeps.

use lofty::id3::v1::GENRES;

use super::{Metadata, Tag};
use crate::text::{CodePage, parse_switch};

#[derive(Clone, Debug, Default)]
pub struct Credits {
    pub artists: Vec<String>,
    pub album_artists: Vec<String>,
    pub genres: Vec<String>,
    pub date: Option<String>,
    pub composers: Vec<String>,
    pub is_compilation: bool,
}

impl Tag {
    /// By its number in ID3v1's list.
    pub fn add_genre(&mut self, number: usize) {
        if let Some(name) = GENRES.get(number) {
            self.add(b"GENRE", name.as_bytes());
        }
    }
}

/// ID3 may give `17`, `(17)` or `(17)Rock`.
fn genre_name(text: String) -> String {
    let (number, rest) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')).unwrap_or((&text, ""));
    match number.parse::<usize>().ok().and_then(|number| GENRES.get(number)) {
        Some(name) if rest.is_empty() || rest.starts_with('(') => (*name).into(),
        Some(_) => rest.trim().into(),
        None => text,
    }
}

impl Metadata {
    pub fn credits(&self, page: CodePage) -> Credits {
        let compilation = self.texts("COMPILATION", page);
        Credits {
            artists: self.texts("ARTIST", page),
            album_artists: self.texts("ALBUMARTIST", page),
            genres: self.texts("GENRE", page).into_iter().map(genre_name).collect(),
            date: self.texts("DATE", page).into_iter().next(),
            composers: self.texts("COMPOSER", page),
            is_compilation: compilation.iter().any(|text| parse_switch(text) == Some(true)),
        }
    }
}

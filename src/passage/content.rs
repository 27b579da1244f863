//! A file's tags say what kind of recording it is, which decides whether it may be trimmed and crossfaded.

use std::path::Path;

use crate::text::search_words;

/// Taggers name the artist of a compilation in these ways, given without case, accents and spaces.
const VARIOUS_ARTISTS: [&str; 11] = [
    "variousartists",
    "various",
    "va",
    "verschiedeneinterpreten",
    "verschiedene",
    "diverse",
    "artistesdivers",
    "artistesvaries",
    "multiinterpretes",
    "variosartistas",
    "artistivari",
];

/// These genres, given in the same form, are spoken word. Each may have an `s` after it.
const SPOKEN_GENRES: [&str; 17] = [
    "audiobook",
    "podcast",
    "speech",
    "spoken",
    "spokenword",
    "booksspoken",
    "audiodrama",
    "audiotheatre",
    "radioplay",
    "horbuch",
    "hoerbuch",
    "horspiel",
    "hoerspiel",
    "livreaudio",
    "audiolibro",
    "luisterboek",
    "ljudbok",
];

fn without_spaces(name: &str) -> String {
    search_words(name).concat()
}

/// A song's tags credit its album in one of these ways.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum AlbumCredit {
    /// The tags name nobody but the song's own artist, so only its neighbours can show what the album is.
    #[default]
    OwnArtist,
    /// The album is another artist's, on which this song has a guest or a soloist.
    OtherArtist,
    Compilation,
}

impl AlbumCredit {
    pub fn new(artists: &[String], album_artists: &[String], is_tagged_as_compilation: bool) -> AlbumCredit {
        let is_various = |name: &String| VARIOUS_ARTISTS.contains(&without_spaces(name).as_str());
        if album_artists.iter().any(is_various) || (is_tagged_as_compilation && album_artists.is_empty()) {
            AlbumCredit::Compilation
        } else if is_tagged_as_compilation || album_artists.is_empty() || album_artists == artists {
            AlbumCredit::OwnArtist
        } else {
            AlbumCredit::OtherArtist
        }
    }
}

pub fn is_spoken_genre(genre: &str) -> bool {
    SPOKEN_GENRES.contains(&without_spaces(genre).trim_end_matches('s'))
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Content {
    pub album_credit: AlbumCredit,
    pub has_spoken_genre: bool,
}

impl Content {
    /// Returns whether the file is spoken word by its own account, which is its genre or the extension of a book.
    pub fn is_spoken(&self, path: &Path) -> bool {
        self.has_spoken_genre || path.extension().is_some_and(|own| own.eq_ignore_ascii_case("m4b"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn genres_and_album_artists_are_known_in_any_spelling() {
        for genre in ["Audiobook", "Audio Books", "PODCAST", "Hörbuch", "Spoken Word", "Books & Spoken"] {
            assert!(is_spoken_genre(genre), "{genre}");
        }
        assert!(!is_spoken_genre("Speed Metal") && !is_spoken_genre(""));
        let credit = |album_artist: &str, is_tagged| {
            let album_artists: Vec<String> = album_artist.split_terminator(';').map(Into::into).collect();
            AlbumCredit::new(&["Ada".into()], &album_artists, is_tagged)
        };
        for (album_artist, is_tagged) in [("Various Artists", false), ("V.A.", false), ("", true)] {
            assert_eq!(credit(album_artist, is_tagged), AlbumCredit::Compilation, "{album_artist}");
        }
        assert_eq!(
            [credit("", false), credit("Ada", false), credit("Bo", true)],
            [AlbumCredit::OwnArtist; 3]
        );
        assert_eq!(credit("Bo", false), AlbumCredit::OtherArtist);
    }
}

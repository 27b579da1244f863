//! These types list the library's albums, and the names of its artists, genres and composers.

use serde::{Deserialize, Serialize};

use super::{Field, FilePath, Filter};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlbumOrder {
    /// The albums are sorted by artist and name.
    #[default]
    Artist,
    /// The album that the library has found last comes first. Those found together go by their files' times.
    Newest,
}

/// Asks for albums. Begin with [`ListAlbums::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ListAlbums {
    /// Only the songs that pass this filter are counted.
    pub filter: Filter,
    /// Each of these words must begin a word of the album's name or artist.
    pub words: String,
    pub order: AlbumOrder,
    /// `start`, `end` and `generation` work as in [`Find`](super::Find).
    pub start: usize,
    pub end: Option<usize>,
    pub generation: Option<i64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Album {
    /// The name is empty for an artist's songs that are on no album.
    pub name: String,
    pub artists: Vec<String>,
    /// These folders hold the album's songs.
    pub folders: Vec<FilePath>,
    pub date: Option<String>,
    pub songs: u32,
    pub duration: f64,
}

/// A list of albums comes in pages like this.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Albums {
    pub total: usize,
    pub albums: Vec<Album>,
    pub next: Option<usize>,
    pub generation: i64,
}

/// Asks for the names that songs have in one field. Unlike a [`Group`](super::Group), it gives each name once
/// however it is spelled, and sorts them for reading. Begin with [`ListNames::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ListNames {
    pub filter: Filter,
    pub field: Field,
    /// `start`, `end` and `generation` work as in [`Find`](super::Find).
    pub start: usize,
    pub end: Option<usize>,
    pub generation: Option<i64>,
}

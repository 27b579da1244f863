//! Which songs of the library are meant, and in which order.

use serde::{Deserialize, Serialize};

use super::FilePath;

/// Something that a song has as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Field {
    Artist,
    /// The artist, where a song has none.
    AlbumArtist,
    Title,
    Album,
    Track,
    Date,
    Genre,
    Composer,
    Disc,
    /// Its name in the library.
    Uri,
    /// Each of the tags.
    #[default]
    Any,
    Conductor,
    Performer,
    Work,
    /// The movement's name.
    Movement,
    MovementNumber,
}

impl Field {
    /// Their order gives each its letter in packed tags, so a new one goes last.
    pub(crate) const TAGS: [Field; 14] = [
        Field::Artist,
        Field::AlbumArtist,
        Field::Title,
        Field::Album,
        Field::Track,
        Field::Date,
        Field::Genre,
        Field::Composer,
        Field::Disc,
        Field::Conductor,
        Field::Performer,
        Field::Work,
        Field::Movement,
        Field::MovementNumber,
    ];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Comparison {
    /// Each word given begins a word of the song, whatever their case and accents.
    #[default]
    Words,
    Equals,
    Contains,
    StartsWith,
    Regex,
    /// It is the same name, whatever its capitals and spaces, and however its accents are encoded.
    SameName,
}

/// Begin with [`TextFilter::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TextFilter {
    pub field: Field,
    pub comparison: Comparison,
    pub value: String,
    pub ignore_case: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Filter {
    All(Vec<Filter>),
    Not(Box<Filter>),
    Text(TextFilter),
    /// This song, or those in and below this folder.
    Base(FilePath),
    /// Those in this folder itself.
    Folder(FilePath),
    /// In seconds since 1970.
    ModifiedSince(i64),
    /// `RATE:BITS:CHANNELS`, of which any may be `*`.
    Format(String),
    /// Those of this album, on all its discs.
    Album(AlbumName),
}

/// Every song.
impl Default for Filter {
    fn default() -> Filter {
        Filter::All(Vec::new())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Order {
    /// By album artist, album, disc and track.
    #[default]
    Album,
    /// As the folders follow one another.
    Folder,
    Modified,
    By(Field),
}

/// Asks for songs. Begin with [`Find::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Find {
    pub filter: Filter,
    pub order: Order,
    pub descending: bool,
    /// The part of the result that is wanted, counted from 0 and without its end.
    pub start: usize,
    pub end: Option<usize>,
    /// From the page before, so that this one goes on in the same result though the library has changed.
    pub generation: Option<i64>,
}

impl Find {
    pub(crate) fn in_folder_order(filter: Filter) -> Find {
        Find { filter, order: Order::Folder, ..Find::default() }
    }
}

/// Asks for the different values that songs have. Begin with [`Group::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Group {
    pub filter: Filter,
    pub by: Vec<Field>,
    /// The first group that is wanted.
    pub start: usize,
    /// As in [`Find`].
    pub generation: Option<i64>,
}

/// Names an album, in any spelling. Begin with [`AlbumName::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlbumName {
    /// This is one of the album's artists.
    pub artist: String,
    /// An empty name stands for the artist's songs that are on no album.
    pub album: String,
    /// This is a folder that holds some of its songs. Without one, all of the artist's albums of that name are meant.
    pub folder: Option<FilePath>,
}

//! These types say which songs of the library are meant, and in which order.

use serde::{Deserialize, Serialize};

use super::FilePath;

/// A field is something that a song has as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Field {
    Artist,
    /// A song without an album artist has its artist here.
    AlbumArtist,
    Title,
    Album,
    Track,
    Date,
    Genre,
    Composer,
    Disc,
    /// The uri is the song's name in the library.
    Uri,
    /// Any of the tags may match.
    #[default]
    Any,
    Conductor,
    Performer,
    Work,
    /// This field has the movement's name.
    Movement,
    MovementNumber,
}

impl Field {
    /// The order of these fields gives each its letter in packed tags, so a new one goes last.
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
    /// The text is the same name, whatever its capitals and spaces, and however its accents are encoded.
    SameName,
}

/// Compares a field of each song with a value. Begin with [`TextFilter::default`].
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
    /// Matches this song, or the songs in and below this folder.
    Base(FilePath),
    /// Matches the songs in this folder itself.
    Folder(FilePath),
    /// Matches the files that were modified at or after this time, in seconds since 1970.
    ModifiedSince(i64),
    /// Matches `RATE:BITS:CHANNELS`, of which any may be `*`.
    Format(String),
    /// Matches the songs of this album, on all its discs.
    Album(AlbumName),
}

impl Filter {
    pub(crate) fn same_name(field: Field, value: String) -> Filter {
        Filter::Text(TextFilter { field, comparison: Comparison::SameName, value, ignore_case: false })
    }

    /// Returns the filter for an album, for an artist's albums, or for all albums of one name. The folder tells an
    /// album from the artist's others of that name.
    pub(crate) fn albums(
        artist: Option<String>,
        album: Option<String>,
        folder: Option<FilePath>,
    ) -> Option<Filter> {
        match (artist, album) {
            (Some(artist), Some(album)) => Some(Filter::Album(AlbumName { artist, album, folder })),
            (Some(artist), None) => Some(Filter::same_name(Field::AlbumArtist, artist)),
            (None, album) => album.map(|album| Filter::same_name(Field::Album, album)),
        }
    }
}

/// The default filter matches every song.
impl Default for Filter {
    fn default() -> Filter {
        Filter::All(Vec::new())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Order {
    /// The songs are sorted by album artist, album, disc and track.
    #[default]
    Album,
    /// The songs come in the order of their folders.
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
    /// The result is wanted from `start`, which counts from 0, up to but not including `end`.
    pub start: usize,
    pub end: Option<usize>,
    /// With the generation of the page before, this page goes on in the same result even if the library has changed.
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
    /// The page begins with the group at this index.
    pub start: usize,
    /// The generation works as in [`Find`].
    pub generation: Option<i64>,
}

/// Names an album, in any spelling. Begin with [`AlbumName::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlbumName {
    /// Any one of the album's artists will do.
    pub artist: String,
    /// An empty name stands for the artist's songs that are on no album.
    pub album: String,
    /// This folder holds some of the album's songs. Without one, all of the artist's albums of that name are meant.
    pub folder: Option<FilePath>,
}

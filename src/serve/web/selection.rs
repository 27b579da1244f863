//! A query selects songs, and a part of a listing.

use std::num::NonZeroU32;
use std::ops::Range;

use serde::Deserialize;

use super::http::{Error, Result};
use crate::protocol::paging::PAGE_SIZE;
use crate::protocol::{AlbumOrder, EntryId, Field, FilePath, Filter, Find, Order, TextFilter};

const USUAL_COUNT: usize = 100;

/// A GET may have these parameters.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Query {
    pub words: Option<String>,
    /// The artist is the album's artist.
    pub artist: Option<String>,
    pub album: Option<String>,
    /// The folder tells the album from the artist's others of that name.
    pub album_folder: Option<FilePath>,
    pub genre: Option<String>,
    pub composer: Option<String>,
    /// The URI selects a song, or all songs below a folder.
    pub uri: Option<FilePath>,
    /// The folder selects only the songs that lie directly in it.
    pub folder: Option<FilePath>,
    pub entry: Option<EntryId>,
    /// The name selects a saved playlist, podcast or equalizer.
    pub name: Option<String>,
    pub order: AlbumOrder,
    pub size: Option<NonZeroU32>,
    pub start: usize,
    pub count: Option<usize>,
    pub chains: bool,
}

impl Query {
    pub fn parse(query: &str) -> Result<Query> {
        let query: Query = serde_urlencoded::from_str(query)?;
        if query.count > Some(PAGE_SIZE) {
            return Err(Error::Choice("a \"count\" of at most 500"));
        }
        query.checked()
    }

    pub fn checked(self) -> Result<Query> {
        if self.album_folder.is_some() && (self.artist.is_none() || self.album.is_none()) {
            return Err(Error::Choice(r#""album_folder" only with "artist" and "album""#));
        }
        Ok(self)
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start.saturating_add(self.count.unwrap_or(USUAL_COUNT))
    }

    pub fn names_songs(&self) -> bool {
        self.filter() != Filter::default()
    }

    pub fn filter(&self) -> Filter {
        self.filter_with_words_in(Some(Field::Any))
    }

    /// Returns the filter, with the words sought in `field`. Without a field, the words are left out.
    pub fn filter_with_words_in(&self, field: Option<Field>) -> Filter {
        let named =
            |field: Field, name: &Option<String>| name.clone().map(|name| Filter::same_name(field, name));
        let words = |(field, value)| Filter::Text(TextFilter { field, value, ..TextFilter::default() });
        let conditions = [
            field.zip(self.words.clone()).map(words),
            Filter::albums(self.artist.clone(), self.album.clone(), self.album_folder.clone()),
            named(Field::Genre, &self.genre),
            named(Field::Composer, &self.composer),
            self.uri.clone().map(Filter::Base),
            self.folder.clone().map(Filter::Folder),
        ];
        Filter::All(conditions.into_iter().flatten().collect())
    }

    /// Returns a search for all selected songs from `start` on: by folder where one is named, and else in album order.
    pub fn songs(&self) -> Find {
        let order = if self.uri.is_some() || self.folder.is_some() { Order::Folder } else { Order::Album };
        Find { filter: self.filter(), order, start: self.start, ..Find::default() }
    }
}

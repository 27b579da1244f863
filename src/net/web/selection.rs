//! Which songs are meant, and which part of a listing.

use std::ops::Range;

use serde::Deserialize;

use super::error::{Error, Result};
use crate::protocol::{Comparison, EntryId, Field, FilePath, Filter, Find, Order, TextFilter};

const USUAL_COUNT: usize = 100;
/// The most that the daemon gives at once.
const LARGEST_COUNT: usize = 500;

/// The parameters of a GET.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Query {
    pub words: Option<String>,
    /// The album's.
    pub artist: Option<String>,
    pub album: Option<String>,
    /// A song, or all below a folder.
    pub uri: Option<FilePath>,
    /// The songs in that folder itself.
    pub folder: Option<FilePath>,
    pub entry: Option<EntryId>,
    pub start: usize,
    pub count: Option<usize>,
    pub chains: bool,
}

pub fn text(field: Field, comparison: Comparison, value: &str) -> Filter {
    Filter::Text(TextFilter { field, comparison, value: value.into(), ignore_case: false })
}

impl Query {
    pub fn parse(query: &str) -> Result<Query> {
        let query: Query = serde_urlencoded::from_str(query)?;
        if query.count > Some(LARGEST_COUNT) {
            return Err(Error::Choice("a \"count\" of at most 500"));
        }
        Ok(query)
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start.saturating_add(self.count.unwrap_or(USUAL_COUNT))
    }

    pub fn names_songs(&self) -> bool {
        self.filter() != Filter::default()
    }

    pub fn filter(&self) -> Filter {
        let conditions = [
            self.words.as_ref().map(|words| text(Field::Any, Comparison::Words, words)),
            self.artist.as_ref().map(|artist| text(Field::AlbumArtist, Comparison::Equals, artist)),
            self.album.as_ref().map(|album| text(Field::Album, Comparison::Equals, album)),
            self.uri.clone().map(Filter::Base),
            self.folder.clone().map(Filter::Folder),
        ];
        Filter::All(conditions.into_iter().flatten().collect())
    }

    /// All of them from `start` on: by folder where one is named, and else in album order.
    pub fn songs(&self) -> Find {
        let order = if self.uri.is_some() || self.folder.is_some() { Order::Folder } else { Order::Album };
        Find { filter: self.filter(), order, start: self.start, ..Find::default() }
    }
}

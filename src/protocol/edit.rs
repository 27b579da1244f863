//! These types read and edit the list and the saved playlists by position, for remotes that keep a copy of them.
//!
//! An *index* counts from 0 in the list's own order, with what has been played. A *turn* counts the same
//! entries in the order of play, and differs only while that is random.

use serde::{Deserialize, Serialize};

use super::{EntryId, EntryInfo, Field, FilePath, Find};

/// A span is some entries that follow one another.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Span {
    /// The span runs from one index up to another, or to the end if that comes first.
    Range(usize, usize),
    Id(EntryId),
}

/// The default span has all entries.
impl Default for Span {
    fn default() -> Span {
        Span::Range(0, super::MAX_QUEUE)
    }
}

/// An edit can insert these items. None of them can name a file outside the library.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Items {
    Songs(Find),
    Urls(Vec<String>),
    Playlist {
        name: String,
        #[serde(default)]
        span: Span,
    },
    /// The items are those of a playlist file in the library, or at a URL.
    List {
        uri: FilePath,
        #[serde(default)]
        span: Span,
    },
}

/// No edit starts the music, or moves on from an entry that is still in the list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Edit {
    /// Inserts at an index, or at the end.
    Insert {
        items: Items,
        at: Option<usize>,
    },
    Remove(Span),
    /// Moves entries, so that the first of them has the index `to`.
    Move {
        span: Span,
        to: usize,
    },
    Swap(Span, Span),
    Shuffle(Span),
    /// Sets the entries' priority. In random order, the highest plays first.
    Prioritize {
        span: Span,
        priority: u8,
    },
    /// Sets where an entry that is not being played starts and ends.
    Trim {
        id: EntryId,
        start: Option<f64>,
        end: Option<f64>,
    },
    /// Sets or clears a URL's title, artist or album. [`Field::Any`] clears all three.
    Tag {
        id: EntryId,
        field: Field,
        value: Option<String>,
    },
    /// Gives an entry this turn.
    Reorder {
        id: EntryId,
        to: usize,
    },
}

impl Edit {
    pub(crate) fn items(&self) -> Option<&Items> {
        if let Edit::Insert { items, .. } = self { Some(items) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum PlaylistEdit {
    /// `Insert` and `Clear` make the playlist if there is none.
    Insert {
        items: Items,
        at: Option<usize>,
    },
    Clear,
    Remove(Span),
    Move {
        span: Span,
        to: usize,
    },
    Rename(String),
}

impl PlaylistEdit {
    pub(crate) fn items(&self) -> Option<&Items> {
        if let PlaylistEdit::Insert { items, .. } = self { Some(items) } else { None }
    }
}

/// Asks for a page of the list, or of a playlist. Begin with [`Entries::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Entries {
    pub playlist: Option<String>,
    pub span: Span,
    /// The page has only the entries that have come, moved or changed since the list had this version.
    pub changed_since: Option<u32>,
    /// The page shows the list in the order of play, with turns in place of indices.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub by_turn: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndexedEntry {
    pub index: usize,
    pub entry: EntryInfo,
    pub priority: u8,
    /// The entry could not be played when it was last tried.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub failed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EntryPage {
    /// The whole list or playlist has this many entries.
    pub length: usize,
    pub entries: Vec<IndexedEntry>,
    /// The next page begins at this index, if there is one.
    pub next: Option<usize>,
    /// The playlist last changed at this time, in seconds since 1970, if that is known.
    pub modified: Option<i64>,
}

//! This module maps MPD's names for tags to the library's fields.

use super::error::{Code, Result};
use crate::protocol::Field;

/// This tag holds a station's name. No song of the library has it.
pub const NAME: &str = "Name";

/// Songs can have these tags, which are in MPD's order.
pub const KEPT: [(&str, Option<Field>); 15] = [
    ("Artist", Some(Field::Artist)),
    ("Album", Some(Field::Album)),
    ("AlbumArtist", Some(Field::AlbumArtist)),
    ("Title", Some(Field::Title)),
    ("Track", Some(Field::Track)),
    (NAME, None),
    ("Genre", Some(Field::Genre)),
    ("Date", Some(Field::Date)),
    ("Composer", Some(Field::Composer)),
    ("Performer", Some(Field::Performer)),
    ("Conductor", Some(Field::Conductor)),
    ("Work", Some(Field::Work)),
    ("Movement", Some(Field::Movement)),
    ("MovementNumber", Some(Field::MovementNumber)),
    ("Disc", Some(Field::Disc)),
];

/// Apps may also ask for the sort names, which stand for the plain tags, and for `OTHERS`, which are always empty.
const SORT_NAMES: [(&str, Option<Field>); 3] = [
    ("ArtistSort", Some(Field::Artist)),
    ("AlbumSort", Some(Field::Album)),
    ("AlbumArtistSort", Some(Field::AlbumArtist)),
];
const OTHERS: &str = "OriginalDate ComposerSort Ensemble Location Grouping Comment Label MUSICBRAINZ_ARTISTID \
    MUSICBRAINZ_ALBUMID MUSICBRAINZ_ALBUMARTISTID MUSICBRAINZ_TRACKID MUSICBRAINZ_RELEASETRACKID MUSICBRAINZ_WORKID";

pub fn name_of(field: Field) -> Option<&'static str> {
    KEPT.iter().find(|(_, own)| *own == Some(field)).map(|(name, _)| *name)
}

#[derive(Clone, Copy, PartialEq)]
pub struct Tag {
    pub name: &'static str,
    /// A tag that is always empty has no field.
    pub field: Option<Field>,
}

impl Tag {
    pub fn find(text: &str) -> Option<Tag> {
        let mut all = KEPT.into_iter().chain(SORT_NAMES).chain(OTHERS.split(' ').map(|name| (name, None)));
        all.find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(name, field)| Tag { name, field })
    }

    pub fn parse(text: &str) -> Result<Tag> {
        Tag::find(text).ok_or_else(|| Code::Argument.with(format!("Unknown tag type: {text}")))
    }
}

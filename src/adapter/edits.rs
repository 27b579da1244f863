//! From a client's edits to the engine's. `found` is what the library has for their items.

use super::requests::RequestError;
use crate::engine::{self, Query, Selection, TagName};
use crate::passage::PackedPassage;
use crate::protocol::{Edit, Entries, Field, Items, PlaylistEdit, Points, Span};

fn selection(span: Span) -> Selection {
    match span {
        Span::Range(start, end) => Selection::Range(start, end),
        Span::Id(id) => Selection::Id(id),
    }
}

fn engine_items(items: Items, found: Vec<PackedPassage>) -> engine::Items {
    match items {
        Items::Songs(_) => engine::Items::Found(found, selection(Span::Range(0, usize::MAX))),
        Items::List { span, .. } => engine::Items::Found(found, selection(span)),
        Items::Urls(urls) => engine::Items::Urls(urls),
        Items::Playlist { name, span } => engine::Items::Playlist(name, selection(span)),
    }
}

pub fn page(Entries { playlist, span, changed_since, by_turn }: Entries) -> Query {
    match playlist {
        Some(name) => Query::PlaylistPage(name, selection(span)),
        None => Query::ListPage { selection: selection(span), since: changed_since, by_turn },
    }
}

pub fn of_list(edit: Edit, found: Vec<PackedPassage>) -> Result<engine::Edit, RequestError> {
    Ok(match edit {
        Edit::Insert { items, at } => engine::Edit::Insert { items: engine_items(items, found), at },
        Edit::Remove(span) => engine::Edit::Remove(selection(span)),
        Edit::Move { span, to } => engine::Edit::Move { selection: selection(span), to },
        Edit::Reorder { id, to } => engine::Edit::Reorder(id, to),
        Edit::Swap(one, other) => engine::Edit::Swap(selection(one), selection(other)),
        Edit::Shuffle(span) => engine::Edit::Shuffle(selection(span)),
        Edit::Prioritize { span, priority } => engine::Edit::Prioritize(selection(span), priority),
        Edit::Trim { id, start, end } => {
            let timing = Points { start, end, ..Points::default() }.timing()?;
            engine::Edit::Trim { id, start: timing.start, end: timing.end }
        }
        Edit::Tag { id, field, value } => {
            let name = match field {
                Field::Title => Some(TagName::Title),
                Field::Artist => Some(TagName::Artist),
                Field::Album => Some(TagName::Album),
                Field::Any if value.is_none() => None,
                _ => return Err(RequestError::TagName),
            };
            engine::Edit::Tag(id, name, value)
        }
    })
}

pub fn of_playlist(edit: PlaylistEdit, found: Vec<PackedPassage>) -> engine::PlaylistEdit {
    match edit {
        PlaylistEdit::Insert { items, at } => {
            engine::PlaylistEdit::Insert { items: engine_items(items, found), at }
        }
        PlaylistEdit::Clear => engine::PlaylistEdit::Clear,
        PlaylistEdit::Remove(span) => engine::PlaylistEdit::Remove(selection(span)),
        PlaylistEdit::Move { span, to } => engine::PlaylistEdit::Move { selection: selection(span), to },
        PlaylistEdit::Rename(name) => engine::PlaylistEdit::Rename(name),
    }
}

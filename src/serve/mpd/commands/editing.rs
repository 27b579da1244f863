//! These commands change the queue.

use std::ops::Range;
use std::path::Path;

use super::entries::missing;
use crate::protocol::{
    Added, Comparison, Edit, EntryId, Field, FilePath, Filter, Find, Items, Reply, Request, Span, TextFilter,
};
use crate::serve::mpd::error::{Code, OrRefused, Result, bad_index, no_such_song};
use crate::serve::mpd::session::Session;
use crate::serve::mpd::tags::Tag;
use crate::serve::mpd::words;
use crate::text::{as_url, check_url};

/// Returns the items for a URL, or else the songs that `filter` selects for a name in the library.
fn items_by(text: &str, filter: impl FnOnce(FilePath) -> Filter) -> Result<Items> {
    if let Some(url) = as_url(Path::new(text)) {
        check_url(url).map_err(|why| Code::Argument.with(why.to_string()))?;
        return Ok(Items::Urls(vec![url.into()]));
    }
    Ok(Items::Songs(Find::in_folder_order(filter(words::uri(text)?))))
}

/// Returns the items for a URL, a song, or all that is in and below a folder.
pub fn items(text: &str) -> Result<Items> {
    items_by(text, Filter::Base)
}

impl Session<'_> {
    fn edit(&mut self, edit: Edit) -> Result {
        self.change(Request::Edit(edit.into()))
    }

    fn edit_span(&mut self, span: Span, edit: Edit) -> Result {
        self.edit(edit).or_refused(|_| missing(span))
    }

    /// Parses the place that entries go to, and returns its index in the queue without `moved`. The text is an index
    /// or, with a sign, a distance from the current song.
    fn destination(&self, text: &str, moved: &Range<usize>) -> Result<usize> {
        let full_length = self.queue_length()?;
        let length = full_length.checked_sub(moved.len());
        let length = length.filter(|_| moved.end <= full_length).ok_or_else(bad_index)?;
        let Some((sign, distance)) = text.split_at_checked(1).filter(|(sign, _)| ["+", "-"].contains(sign))
        else {
            return words::up_to(text, length);
        };
        let (current, _) =
            self.status()?.current().ok_or_else(|| Code::WrongState.with("No current song"))?;
        if moved.contains(&current) {
            return Err(Code::Argument.with("Cannot move current song relative to itself"));
        }
        let current = if current >= moved.end { current - moved.len() } else { current };
        Ok(if sign == "+" {
            current + 1 + words::up_to(distance, length.saturating_sub(current + 1))?
        } else {
            current - words::up_to(distance, current)?
        })
    }

    pub(super) fn insert(&mut self, items: Items, at: Option<&String>) -> Result<Added> {
        let at = at.map(|text| self.destination(text, &(0..0))).transpose()?;
        let added = ask!(self, Request::Edit(Edit::Insert { items, at }.into()), Reply::Added)?;
        self.has_unsaved = true;
        Ok(added)
    }
}

pub fn add(session: &mut Session, arguments: &[String]) -> Result {
    session.insert(items(&arguments[0])?, arguments.get(1)).map(drop)
}

pub fn add_id(session: &mut Session, arguments: &[String]) -> Result {
    let one_song = |uri: FilePath| {
        Filter::Text(TextFilter {
            field: Field::Uri,
            comparison: Comparison::Equals,
            value: uri.into(),
            ignore_case: false,
        })
    };
    let added = session.insert(items_by(&arguments[0], one_song)?, arguments.get(1))?;
    session.out.field("Id", added.first_id.ok_or_else(no_such_song)?.0)
}

pub fn clear(session: &mut Session, _: &[String]) -> Result {
    session.change(Request::Clear)
}

pub fn delete(session: &mut Session, arguments: &[String]) -> Result {
    let span = words::span(words::range(&arguments[0])?);
    session.edit_span(span, Edit::Remove(span))
}

pub fn delete_id(session: &mut Session, arguments: &[String]) -> Result {
    let span = Span::Id(words::id(&arguments[0])?);
    session.edit_span(span, Edit::Remove(span))
}

pub fn move_range(session: &mut Session, arguments: &[String]) -> Result {
    let mut range = words::range(&arguments[0])?;
    if range.end == words::OPEN_END {
        range.end = session.queue_length()?.max(range.start);
    }
    let (to, span) = (session.destination(&arguments[1], &range)?, words::span(range));
    session.edit_span(span, Edit::Move { span, to })
}

pub fn move_id(session: &mut Session, arguments: &[String]) -> Result {
    let span = Span::Id(words::id(&arguments[0])?);
    let index = session.entry(span)?.index;
    let to = session.destination(&arguments[1], &(index..index + 1))?;
    session.edit_span(span, Edit::Move { span, to })
}

pub fn swap(session: &mut Session, arguments: &[String]) -> Result {
    let at = |text: &String| words::number(text).map(|index| Span::Range(index, index.saturating_add(1)));
    let (one, other) = (at(&arguments[0])?, at(&arguments[1])?);
    session.edit_span(one, Edit::Swap(one, other))
}

pub fn swap_ids(session: &mut Session, arguments: &[String]) -> Result {
    let (one, other) = (Span::Id(words::id(&arguments[0])?), Span::Id(words::id(&arguments[1])?));
    session.edit_span(one, Edit::Swap(one, other))
}

pub fn shuffle(session: &mut Session, arguments: &[String]) -> Result {
    let span = words::span(words::optional_range(arguments.first())?);
    session.edit_span(span, Edit::Shuffle(span))
}

fn prioritize_each(session: &mut Session, arguments: &[String], span_of: fn(&str) -> Result<Span>) -> Result {
    let priority = words::up_to(&arguments[0], u8::MAX.into())? as u8;
    for text in &arguments[1..] {
        let span = span_of(text)?;
        session.edit_span(span, Edit::Prioritize { span, priority })?;
    }
    Ok(())
}

pub fn prioritize(session: &mut Session, arguments: &[String]) -> Result {
    prioritize_each(session, arguments, |text| words::range(text).map(words::span))
}

pub fn prioritize_ids(session: &mut Session, arguments: &[String]) -> Result {
    prioritize_each(session, arguments, |text| words::id(text).map(Span::Id))
}

/// Edits the entry with this id. The entry is looked up first, so that a missing one is told from a refused edit.
fn edit_entry(session: &mut Session, id: &str, edit: impl FnOnce(EntryId) -> Edit) -> Result {
    let id = session.entry(Span::Id(words::id(id)?))?.entry.id;
    session.edit(edit(id)).or_refused(|why| Code::Permission.with(why))
}

pub fn trim(session: &mut Session, arguments: &[String]) -> Result {
    let bad_range = || Code::Argument.with("Bad range");
    let point = |text: &str| (!text.is_empty()).then(|| words::position(text)).transpose();
    let (start, end) = arguments[1].split_once(':').ok_or_else(bad_range)?;
    let (start, end) = (point(start)?.filter(|&at| at > 0.0), point(end)?.filter(|&at| at > 0.0));
    if end.is_some() && end <= start {
        return Err(bad_range());
    }
    edit_entry(session, &arguments[0], |id| Edit::Trim { id, start, end })
}

/// Sets or clears a tag. An entry keeps only its title, artist and album. Apps send other tags too, which are ignored.
fn change_tag(session: &mut Session, id: &str, name: Option<&String>, value: Option<String>) -> Result {
    match name.map_or(Ok(Some(Field::Any)), |name| Tag::parse(name).map(|tag| tag.field))? {
        Some(field @ (Field::Title | Field::Artist | Field::Album | Field::Any)) => {
            edit_entry(session, id, |id| Edit::Tag { id, field, value })
        }
        _ => session.entry(Span::Id(words::id(id)?)).map(drop),
    }
}

pub fn add_tag(session: &mut Session, arguments: &[String]) -> Result {
    change_tag(session, &arguments[0], arguments.get(1), arguments.get(2).cloned())
}

pub fn clear_tag(session: &mut Session, arguments: &[String]) -> Result {
    change_tag(session, &arguments[0], arguments.get(1), None)
}

//! These functions check the indices, spans and items that edits of the list and of playlists name.

use std::ops::Range;

use crate::engine::saved::Station;
use crate::engine::{CommandError, Engine, Found, Result};
use crate::passage::{EntryId, PackedPassage, Passage, Source};
use crate::protocol::{Items, Span};
use crate::queue::Queue;
use crate::text::check_url;

/// Checks an index at which to insert. The length itself stands for the end.
pub fn check_index(index: usize, length: usize) -> Result<usize> {
    (index <= length).then_some(index).ok_or(CommandError::NoSuchIndex { index, length })
}

pub fn check_move(moved: Range<usize>, to: usize, length: usize) -> Result<Range<usize>> {
    let fits = to <= length - moved.len();
    fits.then_some(moved).ok_or(CommandError::NoSuchIndex { index: to, length })
}

/// Returns a span's indices in a playlist of this length, whose ids count from 1.
pub fn indices_in_playlist(span: Span, length: usize) -> Result<Range<usize>> {
    match span {
        Span::Range(start, end) => Ok(check_index(start, length)?..end.clamp(start, length)),
        Span::Id(id) if (1..=length as i64).contains(&id.0) => Ok(id.0 as usize - 1..id.0 as usize),
        Span::Id(id) => Err(CommandError::NoSuchEntry(id)),
    }
}

pub fn index_of(queue: &Queue, id: EntryId) -> Result<usize> {
    queue.index_of(id).ok_or(CommandError::NoSuchEntry(id))
}

pub fn indices_in_list(queue: &Queue, span: Span) -> Result<Range<usize>> {
    match span {
        Span::Id(id) => index_of(queue, id).map(|index| index..index + 1),
        Span::Range(..) => indices_in_playlist(span, queue.list().len()),
    }
}

/// Returns the passages that the items stand for.
pub fn passages_of(engine: &mut Engine, items: Items, mut found: Found) -> Result<Vec<PackedPassage>> {
    match items {
        Items::Songs(_) => Ok(found),
        Items::List { span, .. } => Ok(found.drain(indices_in_playlist(span, found.len())?).collect()),
        Items::Urls(urls) => urls.iter().map(|url| passage_at(engine, url.trim())).collect(),
        Items::Playlist { name, span } => {
            let (name, playlist) = engine.saved.playlists.get(&name)?;
            let source = Some(Source::playlist(name));
            let passages = playlist.range(indices_in_playlist(span, playlist.len())?);
            Ok(passages.map(|passage| passage.with_source(source.clone())).collect())
        }
    }
}

/// Returns the passage for a URL. A saved station's URL stands for that station.
fn passage_at(Engine { saved, queue, .. }: &mut Engine, url: &str) -> Result<PackedPassage> {
    check_url(url)?;
    let url = saved.unmasked(url, queue.list())?;
    let station = saved.stations.all().iter().find(|station| station.url == url);
    let plain = || Passage { path: url.into(), ..Passage::default() };
    Ok(station.map_or_else(plain, Station::passage).packed())
}

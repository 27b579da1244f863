//! These handlers show the queue and the list.

use super::items::{indices_in_list, indices_in_playlist};
use crate::engine::saved::Playlists;
use crate::engine::{Engine, Result};
use crate::passage::{EntryId, PackedEntry};
use crate::protocol::paging::PAGE_SIZE;
use crate::protocol::{Entries, EntryInfo, EntryPage, IndexedEntry, Listing, Reply, Span};

pub fn queue(engine: &Engine) -> Reply {
    Reply::Queue(Listing::new(engine.queue.remaining().cloned().collect()))
}

pub fn list(Engine { queue, .. }: &Engine) -> Reply {
    let entries = Listing::new(queue.list().iter().cloned().collect());
    Reply::List { current: queue.current().map(|entry| entry.id), entries }
}

pub fn entries(engine: &Engine, request: &Entries) -> Result<Reply> {
    let page = match &request.playlist {
        Some(name) => playlist_page(&engine.saved.playlists, name, request.span),
        None => list_page(engine, request),
    };
    page.map(Reply::Entries)
}

/// Returns a page of the list. Its numbers are turns if `by_turn` is set, and otherwise indices.
fn list_page(Engine { queue, failures, .. }: &Engine, request: &Entries) -> Result<EntryPage> {
    let (list, &Entries { span, changed_since, by_turn, .. }) = (queue.list(), request);
    let mut numbers = indices_in_list(queue, span)?;
    if by_turn && matches!(span, Span::Id(_)) {
        let turn = queue.turn_of(numbers.start);
        numbers = turn..turn + 1;
    }
    let index = |number: usize| if by_turn { queue.index_at(number) } else { number };
    let is_wanted =
        |&number: &usize| changed_since.is_none_or(|version| list.has_changed_since(index(number), version));
    let mut wanted = numbers.filter(is_wanted);
    let shown = |number: usize| {
        let entry = EntryInfo::of_packed(list.entry(index(number)));
        let failed = failures.kind_of(entry.id).is_some();
        IndexedEntry { index: number, entry, priority: list.priority(index(number)), failed }
    };
    let entries = wanted.by_ref().take(PAGE_SIZE).map(shown).collect();
    Ok(EntryPage { length: list.len(), entries, next: wanted.next(), modified: None })
}

fn playlist_page(playlists: &Playlists, name: &str, span: Span) -> Result<EntryPage> {
    let (name, playlist) = playlists.get(name)?;
    let modified = playlists.times().get(name).copied();
    let mut wanted = indices_in_playlist(span, playlist.len())?;
    let shown = |index: usize| {
        let entry = PackedEntry { id: EntryId(index as i64 + 1), passage: playlist[index].clone() };
        IndexedEntry { index, entry: EntryInfo::of_packed(&entry), priority: 0, failed: false }
    };
    let entries = wanted.by_ref().take(PAGE_SIZE).map(shown).collect();
    Ok(EntryPage { length: playlist.len(), entries, next: wanted.next(), modified })
}

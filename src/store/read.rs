//! Reads the tables' rows into a snapshot. A value that makes no sense costs only itself. A table or column that is
//! missing reads as empty, so an older database can be read without migrating it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use rusqlite::{Connection, Result};

use super::cells::for_each_row;
use super::{LoadWarning, Snapshot};
use crate::passage::{EntryId, PackedEntry, PackedPassage, Passage, Playlist, Source, Ticks};

#[derive(Default)]
pub struct Contents {
    pub snapshot: Snapshot,
    pub warnings: Vec<LoadWarning>,
    /// The rows' links are not those of `snapshot.entries`, so edits cannot build on them.
    pub links_are_broken: bool,
}

struct QueueRow {
    id: EntryId,
    after: Option<EntryId>,
    passage: Option<PackedPassage>,
}

/// Returns the indices of the rows, which must be sorted by id, in the order of their links. If the links are broken,
/// each piece of the list still keeps its order.
fn in_order(rows: &[QueueRow]) -> Vec<u32> {
    let mut followers: Vec<Option<u32>> = vec![None; rows.len()];
    let (mut firsts, mut orphans) = (Vec::new(), Vec::new());
    for (index, row) in (0..).zip(rows) {
        match row.after.map(|after| rows.binary_search_by_key(&after, |row| row.id)) {
            None => firsts.push(index),
            Some(Ok(before)) if followers[before].is_none() => followers[before] = Some(index),
            Some(_) => orphans.push(index),
        }
    }
    let mut order = Vec::with_capacity(rows.len());
    for head in firsts.into_iter().chain(orphans) {
        follow_links(head, &mut followers, &mut order);
    }
    // The links that are left form circles.
    for index in 0..rows.len() {
        if followers[index].is_some() {
            follow_links(index as u32, &mut followers, &mut order);
        }
    }
    order
}

/// Appends `head` and all that follow it, using up their links.
fn follow_links(head: u32, followers: &mut [Option<u32>], order: &mut Vec<u32>) {
    let mut index = head;
    loop {
        order.push(index);
        match followers[index as usize].take() {
            Some(next) if next != head => index = next,
            _ => return,
        }
    }
}

fn read_list(connection: &Connection, contents: &mut Contents) -> Result<()> {
    let mut rows = Vec::new();
    let mut last_source: Option<Source> = None;
    for_each_row(connection, "queue", &mut contents.warnings, |cells| {
        let Some(id) = cells.get("id").map(EntryId) else { return };
        // The entries of one source mostly follow one another, and then share its path.
        let shared = |path: PathBuf| {
            last_source.take().filter(|last| last.path() == path).unwrap_or_else(|| Source::new(&path))
        };
        last_source = cells.path("source").map(shared);
        let passage =
            cells.passage().map(|passage| Passage { source: last_source.clone(), ..passage }.packed());
        if let Some(position) = cells.ticks("bookmark").filter(|&position| position >= Ticks::ZERO) {
            contents.snapshot.entry_bookmarks.insert(id, position);
        }
        rows.push(QueueRow { id, after: cells.link("after"), passage });
    })?;
    rows.sort_unstable_by_key(|row| row.id);
    rows.dedup_by_key(|row| row.id);
    let Snapshot { entries, player, .. } = &mut contents.snapshot;
    entries.reserve_exact(rows.len());
    let mut cursor_is_lost = false;
    for index in in_order(&rows) {
        let QueueRow { id, after, ref mut passage } = rows[index as usize];
        let Some(passage) = passage.take() else {
            contents.links_are_broken = true;
            if player.cursor == Some(id) {
                cursor_is_lost = true;
                player.cursor = None;
                player.position = Ticks::ZERO;
            }
            continue;
        };
        if std::mem::take(&mut cursor_is_lost) {
            player.cursor = Some(id);
        }
        contents.links_are_broken |= after != entries.last().map(|last| last.id);
        entries.push(PackedEntry { id, passage });
    }
    Ok(())
}

fn read_playlists(
    connection: &Connection,
    warnings: &mut Vec<LoadWarning>,
) -> Result<BTreeMap<String, Playlist>> {
    let mut numbered: BTreeMap<String, Vec<(i64, PackedPassage)>> = BTreeMap::new();
    for_each_row(connection, "playlists", warnings, |cells| {
        if let Some((name, passage)) = cells.text("name").zip(cells.passage()) {
            let number = cells.get("number").unwrap_or(i64::MAX);
            numbered.entry(name).or_default().push((number, passage.packed()));
        }
    })?;
    let in_order = |(name, mut rows): (String, Vec<(i64, PackedPassage)>)| {
        rows.sort_by_key(|(number, _)| *number);
        (name, rows.into_iter().map(|(_, passage)| passage).collect())
    };
    Ok(numbered.into_iter().map(in_order).collect())
}

pub fn contents(connection: &Connection) -> Result<Contents> {
    let mut contents = Contents::default();
    let Contents { snapshot, warnings, .. } = &mut contents;
    for_each_row(connection, "player", warnings, |cells| snapshot.player = cells.player())?;
    for_each_row(connection, "settings", warnings, |cells| {
        snapshot.settings.extend(cells.text("key").zip(cells.text("value")));
    })?;
    for_each_row(connection, "passages", warnings, |cells| {
        snapshot.passages.extend(cells.text("name").zip(cells.passage().map(Arc::new)));
    })?;
    for_each_row(connection, "stations", warnings, |cells| {
        snapshot.stations.extend(cells.text("name").zip(cells.text("url")));
    })?;
    for_each_row(connection, "equalizers", warnings, |cells| {
        snapshot.equalizers.extend(cells.text("name").zip(cells.correction().map(Arc::new)));
    })?;
    for_each_row(connection, "bookmarks", warnings, |cells| {
        snapshot.bookmarks.extend(cells.path("source").zip(cells.bookmark()));
    })?;
    for_each_row(connection, "podcasts", warnings, |cells| snapshot.podcasts.extend(cells.subscription()))?;
    for_each_row(connection, "heard", warnings, |cells| snapshot.heard.extend(cells.episode()))?;
    let agenda = &mut snapshot.agenda;
    for_each_row(connection, "alarms", warnings, |cells| agenda.alarms.extend(cells.named_record()))?;
    for_each_row(connection, "wakings", warnings, |cells| agenda.wakings.extend(cells.named_record()))?;
    for_each_row(connection, "timers", warnings, |cells| agenda.timers.extend(cells.named_record()))?;
    for_each_row(connection, "cards", warnings, |cells| agenda.cards.extend(cells.named_record()))?;
    for_each_row(connection, "round", warnings, |cells| {
        snapshot.round = cells.ids("entries").unwrap_or_default()
    })?;
    snapshot.playlists = read_playlists(connection, warnings)?;
    for_each_row(connection, "playlist_times", warnings, |cells| {
        let Some(name) = cells.text("name") else { return };
        snapshot.playlists.entry(name.clone()).or_default();
        snapshot.playlist_times.insert(name, cells.get("modified").unwrap_or_default());
    })?;
    read_list(connection, &mut contents)?;
    Ok(contents)
}

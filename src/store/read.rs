//! From the tables' rows to a snapshot. A value that makes no sense costs only itself. A table or
//! column that is missing reads as empty, so an older database can be read without migrating it.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use rusqlite::{Connection, Result};

use super::cells::for_each_row;
use super::{LoadWarning, Snapshot};
use crate::passage::{Entry, EntryId, Passage, Playlist, Source, Ticks};

#[derive(Default)]
pub struct Contents {
    pub snapshot: Snapshot,
    pub warnings: Vec<LoadWarning>,
    /// The rows' links are not those of `snapshot.entries`, so edits cannot build on them.
    pub links_are_broken: bool,
}

struct QueueRow {
    after: Option<EntryId>,
    passage: Option<Arc<Passage>>,
}

/// Follows the links from the first row. Should they be broken, each piece still keeps its order.
fn in_order(rows: &BTreeMap<EntryId, QueueRow>) -> Vec<EntryId> {
    let mut followers: HashMap<EntryId, EntryId> = HashMap::with_capacity(rows.len());
    let (mut firsts, mut orphans) = (Vec::new(), Vec::new());
    for (&id, row) in rows {
        match row.after {
            None => firsts.push(id),
            Some(after) if rows.contains_key(&after) && !followers.contains_key(&after) => {
                followers.insert(after, id);
            }
            Some(_) => orphans.push(id),
        }
    }
    let mut order = Vec::with_capacity(rows.len());
    for head in firsts.into_iter().chain(orphans) {
        follow_links(head, &mut followers, &mut order);
    }
    // The links that are left form circles.
    for &id in rows.keys() {
        if followers.contains_key(&id) {
            follow_links(id, &mut followers, &mut order);
        }
    }
    order
}

/// Appends `head` and all that follow it, using up their links.
fn follow_links(head: EntryId, followers: &mut HashMap<EntryId, EntryId>, order: &mut Vec<EntryId>) {
    let mut id = head;
    loop {
        order.push(id);
        match followers.remove(&id) {
            Some(next) if next != head => id = next,
            _ => return,
        }
    }
}

fn read_list(connection: &Connection, contents: &mut Contents) -> Result<()> {
    let mut rows = BTreeMap::new();
    let mut last_source: Option<Source> = None;
    for_each_row(connection, "queue", &mut contents.warnings, |cells| {
        let Some(id) = cells.get("id").map(EntryId) else { return };
        // The entries of one source mostly follow one another, and then share its path.
        let shared = |path: PathBuf| {
            last_source.take().filter(|last| last.path() == path).unwrap_or_else(|| Source::new(&path))
        };
        last_source = cells.path("source").map(shared);
        let passage =
            cells.passage().map(|passage| Passage { source: last_source.clone(), ..passage }.into());
        if let Some(position) = cells.ticks("bookmark").filter(|&position| position > Ticks::ZERO) {
            contents.snapshot.entry_bookmarks.insert(id, position);
        }
        rows.insert(id, QueueRow { after: cells.link("after"), passage });
    })?;
    let Snapshot { entries, player, .. } = &mut contents.snapshot;
    entries.reserve_exact(rows.len());
    let mut cursor_is_lost = false;
    for id in in_order(&rows) {
        let Some(QueueRow { after, passage: Some(passage) }) = rows.remove(&id) else {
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
        entries.push(Entry { id, passage });
    }
    Ok(())
}

fn read_playlists(
    connection: &Connection,
    warnings: &mut Vec<LoadWarning>,
) -> Result<BTreeMap<String, Playlist>> {
    let mut numbered: BTreeMap<String, Vec<(i64, Arc<Passage>)>> = BTreeMap::new();
    for_each_row(connection, "playlists", warnings, |cells| {
        if let Some((name, passage)) = cells.text("name").zip(cells.passage()) {
            numbered.entry(name).or_default().push((cells.get("number").unwrap_or(i64::MAX), passage.into()));
        }
    })?;
    let in_order = |(name, mut rows): (String, Vec<(i64, Arc<Passage>)>)| {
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
    for_each_row(connection, "bookmarks", warnings, |cells| {
        snapshot.bookmarks.extend(cells.path("source").zip(cells.bookmark()));
    })?;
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

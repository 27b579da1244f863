//! From the tables' rows to a snapshot. A value that makes no sense costs only itself. A table or
//! column that is missing reads as empty, so an older database can be read without migrating it.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use rusqlite::types::{FromSql, ValueRef};
use rusqlite::{Connection, Result, Row};

use super::write::repeat_name;
use super::{LoadWarning, Player, Snapshot};
use crate::passage::{Entry, EntryId, POINT_NAMES, Passage, Tags, Ticks, Timing};
use crate::queue::Repeat;

/// No entry has this id, so a cursor with it leads to the first.
const UNKNOWN_ENTRY: EntryId = EntryId(0);
/// A database that is wrong throughout gives no more warnings than this.
const MOST_WARNINGS: usize = 100;

#[derive(Default)]
pub struct Contents {
    pub snapshot: Snapshot,
    pub warnings: Vec<LoadWarning>,
    /// The rows' links are not those of `snapshot.entries`, so edits cannot build on them.
    pub links_are_broken: bool,
}

/// One row, by the names of its columns.
struct Cells<'a> {
    table: &'static str,
    names: &'a [String],
    row: &'a Row<'a>,
    warnings: &'a mut Vec<LoadWarning>,
}

/// A cell that is neither NULL nor of any use.
struct BadCell;

impl Cells<'_> {
    fn warn(&mut self, warning: LoadWarning) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    fn read<T>(
        &mut self,
        column: &'static str,
        convert: impl FnOnce(ValueRef) -> Option<T>,
    ) -> std::result::Result<Option<T>, BadCell> {
        let index = self.names.iter().position(|name| name == column);
        let value = index.and_then(|index| self.row.get_ref(index).ok()).unwrap_or(ValueRef::Null);
        if matches!(value, ValueRef::Null) {
            return Ok(None);
        }
        convert(value).map(Some).ok_or_else(|| {
            self.warn(LoadWarning::BadValue { table: self.table, column });
            BadCell
        })
    }

    fn get<T: FromSql>(&mut self, column: &'static str) -> Option<T> {
        self.read(column, |value| T::column_result(value).ok()).unwrap_or(None)
    }

    fn parse<T>(&mut self, column: &'static str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        self.read(column, |value| parse(str::from_utf8(value.as_bytes().ok()?).ok()?)).unwrap_or(None)
    }

    fn text(&mut self, column: &'static str) -> Option<String> {
        self.parse(column, |text| Some(text.into()))
    }

    fn ticks(&mut self, column: &'static str) -> Option<Ticks> {
        self.get(column).map(|ticks: i64| Ticks(ticks.clamp(-1, Ticks::MAX.0)))
    }

    /// NULL has a meaning here, so nonsense becomes an id that no entry has.
    fn link(&mut self, column: &'static str) -> Option<EntryId> {
        self.read(column, |value| value.as_i64().ok().map(EntryId)).unwrap_or(Some(UNKNOWN_ENTRY))
    }

    /// `None` if it has no path.
    fn passage(&mut self) -> Option<Arc<Passage>> {
        let as_path = |value: ValueRef| Some(OsStr::from_bytes(value.as_bytes().ok()?).into());
        let path = self.read("path", as_path).unwrap_or(None);
        let curves = Timing {
            fade_in_curve: self.parse("fade_in_curve", |text| text.parse().ok()),
            fade_out_curve: self.parse("fade_out_curve", |text| text.parse().ok()),
            ..Timing::default()
        };
        let mut passage = Passage {
            path: path?,
            timing: curves.with_points(POINT_NAMES.map(|point| self.ticks(point))),
            tags: Tags {
                title: self.text("title"),
                artist: self.text("artist"),
                album: self.text("album"),
                disc: self.get("disc"),
                track: self.get("track"),
            },
            file_length: self.ticks("file_length").filter(|&length| length > Ticks::ZERO),
            songs: self.parse("songs", |json| serde_json::from_str(json).ok()).unwrap_or_default(),
        };
        if let Err(error) = passage.timing.check(passage.file_length) {
            self.warn(LoadWarning::Clamped(passage.path.clone(), error));
            passage.timing = passage.timing.clamped(passage.file_length.unwrap_or(Ticks::MAX));
        }
        Some(passage.into())
    }

    fn player(&mut self) -> Player {
        let modes = [Repeat::Off, Repeat::All, Repeat::One];
        let repeat = self.parse("repeat", |name| modes.into_iter().find(|&mode| repeat_name(mode) == name));
        Player {
            cursor: self.link("cursor"),
            position: self.ticks("position").unwrap_or_default().max(Ticks::ZERO),
            paused: self.get("paused").unwrap_or_default(),
            repeat: repeat.unwrap_or_default(),
            last_id: EntryId(self.get("last_id").unwrap_or_default()),
        }
    }
}

fn for_each_row(
    connection: &Connection,
    table: &'static str,
    warnings: &mut Vec<LoadWarning>,
    mut visit: impl FnMut(&mut Cells),
) -> Result<()> {
    let exists = "SELECT count(*) FROM sqlite_schema WHERE type = 'table' AND name = ?";
    if !connection.query_row(exists, [table], |row| row.get::<_, bool>(0))? {
        return Ok(());
    }
    let mut statement = connection.prepare(&format!("SELECT * FROM {table}"))?;
    let names: Vec<String> = statement.column_names().map(Into::into).collect();
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        visit(&mut Cells { table, names: &names, row, warnings });
    }
    Ok(())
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
    for_each_row(connection, "queue", &mut contents.warnings, |cells| {
        if let Some(id) = cells.get("id") {
            rows.insert(EntryId(id), QueueRow { after: cells.link("after"), passage: cells.passage() });
        }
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

pub fn contents(connection: &Connection) -> Result<Contents> {
    let mut contents = Contents::default();
    let Contents { snapshot, warnings, .. } = &mut contents;
    for_each_row(connection, "player", warnings, |cells| snapshot.player = cells.player())?;
    for_each_row(connection, "settings", warnings, |cells| {
        snapshot.settings.extend(cells.text("key").zip(cells.text("value")));
    })?;
    for_each_row(connection, "passages", warnings, |cells| {
        snapshot.passages.extend(cells.text("name").zip(cells.passage()));
    })?;
    read_list(connection, &mut contents)?;
    Ok(contents)
}

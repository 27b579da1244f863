//! From changes to the tables' rows.

use std::os::unix::ffi::OsStrExt;

use rusqlite::types::Value;
use rusqlite::{Connection, Result, ToSql, params, params_from_iter};

use super::{Change, Player, Snapshot};
use crate::passage::{Entry, EntryId, Passage, Ticks};
use crate::queue::{ListEdit, Repeat};

const PASSAGE_COLUMNS: &str = "path, start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, \
    fade_out_curve, title, artist, album, disc, track, file_length, songs";

pub fn repeat_name(repeat: Repeat) -> &'static str {
    match repeat {
        Repeat::Off => "off",
        Repeat::All => "all",
        Repeat::One => "one",
    }
}

/// In the order of [`PASSAGE_COLUMNS`].
fn passage_values(passage: &Passage) -> Vec<Value> {
    let (timing, tags) = (&passage.timing, &passage.tags);
    let ticks = |ticks: Option<Ticks>| Value::from(ticks.map(|ticks| ticks.0));
    let curves = [timing.fade_in_curve, timing.fade_out_curve];
    let songs = serde_json::to_string(&passage.songs).ok().filter(|_| !passage.songs.is_empty());
    let mut values = vec![Value::Blob(passage.path.as_os_str().as_bytes().into())];
    values.extend(timing.points().map(ticks));
    values.extend(curves.map(|curve| curve.map(|curve| curve.to_string()).into()));
    values.extend([&tags.title, &tags.artist, &tags.album].map(|text| text.clone().into()));
    values.extend([tags.disc.into(), tags.track.into(), ticks(passage.file_length), songs.into()]);
    values
}

fn run(connection: &Connection, sql: &str, values: &[&dyn ToSql]) -> Result<()> {
    connection.prepare_cached(sql)?.execute(values).map(drop)
}

/// Writes a row that holds a passage, and these further columns.
fn replace(connection: &Connection, table: &str, more: &[(&str, Value)], passage: &Passage) -> Result<()> {
    let mut values = passage_values(passage);
    values.extend(more.iter().map(|(_, value)| value.clone()));
    let names: String = more.iter().flat_map(|&(name, _)| [", ", name]).collect();
    let places = ", ?".repeat(values.len() - 1);
    let sql = format!("REPLACE INTO {table} ({PASSAGE_COLUMNS}{names}) VALUES (?{places})");
    connection.prepare_cached(&sql)?.execute(params_from_iter(values)).map(drop)
}

fn entry(connection: &Connection, entry: &Entry, after: Option<EntryId>) -> Result<()> {
    let keys = [("id", entry.id.0.into()), ("after", after.map(|id| id.0).into())];
    replace(connection, "queue", &keys, &entry.passage)
}

fn saved_passage(connection: &Connection, name: &str, passage: &Passage) -> Result<()> {
    replace(connection, "passages", &[("name", name.to_owned().into())], passage)
}

fn setting(connection: &Connection, key: &str, value: &str) -> Result<()> {
    run(connection, "REPLACE INTO settings (key, value) VALUES (?, ?)", params![key, value])
}

fn player(connection: &Connection, player: &Player) -> Result<()> {
    let Player { cursor, position, paused, repeat, last_id } = *player;
    run(
        connection,
        "REPLACE INTO player (id, cursor, position, paused, repeat, last_id) VALUES (1, ?, ?, ?, ?, ?)",
        params![cursor.map(|id| id.0), position.0, paused, repeat_name(repeat), last_id.0],
    )
}

fn everything(connection: &Connection, snapshot: &Snapshot) -> Result<()> {
    connection.execute_batch("DELETE FROM queue; DELETE FROM passages; DELETE FROM settings")?;
    let mut after = None;
    for one in &snapshot.entries {
        entry(connection, one, after)?;
        after = Some(one.id);
    }
    for (key, value) in &snapshot.settings {
        setting(connection, key, value)?;
    }
    for (name, passage) in &snapshot.passages {
        saved_passage(connection, name, passage)?;
    }
    player(connection, &snapshot.player)
}

pub fn change(connection: &Connection, change: &Change) -> Result<()> {
    match change {
        Change::List(ListEdit::Insert { entry: new, after }) => entry(connection, new, *after),
        Change::List(ListEdit::Link { id, after }) => {
            run(connection, "UPDATE queue SET after = ? WHERE id = ?", params![after.map(|id| id.0), id.0])
        }
        Change::List(ListEdit::Delete(id)) => {
            run(connection, "DELETE FROM queue WHERE id = ?", params![id.0])
        }
        Change::List(ListEdit::DeleteAll) => run(connection, "DELETE FROM queue", &[]),
        Change::Player(state) => player(connection, state),
        Change::Setting(key, Some(value)) => setting(connection, key, value),
        Change::Setting(key, None) => run(connection, "DELETE FROM settings WHERE key = ?", params![key]),
        Change::Passage(name, Some(passage)) => saved_passage(connection, name, passage),
        Change::Passage(name, None) => run(connection, "DELETE FROM passages WHERE name = ?", params![name]),
        Change::Everything(snapshot) => everything(connection, snapshot),
    }
}

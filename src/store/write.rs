//! Writes changes into the tables' rows.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rusqlite::types::Value;
use rusqlite::{Connection, Error, Result, ToSql, params, params_from_iter};
use serde::Serialize;

use super::cells::{repeat_name, single_name};
use super::{AgendaChange, Change, Player, Snapshot, Subscription};
use crate::equalizer::Correction;
use crate::passage::{Bookmark, EntryId, EpisodeId, PackedEntry, Passage, Playlist, Ticks};
use crate::queue::ListEdit;
use crate::system::unix_time;

const PASSAGE_COLUMNS: &str = "path, start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, \
    fade_out_curve, title, artist, album, disc, track, file_length, songs, loudness, speech";

/// The playlists are kept as they were last written, so that the next write can leave out the rows that stay. A failed
/// commit makes this copy wrong, but the next change is then [`Change::Everything`], which clears it.
pub type WrittenPlaylists = HashMap<String, Playlist>;

fn blob(path: &Path) -> Value {
    Value::Blob(path.as_os_str().as_bytes().into())
}

/// Returns the passage's values in the order of [`PASSAGE_COLUMNS`].
fn passage_values(passage: &Passage) -> Vec<Value> {
    let (timing, tags) = (&passage.timing, &passage.tags);
    let ticks = |ticks: Option<Ticks>| Value::from(ticks.map(|ticks| ticks.0));
    let curves = [timing.fade_in_curve, timing.fade_out_curve];
    let songs = serde_json::to_string(&passage.songs).ok().filter(|_| !passage.songs.is_empty());
    let mut values = vec![blob(&passage.path)];
    values.extend(timing.points().map(ticks));
    values.extend(curves.map(|curve| curve.map(|curve| curve.to_string()).into()));
    values.extend([&tags.title, &tags.artist, &tags.album].map(|text| text.clone().into()));
    values.extend([tags.disc.into(), tags.track.into(), ticks(passage.file_length), songs.into()]);
    values.push(passage.loudness.as_ref().and_then(|loudness| serde_json::to_string(loudness).ok()).into());
    values.push(passage.speech.map(|speech| speech.to_string()).into());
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

fn entries(connection: &Connection, entries: &[PackedEntry], mut after: Option<EntryId>) -> Result<()> {
    for entry in entries {
        let source = entry.passage.source().map_or(Value::Null, |source| blob(source.path()));
        let more = [("id", entry.id.0.into()), ("after", after.map(|id| id.0).into()), ("source", source)];
        replace(connection, "queue", &more, &entry.passage.unpacked())?;
        after = Some(entry.id);
    }
    Ok(())
}

fn entry_bookmark(connection: &Connection, id: EntryId, position: Option<Ticks>) -> Result<()> {
    run(connection, "UPDATE queue SET bookmark = ? WHERE id = ?", params![position.map(|at| at.0), id.0])
}

fn bookmark(connection: &Connection, key: &Path, bookmark: &Bookmark) -> Result<()> {
    let more = [
        ("source", blob(key)),
        ("position", bookmark.position.0.into()),
        ("serial", bookmark.serial.into()),
        ("later_chapters", bookmark.later_chapters.map(|time| time.0).into()),
    ];
    replace(connection, "bookmarks", &more, &bookmark.passage.unpacked())
}

fn podcast(connection: &Connection, Subscription { id, name, url }: &Subscription) -> Result<()> {
    run(connection, "REPLACE INTO podcasts (id, name, url) VALUES (?, ?, ?)", params![id.0, name, url])
}

fn heard(connection: &Connection, episode: EpisodeId, is_heard: bool) -> Result<()> {
    let sql = if is_heard {
        "REPLACE INTO heard (podcast, episode) VALUES (?, ?)"
    } else {
        "DELETE FROM heard WHERE podcast = ? AND episode = ?"
    };
    run(connection, sql, params![episode.podcast.0, episode.number])
}

/// Writes the round as one value of about two bytes an entry, since most changes of a round move most of it.
fn round(connection: &Connection, ids: &[EntryId]) -> Result<()> {
    let bytes = postcard::to_stdvec(ids).map_err(|error| Error::ToSqlConversionFailure(error.into()))?;
    run(connection, "REPLACE INTO round (id, entries) VALUES (1, ?)", params![bytes])
}

/// Writes the rows in which `new` differs from `old`, which is what the table is known to hold under this name.
fn playlist(connection: &Connection, name: &str, old: &Playlist, new: &Playlist) -> Result<()> {
    let kept = old.len().min(new.len()) as i64;
    if kept == 0 {
        run(connection, "DELETE FROM playlists WHERE name = ?", params![name])?;
    } else {
        run(connection, "DELETE FROM playlists WHERE name = ? AND number > ?", params![name, kept])?;
    }
    let mut old = old.iter();
    for (passage, number) in new.iter().zip(1_i64..) {
        if old.next() != Some(passage) {
            let keys = [("name", name.to_owned().into()), ("number", number.into())];
            replace(connection, "playlists", &keys, &passage.unpacked())?;
        }
    }
    Ok(())
}

fn playlist_time(connection: &Connection, name: &str, modified: Option<i64>) -> Result<()> {
    match modified {
        Some(time) => {
            run(connection, "REPLACE INTO playlist_times (name, modified) VALUES (?, ?)", params![name, time])
        }
        None => run(connection, "DELETE FROM playlist_times WHERE name = ?", params![name]),
    }
}

fn saved_passage(connection: &Connection, name: &str, passage: &Passage) -> Result<()> {
    replace(connection, "passages", &[("name", name.to_owned().into())], passage)
}

fn setting(connection: &Connection, key: &str, value: &str) -> Result<()> {
    run(connection, "REPLACE INTO settings (key, value) VALUES (?, ?)", params![key, value])
}

fn station(connection: &Connection, name: &str, url: &str) -> Result<()> {
    run(connection, "REPLACE INTO stations (name, url) VALUES (?, ?)", params![name, url])
}

/// Writes the row of this name, whose definition is a record's JSON. Without a record, the row is deleted.
fn named_record(
    connection: &Connection,
    table: &str,
    name: &str,
    record: Option<&impl Serialize>,
) -> Result<()> {
    let Some(record) = record else {
        return run(connection, &format!("DELETE FROM {table} WHERE name = ?"), params![name]);
    };
    let json = serde_json::to_string(record).map_err(|error| Error::ToSqlConversionFailure(error.into()))?;
    run(connection, &format!("REPLACE INTO {table} (name, definition) VALUES (?, ?)"), params![name, json])
}

fn equalizer(connection: &Connection, name: &str, correction: Option<&Correction>) -> Result<()> {
    named_record(connection, "equalizers", name, correction.map(Correction::definition))
}

fn agenda(connection: &Connection, change: &AgendaChange) -> Result<()> {
    match change {
        AgendaChange::Alarm(name, record) => named_record(connection, "alarms", name, record.as_ref()),
        AgendaChange::Waking(name, record) => named_record(connection, "wakings", name, record.as_ref()),
        AgendaChange::Timer(name, record) => named_record(connection, "timers", name, record.as_ref()),
        AgendaChange::Card(id, record) => named_record(connection, "cards", id, record.as_ref()),
    }
}

fn player(connection: &Connection, player: &Player) -> Result<()> {
    let Player { cursor, position, paused, stopped, modes, random, muted, replay_from, sleep, last_id } =
        *player;
    let (cursor, replay_from) = (cursor.map(|id| id.0), replay_from.map(|id| id.0));
    let sleep_left = sleep.map(|left| Ticks::from_seconds(left.as_secs_f64()).0);
    let sleep_unix_ms = sleep.map(|left| (unix_time() + left).as_millis() as i64);
    run(
        connection,
        "REPLACE INTO player (id, cursor, position, paused, stopped, repeat, random, muted, replay_from, \
         sleep_left, sleep_unix_ms, last_id, single, consume) VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        params![
            cursor,
            position.0,
            paused,
            stopped,
            repeat_name(modes.repeat),
            random,
            muted,
            replay_from,
            sleep_left,
            sleep_unix_ms,
            last_id.0,
            single_name(modes.single),
            modes.consume
        ],
    )
}

fn everything(connection: &Connection, snapshot: &Snapshot) -> Result<()> {
    connection.execute_batch(
        "DELETE FROM queue; DELETE FROM passages; DELETE FROM settings; DELETE FROM playlists;
         DELETE FROM bookmarks; DELETE FROM stations; DELETE FROM playlist_times; DELETE FROM equalizers;
         DELETE FROM podcasts; DELETE FROM heard; DELETE FROM alarms; DELETE FROM wakings; DELETE FROM timers;
         DELETE FROM cards",
    )?;
    entries(connection, &snapshot.entries, None)?;
    for (key, value) in &snapshot.settings {
        setting(connection, key, value)?;
    }
    for (name, passage) in &snapshot.passages {
        saved_passage(connection, name, passage)?;
    }
    for (&id, &position) in &snapshot.entry_bookmarks {
        entry_bookmark(connection, id, Some(position))?;
    }
    for (name, passages) in &snapshot.playlists {
        playlist(connection, name, &Playlist::default(), passages)?;
    }
    for (name, &modified) in &snapshot.playlist_times {
        playlist_time(connection, name, Some(modified))?;
    }
    for (name, url) in &snapshot.stations {
        station(connection, name, url)?;
    }
    for (name, correction) in &snapshot.equalizers {
        equalizer(connection, name, Some(correction))?;
    }
    for (source, one) in &snapshot.bookmarks {
        bookmark(connection, source, one)?;
    }
    for one in &snapshot.podcasts {
        podcast(connection, one)?;
    }
    for &episode in &snapshot.heard {
        heard(connection, episode, true)?;
    }
    for change in snapshot.agenda.as_changes() {
        agenda(connection, &change)?;
    }
    round(connection, &snapshot.round)?;
    player(connection, &snapshot.player)
}

pub fn change(connection: &Connection, change: &Change, written: &mut WrittenPlaylists) -> Result<()> {
    match change {
        Change::List(ListEdit::Insert { entries: new, after }) => entries(connection, new, *after),
        Change::List(ListEdit::Link { id, after }) => {
            run(connection, "UPDATE queue SET after = ? WHERE id = ?", params![after.map(|id| id.0), id.0])
        }
        Change::List(ListEdit::Delete(id)) => {
            run(connection, "DELETE FROM queue WHERE id = ?", params![id.0])
        }
        Change::List(ListEdit::DeleteAll) => run(connection, "DELETE FROM queue", &[]),
        Change::List(ListEdit::Bookmark(id, position)) => entry_bookmark(connection, *id, *position),
        Change::Round(ids) => round(connection, ids),
        Change::Playlist(name, Some((passages, modified))) => {
            let old = written.insert(name.clone(), passages.clone()).unwrap_or_default();
            playlist(connection, name, &old, passages)?;
            playlist_time(connection, name, Some(*modified))
        }
        Change::Playlist(name, None) => {
            let old = written.remove(name).unwrap_or_default();
            playlist(connection, name, &old, &Playlist::default())?;
            playlist_time(connection, name, None)
        }
        Change::Station(name, Some(url)) => station(connection, name, url),
        Change::Station(name, None) => run(connection, "DELETE FROM stations WHERE name = ?", params![name]),
        Change::Equalizer(name, correction) => equalizer(connection, name, correction.as_deref()),
        Change::Agenda(change) => agenda(connection, change),
        Change::Bookmark(source, Some(one)) => bookmark(connection, source, one),
        Change::Bookmark(source, None) => {
            run(connection, "DELETE FROM bookmarks WHERE source = ?", params![blob(source)])
        }
        Change::Podcast(_, Some(one)) => podcast(connection, one),
        Change::Podcast(id, None) => {
            run(connection, "DELETE FROM heard WHERE podcast = ?", params![id.0])?;
            run(connection, "DELETE FROM podcasts WHERE id = ?", params![id.0])
        }
        Change::Heard(episode, is_heard) => heard(connection, *episode, *is_heard),
        Change::Player(state) => player(connection, state),
        Change::Setting(key, Some(value)) => setting(connection, key, value),
        Change::Setting(key, None) => run(connection, "DELETE FROM settings WHERE key = ?", params![key]),
        Change::Passage(name, Some(passage)) => saved_passage(connection, name, passage),
        Change::Passage(name, None) => run(connection, "DELETE FROM passages WHERE name = ?", params![name]),
        Change::Everything(snapshot) => {
            written.clear();
            everything(connection, snapshot)
        }
    }
}

//! Between the tables' rows and the types in memory.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, Result, Row, params, params_from_iter};

use super::{Change, Player, Snapshot};
use crate::passage::{Curve, Entry, EntryId, Passage, Tags, Ticks, Timing};
use crate::protocol::Repeat;

const COLUMNS: &str = "path, start, fade_in, lead_in, lead_out, fade_out, end, fade_in_curve, fade_out_curve, \
    title, artist, album, disc, track, file_length, songs";
const PLACES: &str = "?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?";
const REPEATS: [(Repeat, &str); 3] = [(Repeat::Off, "off"), (Repeat::All, "all"), (Repeat::One, "one")];

fn columns(passage: &Passage) -> impl Iterator<Item = Value> {
    let (timing, tags) = (&passage.timing, &passage.tags);
    let ticks = |ticks: Option<Ticks>| Value::from(ticks.map(|ticks| ticks.0));
    let songs = serde_json::to_string(&passage.songs).ok().filter(|_| !passage.songs.is_empty());
    [Value::Blob(passage.path.as_os_str().as_bytes().into())]
        .into_iter()
        .chain(timing.points().map(ticks))
        .chain(
            [timing.fade_in_curve, timing.fade_out_curve]
                .map(|curve| curve.map(|curve| curve.to_string()).into()),
        )
        .chain([&tags.title, &tags.artist, &tags.album].map(|text| text.clone().into()))
        .chain([tags.disc.into(), tags.track.into(), ticks(passage.file_length), songs.into()])
}

/// The passage in a row's first columns. A value that makes no sense is left out or clamped.
fn passage(row: &Row, warnings: &mut Vec<String>) -> Result<Arc<Passage>> {
    let text = |index: usize| row.get::<_, String>(index).ok();
    let ticks = |index: usize| row.get(index).ok().map(|ticks: i64| Ticks(ticks.clamp(-1, Ticks::MAX.0)));
    let curve = |index: usize| text(index)?.parse::<Curve>().ok();
    let mut passage = Passage {
        path: OsStr::from_bytes(row.get_ref(0)?.as_bytes()?).into(),
        timing: Timing { fade_in_curve: curve(7), fade_out_curve: curve(8), ..Timing::default() }
            .with_points(std::array::from_fn(|point| ticks(1 + point))),
        tags: Tags {
            title: text(9),
            artist: text(10),
            album: text(11),
            disc: row.get(12).ok(),
            track: row.get(13).ok(),
        },
        file_length: ticks(14).filter(|&length| length > Ticks::ZERO),
        songs: text(15).and_then(|songs| serde_json::from_str(&songs).ok()).unwrap_or_default(),
    };
    if let Err(why) = passage.timing.check(passage.file_length) {
        warnings.push(format!("{}: clamped its stored points: {why}", passage.path.display()));
        passage.timing = passage.timing.clamped(passage.file_length.unwrap_or(Ticks::MAX));
    }
    Ok(passage.into())
}

pub fn write(connection: &Connection, change: &Change) -> Result<()> {
    let run = |sql: &str, values: &[&dyn rusqlite::ToSql]| {
        connection.prepare_cached(sql)?.execute(values).map(drop)
    };
    let insert = |table: &str, keys: &[Value], passage: &Passage| {
        let sql = format!("REPLACE INTO {table} {COLUMNS}) VALUES ({}{PLACES})", "?, ".repeat(keys.len()));
        connection
            .prepare_cached(&sql)?
            .execute(params_from_iter(keys.iter().cloned().chain(columns(passage))))
            .map(drop)
    };
    let number = |id: &Option<EntryId>| id.map(|id| id.0);
    match change {
        Change::Insert { entry, after } => {
            insert("queue (id, after,", &[entry.id.0.into(), number(after).into()], &entry.passage)
        }
        Change::Link { id, after } => {
            run("UPDATE queue SET after = ? WHERE id = ?", params![number(after), id.0])
        }
        Change::Delete(id) => run("DELETE FROM queue WHERE id = ?", params![id.0]),
        Change::DeleteAll => run("DELETE FROM queue", &[]),
        Change::Player(Player { cursor, position, paused, repeat, last_id }) => run(
            "REPLACE INTO player VALUES (1, ?, ?, ?, ?, ?)",
            params![number(cursor), position.0, paused, REPEATS[*repeat as usize].1, last_id.0],
        ),
        Change::Setting(key, Some(value)) => run("REPLACE INTO settings VALUES (?, ?)", params![key, value]),
        Change::Setting(key, None) => run("DELETE FROM settings WHERE key = ?", params![key]),
        Change::Passage(name, Some(passage)) => insert("passages (name,", &[name.clone().into()], passage),
        Change::Passage(name, None) => run("DELETE FROM passages WHERE name = ?", params![name]),
        Change::Everything(snapshot) => {
            connection.execute_batch("DELETE FROM queue; DELETE FROM passages; DELETE FROM settings")?;
            let Snapshot { entries, player, settings, passages } = &**snapshot;
            let before = [None].into_iter().chain(entries.iter().map(|entry| Some(entry.id)));
            let entries = entries
                .iter()
                .zip(before)
                .map(|(entry, after)| Change::Insert { entry: entry.clone(), after });
            let settings =
                settings.iter().map(|(key, value)| Change::Setting(key.clone(), Some(value.clone())));
            let passages =
                passages.iter().map(|(name, passage)| Change::Passage(name.clone(), Some(passage.clone())));
            let mut all = entries.chain(settings).chain(passages).chain([Change::Player(*player)]);
            all.try_for_each(|change| write(connection, &change))
        }
    }
}

/// The list in order. Should the links be broken, each piece still keeps its own order.
fn entries(connection: &Connection, warnings: &mut Vec<String>) -> Result<Vec<Entry>> {
    let (mut unplaced, mut follower, mut first) = (BTreeMap::new(), HashMap::new(), None);
    let mut statement = connection.prepare(&format!("SELECT {COLUMNS}, id, after FROM queue"))?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let id = EntryId(row.get(16)?);
        unplaced.insert(id, passage(row, warnings)?);
        match row.get(17).ok().map(EntryId) {
            Some(after) => follower.insert(after, id),
            None => first.replace(id),
        };
    }
    let (mut entries, mut next) = (Vec::with_capacity(unplaced.len()), first);
    while let Some((id, passage)) =
        next.and_then(|id| unplaced.remove_entry(&id)).or_else(|| unplaced.pop_first())
    {
        entries.push(Entry { id, passage });
        next = follower.get(&id).copied();
    }
    Ok(entries)
}

pub fn read(connection: &Connection, warnings: &mut Vec<String>) -> Result<Snapshot> {
    let player = |row: &Row| {
        let repeat: String = row.get(3)?;
        Ok(Player {
            cursor: row.get::<_, Option<i64>>(0)?.map(EntryId),
            position: Ticks(row.get::<_, i64>(1)?.clamp(0, Ticks::MAX.0)),
            paused: row.get(2)?,
            repeat: REPEATS
                .iter()
                .find(|(_, name)| *name == repeat)
                .map_or(Repeat::Off, |(repeat, _)| *repeat),
            last_id: EntryId(row.get(4)?),
        })
    };
    let mut settings = connection.prepare("SELECT key, CAST(value AS TEXT) FROM settings")?;
    let mut passages = connection.prepare(&format!("SELECT {COLUMNS}, name FROM passages"))?;
    Ok(Snapshot {
        entries: entries(connection, warnings)?,
        player: connection
            .query_row("SELECT cursor, position, paused, repeat, last_id FROM player", [], player)
            .optional()?
            .unwrap_or_default(),
        settings: settings.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<Result<_>>()?,
        passages: passages
            .query_map([], |row| Ok((row.get(16)?, passage(row, warnings)?)))?
            .collect::<Result<_>>()?,
    })
}

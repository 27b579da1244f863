//! Turns the cells of one row into values. A cell that makes no sense is left out, with a warning.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use rusqlite::types::{FromSql, ValueRef};
use rusqlite::{Connection, Result, Row};
use serde::de::DeserializeOwned;

use super::{LoadWarning, Player, Subscription};
use crate::equalizer::Correction;
use crate::passage::{
    Bookmark, EntryId, EpisodeId, POINT_NAMES, Passage, PodcastId, Speech, Tags, Ticks, Timing,
};
use crate::protocol::{Repeat, Single};
use crate::queue::Modes;
use crate::system::unix_time;

/// No entry has this id, so a cursor with it leads to the first.
const UNKNOWN_ENTRY: EntryId = EntryId(0);
/// A database that is wrong throughout gives no more warnings than this.
const MAX_WARNINGS: usize = 100;

/// The cells of one row are read by the names of their columns.
pub struct Cells<'a> {
    table: &'static str,
    names: &'a [String],
    row: &'a Row<'a>,
    warnings: &'a mut Vec<LoadWarning>,
}

/// The cell is neither NULL nor of any use.
struct BadCell;

impl Cells<'_> {
    fn warn(&mut self, warning: LoadWarning) {
        if self.warnings.len() < MAX_WARNINGS {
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

    pub fn get<T: FromSql>(&mut self, column: &'static str) -> Option<T> {
        self.read(column, |value| T::column_result(value).ok()).unwrap_or(None)
    }

    fn parse<T>(&mut self, column: &'static str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        self.read(column, |value| parse(str::from_utf8(value.as_bytes().ok()?).ok()?)).unwrap_or(None)
    }

    pub fn text(&mut self, column: &'static str) -> Option<String> {
        self.parse(column, |text| Some(text.into()))
    }

    pub fn ticks(&mut self, column: &'static str) -> Option<Ticks> {
        self.get(column).map(|ticks: i64| Ticks(ticks.clamp(-1, Ticks::MAX.0)))
    }

    pub fn path(&mut self, column: &'static str) -> Option<PathBuf> {
        self.read(column, |value| Some(OsStr::from_bytes(value.as_bytes().ok()?).into())).unwrap_or(None)
    }

    pub fn ids(&mut self, column: &'static str) -> Option<Vec<EntryId>> {
        self.read(column, |value| postcard::from_bytes(value.as_bytes().ok()?).ok()).unwrap_or(None)
    }

    /// Reads an entry's id. NULL has a meaning here, so nonsense becomes an id that no entry has.
    pub fn link(&mut self, column: &'static str) -> Option<EntryId> {
        self.read(column, |value| value.as_i64().ok().map(EntryId)).unwrap_or(Some(UNKNOWN_ENTRY))
    }

    /// Reads a passage. Returns `None` if the row has no path.
    pub fn passage(&mut self) -> Option<Passage> {
        let path = self.path("path");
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
            loudness: self.parse("loudness", |json| serde_json::from_str(json).ok()),
            source: None,
            speech: self.parse("speech", |text| text.parse().ok()),
        };
        passage.speech = passage.speech.or_else(|| Speech::of_name(&passage.path));
        if let Err(error) = passage.timing.check(passage.file_length) {
            self.warn(LoadWarning::Clamped(passage.path.clone(), error));
            passage.timing = passage.timing.clamped(passage.file_length.unwrap_or(Ticks::MAX));
        }
        Some(passage)
    }

    pub fn correction(&mut self) -> Option<Correction> {
        self.parse("definition", |json| Correction::restore(serde_json::from_str(json).ok()?).ok())
    }

    /// Reads a row that has a name, and a record's JSON as its definition.
    pub fn named_record<T: DeserializeOwned>(&mut self) -> Option<(String, T)> {
        self.text("name").zip(self.parse("definition", |json| serde_json::from_str(json).ok()))
    }

    pub fn bookmark(&mut self) -> Option<Bookmark> {
        let position = self.ticks("position")?.max(Ticks::ZERO);
        let (serial, later_chapters) = (self.get("serial").unwrap_or_default(), self.ticks("later_chapters"));
        Some(Bookmark { passage: self.passage()?.packed(), position, serial, later_chapters })
    }

    pub fn subscription(&mut self) -> Option<Subscription> {
        Some(Subscription {
            id: PodcastId(self.get("id")?),
            name: self.text("name")?,
            url: self.text("url")?,
        })
    }

    pub fn episode(&mut self) -> Option<EpisodeId> {
        Some(EpisodeId { podcast: PodcastId(self.get("podcast")?), number: self.get("episode")? })
    }

    /// Returns what is left on the timer, which ends at its time of day. A clock that is behind never adds to that.
    fn sleep(&mut self) -> Option<Duration> {
        let left = Duration::from_secs_f64(self.ticks("sleep_left")?.seconds().max(0.0));
        let end = self.get("sleep_unix_ms").map(|millis: i64| Duration::from_millis(millis.max(0) as u64));
        Some(end.map_or(left, |end| left.min(end.saturating_sub(unix_time()))))
    }

    pub fn player(&mut self) -> Player {
        let modes = [Repeat::Off, Repeat::All, Repeat::One];
        let repeat = self.parse("repeat", |name| modes.into_iter().find(|&mode| repeat_name(mode) == name));
        let modes = [Single::Off, Single::On, Single::Once];
        let single = self.parse("single", |name| modes.into_iter().find(|&mode| single_name(mode) == name));
        Player {
            cursor: self.link("cursor"),
            position: self.ticks("position").unwrap_or_default().max(Ticks::ZERO),
            paused: self.get("paused").unwrap_or_default(),
            stopped: self.get("stopped").unwrap_or_default(),
            modes: Modes {
                repeat: repeat.unwrap_or_default(),
                single: single.unwrap_or_default(),
                consume: self.get("consume").unwrap_or_default(),
            },
            random: self.get("random").unwrap_or_default(),
            muted: self.get("muted").unwrap_or_default(),
            replay_from: self.link("replay_from"),
            sleep: self.sleep(),
            last_id: EntryId(self.get("last_id").unwrap_or_default()),
        }
    }
}

pub fn for_each_row(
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

pub fn repeat_name(repeat: Repeat) -> &'static str {
    match repeat {
        Repeat::Off => "off",
        Repeat::All => "all",
        Repeat::One => "one",
    }
}

pub fn single_name(single: Single) -> &'static str {
    match single {
        Single::Off => "off",
        Single::On => "on",
        Single::Once => "once",
    }
}

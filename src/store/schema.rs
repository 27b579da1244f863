//! The tables. A released step is never edited: a change is one more step.

use rusqlite::Connection;

/// Step n takes a database from `user_version` n to n + 1. Times are ticks; a point left out is NULL.
const STEPS: [&str; 1] = ["
    CREATE TABLE queue (
        id INTEGER PRIMARY KEY, after INTEGER,
        path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
        fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
        album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT
    );
    CREATE TABLE passages (
        name TEXT PRIMARY KEY,
        path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
        fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
        album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT
    );
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE player (
        id INTEGER PRIMARY KEY CHECK (id = 1), cursor INTEGER, position INTEGER NOT NULL,
        paused INTEGER NOT NULL, repeat TEXT NOT NULL, last_id INTEGER NOT NULL
    );
"];

pub const VERSION: i64 = STEPS.len() as i64;

pub fn version(connection: &Connection) -> rusqlite::Result<i64> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}

/// Brings an empty or older database up to date, in one transaction.
pub fn migrate(connection: &mut Connection) -> rusqlite::Result<()> {
    let from = version(connection)?;
    if from == VERSION {
        return Ok(());
    }
    let transaction = connection.transaction()?;
    STEPS.iter().skip(from.max(0) as usize).try_for_each(|step| transaction.execute_batch(step))?;
    transaction.pragma_update(None, "user_version", VERSION)?;
    transaction.commit()
}

//! Defines and migrates the tables. A released step is never edited: a change is one more step. Steps only add tables
//! and columns, so that an older database can be read as it is.

use rusqlite::Connection;

use super::Failure;

/// Step n takes a database from `user_version` n to n + 1. Times are ticks; a point left out is NULL.
const STEPS: [&str; 8] = [
    "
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
",
    "
    ALTER TABLE queue ADD COLUMN source BLOB;
    ALTER TABLE queue ADD COLUMN bookmark INTEGER;
    ALTER TABLE player ADD COLUMN stopped INTEGER;
    ALTER TABLE player ADD COLUMN random INTEGER;
    ALTER TABLE player ADD COLUMN muted INTEGER;
    ALTER TABLE player ADD COLUMN replay_from INTEGER;
    ALTER TABLE player ADD COLUMN sleep_left INTEGER;
    ALTER TABLE player ADD COLUMN sleep_unix_ms INTEGER;
    CREATE TABLE round (id INTEGER PRIMARY KEY CHECK (id = 1), entries BLOB NOT NULL);
    CREATE TABLE bookmarks (
        source BLOB PRIMARY KEY, path BLOB NOT NULL, position INTEGER NOT NULL, serial INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE playlists (
        name TEXT NOT NULL, number INTEGER NOT NULL,
        path BLOB NOT NULL, start INTEGER, fade_in INTEGER, lead_in INTEGER, lead_out INTEGER,
        fade_out INTEGER, end INTEGER, fade_in_curve TEXT, fade_out_curve TEXT, title TEXT, artist TEXT,
        album TEXT, disc INTEGER, track INTEGER, file_length INTEGER, songs TEXT,
        PRIMARY KEY (name, number)
    );
",
    "
    ALTER TABLE queue ADD COLUMN loudness TEXT;
    ALTER TABLE passages ADD COLUMN loudness TEXT;
    ALTER TABLE playlists ADD COLUMN loudness TEXT;
",
    "CREATE TABLE stations (name TEXT PRIMARY KEY, url TEXT NOT NULL) WITHOUT ROWID;",
    "
    ALTER TABLE player ADD COLUMN single TEXT;
    ALTER TABLE player ADD COLUMN consume INTEGER;
    CREATE TABLE playlist_times (name TEXT PRIMARY KEY, modified INTEGER NOT NULL) WITHOUT ROWID;
",
    "CREATE TABLE equalizers (name TEXT PRIMARY KEY, definition TEXT NOT NULL);",
    "
    ALTER TABLE queue ADD COLUMN speech TEXT;
    ALTER TABLE passages ADD COLUMN speech TEXT;
    ALTER TABLE playlists ADD COLUMN speech TEXT;
    ALTER TABLE bookmarks ADD COLUMN start INTEGER;
    ALTER TABLE bookmarks ADD COLUMN fade_in INTEGER;
    ALTER TABLE bookmarks ADD COLUMN lead_in INTEGER;
    ALTER TABLE bookmarks ADD COLUMN lead_out INTEGER;
    ALTER TABLE bookmarks ADD COLUMN fade_out INTEGER;
    ALTER TABLE bookmarks ADD COLUMN end INTEGER;
    ALTER TABLE bookmarks ADD COLUMN fade_in_curve TEXT;
    ALTER TABLE bookmarks ADD COLUMN fade_out_curve TEXT;
    ALTER TABLE bookmarks ADD COLUMN title TEXT;
    ALTER TABLE bookmarks ADD COLUMN artist TEXT;
    ALTER TABLE bookmarks ADD COLUMN album TEXT;
    ALTER TABLE bookmarks ADD COLUMN disc INTEGER;
    ALTER TABLE bookmarks ADD COLUMN track INTEGER;
    ALTER TABLE bookmarks ADD COLUMN file_length INTEGER;
    ALTER TABLE bookmarks ADD COLUMN songs TEXT;
    ALTER TABLE bookmarks ADD COLUMN loudness TEXT;
    ALTER TABLE bookmarks ADD COLUMN speech TEXT;
    ALTER TABLE bookmarks ADD COLUMN later_chapters INTEGER;
    CREATE TABLE podcasts (id INTEGER PRIMARY KEY, name TEXT NOT NULL, url TEXT NOT NULL);
    CREATE TABLE heard (
        podcast INTEGER NOT NULL, episode INTEGER NOT NULL, PRIMARY KEY (podcast, episode)
    ) WITHOUT ROWID;
",
    "
    CREATE TABLE alarms (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
    CREATE TABLE wakings (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
    CREATE TABLE timers (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
    CREATE TABLE cards (name TEXT PRIMARY KEY, definition TEXT NOT NULL);
",
];

#[derive(Clone, Copy)]
pub struct Schema {
    pub steps: &'static [&'static str],
}

pub fn version_of(connection: &Connection) -> rusqlite::Result<i64> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}

impl Schema {
    pub const CURRENT: Schema = Schema { steps: &STEPS };

    fn version(self) -> i64 {
        self.steps.len() as i64
    }

    pub fn refuse_if_newer(self, found: i64) -> Result<(), Failure> {
        if found > self.version() { Err(Failure::Newer { found, known: self.version() }) } else { Ok(()) }
    }

    /// Brings an empty or older database up to date, in one transaction.
    pub fn migrate(self, connection: &mut Connection) -> Result<(), Failure> {
        let from = version_of(connection)?;
        if from == self.version() {
            return Ok(());
        }
        self.run_steps(connection, from).map_err(|error| match Failure::from(error) {
            cause @ Failure::Sql(_) => Failure::Migration { from, cause: cause.into() },
            other => other,
        })
    }

    /// Makes any table again that somebody has dropped.
    pub fn restore_missing_tables(self, connection: &Connection) -> rusqlite::Result<()> {
        let mut model = Connection::open_in_memory()?;
        self.run_steps(&mut model, 0)?;
        let mut tables = model.prepare("SELECT sql FROM sqlite_schema WHERE type = 'table'")?;
        for definition in tables.query_map([], |row| row.get::<_, String>(0))? {
            let sql = definition?.replacen("CREATE TABLE", "CREATE TABLE IF NOT EXISTS", 1);
            connection.execute_batch(&sql)?;
        }
        Ok(())
    }

    fn run_steps(self, connection: &mut Connection, from: i64) -> rusqlite::Result<()> {
        let transaction = connection.transaction()?;
        let (done, to_do) = self.steps.split_at(from.max(0) as usize);
        if !done.is_empty() {
            Schema { steps: done }.restore_missing_tables(&transaction)?;
        }
        for step in to_do {
            transaction.execute_batch(step)?;
        }
        transaction.pragma_update(None, "user_version", self.version())?;
        transaction.commit()
    }
}

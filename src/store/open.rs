//! Opens the database, whatever state it and its disk are in.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::{Connection, OpenFlags};

use super::read::{self, Contents};
use super::schema::{self, Schema};
use super::{Failure, LoadWarning, Snapshot, StoreError};

pub const FILE_NAME: &str = "segue.db";
const RETRY_DELAYS_MS: [u64; 3] = [50, 250, 750];
/// `quick_check` begins a complaint about one cell in these ways. It names damage to the structure first.
const CELL_COMPLAINTS: [&str; 4] = ["NULL value in", "NUMERIC value in", "TEXT value in", "CHECK constraint"];

#[derive(Debug, Default)]
pub struct Loaded {
    pub snapshot: Snapshot,
    pub warnings: Vec<LoadWarning>,
    /// The database was corrupt and has been set aside.
    pub recovered: bool,
    /// Nothing can be saved, for this reason.
    pub unsaved: Option<StoreError>,
}

/// Returns the schema's version from the file's header, which can be read without touching the log.
fn version_in_header(path: &Path) -> Option<i64> {
    let mut header = [0; 64];
    File::open(path).and_then(|file| file.read_exact_at(&mut header, 0)).ok()?;
    let version = i32::from_be_bytes(*header.last_chunk()?);
    header.starts_with(b"SQLite format 3\0").then_some(version.into())
}

/// Connects without writing anything, and refuses a database that is too new.
fn connect(path: &Path, flags: OpenFlags, vfs: &str, schema: Schema) -> Result<Connection, Failure> {
    schema.refuse_if_newer(version_in_header(path).unwrap_or(0))?;
    let connection = Connection::open_with_flags_and_vfs(path, flags, vfs)?;
    // Closing must not fold the log into a database that turns out to be too new, or damaged.
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // With one user there is no shared-memory file, whose pages would be written with each commit.
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -512")?;
    schema.refuse_if_newer(schema::version_of(&connection)?)?;
    Ok(connection)
}

pub fn writable(path: &Path, schema: Schema) -> Result<Connection, Failure> {
    let _ = path.parent().map(fs::create_dir_all);
    let mut connection = connect(path, OpenFlags::default(), "unix", schema)?;
    if connection.is_readonly("main")? {
        return Err(Failure::Unwritable);
    }
    // FULL makes a commit survive a power cut. Small pages keep a saved position to one block.
    connection.execute_batch(
        "PRAGMA page_size = 1024; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 2097152;
         PRAGMA temp_store = MEMORY",
    )?;
    // Changing the journal's mode writes, so in a file with content it comes after the migration.
    if connection.pragma_query_value(None, "page_count", |row| row.get::<_, i64>(0))? == 0 {
        connection.execute_batch("PRAGMA journal_mode = WAL")?;
    }
    schema.migrate(&mut connection)?;
    connection.execute_batch("PRAGMA journal_mode = WAL")?;
    Ok(connection)
}

fn load(connection: &Connection) -> Result<Contents, Failure> {
    let verdict: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" && !CELL_COMPLAINTS.iter().any(|complaint| verdict.starts_with(complaint)) {
        return Err(Failure::Corrupt(verdict.replace('\n', " ")));
    }
    Ok(read::contents(connection)?)
}

fn open_and_load(path: &Path, schema: Schema) -> Result<(Connection, Contents), Failure> {
    let connection = writable(path, schema)?;
    let contents = load(&connection)?;
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    Ok((connection, contents))
}

pub fn load_without_writing(path: &Path, schema: Schema) -> Result<Contents, Failure> {
    if !path.try_exists().unwrap_or(true) {
        return Ok(Contents::default());
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    if log_of(path).exists() {
        return load(&connect(path, flags, "unix-none", schema)?);
    }
    // SQLite would try to create the missing log, unless it is told that nothing changes.
    load(&connect(&immutable_uri(path), flags, "unix-none", schema)?)
}

/// Returns the name under which SQLite reads a database without ever writing beside it.
pub fn immutable_uri(path: &Path) -> PathBuf {
    format!("file:{}?immutable=1", percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC))
        .into()
}

/// An attempt to open the database gives one of these kinds of access.
pub enum Access {
    Full(Connection, Contents),
    ReadOnly(Failure, Contents),
    None(Failure),
}

pub fn open_once(path: &Path, schema: Schema) -> Access {
    match open_and_load(path, schema) {
        Ok((connection, contents)) => Access::Full(connection, contents),
        Err(failure @ (Failure::Newer { .. } | Failure::Corrupt(_))) => Access::None(failure),
        Err(failure) => match load_without_writing(path, schema) {
            Ok(contents) => Access::ReadOnly(failure, contents),
            Err(_) => Access::None(failure),
        },
    }
}

/// Tries several times, because SQLite reports some failed reads as corruption.
pub fn open_with_retries(path: &Path, schema: Schema) -> Access {
    for delay in RETRY_DELAYS_MS {
        match open_once(path, schema) {
            Access::None(failure) if !matches!(failure, Failure::Newer { .. }) => {
                std::thread::sleep(Duration::from_millis(delay));
            }
            access => return access,
        }
    }
    open_once(path, schema)
}

/// Returns whether the database and its log can be read to their ends, so that any damage is not the disk's.
pub fn is_fully_readable(path: &Path) -> bool {
    let read_through = |path: &Path| {
        let file = File::open(path)?;
        let (mut buffer, mut at) = (vec![0; 64 << 10], 0);
        while let count @ 1.. = file.read_at(&mut buffer, at)? {
            at += count as u64;
        }
        std::io::Result::Ok(())
    };
    let log = log_of(path);
    read_through(path).is_ok() && (!log.exists() || read_through(&log).is_ok())
}

fn log_of(path: &Path) -> PathBuf {
    path.with_file_name(format!("{FILE_NAME}-wal"))
}

/// Renames the database and its log, keeping earlier ones, and returns the new name.
pub fn set_aside(path: &Path) -> std::io::Result<String> {
    let seconds = crate::system::unix_time().as_secs();
    let mut names = (seconds..).map(|number| format!("{FILE_NAME}.corrupt-{number}"));
    let name = names.find(|name| !path.with_file_name(name).exists()).unwrap_or_default();
    for suffix in ["-wal", "-shm", "-journal", ""] {
        let from = path.with_file_name(format!("{FILE_NAME}{suffix}"));
        if from.exists() {
            fs::rename(from, path.with_file_name(format!("{name}{suffix}")))?;
        }
    }
    Ok(name)
}

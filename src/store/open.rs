//! Opening the database, whatever state it and its disk are in.

use std::fmt;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::UNIX_EPOCH;

use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{Snapshot, Store, rows, schema};

pub const FILE_NAME: &str = "segue.db";

#[derive(Debug)]
pub enum Failure {
    Newer(i64),
    Corrupt(String),
    /// The disk is full, read-only or failing; the database itself may be sound.
    Disk(String),
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Failure {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Failure::Disk("the disk is full".into()),
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                Failure::Disk("the disk is read-only or full, or permission is denied".into())
            }
            Some(ErrorCode::SystemIoFailure) => {
                Failure::Disk("the disk is read-only, full or failing".into())
            }
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked | ErrorCode::OutOfMemory) => {
                Failure::Disk(error.to_string())
            }
            _ => Failure::Corrupt(error.to_string()),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::Newer(version) => write!(
                f,
                "it is from a newer version of Segue (schema {version}; this one knows {}), and was left untouched",
                schema::VERSION
            ),
            Failure::Corrupt(why) | Failure::Disk(why) => f.write_str(why),
        }
    }
}

/// A connection that has written nothing yet, to a database that is not too new.
fn connect(path: &Path, flags: OpenFlags, vfs: &str) -> Result<Connection, Failure> {
    let mut header = [0; 64];
    if File::open(path).and_then(|file| file.read_exact_at(&mut header, 0)).is_ok()
        && header.starts_with(b"SQLite format 3\0")
    {
        let version = i64::from(i32::from_be_bytes([header[60], header[61], header[62], header[63]]));
        if version > schema::VERSION {
            return Err(Failure::Newer(version));
        }
    }
    let connection = Connection::open_with_flags_and_vfs(path, flags, vfs)?;
    // Closing must not fold the log into a database that turns out to be too new, or damaged.
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // With one user there is no shared-memory file, whose pages would be written with each commit.
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -512")?;
    match schema::version(&connection)? {
        version if version > schema::VERSION => Err(Failure::Newer(version)),
        _ => Ok(connection),
    }
}

pub fn writable(path: &Path) -> Result<Connection, Failure> {
    let _ = path.parent().map(fs::create_dir_all);
    let mut connection = connect(path, OpenFlags::default(), "unix")?;
    if connection.is_readonly("main")? {
        return Err(Failure::Disk("the disk is read-only, or permission is denied".into()));
    }
    // FULL makes a commit survive a power cut. Small pages keep a saved position to one block.
    connection.execute_batch(
        "PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         PRAGMA journal_size_limit = 2097152; PRAGMA temp_store = MEMORY",
    )?;
    schema::migrate(&mut connection)?;
    Ok(connection)
}

fn load(connection: &Connection, warnings: &mut Vec<String>) -> Result<Snapshot, Failure> {
    let verdict: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        return Err(Failure::Corrupt(verdict.replace('\n', " ")));
    }
    Ok(rows::read(connection, warnings)?)
}

/// Renames the database and its log, keeping earlier ones, and returns the new name.
fn set_aside(path: &Path) -> std::io::Result<String> {
    let seconds = UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs());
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

#[derive(Debug, Default)]
pub struct Loaded {
    pub snapshot: Snapshot,
    pub warnings: Vec<String>,
    /// The database was corrupt and has been set aside.
    pub recovered: bool,
    /// Why nothing can be saved.
    pub unsaved: Option<String>,
}

impl Store {
    /// Fails only for a database from a newer version. With any other trouble, the music goes on.
    pub fn open(folder: &Path) -> Result<(Store, Loaded), String> {
        let (path, mut loaded) = (folder.join(FILE_NAME), Loaded::default());
        let attempt = |loaded: &mut Loaded| {
            let connection = writable(&path)?;
            loaded.snapshot = load(&connection, &mut loaded.warnings)?;
            connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
            Ok(connection)
        };
        let mut outcome = attempt(&mut loaded);
        if let Err(Failure::Corrupt(why)) = &outcome
            && let Ok(name) = set_aside(&path)
        {
            let text = format!(
                "{} is corrupt ({why}): it was set aside as {name}, and Segue starts empty",
                path.display()
            );
            loaded = Loaded { warnings: vec![text], recovered: true, ..Loaded::default() };
            outcome = attempt(&mut loaded);
        }
        let mut unread = false;
        match &outcome {
            Ok(_) => {}
            Err(failure @ Failure::Newer(_)) => {
                return Err(format!("cannot use {}: {failure}", path.display()));
            }
            Err(failure) => {
                loaded.unsaved = Some(format!("cannot write {}: {failure}", path.display()));
                match Store::peek(folder, &mut loaded.warnings) {
                    Ok(snapshot) => loaded.snapshot = snapshot,
                    Err(_) => unread = true,
                }
            }
        }
        Ok((Store { path, connection: outcome.ok(), behind: loaded.unsaved.clone(), unread }, loaded))
    }

    /// Reads without writing or locking, as on a read-only disk or beside a running daemon.
    pub fn peek(folder: &Path, warnings: &mut Vec<String>) -> Result<Snapshot, String> {
        let path = folder.join(FILE_NAME);
        if !path.try_exists().unwrap_or(true) {
            return Ok(Snapshot::default());
        }
        let read = |connection: Connection, warnings: &mut Vec<String>| match schema::version(&connection)? {
            0 => Ok(Snapshot::default()),
            _ => load(&connection, warnings),
        };
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let snapshot = if folder.join(format!("{FILE_NAME}-wal")).exists() {
            connect(&path, flags, "unix-none")
        } else {
            // SQLite would try to create the missing log, unless it is told that nothing changes.
            let escaped = percent_encoding::percent_encode(
                path.as_os_str().as_encoded_bytes(),
                percent_encoding::NON_ALPHANUMERIC,
            );
            connect(format!("file:{escaped}?immutable=1").as_ref(), flags, "unix-none")
        };
        snapshot
            .and_then(|connection| read(connection, warnings))
            .map_err(|why| format!("cannot read {}: {why}", path.display()))
    }
}

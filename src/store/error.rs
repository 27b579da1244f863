//! These errors say what can be wrong with the database, grouped by what may be done about it.

use std::path::PathBuf;
use std::sync::Arc;

use rusqlite::ErrorCode;

use crate::passage::TimingError;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    /// The daemon does not start with such a database.
    #[error(
        "it is from a newer version of Segue (schema {found}; this one knows {known}), and was left untouched"
    )]
    Newer { found: i64, known: i64 },
    /// SQLite finds the file's own structure damaged. Only this failure has the file set aside.
    #[error("{0}")]
    Corrupt(String),
    #[error("the disk is full")]
    DiskFull,
    #[error("the disk is read-only or full, or permission is denied")]
    Unwritable,
    #[error("the disk is read-only, full or failing")]
    DiskFailing,
    #[error("it could not be brought up from schema {from}, and was left untouched: {cause}")]
    Migration { from: i64, cause: Box<Failure> },
    #[error("{0}")]
    Sql(Arc<rusqlite::Error>),
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Failure {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Failure::Corrupt(error.to_string()),
            Some(ErrorCode::DiskFull) => Failure::DiskFull,
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                Failure::Unwritable
            }
            Some(ErrorCode::SystemIoFailure) => Failure::DiskFailing,
            _ => Failure::Sql(error.into()),
        }
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum StoreError {
    #[error("cannot use {}: {}", .0.display(), .1)]
    Refused(PathBuf, Failure),
    #[error("cannot read {}: {}", .0.display(), .1)]
    Read(PathBuf, Failure),
    #[error("cannot write {}: {}", .0.display(), .1)]
    Write(PathBuf, Failure),
    #[error("the database's disk does not answer")]
    NoAnswer,
}

/// A warning names something that was lost or mended in loading.
#[derive(Debug, thiserror::Error)]
pub enum LoadWarning {
    #[error("{} is corrupt ({cause}): it was set aside as {name}, and Segue starts empty", path.display())]
    SetAside { path: PathBuf, cause: Failure, name: String },
    #[error("{}: clamped its stored points: {}", .0.display(), .1)]
    Clamped(PathBuf, TimingError),
    #[error("a stored value makes no sense, and was left out: {column} in the table {table}")]
    BadValue { table: &'static str, column: &'static str },
}

//! These errors say why the library cannot answer, or cannot be brought up to date.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use crate::media;
use crate::protocol::{ErrorCode, Refusal};
use crate::store::Failure;
use crate::text::cause;

#[derive(Debug, thiserror::Error)]
pub enum LibraryError {
    #[error("there is no library yet: name the music's folder with: segue set root_folder FOLDER")]
    NoRoot,
    #[error("\"{}\" is not in the library", .0.display())]
    NotFound(PathBuf),
    #[error("\"{}\" is no name in the library: it must not begin with a slash, or have a step that is \".\" or \"..\"", .0.display())]
    BadUri(PathBuf),
    #[error("bad regular expression: {0}")]
    Regex(#[from] regex_lite::Error),
    #[error("the search was given up after {} s: make its filter simpler", .0.as_secs())]
    TooSlow(Duration),
    #[error("songs can be grouped by at most {0} fields, and not by \"any\"")]
    BadGrouping(usize),
    #[error("at most {0} entries can be described at once")]
    TooManyStretches(usize),
    #[error("busy: {0} updates are waiting")]
    TooManyUpdates(usize),
    #[error(
        "the library's index has stopped growing: its disk is nearly full, and the rest is kept for segue.db"
    )]
    NoRoom,
    #[error("the library's index: {0}")]
    Index(#[from] Failure),
    #[error("{}: {}", .0.display(), .1)]
    File(PathBuf, media::Error),
    #[error("cannot use the library: {}", cause(.0))]
    System(#[from] io::Error),
}

pub type Result<T> = std::result::Result<T, LibraryError>;

impl LibraryError {
    pub fn is_corruption(&self) -> bool {
        matches!(self, LibraryError::Index(Failure::Corrupt(_)))
    }
}

impl From<LibraryError> for Refusal {
    fn from(error: LibraryError) -> Refusal {
        use LibraryError::*;
        let code = match error {
            NoRoot => ErrorCode::NoLibrary,
            NotFound(_) => ErrorCode::NotFound,
            BadUri(_) | Regex(_) | BadGrouping(_) | TooManyStretches(_) => ErrorCode::InvalidArgument,
            TooSlow(_) => ErrorCode::Timeout,
            TooManyUpdates(_) => ErrorCode::Busy,
            File(..) => ErrorCode::Unplayable,
            NoRoom | Index(_) | System(_) => ErrorCode::Failed,
        };
        Refusal::new(code, error)
    }
}

impl From<rusqlite::Error> for LibraryError {
    fn from(error: rusqlite::Error) -> LibraryError {
        use rusqlite::Error::{FromSqlConversionFailure, InvalidColumnType, QueryReturnedNoRows};
        LibraryError::Index(match error {
            FromSqlConversionFailure(..) | InvalidColumnType(..) | QueryReturnedNoRows => {
                Failure::Corrupt(error.to_string())
            }
            other => other.into(),
        })
    }
}

impl From<rusqlite::types::FromSqlError> for LibraryError {
    fn from(error: rusqlite::types::FromSqlError) -> LibraryError {
        LibraryError::Index(Failure::Corrupt(error.to_string()))
    }
}

impl From<postcard::Error> for LibraryError {
    fn from(error: postcard::Error) -> LibraryError {
        LibraryError::Index(Failure::Corrupt(error.to_string()))
    }
}

//! These errors make an MPD command end without `OK`.

use std::io;

use crate::protocol::{ErrorCode, Refusal};
use crate::serve::PlayerError;

/// An `ACK` line carries one of MPD's error codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code {
    Argument = 2,
    Password = 3,
    Permission = 4,
    Unknown = 5,
    NotFound = 50,
    PlaylistMax = 51,
    System = 52,
    UpdateAlready = 54,
    WrongState = 55,
    Exists = 56,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The app gets an `ACK` line, and may go on.
    #[error("{1}")]
    Ack(Code, String),
    /// The daemon has refused with this message. The code that the app gets depends on the command.
    #[error("{0}")]
    Refused(String),
    /// The connection ends.
    #[error(transparent)]
    Closed(#[from] io::Error),
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

impl Code {
    pub fn with(self, message: impl Into<String>) -> Failure {
        Failure::Ack(self, message.into())
    }
}

impl From<PlayerError> for Failure {
    fn from(error: PlayerError) -> Failure {
        match error {
            // These refusals have the same code whatever the command.
            PlayerError::Refused(Refusal { message, code }) => match code {
                ErrorCode::QueueFull | ErrorCode::LimitReached => Code::PlaylistMax.with(message),
                ErrorCode::InvalidName => Code::Argument.with(message),
                _ => Failure::Refused(message),
            },
            other => Code::System.with(other.to_string()),
        }
    }
}

pub fn bad_index() -> Failure {
    Code::Argument.with("Bad song index")
}

pub fn no_such_song() -> Failure {
    Code::NotFound.with("No such song")
}

pub trait OrRefused<T> {
    /// Replaces a refusal by the daemon with the failure that apps expect.
    fn or_refused(self, failure: impl FnOnce(String) -> Failure) -> Result<T>;
    /// Returns `None` if the daemon has refused, for a caller to whom that is no error.
    fn unless_refused(self) -> Result<Option<T>>;
}

impl<T> OrRefused<T> for Result<T> {
    fn or_refused(self, failure: impl FnOnce(String) -> Failure) -> Result<T> {
        self.map_err(|error| if let Failure::Refused(message) = error { failure(message) } else { error })
    }

    fn unless_refused(self) -> Result<Option<T>> {
        match self {
            Err(Failure::Refused(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

//! A request that fails is answered with a message for people, and a code for programs.

use serde::{Deserialize, Serialize};

use crate::text::masked;

/// A refusal says why a request has failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    pub message: String,
    pub code: ErrorCode,
}

impl Refusal {
    /// Makes a refusal, and masks the password of any URL that the message quotes.
    pub(crate) fn new(code: ErrorCode, cause: impl ToString) -> Refusal {
        Refusal { message: masked(&cause.to_string()), code }
    }
}

/// A code keeps its meaning in later versions, while a message may be reworded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorCode {
    /// The request cannot be understood.
    Malformed,
    /// The request is larger than the limit.
    TooLarge,
    /// A value in the request is out of range, or makes no sense there.
    InvalidArgument,
    /// The name cannot be given to a playlist, a station, or anything else that is saved by name.
    InvalidName,
    /// The entry, name, song, setting or route does not exist.
    NotFound,
    AlreadyExists,
    /// The request makes no sense in the player's present state.
    WrongState,
    /// Something that was to be added or announced cannot be played.
    Unplayable,
    /// `segue add` has added some of what it was given, but not all.
    PartlyAdded,
    QueueFull,
    /// No more playlists, stations or other things of the request's kind can be saved.
    LimitReached,
    /// The same request may succeed a little later.
    Busy,
    /// A later request has overruled this one.
    Cancelled,
    /// The request has been carried out, but the change is not on the disk.
    NotSaved,
    /// The setting `root_folder` is empty.
    NoLibrary,
    /// The password is missing or wrong.
    Unauthorized,
    /// The network may not ask for this.
    Forbidden,
    /// The daemon or a server cannot be reached.
    Unreachable,
    /// The request took too long, and was not carried out.
    Timeout,
    /// The cause is none of the above. A code that is newer than this library also reads as this one.
    #[serde(other)]
    Failed,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_from_a_later_version_is_read_with_its_message() {
        let refusal: Refusal =
            serde_json::from_str(r#"{"message": "no", "code": "new", "more": 1}"#).unwrap();
        assert_eq!(refusal, Refusal::new(ErrorCode::Failed, "no"));
    }
}

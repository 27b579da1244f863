//! The agenda refuses a request with one of these errors, or tells the owner of one of these problems.

use crate::calendar::CalendarError;
use crate::engine::CommandError;
use crate::grammar::ActionError;
use crate::protocol::{ErrorCode, Refusal};

#[derive(Debug, thiserror::Error)]
pub enum AgendaError {
    #[error(transparent)]
    Calendar(#[from] CalendarError),
    #[error(transparent)]
    Action(#[from] ActionError),
    #[error("the action of {0} cannot use `{1}`")]
    NotAllowed(&'static str, &'static str),
    #[error("a card needs an action")]
    NoAction,
    #[error("{what} must be from {range}")]
    OutOfRange { what: &'static str, range: &'static str },
    #[error("too many {0}: the limit is {1}")]
    TooMany(&'static str, usize),
    #[error("the card {0} has no action yet; give it one on the page, or with: segue card bind {0} ACTION")]
    UnknownCard(String),
    #[error("the alarm \"{0}\" is off, so there is no ring to skip")]
    NothingToSkip(String),
    #[error("nothing is ringing")]
    NothingRings,
}

impl From<AgendaError> for CommandError {
    fn from(error: AgendaError) -> CommandError {
        use AgendaError::*;
        let code = match error {
            Calendar(_) | Action(_) | NotAllowed(..) | NoAction | OutOfRange { .. } => {
                ErrorCode::InvalidArgument
            }
            TooMany(..) => ErrorCode::LimitReached,
            UnknownCard(_) => ErrorCode::NotFound,
            NothingToSkip(_) | NothingRings => ErrorCode::WrongState,
        };
        CommandError::Refused(Refusal::new(code, error))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum AgendaProblem {
    #[error("the alarm \"{0}\" plays the built-in sound, because its action failed: {1}")]
    AlarmFailed(String, Refusal),
    #[error("the alarm \"{0}\" plays the built-in sound, because its action is silent")]
    AlarmIsSilent(String),
    #[error("the action of the card {0} failed: {1}")]
    CardFailed(String, Refusal),
}

//! A request's handler returns nothing, a reply or an [`Answer`], or a `Result` of one of those.

use super::CommandError;
use crate::protocol::Reply;

pub enum Answer {
    Now(Reply),
    /// The request is answered later, as when its scan has ended.
    Later,
}

pub trait IntoAnswer {
    fn into_answer(self) -> Result<Answer, CommandError>;
}

impl IntoAnswer for Answer {
    fn into_answer(self) -> Result<Answer, CommandError> {
        Ok(self)
    }
}

impl IntoAnswer for Reply {
    fn into_answer(self) -> Result<Answer, CommandError> {
        Ok(Answer::Now(self))
    }
}

impl IntoAnswer for () {
    fn into_answer(self) -> Result<Answer, CommandError> {
        Reply::Ok.into_answer()
    }
}

impl<T: IntoAnswer> IntoAnswer for Result<T, CommandError> {
    fn into_answer(self) -> Result<Answer, CommandError> {
        self?.into_answer()
    }
}

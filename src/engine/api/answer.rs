//! A request's handler returns nothing, a reply or an [`Answer`], or a `Result` of one of those.

use super::Result;
use crate::protocol::Reply;

pub enum Answer {
    Now(Reply),
    /// The request is answered later, as when its scan has ended.
    Later,
}

pub trait IntoAnswer {
    fn into_answer(self) -> Result<Answer>;
}

impl IntoAnswer for Answer {
    fn into_answer(self) -> Result<Answer> {
        Ok(self)
    }
}

impl IntoAnswer for Reply {
    fn into_answer(self) -> Result<Answer> {
        Ok(Answer::Now(self))
    }
}

impl IntoAnswer for () {
    fn into_answer(self) -> Result<Answer> {
        Reply::Ok.into_answer()
    }
}

impl<T: IntoAnswer> IntoAnswer for Result<T> {
    fn into_answer(self) -> Result<Answer> {
        self?.into_answer()
    }
}

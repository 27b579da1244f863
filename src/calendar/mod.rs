//! An alarm's time of day and its days of the week are read here, as people type them.

mod days;
mod time_of_day;

pub use days::Days;
pub use time_of_day::TimeOfDay;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum CalendarError {
    #[error("\"{0:.40}\" is no time of day: write one such as 7, 7:05, 19.30 or 6:45pm")]
    NoTime(String),
    #[error("\"{typed}\" could mean {one} or {other}: write one of those")]
    Ambiguous { typed: String, one: String, other: String },
    #[error("\"{0:.40}\" is no day: write days such as mon-fri, sat,sun or daily")]
    NoDay(String),
}

//! The daemon measures in helper processes of idle priority, which the `measure` thread supervises.
//!
//! There are three *lanes*, each with at most one helper: the queue's next songs, what clients have asked for, and the
//! library. Only the first of them that has work goes on. The others wait where they are, so a long file loses nothing
//! by being interrupted.

mod helper;
mod job;
mod lane;
mod measurer;
mod messages;
mod queued;
mod supervisor;
mod sweep;

pub use helper::main;
pub use measurer::Measurer;
pub use messages::MeasurerEvent;

//! The control thread and the supervisor send each other these messages.

use crate::analysis::{Demand, Track};
use crate::passage::Measurement;
use crate::playout::StreamId;
use crate::protocol::{Measuring, Reply};
use crate::text::CodePage;

/// A client waits for a track's analysis.
pub struct Question {
    /// The replies bear this number.
    pub request: u64,
    pub track: Track,
    pub wants_progress: bool,
}

pub enum Order {
    Demand(Demand),
    CodePage(Option<CodePage>),
    /// The library is to be swept, after any sweep that is under way.
    Sweep,
    EndSweep,
    /// The track is to be measured, unless it has been.
    Measure(Question),
    /// Nobody waits any longer for the answer to the question with this number.
    Withdraw(u64),
    /// The question is to be answered from what has been measured.
    Recall(Question),
}

pub enum MeasurerEvent {
    /// This is all that is known of the stream's file for now.
    Measured(StreamId, Option<Measurement>),
    Reply(u64, Reply),
    /// The work has come this far, after this many orders to sweep.
    Progress(Option<Measuring>, u64),
    /// The database has been made anew.
    Emptied,
}

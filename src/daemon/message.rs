//! The control thread receives these messages.

use std::sync::Arc;

use super::reply_queue::ReplyQueue;
use super::router::{Command, Handler};
use crate::agenda::{Reaction, SystemClock};
use crate::analysis::MeasurerEvent;
use crate::engine::{Found, Input, RequestId};
use crate::grammar::Action;
use crate::library::LibraryEvent;
use crate::protocol::Refusal;

pub enum Message {
    /// A client's request has come with this handler. Its reply goes to the queue.
    Request(Handler, Option<Reaction>, Arc<ReplyQueue>),
    /// A button, a remote, a card reader or a signal asks for this, and gets no reply.
    Action(Action),
    Input(Input),
    /// A scan has findings to be taken.
    Findings(RequestId),
    /// A command's search or an errand's work has ended.
    Prepared(RequestId, Result<(Command, Found), Refusal>),
    Library(LibraryEvent),
    Measurer(MeasurerEvent),
    Clock(SystemClock),
}

//! The control thread receives these messages.

use std::sync::Arc;

use super::reply_queue::ReplyQueue;
use super::router::{Command, Handler, route};
use crate::engine::{Input, RequestId};
use crate::library::LibraryEvent;
use crate::passage::PackedPassage;
use crate::protocol::{Refusal, Request};

pub enum Message {
    /// This is a request's handler, and where its reply goes, if anywhere.
    Request(Handler, Option<Arc<ReplyQueue>>),
    Input(Input),
    /// A scan has findings to be taken.
    Findings(RequestId),
    /// A command's search has ended.
    Found(RequestId, Command, Result<Vec<PackedPassage>, Refusal>),
    Library(LibraryEvent),
}

impl Message {
    /// Makes the message for a request from a button, a remote or a signal, which gets no reply.
    pub fn unanswered(request: Request) -> Message {
        Message::Request(route(request), None)
    }
}

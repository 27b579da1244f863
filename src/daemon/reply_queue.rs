//! The control thread hands replies and events to a client's thread through this queue.

use std::collections::VecDeque;
use std::io;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::protocol::{ErrorCode, Refusal, Reply};
use crate::system::{Waker, locked};

/// A subscriber that falls this many events behind is dropped.
const BACKLOG: usize = 4096;

/// Replies and events wait here to be sent to one client. Pushing never blocks.
pub struct ReplyQueue {
    replies: Mutex<VecDeque<Reply>>,
    overflowed: AtomicBool,
    pub waker: Waker,
}

impl ReplyQueue {
    pub fn new() -> io::Result<ReplyQueue> {
        Ok(ReplyQueue { replies: Mutex::default(), overflowed: false.into(), waker: Waker::new()? })
    }

    /// Returns why the client is dropped, if events have been lost.
    pub fn overflow(&self) -> Option<Refusal> {
        let refusal =
            || Refusal::new(ErrorCode::Timeout, format!("dropped for falling {BACKLOG} events behind"));
        self.overflowed.load(Relaxed).then(refusal)
    }

    pub fn push(&self, reply: Reply) {
        let mut replies = locked(&self.replies);
        if replies.len() >= BACKLOG && !reply.is_final() {
            self.overflowed.store(true, Relaxed);
        } else {
            replies.push_back(reply);
        }
        drop(replies);
        self.waker.wake();
    }

    pub fn take(&self) -> VecDeque<Reply> {
        std::mem::take(&mut locked(&self.replies))
    }
}

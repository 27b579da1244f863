//! Collects what the engine's parts have decided, and tells of problems.

use super::last_problem::LastProblem;
use crate::engine::api::{Action, Problem, RequestId, Result};
use crate::protocol::{Event, Reply};

#[derive(Default)]
pub struct Outbox {
    actions: Vec<Action>,
    pub last_problem: LastProblem,
    now_ns: i64,
    errors: u64,
}

impl Outbox {
    pub fn set_time(&mut self, now_ns: i64) {
        self.now_ns = now_ns;
    }

    pub fn take(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.actions)
    }

    pub fn push(&mut self, action: Action) {
        self.actions.push(action);
    }

    pub fn emit(&mut self, event: Event) {
        self.push(Action::Event(event));
    }

    pub fn reply(&mut self, request: RequestId, outcome: Result<Reply>) {
        self.push(Action::Reply(request, outcome));
    }

    /// Reports and counts something that could not be played or done.
    pub fn error(&mut self, problem: impl Into<Problem>) {
        self.errors += 1;
        self.tell(log::Level::Error, problem.into());
    }

    pub fn warn(&mut self, problem: impl Into<Problem>) {
        self.tell(log::Level::Warn, problem.into());
    }

    pub fn errors(&self) -> u64 {
        self.errors
    }

    /// Stops showing a problem that is over.
    pub fn withdraw(&mut self, error: &(impl std::error::Error + PartialEq + 'static)) {
        self.last_problem.clear_if(|last| last.is(error));
    }

    fn tell(&mut self, level: log::Level, problem: Problem) {
        // A file is decoded again for a seek or a join, and the log should not get the same line each time.
        if self.last_problem.get().is_none_or(|last| last.to_string() != problem.to_string()) {
            log::log!(level, "{problem}");
        }
        self.emit(Event::Error { message: problem.shown() });
        self.last_problem.set(problem, self.now_ns);
    }
}

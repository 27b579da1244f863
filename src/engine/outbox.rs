//! Collects what the engine's parts have decided, and tells of problems.

use super::{Action, Event, Outcome, Problem, RequestId};

#[derive(Default)]
pub struct Outbox {
    actions: Vec<Action>,
    last_problem: Option<Problem>,
    errors: u64,
}

impl Outbox {
    pub fn take(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.actions)
    }

    pub fn push(&mut self, action: Action) {
        self.actions.push(action);
    }

    pub fn emit(&mut self, event: Event) {
        self.push(Action::Event(event));
    }

    pub fn reply(&mut self, request: RequestId, outcome: Outcome) {
        self.push(Action::Reply(request, outcome));
    }

    /// Something could not be played or done.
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

    pub fn last_problem(&self) -> Option<&Problem> {
        self.last_problem.as_ref()
    }

    /// The problem is over, so it is no longer shown.
    pub fn withdraw(&mut self, problem: impl Into<Problem>) {
        if self.is_last(&problem.into()) {
            self.last_problem = None;
        }
    }

    fn is_last(&self, problem: &Problem) -> bool {
        self.last_problem.as_ref().is_some_and(|last| last.to_string() == problem.to_string())
    }

    fn tell(&mut self, level: log::Level, problem: Problem) {
        // A file is decoded again for a seek or a join, and has the same fault each time.
        if !self.is_last(&problem) {
            log::log!(level, "{problem}");
        }
        self.last_problem = Some(problem.clone());
        self.emit(Event::Problem(problem));
    }
}

//! The engine is the player as a state machine: inputs and commands go in, and actions come out. It has no thread,
//! clock or file of its own, so it never waits, and a test can drive it step by step.
//!
//! A command or an input only edits the queue, a setting or one part's state. [`Engine::reconcile`] then brings
//! everything else in line.

// These types go in and out.
mod api;
mod time;

// Each of these parts guards its own state, and none of them knows the engine.
mod adds;
mod books;
mod missing;
mod output;
mod pipes;
mod reporting;
mod saved;
mod sleep;
mod streams;

// `Engine` holds the parts, and the functions in the other modules work on it.
pub mod commands;
mod inputs;
mod reconcile;
mod restore;
mod signal_path;
mod state;
pub mod status;

#[cfg(test)]
mod tests;

pub use api::{
    Action, Answer, BookSurvey, CommandError, FileSearch, FilterOrder, Found, Input, IntoAnswer, RequestId,
    Result,
};
pub use saved::{check_name, find_by_name, is_same_name};
pub use state::Engine;
pub use time::{SECOND, nanos};

use crate::protocol::handling::Effect;
use crate::readers::ReaderEvent;
use crate::store::Loaded;

impl Engine {
    /// Takes up where the last run left off.
    pub fn restore(&mut self, loaded: Loaded, now_ns: i64) {
        self.set_time(now_ns);
        restore::restore(self, loaded);
    }

    /// Runs a request's handler, and sends its reply when the request's effect allows.
    pub fn command(
        &mut self,
        id: RequestId,
        effect: Effect,
        now_ns: i64,
        handler: impl FnOnce(&mut Engine) -> Result<Answer>,
    ) {
        self.set_time(now_ns);
        let must_wait = effect == Effect::SavedLater && self.saver.is_overloaded();
        let effect = if must_wait { Effect::Saved } else { effect };
        let answer = handler(self);
        self.answer(id, answer, effect);
    }

    /// Takes in what another thread has reported.
    pub fn handle(&mut self, input: Input, now_ns: i64) {
        self.set_time(now_ns);
        let adds =
            matches!(input, Input::Found(..) | Input::ScanEnded(..) | Input::Reader(ReaderEvent::Songs(..)));
        let may_edit = adds || self.queue.modes().consume;
        let edits = self.queue.list().edit_count();
        inputs::handle(self, input);
        debug_assert!(may_edit || self.queue.list().edit_count() == edits, "playing and faults edit no list");
    }

    /// Acts on all that has been handled. Returns when it must be called again at the latest.
    pub fn reconcile(&mut self, now_ns: i64) -> Option<i64> {
        self.set_time(now_ns);
        reconcile::reconcile(self)
    }
}

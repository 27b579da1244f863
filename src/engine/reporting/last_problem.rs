//! `status` shows the last problem, until something has been added or started without one.

use std::time::Duration;

use crate::engine::api::Problem;

/// A problem comes up while an entry is made ready, or as it ends. If it were cleared by the very next start,
/// nobody would ever see it. So it ages in steps.
#[derive(Clone, Copy, PartialEq)]
enum Age {
    New,
    /// An entry has started since the problem came up.
    SeenOneStart,
    /// The problem is from before what is being tried now, and is cleared if that goes well.
    Stale,
}

#[derive(Default)]
pub struct LastProblem(Option<(Problem, i64, Age)>);

impl LastProblem {
    pub fn set(&mut self, problem: Problem, now_ns: i64) {
        self.0 = Some((problem, now_ns, Age::New));
    }

    pub fn get(&self) -> Option<&Problem> {
        self.0.as_ref().map(|(problem, ..)| problem)
    }

    pub fn seconds_ago(&self, now_ns: i64) -> Option<f64> {
        let (_, since_ns, _) = self.0.as_ref()?;
        Some(Duration::from_nanos((now_ns - since_ns).max(0) as u64).as_secs_f64())
    }

    pub fn clear_if(&mut self, is_over: impl FnOnce(&Problem) -> bool) {
        self.0.take_if(|(problem, ..)| is_over(problem));
    }

    /// Marks the problem as stale, as when the listener has asked for something else.
    pub fn mark_stale(&mut self) {
        if let Some((.., age)) = &mut self.0 {
            *age = Age::Stale;
        }
    }

    /// Clears a stale problem, because what was being tried has gone well.
    pub fn clear_if_stale(&mut self) {
        self.0.take_if(|(.., age)| *age == Age::Stale);
    }

    pub fn entry_started(&mut self) {
        self.clear_if_stale();
        if let Some((.., age)) = &mut self.0 {
            *age = Age::SeenOneStart;
        }
    }

    pub fn entry_finished(&mut self) {
        if matches!(self.0, Some((.., Age::SeenOneStart))) {
            self.mark_stale();
        }
    }
}

//! The problem that `status` shows, until something has been added or started without one.

use std::time::Duration;

use super::Problem;

/// A problem comes up while an entry is made ready, or as it ends. Were it to go with the very next
/// start, nobody would ever see it.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Fresh,
    /// An entry has started since.
    Outlasted,
    /// It is from before what is being tried now.
    Old,
}

#[derive(Default)]
pub struct LastProblem(Option<(Problem, i64, Standing)>);

impl LastProblem {
    pub fn set(&mut self, problem: Problem, now_ns: i64) {
        self.0 = Some((problem, now_ns, Standing::Fresh));
    }

    pub fn with_age(&self, now_ns: i64) -> Option<(Problem, Duration)> {
        let (problem, since_ns, _) = self.0.as_ref()?;
        Some((problem.clone(), Duration::from_nanos((now_ns - since_ns).max(0) as u64)))
    }

    pub fn is(&self, problem: &Problem) -> bool {
        self.0.as_ref().is_some_and(|(last, ..)| last.to_string() == problem.to_string())
    }

    pub fn clear(&mut self) {
        self.0 = None;
    }

    /// The listener has asked for something else.
    pub fn make_old(&mut self) {
        if let Some((.., standing)) = &mut self.0 {
            *standing = Standing::Old;
        }
    }

    /// What was being tried has gone well.
    pub fn clear_if_old(&mut self) {
        self.0.take_if(|(.., standing)| *standing == Standing::Old);
    }

    pub fn entry_started(&mut self) {
        self.clear_if_old();
        if let Some((.., standing)) = &mut self.0 {
            *standing = Standing::Outlasted;
        }
    }

    pub fn entry_finished(&mut self) {
        if matches!(self.0, Some((.., Standing::Outlasted))) {
            self.make_old();
        }
    }
}

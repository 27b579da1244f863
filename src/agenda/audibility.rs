//! Judges from what is heard whether an alarm's action is doing its job, or the built-in sound must.

use super::reaction::Reaction;
use crate::engine::commands::for_agenda::Hearing;
use crate::engine::{SECOND, nanos};
use crate::grammar::Action;
use crate::passage::EntryId;
use crate::protocol::{Refusal, Request};

/// An action that is expected to make a sound may be silent for this long.
const PATIENCE_NS: i64 = 15 * SECOND;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Heard,
    /// Nothing is heard, and the built-in sound plays from this time on.
    Awaited(i64),
    Silent,
    /// All that the action had to play has been heard.
    Finished,
}

pub struct Audibility {
    pub plays_music: bool,
    announces: bool,
    /// The action has ended, perhaps with a failure.
    outcome: Option<Result<(), Refusal>>,
    /// Any entry with a higher id has been added by the action.
    last_id: EntryId,
    errors_before: u64,
    patience_ns: i64,
    was_heard: bool,
    silent_since_ns: Option<i64>,
}

pub fn plays_music(Action(requests): &Action) -> bool {
    requests.iter().any(|request| matches!(Reaction::of(request), Some(Reaction::Plays | Reaction::Chooses)))
}

pub fn announces(Action(requests): &Action) -> bool {
    requests.iter().any(|request| matches!(request, Request::Announce(_)))
}

impl Audibility {
    /// A very short alarm waits for only half of its `duration`, so that it is still heard.
    pub fn new(action: &Action, duration: f64, last_id: EntryId, hearing: Hearing) -> Audibility {
        Audibility {
            plays_music: plays_music(action),
            announces: announces(action),
            outcome: None,
            last_id,
            errors_before: hearing.errors,
            patience_ns: PATIENCE_NS.min(nanos(duration / 2.0)),
            was_heard: false,
            silent_since_ns: None,
        }
    }

    pub fn note_outcome(&mut self, failure: Option<Refusal>) {
        self.outcome = Some(failure.map_or(Ok(()), Err));
    }

    pub fn failure(&self) -> Option<&Refusal> {
        self.outcome.as_ref()?.as_ref().err()
    }

    /// Returns whether the action has chosen the current entry. If it has failed, older music may still be playing.
    pub fn owns_music(&self, hearing: Hearing) -> bool {
        self.plays_music && (hearing.entry > Some(self.last_id) || self.outcome == Some(Ok(())))
    }

    /// Music that ends before it has faded in has woken nobody.
    pub fn judge(&mut self, hearing: Hearing, has_faded_in: bool, now_ns: i64) -> Verdict {
        let owns_music = self.owns_music(hearing);
        let owns_announcement = self.announces && self.failure().is_none();
        let is_announcing = owns_announcement && hearing.has_announcement;
        if is_announcing || (owns_music && hearing.has_music) {
            self.was_heard |= is_announcing || has_faded_in;
            self.silent_since_ns = None;
            return Verdict::Heard;
        }
        let is_coming = self.outcome.is_none()
            || (owns_music && hearing.wants_music)
            || (owns_announcement && hearing.wants_announcement);
        let until_ns = *self.silent_since_ns.get_or_insert(now_ns) + self.patience_ns;
        let has_gone_well =
            self.was_heard && self.failure().is_none() && hearing.errors == self.errors_before;
        match is_coming {
            true if now_ns < until_ns => Verdict::Awaited(until_ns),
            false if has_gone_well => Verdict::Finished,
            _ => Verdict::Silent,
        }
    }
}

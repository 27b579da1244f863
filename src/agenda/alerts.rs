//! These handlers start timers, and answer whatever alert is ringing: an alarm or a timer.

use super::checks::{SNOOZE, TIMER};
use super::error::AgendaError;
use super::state::Agenda;
use crate::engine::commands::playing;
use crate::engine::{Engine, Result};
use crate::protocol::Reply;

const USUAL_SNOOZE: f64 = 540.0;

pub fn start_timer(
    agenda: &mut Agenda,
    engine: &mut Engine,
    seconds: f64,
    name: Option<String>,
) -> Result<Reply> {
    agenda.timers.start(engine, TIMER.check(seconds)?, name, &agenda.clock).map(Reply::Timer)
}

pub fn list_timers(agenda: &Agenda) -> Reply {
    Reply::Timers(agenda.timers.shown(&agenda.clock))
}

pub fn cancel_timer(agenda: &mut Agenda, engine: &mut Engine, name: Option<&str>) -> Result {
    agenda.timers.cancel(engine, name)
}

/// Snoozes all that rings. If nothing does, the alarm that is snoozed gets the new time.
pub fn snooze(agenda: &mut Agenda, engine: &mut Engine, seconds: Option<f64>) -> Result {
    let seconds = SNOOZE.check(seconds.unwrap_or(USUAL_SNOOZE))?;
    let is_for_alarm = is_for_alarm(agenda)?;
    let Agenda { timers, wakings, runs, clock, .. } = agenda;
    timers.snooze(engine, seconds, clock);
    if is_for_alarm {
        wakings.snooze(engine, runs, seconds, clock);
    }
    Ok(())
}

/// Ends all that rings, or else the alarm that is snoozed.
pub fn dismiss(agenda: &mut Agenda, engine: &mut Engine) -> Result {
    if is_for_alarm(agenda)? {
        agenda.wakings.dismiss(engine, &mut agenda.runs);
    }
    agenda.timers.dismiss(engine);
    Ok(())
}

/// Returns whether a snooze or a dismissal concerns the alarm. It does not if only a timer rings.
fn is_for_alarm(agenda: &Agenda) -> Result<bool, AgendaError> {
    if agenda.wakings.is_empty() && !agenda.timers.is_ringing() {
        return Err(AgendaError::NothingRings);
    }
    Ok(agenda.wakings.sounding().is_some() || !agenda.timers.is_ringing())
}

/// The play button dismisses what is ringing, and only otherwise plays or pauses.
pub fn toggle(agenda: &mut Agenda, engine: &mut Engine) -> Result {
    if agenda.is_ringing() { dismiss(agenda, engine) } else { playing::toggle(engine) }
}

//! These handlers set, list and delete alarms.

use super::clock::Clock;
use super::error::AgendaError;
use super::occurrences::{self, Occurrence};
use super::state::Agenda;
use crate::engine::commands::for_agenda::{emit, missing_name, records};
use crate::engine::{CommandError, Engine, Result, is_same_name};
use crate::protocol::{Alarm, Alarms, AlertState, Event, Reply, SetAlarm};
use crate::store::AlarmRecord;
use crate::text::{excerpt, masked};

const MAX_ALARMS: usize = 200;

/// Returns the alarm of this name, with its name as it is stored.
fn named(engine: &Engine, name: &str) -> Result<(String, AlarmRecord)> {
    let found = records(engine).alarms.iter().find(|(own, _)| is_same_name(own, name.trim()));
    let (name, alarm) = found.ok_or_else(|| CommandError::NoSuch("alarm", excerpt(name)))?;
    Ok((name.clone(), alarm.clone()))
}

fn shown(engine: &Engine, name: &str, alarm: &AlarmRecord, clock: &Clock) -> Alarm {
    let missed = occurrences::only(alarm, clock).filter(|only| alarm.is_on && only.is_stale(clock));
    let skipped = alarm.skipped.and_then(|date| Occurrence::on(date, alarm, clock));
    let skipped = skipped.filter(|skipped| alarm.is_on && skipped.is_to_come(clock));
    let moment = |occurrence: Option<Occurrence>| occurrence.map(|occurrence| clock.shown(occurrence.at));
    Alarm {
        name: name.into(),
        time: alarm.time.to_string(),
        days: alarm.days.names().map(Into::into).collect(),
        volume: alarm.volume,
        fade: alarm.fade,
        duration: alarm.duration,
        action: masked(&alarm.action.text),
        on: alarm.is_on && missed.is_none(),
        next: moment(occurrences::next(alarm, clock)),
        skipped: moment(skipped),
        missed: moment(missed),
        problem: missing_name(engine, &alarm.action.requests),
    }
}

/// Lists one alarm, or else all in the order of their times.
pub fn list(Agenda { clock, .. }: &Agenda, engine: &Engine, only: Option<&str>) -> Reply {
    let wanted = records(engine).alarms.iter().filter(|(name, _)| only.is_none_or(|only| only == *name));
    let mut alarms: Vec<Alarm> = wanted.map(|(name, alarm)| shown(engine, name, alarm, clock)).collect();
    alarms.sort_by(|one, other| one.time.cmp(&other.time));
    let (zone, now) = (clock.zone(), clock.now.timestamp());
    let listing = Alarms {
        now: clock.shown(now),
        zone: zone.iana_name().map_or_else(|| zone.to_offset_info(now).abbreviation().into(), Into::into),
        zone_problem: clock.system.as_ref().and_then(|system| system.zone.clone().err()),
        clock_trusted: clock.is_trusted(),
        alarms,
    };
    Reply::Alarms(listing.into())
}

fn changed(agenda: &Agenda, engine: &mut Engine, name: &str) -> Reply {
    emit(engine, Event::Alarm { name: name.into(), state: AlertState::Set });
    list(agenda, engine, Some(name))
}

/// Saves the alarm that `checked_alarm` has made of the request. One of that name keeps its spelling.
pub fn set(
    agenda: &mut Agenda,
    engine: &mut Engine,
    request: SetAlarm,
    mut alarm: AlarmRecord,
) -> Result<Reply> {
    let name = match named(engine, &request.name) {
        Ok((name, old)) if request.keep_action => {
            alarm.action = old.action;
            name
        }
        Ok((name, _)) => name,
        Err(error) if request.keep_action => return Err(error),
        Err(_) if records(engine).alarms.len() >= MAX_ALARMS => {
            return Err(AgendaError::TooMany("alarms", MAX_ALARMS).into());
        }
        Err(_) => request.name.trim().into(),
    };
    agenda.wakings.dismiss_named(engine, &mut agenda.runs, &name);
    agenda.scheduler.arm(engine, &name, alarm, &agenda.clock);
    Ok(changed(agenda, engine, &name))
}

pub fn switch(agenda: &mut Agenda, engine: &mut Engine, name: &str, is_on: bool) -> Result<Reply> {
    let (name, alarm) = named(engine, name)?;
    if is_on {
        agenda.scheduler.arm(engine, &name, alarm, &agenda.clock);
    } else {
        agenda.wakings.dismiss_named(engine, &mut agenda.runs, &name);
        agenda.scheduler.save(engine, &name, Some(AlarmRecord { is_on, ..alarm }));
    }
    Ok(changed(agenda, engine, &name))
}

/// Leaves out the next ring. A second skip changes nothing, and an alarm that rings once is turned off.
pub fn skip(agenda: &mut Agenda, engine: &mut Engine, name: &str) -> Result<Reply> {
    let (name, alarm) = named(engine, name)?;
    let next = occurrences::next_to_skip(&alarm, &agenda.clock);
    let next = next.ok_or_else(|| AgendaError::NothingToSkip(name.clone()))?;
    let skipped = AlarmRecord { skipped: Some(next.date), is_on: !alarm.days.is_empty(), ..alarm };
    agenda.scheduler.save(engine, &name, Some(skipped));
    Ok(changed(agenda, engine, &name))
}

pub fn delete(agenda: &mut Agenda, engine: &mut Engine, name: &str) -> Result {
    let (name, _) = named(engine, name)?;
    agenda.wakings.dismiss_named(engine, &mut agenda.runs, &name);
    agenda.scheduler.save(engine, &name, None);
    emit(engine, Event::Alarm { name, state: AlertState::Deleted });
    Ok(())
}

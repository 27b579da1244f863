//! An alarm or a card is checked before it is saved. That takes some milliseconds, and needs nothing of the player.

use std::ops::RangeInclusive;

use jiff::Timestamp;

use super::error::AgendaError;
use super::reaction::Reaction;
use crate::engine::commands::settings::checked_volume;
use crate::engine::{Result, check_name};
use crate::grammar::Action;
use crate::protocol::{Amount, BindCard, FilePath, Place, Request, SetAlarm};
use crate::settings::Settings;
use crate::store::{ActionRecord, AlarmRecord};

const USUAL_FADE: f64 = 20.0;
const USUAL_DURATION: f64 = 3600.0;

/// A limit has the numbers that are allowed, and how a message names them.
pub struct Limit {
    what: &'static str,
    numbers: RangeInclusive<f64>,
    range: &'static str,
}

const VOLUME: Limit = Limit { what: "an alarm's volume", numbers: 1.0..=100.0, range: "1 to 100" };
const FADE: Limit = Limit { what: "an alarm's fade", numbers: 0.0..=3600.0, range: "0 to an hour" };
const DURATION: Limit =
    Limit { what: "an alarm's length", numbers: 1.0..=43200.0, range: "a second to 12 hours" };
pub const SNOOZE: Limit = Limit { what: "a snooze", ..DURATION };
pub const TIMER: Limit = Limit { what: "a timer", numbers: 0.1..=604_800.0, range: "0.1 s to 7 days" };

impl Limit {
    pub fn check(&self, number: f64) -> Result<f64, AgendaError> {
        let Limit { what, range, .. } = *self;
        if self.numbers.contains(&number) { Ok(number) } else { Err(AgendaError::OutOfRange { what, range }) }
    }
}

/// Reads an action, and refuses the values that its commands would refuse whatever the player's state.
fn checked_action(text: &str, base: Option<&FilePath>, owner: &'static str) -> Result<ActionRecord> {
    let requests = Action::parse(text, base).map_err(AgendaError::from)?;
    for request in &requests.0 {
        match request {
            Request::Volume(Amount::To(volume)) => drop(checked_volume(*volume)?),
            Request::Set { key, value } => Settings::default().set(key, &value.to_string())?,
            // Two cards could swipe each other for ever, and a card's music would end the alarm that swiped it.
            Request::SwipeCard { .. } => return Err(AgendaError::NotAllowed(owner, "card swipe").into()),
            _ => {}
        }
    }
    Ok(ActionRecord { text: text.trim().into(), requests })
}

/// Makes an action fit to wake somebody: its first music is played at once, and it never pauses by `toggle`.
fn make_waking(Action(requests): &mut Action) -> Result<(), AgendaError> {
    let mut has_chosen = false;
    for request in requests {
        match request {
            Request::Snooze(_) => return Err(AgendaError::NotAllowed("an alarm", "snooze")),
            Request::Dismiss => return Err(AgendaError::NotAllowed("an alarm", "dismiss")),
            Request::Announce(announce) => {
                announce.volume.map(|volume| VOLUME.check(volume)).transpose()?;
            }
            Request::Toggle => *request = Request::Play,
            _ => {}
        }
        if let Some(add) = request.add_mut().filter(|add| !has_chosen && add.place != Place::Replace) {
            add.place = Place::Now;
        }
        has_chosen |= Reaction::of(request) == Some(Reaction::Chooses);
    }
    Ok(())
}

/// Returns the alarm's record, which is not yet turned on.
pub fn checked_alarm(request: &SetAlarm) -> Result<AlarmRecord> {
    check_name(&request.name, "saved alarm")?;
    let text = if request.keep_action { "" } else { &request.action };
    let action = checked_action(text, request.base.as_ref(), "an alarm")?;
    Ok(record_of(request, action)?)
}

fn record_of(request: &SetAlarm, mut action: ActionRecord) -> Result<AlarmRecord, AgendaError> {
    make_waking(&mut action.requests)?;
    let volume = request.volume.map(|volume| VOLUME.check(volume)).transpose()?;
    Ok(AlarmRecord {
        time: request.time.parse()?,
        days: request.days.as_deref().map(str::parse).transpose()?.unwrap_or_default(),
        volume: volume.map(|volume| volume.round() as u32),
        fade: FADE.check(request.fade.unwrap_or(USUAL_FADE))?,
        duration: DURATION.check(request.duration.unwrap_or(USUAL_DURATION))?,
        action,
        is_on: false,
        armed_at: Timestamp::default(),
        rung_for: None,
        skipped: None,
    })
}

pub fn checked_card(request: &BindCard) -> Result<ActionRecord> {
    let action = checked_action(&request.action, request.base.as_ref(), "a card")?;
    if action.requests.0.is_empty() { Err(AgendaError::NoAction.into()) } else { Ok(action) }
}

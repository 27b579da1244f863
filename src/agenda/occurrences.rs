//! Works out when an alarm rings. An alarm has at most one occurrence on each date, so it rings once in a night when
//! the clocks change. It remembers moments and not dates, so it follows a new time zone at once.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::clock::{Clock, GRACE_NS};
use crate::store::AlarmRecord;

/// From yesterday on, this many days hold the next ring of a weekly alarm that has rung today and is skipped once.
const DAYS_AHEAD: usize = 24;
const GRACE: SignedDuration = SignedDuration::from_nanos(GRACE_NS);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occurrence {
    pub date: Date,
    pub at: Timestamp,
}

impl Occurrence {
    /// When the clocks go forward an hour, a time in that hour comes an hour later. When they go back, a time that
    /// comes twice counts the first time.
    pub fn on(date: Date, alarm: &AlarmRecord, clock: &Clock) -> Option<Occurrence> {
        let at = clock.zone().to_ambiguous_timestamp(date.to_datetime(alarm.time.0)).compatible().ok()?;
        Some(Occurrence { date, at })
    }

    pub fn is_to_come(&self, clock: &Clock) -> bool {
        self.at > clock.now.timestamp()
    }

    pub fn is_stale(&self, clock: &Clock) -> bool {
        clock.now.timestamp().duration_since(self.at) > GRACE
    }

    fn has_just_passed_at(&self, moment: Timestamp) -> bool {
        (SignedDuration::ZERO..=GRACE).contains(&moment.duration_since(self.at))
    }
}

/// Returns the alarm's time on each date from the day before this moment on, whatever its days are.
fn on_every_day(moment: Timestamp, alarm: &AlarmRecord, clock: &Clock) -> impl Iterator<Item = Occurrence> {
    let today = clock.zone().to_datetime(moment).date();
    let dates = std::iter::successors(today.yesterday().ok(), |date| date.tomorrow().ok());
    dates.take(DAYS_AHEAD).filter_map(|date| Occurrence::on(date, alarm, clock))
}

/// Returns the only occurrence of an alarm without days, which is the first after it was turned on.
pub fn only(alarm: &AlarmRecord, clock: &Clock) -> Option<Occurrence> {
    let armed_at = Some(alarm.armed_at).filter(|_| alarm.days.is_empty())?;
    on_every_day(armed_at, alarm, clock).find(|occurrence| occurrence.at > armed_at)
}

/// Returns the occurrences that are not stale, and that the alarm has not rung. One of them may be skipped.
fn pending(alarm: &AlarmRecord, clock: &Clock) -> impl Iterator<Item = Occurrence> {
    let days = on_every_day(clock.now.timestamp(), alarm, clock);
    let weekly =
        days.filter(|one| alarm.days.contains(one.date.weekday()) && !one.has_just_passed_at(alarm.armed_at));
    let is_pending = |one: &Occurrence| alarm.is_on && alarm.rung_for != Some(one.at) && !one.is_stale(clock);
    only(alarm, clock).into_iter().chain(weekly).filter(is_pending)
}

/// Returns the occurrence that is due now, or else the next one.
pub fn next(alarm: &AlarmRecord, clock: &Clock) -> Option<Occurrence> {
    pending(alarm, clock).find(|occurrence| alarm.skipped != Some(occurrence.date))
}

/// Returns the occurrence that a skip leaves out.
pub fn next_to_skip(alarm: &AlarmRecord, clock: &Clock) -> Option<Occurrence> {
    pending(alarm, clock)
        .find(|occurrence| occurrence.is_to_come(clock) || alarm.skipped != Some(occurrence.date))
}

/// Returns when an alarm counts as turned on, now that the wrong clock by which that happened has jumped. After a long
/// jump it is a little before now, so that the alarm still rings if it is just due.
pub fn armed_after_jump(armed_at: Timestamp, clock: &Clock) -> Timestamp {
    let now = clock.now.timestamp();
    let is_near = now.duration_since(armed_at).abs() <= GRACE;
    if is_near { armed_at.min(now) } else { now.checked_sub(GRACE).unwrap_or(now) }
}

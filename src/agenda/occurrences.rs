//! Works out when an alarm rings. An alarm has at most one occurrence on each date, and remembers by that date whether
//! it has rung. So it rings once in a night when the clocks change, and once if the clock is set back.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::clock::{Clock, GRACE_NS};
use crate::store::AlarmRecord;

/// From yesterday on, this many days hold the next ring of a weekly alarm that has rung today and is skipped once.
const DAYS_AHEAD: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occurrence {
    pub date: Date,
    pub at: Timestamp,
}

impl Occurrence {
    /// A time that the clocks leap over comes later by that leap. Of one that comes twice, the first counts.
    pub fn on(date: Date, alarm: &AlarmRecord, clock: &Clock) -> Option<Occurrence> {
        let at = clock.zone().to_ambiguous_timestamp(date.to_datetime(alarm.time.0)).compatible().ok()?;
        Some(Occurrence { date, at })
    }

    pub fn is_to_come(&self, clock: &Clock) -> bool {
        self.at > clock.now.timestamp()
    }

    pub fn is_stale(&self, clock: &Clock) -> bool {
        clock.now.timestamp().duration_since(self.at) > SignedDuration::from_nanos(GRACE_NS)
    }
}

/// Returns the alarm's time on each date from yesterday on, whatever its days are.
fn on_every_day(alarm: &AlarmRecord, clock: &Clock) -> impl Iterator<Item = Occurrence> {
    let today = clock.zone().to_datetime(clock.now.timestamp()).date();
    let dates = std::iter::successors(today.yesterday().ok(), |date| date.tomorrow().ok());
    dates.take(DAYS_AHEAD).filter_map(|date| Occurrence::on(date, alarm, clock))
}

/// Returns the occurrences that are not stale, and that the alarm has not rung. One of them may be skipped.
fn pending(alarm: &AlarmRecord, clock: &Clock) -> impl Iterator<Item = Occurrence> {
    let once = alarm.date.and_then(|date| Occurrence::on(date, alarm, clock));
    let weekly =
        on_every_day(alarm, clock).filter(|occurrence| alarm.days.contains(occurrence.date.weekday()));
    let is_pending = |one: &Occurrence| alarm.is_on && alarm.done != Some(one.date) && !one.is_stale(clock);
    once.into_iter().chain(weekly).filter(is_pending)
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

/// Turns the alarm on from now. A time that has just passed is not rung for.
pub fn arm(alarm: &mut AlarmRecord, clock: &Clock) {
    let passed = on_every_day(alarm, clock).take_while(|occurrence| !occurrence.is_to_come(clock)).last();
    alarm.done = passed.map(|occurrence| occurrence.date);
    alarm.skipped = None;
    alarm.is_on = true;
    choose_date(alarm, clock);
}

/// Corrects an alarm that was turned on by a wrong clock, and has not rung since.
pub fn arm_after_jump(alarm: &mut AlarmRecord, clock: &Clock) {
    let done = alarm.done.and_then(|date| Occurrence::on(date, alarm, clock));
    alarm.done = done.filter(|done| !done.is_to_come(clock)).map(|done| done.date);
    choose_date(alarm, clock);
}

fn choose_date(alarm: &mut AlarmRecord, clock: &Clock) {
    let first = on_every_day(alarm, clock).find(|one| alarm.done != Some(one.date) && !one.is_stale(clock));
    alarm.date = first.filter(|_| alarm.days.is_empty()).map(|occurrence| occurrence.date);
}

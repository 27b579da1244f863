//! Decides which alarm rings now. The alarms are looked through only when one is due, or when they or the clock have
//! changed.

use std::collections::BTreeSet;

use super::clock::{Clock, SETTLING_NS};
use super::occurrences;
use crate::engine::Engine;
use crate::engine::commands::for_agenda::{records, save};
use crate::store::{AgendaChange, AlarmRecord};

#[derive(Default)]
pub struct Scheduler {
    /// No alarm is due before this time, in nanoseconds since 1970.
    next_ns: Option<i64>,
    /// These alarms were turned on by a clock that was not trusted, and have not rung since.
    armed_in_doubt: BTreeSet<String>,
    /// This count rises whenever a listing of the alarms would change.
    version: u64,
}

impl Scheduler {
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Has the alarms looked through at the next turn.
    pub fn note_change(&mut self) {
        self.next_ns = Some(0);
        self.version += 1;
    }

    pub fn save(&mut self, engine: &mut Engine, name: &str, alarm: Option<AlarmRecord>) {
        if alarm.as_ref().is_none_or(|alarm| !alarm.is_on) {
            self.armed_in_doubt.remove(name);
        }
        save(engine, AgendaChange::Alarm(name.into(), alarm));
        self.note_change();
    }

    /// Turns the alarm on from now, and saves it.
    pub fn arm(&mut self, engine: &mut Engine, name: &str, alarm: AlarmRecord, clock: &Clock) {
        let alarm = AlarmRecord { is_on: true, armed_at: clock.now.timestamp(), skipped: None, ..alarm };
        if clock.is_trusted() {
            self.armed_in_doubt.remove(name);
        } else {
            self.armed_in_doubt.insert(name.into());
        }
        self.save(engine, name, Some(alarm));
    }

    pub fn follow_jump(&mut self, engine: &mut Engine, clock: &Clock) {
        for name in self.armed_in_doubt.clone() {
            let Some(mut alarm) = records(engine).alarms.get(&name).cloned() else { continue };
            alarm.armed_at = occurrences::armed_after_jump(alarm.armed_at, clock);
            self.save(engine, &name, Some(alarm));
        }
        self.note_change();
    }

    /// Returns the alarms that are to ring now, the latest last. They count as rung from here on.
    pub fn take_due(&mut self, engine: &mut Engine, clock: &Clock) -> Vec<(String, AlarmRecord)> {
        if clock.is_settling() || self.next_ns.is_none_or(|next_ns| clock.now.unix_ns < next_ns) {
            return Vec::new();
        }
        let as_rung = |(name, alarm): (&String, &AlarmRecord)| {
            let due = occurrences::next(alarm, clock).filter(|next| !next.is_to_come(clock))?;
            Some((
                name.clone(),
                AlarmRecord { rung_for: Some(due.at), is_on: !alarm.days.is_empty(), ..alarm.clone() },
            ))
        };
        let mut due: Vec<(String, AlarmRecord)> = records(engine).alarms.iter().filter_map(as_rung).collect();
        due.sort_by_key(|(_, alarm)| alarm.rung_for);
        for (name, alarm) in &due {
            self.armed_in_doubt.remove(name);
            self.save(engine, name, Some(alarm.clone()));
        }
        let next = records(engine).alarms.values().filter_map(|alarm| occurrences::next(alarm, clock));
        self.next_ns = next.filter_map(|occurrence| occurrence.at.as_nanosecond().try_into().ok()).min();
        due
    }

    pub fn deadline(&self, clock: &Clock) -> Option<i64> {
        let due_ns = clock.now.steady_ns.saturating_add(self.next_ns? - clock.now.unix_ns);
        Some(if clock.is_settling() { due_ns.max(SETTLING_NS) } else { due_ns })
    }
}

//! These records hold the alarms, the timers and the cards. Each is stored as its JSON, so a field may be added with a
//! default, and none may be renamed.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::calendar::{Days, TimeOfDay};
use crate::grammar::Action;
use crate::passage::EntryId;

/// An action is stored as it was typed, and as the requests that it meant then.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ActionRecord {
    pub text: String,
    pub requests: Action,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AlarmRecord {
    pub time: TimeOfDay,
    pub days: Days,
    pub volume: Option<u32>,
    /// The fade and the duration are in seconds.
    pub fade: f64,
    pub duration: f64,
    pub action: ActionRecord,
    pub is_on: bool,
    /// The alarm was last set or turned on at this moment.
    pub armed_at: Timestamp,
    /// The last ring was due at this moment.
    pub rung_for: Option<Timestamp>,
    pub skipped: Option<Date>,
}

/// A countdown of this many seconds ends at this time, in milliseconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CountdownRecord {
    pub length: f64,
    pub end_ms: i64,
}

/// An alarm is ringing until its countdown ends, or else is snoozed until then.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WakingRecord {
    pub countdown: CountdownRecord,
    pub is_snoozed: bool,
    /// The alarm is sounding, and has taken the place of this volume.
    pub volume_before: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CardRecord {
    pub action: ActionRecord,
    /// The card's last swipe has put the entries from the first id to the second in the queue.
    pub entries: Option<(EntryId, EntryId)>,
}

/// Each record is keyed by its name or id.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AgendaRecords {
    pub alarms: BTreeMap<String, AlarmRecord>,
    pub wakings: BTreeMap<String, WakingRecord>,
    pub timers: BTreeMap<String, CountdownRecord>,
    pub cards: BTreeMap<String, CardRecord>,
}

/// A change without a record deletes the one of that name.
#[derive(Clone, Debug)]
pub enum AgendaChange {
    Alarm(String, Option<AlarmRecord>),
    Waking(String, Option<WakingRecord>),
    Timer(String, Option<CountdownRecord>),
    Card(String, Option<CardRecord>),
}

fn put<T>(records: &mut BTreeMap<String, T>, name: String, record: Option<T>) {
    match record {
        Some(record) => records.insert(name, record),
        None => records.remove(&name),
    };
}

impl AgendaRecords {
    pub fn apply(&mut self, change: AgendaChange) {
        match change {
            AgendaChange::Alarm(name, record) => put(&mut self.alarms, name, record),
            AgendaChange::Waking(name, record) => put(&mut self.wakings, name, record),
            AgendaChange::Timer(name, record) => put(&mut self.timers, name, record),
            AgendaChange::Card(id, record) => put(&mut self.cards, id, record),
        }
    }

    /// Returns the changes that make these records from none.
    pub(super) fn as_changes(&self) -> impl Iterator<Item = AgendaChange> {
        let AgendaRecords { alarms, wakings, timers, cards } = self.clone();
        let alarms = alarms.into_iter().map(|(name, record)| AgendaChange::Alarm(name, Some(record)));
        let wakings = wakings.into_iter().map(|(name, record)| AgendaChange::Waking(name, Some(record)));
        let timers = timers.into_iter().map(|(name, record)| AgendaChange::Timer(name, Some(record)));
        let cards = cards.into_iter().map(|(id, record)| AgendaChange::Card(id, Some(record)));
        alarms.chain(wakings).chain(timers).chain(cards)
    }
}

//! These types set and show alarms and timers. Lengths are in seconds, and moments are in RFC 3339.

use serde::{Deserialize, Serialize};

use crate::protocol::FilePath;

/// Sets an alarm, in place of any of that name. Begin with [`SetAlarm::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SetAlarm {
    pub name: String,
    /// The time and the days are written as for `segue alarm set`. Without days, the alarm rings once.
    pub time: String,
    pub days: Option<String>,
    pub volume: Option<f64>,
    pub fade: Option<f64>,
    /// The alarm ends by itself after this long.
    pub duration: Option<f64>,
    /// The action is `segue` commands, separated by `;`. Without any, the built-in sound plays.
    pub action: String,
    /// The action's relative paths are looked for here first, then under `root_folder`.
    pub base: Option<FilePath>,
    /// The alarm keeps the action that it has, and `action` is not read.
    pub keep_action: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Alarm {
    pub name: String,
    /// The time is `HH:MM` or `HH:MM:SS`.
    pub time: String,
    /// The days are named in three letters. An alarm that rings once has none.
    pub days: Vec<String>,
    pub volume: Option<u32>,
    pub fade: f64,
    pub duration: f64,
    pub action: String,
    pub on: bool,
    /// The alarm rings next at this moment, which has the box's offset.
    pub next: Option<String>,
    /// The alarm will leave out its ring at this moment.
    pub skipped: Option<String>,
    /// The alarm was to ring once at this moment, when the box was off or its clock jumped.
    pub missed: Option<String>,
    /// The action names something that is not saved, and would fail with this message.
    pub problem: Option<String>,
}

/// The alarms come with the clock that they go by.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Alarms {
    pub now: String,
    pub zone: String,
    /// The box's time zone cannot be read for this reason, so the alarms go by UTC.
    pub zone_problem: Option<String>,
    /// The clock has been set from the network since the box was switched on, or the owner vouches for it.
    pub clock_trusted: bool,
    pub alarms: Vec<Alarm>,
}

/// This alarm is ringing, or has been snoozed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Waking {
    pub name: String,
    /// A snoozed alarm rings again after this long.
    pub snooze_left: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Timer {
    pub name: String,
    pub duration: f64,
    pub left: f64,
    pub ringing: bool,
}

/// An alert, which is an alarm or a timer, has come into one of these states.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlertState {
    Set,
    Ringing,
    Snoozed,
    Ended,
    Deleted,
}

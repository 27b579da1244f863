//! These types set and show alarms, timers and cards.

mod alarms;
mod cards;

pub use alarms::{Alarm, Alarms, AlertState, SetAlarm, Timer, Waking};
pub use cards::{BindCard, Card};

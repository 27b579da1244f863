//! These types set and show alarms, timers and cards.

mod alarms;
mod cards;

pub use alarms::{Alarm, Alarms, Ring, SetAlarm, Timer, Waking};
pub use cards::{BindCard, Card};

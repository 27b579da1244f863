//! The agenda rings alarms and timers, knows the cards, and runs every action. Like the engine, it is a state machine
//! without a thread or a clock of its own. It lies outside the engine, and drives that with ordinary requests.

// These types go in and out.
mod clock;
mod error;
mod reaction;

// Each of these parts guards its own state, and none of them knows the agenda.
mod audibility;
pub mod cards;
mod countdown;
mod occurrences;
mod runs;
mod scheduler;
mod sounding;
mod timers;
mod waking;

// `Agenda` holds the parts, and the handlers in the other modules work on it.
pub mod alarms;
pub mod alerts;
mod checks;
mod state;

#[cfg(test)]
mod tests;

pub use checks::{checked_alarm, checked_card};
pub use clock::{LOCAL_ZONE, Now, SYNCHRONIZED, SystemClock};
pub use reaction::Reaction;
pub use state::{Agenda, AgendaCommand};

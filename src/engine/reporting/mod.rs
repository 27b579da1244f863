//! These parts collect what the engine has decided, and what it tells subscribers and the log.

mod last_problem;
mod observers;
mod outbox;

pub use observers::Observers;
pub use outbox::Outbox;

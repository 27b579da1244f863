//! The handlers of requests are grouped here by subject. `daemon/router.rs` says which request calls which.
//!
//! A handler checks its arguments, edits the queue or a part, and emits the events for that. It never has to save
//! or to tell the mixer, because `reconcile` does both.

pub mod adding;
pub mod arranging;
pub mod books;
pub mod editing;
pub mod equalizers;
pub mod for_agenda;
pub mod listing;
pub mod modes;
pub mod pipes;
pub mod playing;
pub mod playlists;
pub mod podcasts;
pub mod seeking;
pub mod settings;
pub mod stations;

// Several handlers and inputs share these steps.
pub(super) mod concluding;
mod items;
pub(super) mod leaving;
pub(super) mod placing;

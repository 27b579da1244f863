//! Analysis measures how loud each song is, and finds the points at which one song can lead into the next.
//!
//! ```text
//! engine, clients, library ─▶ supervisor ─▶ helper (a child process): analyst ─▶ meter
//!                                 ▲                                      │
//!                                 └──────────── measurements.db ◀────────┘
//! ```
//!
//! `segued --render`, and `segue analyze` without a daemon, use an [`Analyst`] of their own.

mod albums;
mod analyst;
mod background;
mod database;
mod error;
mod meter;
mod needs;
mod picture;
mod record;
mod track;

pub use analyst::{Analyst, Note};
pub use background::{Measurer, MeasurerEvent, main as helper_main};
pub use needs::{Demand, Needs, Upcoming};
pub use picture::picture;
pub use track::Track;

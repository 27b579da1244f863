//! This module reads equalizers from files, checks them, and works out their filters and their response. It touches
//! no music: `mix::filters` runs what is designed here.

mod biquad;
mod check;
mod correction;
mod error;
mod graphic;
mod import;
mod impulse;
mod limits;
mod response;
mod tone;

pub use biquad::Biquad;
pub use check::check_rate;
pub use correction::{Correction, Design, combined_response};
pub use error::EqualizerError;
pub use import::{parse, read};
pub use impulse::Kernel;
pub use limits::MAX_FILE;
pub use response::decibels;
pub use tone::Tone;

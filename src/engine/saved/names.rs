//! Passages, playlists, stations and equalizers follow the same rules for their names.

use crate::engine::api::{CommandError, Result};

/// Checks a name. `noun` says what is being named, for the error.
pub fn check_name(name: &str, noun: &'static str) -> Result {
    let is_good = !name.trim().is_empty() && name.len() <= 200 && !name.contains(char::is_control);
    is_good.then_some(()).ok_or(CommandError::BadName(noun))
}

/// Compares the names of playlists, stations or equalizers, without regard to letter case.
pub fn is_same_name(one: &str, other: &str) -> bool {
    one.to_lowercase() == other.to_lowercase()
}

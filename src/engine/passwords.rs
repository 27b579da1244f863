//! Clients are shown URLs with their passwords masked, and may hand those back to be played or saved.

use std::collections::HashMap;
use std::path::Path;

use super::{CommandError, Engine};
use crate::passage::PackedPassage;
use crate::queue::MAX_ENTRIES;
use crate::text::{as_url, is_masked, masked};

/// These are the real URLs, by their masked forms. They outlast the queue, because an app that restores a
/// queue clears it first.
#[derive(Default)]
pub struct Passwords(HashMap<String, String>);

impl Passwords {
    fn note(&mut self, path: &Path) {
        let Some(url) = as_url(path).filter(|url| url.contains('@')) else { return };
        self.0.insert(masked(url), url.into());
    }

    pub fn note_all<'a>(&mut self, passages: impl Iterator<Item = &'a PackedPassage>) {
        if self.0.len() > 2 * MAX_ENTRIES {
            self.0.clear();
        }
        for passage in passages.filter(|passage| passage.folder().is_relative()) {
            self.note(&passage.path());
        }
    }
}

impl Engine {
    /// Returns the URL with its password, if it is the masked form of one that the player knows.
    pub(super) fn unmasked(&mut self, url: &str) -> Result<String, CommandError> {
        if !is_masked(url) {
            return Ok(url.into());
        }
        if !self.passwords.0.contains_key(url) {
            self.note_passwords();
        }
        self.passwords.0.get(url).cloned().ok_or_else(|| CommandError::UnknownPassword(url.into()))
    }

    fn note_passwords(&mut self) {
        let listed = self.playlists.all().values().flat_map(|playlist| playlist.iter());
        self.passwords.note_all(listed.chain(self.queue.list().iter().map(|entry| &entry.passage)));
        self.passages.all().values().for_each(|passage| self.passwords.note(&passage.path));
        self.stations.all().iter().for_each(|station| self.passwords.note(station.url.as_ref()));
    }
}

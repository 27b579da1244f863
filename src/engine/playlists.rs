//! The playlists that are saved under names.

use std::collections::BTreeMap;

use super::CommandError;
use super::passages::is_good_name;
use crate::passage::Playlist;
use crate::queue::MAX_ENTRIES;
use crate::store::Change;

pub const MAX_PLAYLISTS: usize = 1000;

#[derive(Default)]
pub struct Playlists {
    by_name: BTreeMap<String, Playlist>,
    /// When each was last changed, as far as that is known.
    times: BTreeMap<String, i64>,
}

impl Playlists {
    pub fn restore(by_name: BTreeMap<String, Playlist>, times: BTreeMap<String, i64>) -> Playlists {
        Playlists { by_name, times }
    }

    pub fn all(&self) -> &BTreeMap<String, Playlist> {
        &self.by_name
    }

    pub fn times(&self) -> &BTreeMap<String, i64> {
        &self.times
    }

    /// Names are compared without their letter case.
    pub fn get(&self, name: &str) -> Result<(&String, &Playlist), CommandError> {
        let wanted = name.to_lowercase();
        let found = self.by_name.iter().find(|(other, _)| other.to_lowercase() == wanted);
        found.ok_or_else(|| CommandError::NoSuchPlaylist(name.into()))
    }

    /// The name as it is stored, or will be.
    pub fn spelling(&self, name: String) -> String {
        self.get(&name).map(|(stored, _)| stored.clone()).unwrap_or(name)
    }

    /// Replaces any of that name.
    pub fn insert(&mut self, name: &str, playlist: Playlist, time: i64) -> Result<Change, CommandError> {
        if !is_good_name(name) {
            return Err(CommandError::BadPlaylistName);
        }
        let others = self.by_name.iter().filter(|(other, _)| *other != name);
        let entries: usize = others.clone().map(|(_, other)| other.len()).sum();
        if others.count() >= MAX_PLAYLISTS || entries + playlist.len() > MAX_ENTRIES {
            return Err(CommandError::PlaylistsFull);
        }
        self.by_name.insert(name.into(), playlist.clone());
        self.times.insert(name.into(), time);
        Ok(Change::Playlist(name.into(), Some((playlist, time))))
    }

    pub fn remove(&mut self, name: &str) -> Result<Change, CommandError> {
        self.by_name.remove(name).ok_or_else(|| CommandError::NoSuchPlaylist(name.into()))?;
        self.times.remove(name);
        Ok(Change::Playlist(name.into(), None))
    }
}

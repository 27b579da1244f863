//! Holds the playlists that the owner has saved under names.

use std::collections::{BTreeMap, BTreeSet};

use super::names::{check_name, is_same_name};
use super::saver::Saver;
use crate::engine::api::{CommandError, Result};
use crate::engine::reporting::Outbox;
use crate::passage::{Moves, PackedPassage, Playlist};
use crate::protocol::{Event, MAX_QUEUE};
use crate::store::Change;

const MAX_PLAYLISTS: usize = 1000;

#[derive(Default)]
pub struct Playlists {
    by_name: BTreeMap<String, Playlist>,
    /// Each playlist was last changed at this time, as far as that is known.
    times: BTreeMap<String, i64>,
    /// These playlists have been edited since [`Playlists::take_changes`].
    edited: BTreeSet<String>,
}

impl Playlists {
    pub fn restore(by_name: BTreeMap<String, Playlist>, times: BTreeMap<String, i64>) -> Playlists {
        Playlists { by_name, times, edited: BTreeSet::new() }
    }

    pub fn all(&self) -> &BTreeMap<String, Playlist> {
        &self.by_name
    }

    pub fn times(&self) -> &BTreeMap<String, i64> {
        &self.times
    }

    pub fn get(&self, name: &str) -> Result<(&String, &Playlist)> {
        let found = self.by_name.get_key_value(name);
        let found = found.or_else(|| self.by_name.iter().find(|(other, _)| is_same_name(other, name)));
        found.ok_or_else(|| CommandError::NoSuchPlaylist(name.into()))
    }

    /// Returns the name as it is stored, or will be.
    pub fn spelling(&self, name: String) -> String {
        self.get(&name).map(|(stored, _)| stored.clone()).unwrap_or(name)
    }

    /// Checks that a playlist of this name and length can be kept, in place of any that has the name.
    fn check(&self, name: &str, length: usize) -> Result {
        check_name(name, "playlist")?;
        let replaced = self.by_name.get(name);
        let others = self.by_name.len() - usize::from(replaced.is_some());
        let all_entries: usize = self.by_name.values().map(Playlist::len).sum();
        if others >= MAX_PLAYLISTS || all_entries - replaced.map_or(0, Playlist::len) + length > MAX_QUEUE {
            return Err(CommandError::PlaylistsFull(MAX_PLAYLISTS));
        }
        Ok(())
    }

    /// Stores a playlist, in place of any that has the name.
    pub fn insert(&mut self, name: &str, playlist: Playlist, time: i64) -> Result<Change> {
        self.check(name, playlist.len())?;
        self.by_name.insert(name.into(), playlist.clone());
        self.times.insert(name.into(), time);
        Ok(Change::Playlist(name.into(), Some((playlist, time))))
    }

    /// Returns the playlist, for an edit that adds `added` entries. It is made if there is none.
    pub fn edit(&mut self, name: &str, added: usize, time: i64) -> Result<&mut Playlist> {
        self.check(name, self.by_name.get(name).map_or(0, Playlist::len) + added)?;
        self.times.insert(name.into(), time);
        self.edited.insert(name.into());
        Ok(self.by_name.entry(name.into()).or_default())
    }

    /// Gives the entries the new paths of their files. A playlist keeps its time, because its songs are the same.
    pub fn follow(&mut self, moves: &Moves, saver: &mut Saver, outbox: &mut Outbox) {
        let has_moved = |passage: &PackedPassage| moves.new_path(&passage.path()).is_some();
        let stale = self.by_name.iter().filter(|(_, playlist)| playlist.iter().any(has_moved));
        for (name, old) in stale.map(|(name, old)| (name.clone(), old.clone())).collect::<Vec<_>>() {
            let new =
                old.iter().map(|passage| moves.follow_packed(passage).unwrap_or_else(|| passage.clone()));
            let time = self.times.get(&name).copied().unwrap_or_default();
            if let Ok(change) = self.insert(&name, new.collect(), time) {
                saver.note(change);
                outbox.emit(Event::PlaylistSaved { name, deleted: false });
            }
        }
    }

    /// Returns one change for each playlist that has been edited, however often.
    pub fn take_changes(&mut self) -> Vec<Change> {
        let change = |name: String| {
            let saved = self.by_name.get(&name).cloned().zip(self.times.get(&name).copied());
            Change::Playlist(name, saved)
        };
        std::mem::take(&mut self.edited).into_iter().map(change).collect()
    }

    pub fn remove(&mut self, name: &str) -> Result<Change> {
        self.by_name.remove(name).ok_or_else(|| CommandError::NoSuchPlaylist(name.into()))?;
        self.times.remove(name);
        Ok(Change::Playlist(name.into(), None))
    }
}

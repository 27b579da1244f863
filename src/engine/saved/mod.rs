//! These parts hold what the owner has saved, and decide when it is written to the store.

pub mod bookmarks;
mod config;
mod equalizers;
mod names;
mod passages;
mod passwords;
mod playlists;
mod podcasts;
mod saver;
mod stations;

use std::path::PathBuf;

pub use bookmarks::{Bookmarks, MIN_HEARD};
pub use config::Config;
pub use equalizers::Equalizers;
pub use names::{check_name, find_by_name, is_same_name};
pub use passages::SavedPassages;
use passwords::Passwords;
pub use playlists::Playlists;
pub use podcasts::Podcasts;
pub use saver::Saver;
pub use stations::{Station, Stations};

use super::reporting::Outbox;
use super::{CommandError, Result};
use crate::passage::{Bookmark, Moves, PackedPassage, Source};
use crate::queue::List;
use crate::store::AgendaRecords;
use crate::text::is_masked;

/// The owner has saved these collections. Outside the queue, nothing else names files and URLs.
#[derive(Default)]
pub struct Saved {
    pub passages: SavedPassages,
    pub playlists: Playlists,
    pub stations: Stations,
    pub equalizers: Equalizers,
    pub bookmarks: Bookmarks,
    pub podcasts: Podcasts,
    pub agenda: AgendaRecords,
    pub passwords: Passwords,
}

impl Saved {
    /// Returns the URL with its password, if it is the masked form of one that is saved or in the list.
    pub fn unmasked(&mut self, url: &str, list: &List) -> Result<String> {
        if !is_masked(url) {
            return Ok(url.into());
        }
        if self.passwords.real_url(url).is_none() {
            let listed = self.playlists.all().values().flat_map(|playlist| playlist.iter());
            self.passwords.note_all(listed.chain(list.iter().map(|entry| &entry.passage)));
            self.passages.all().values().for_each(|passage| self.passwords.note(&passage.path));
            self.podcasts.all().iter().for_each(|podcast| self.passwords.note(podcast.url.as_ref()));
            self.stations.all().iter().for_each(|station| self.passwords.note(station.url.as_ref()));
        }
        self.passwords.real_url(url).cloned().ok_or_else(|| CommandError::UnknownPassword(url.into()))
    }

    /// Returns a passage for each file that a playlist, a saved passage or a bookmark names.
    pub fn files(&self) -> impl Iterator<Item = PackedPassage> {
        let listed = self.playlists.all().values().flat_map(|playlist| playlist.iter().cloned());
        let named = self.passages.all().values().map(|passage| passage.packed());
        let with_source =
            |(key, bookmark): (&PathBuf, &Bookmark)| bookmark.passage.with_source(Some(Source::new(key)));
        let marked = self.bookmarks.all().iter().map(with_source);
        listed.chain(named).chain(marked)
    }

    /// Gives playlists, bookmarks and passages the new paths of files that have moved.
    pub fn follow(&mut self, moves: &Moves, saver: &mut Saver, outbox: &mut Outbox) {
        self.playlists.follow(moves, saver, outbox);
        self.bookmarks.follow(moves, saver);
        let moved =
            self.passages.all().iter().filter_map(|(name, old)| Some((name.clone(), moves.follow(old)?)));
        for (name, passage) in moved.collect::<Vec<_>>() {
            self.passages.insert(name, passage, saver, outbox);
        }
    }
}

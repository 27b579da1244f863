//! Clients are shown URLs with their passwords masked, and may hand those back to be played or saved.

use std::path::PathBuf;

use super::Engine;
use crate::passage::PackedPassage;
use crate::text::{as_url, is_masked, masked};

impl Engine {
    /// The URL with its password, if it is the masked form of one that is saved or queued.
    pub(super) fn unmasked(&self, url: &str) -> String {
        if !is_masked(url) {
            return url.into();
        }
        let stations = self.stations.all().iter().map(|station| PathBuf::from(&station.url));
        let queued = self.queue.list().iter().map(|entry| entry.passage.path());
        let saved =
            self.playlists.all().values().flat_map(|playlist| playlist.iter().map(PackedPassage::path));
        let is_it = |known: &String| !is_masked(known) && masked(known) == url;
        let mut known =
            stations.chain(queued).chain(saved).filter_map(|path| as_url(&path).map(String::from));
        known.find(is_it).unwrap_or_else(|| url.into())
    }
}

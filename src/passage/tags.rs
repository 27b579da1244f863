//! An entry keeps these tags, which a file or cue sheet gives for a track.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tags {
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub disc: Option<u32>,
    pub track: Option<u32>,
}

impl Tags {
    /// The separator stands between a field's values, as between a duet's two artists.
    pub const SEPARATOR: &str = "; ";

    /// Takes from `other` the tags that these lack.
    pub fn fill_from(&mut self, other: Tags) {
        self.title = self.title.take().or(other.title);
        self.artist = self.artist.take().or(other.artist);
        self.album = self.album.take().or(other.album);
        self.disc = self.disc.or(other.disc);
        self.track = self.track.or(other.track);
    }
}

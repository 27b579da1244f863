//! These types say what is to be added to the queue, or played over it.

use serde::{Deserialize, Serialize};

use super::{FilePath, Filter, Find, Items, Points, Span};

/// Where added entries go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    #[default]
    End,
    /// After the entry now playing.
    Next,
    /// After the entry now playing, which is skipped.
    Now,
    /// Instead of the whole queue.
    Replace,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Add {
    /// Files, folders, playlists, cue sheets and URLs.
    pub paths: Vec<FilePath>,
    /// The names of saved passages, added before the paths.
    pub passages: Vec<String>,
    /// Relative paths are looked for here first, then under `root_folder`.
    pub base: Option<FilePath>,
    pub place: Place,
    pub shuffle: bool,
    /// Make one passage with song boundaries of each file that a cue sheet or chapters would cut.
    pub whole: bool,
    /// Send [`Reply::Progress`](super::Reply::Progress) before the final reply.
    pub progress: bool,
    pub points: Points,
}

/// An [`Add`] with the options that came after it. Begin with [`Enqueue::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Enqueue {
    #[serde(flatten)]
    pub add: Add,
    /// The names of saved playlists, added before the paths.
    pub playlists: Vec<String>,
    /// Go on where these files, folders or lists were last left.
    pub resume: bool,
    /// The names of saved stations, added after the playlists.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stations: Vec<String>,
    /// Songs of the library, in album order, added after the stations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub find: Option<Filter>,
    /// In place of `find`: the same in any order, or a part of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub songs: Option<Find>,
    /// In place of `find`: what a playlist file in the library names there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub list: Option<FilePath>,
    /// If the entries start at once, the first of them begins, also when the order is random.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub from_first: bool,
}

impl From<Add> for Enqueue {
    fn from(add: Add) -> Enqueue {
        Enqueue { add, ..Enqueue::default() }
    }
}

impl Enqueue {
    /// Returns what `find`, `songs` and `list` ask the library for. A valid request has at most one of them.
    pub(crate) fn searches(&self) -> Vec<Items> {
        let find = self.find.clone().map(|filter| Find { filter, ..Find::default() });
        let list = self.list.clone().map(|uri| Items::List { uri, span: Span::default() });
        find.into_iter().chain(self.songs.clone()).map(Items::Songs).chain(list).collect()
    }
}

/// A sound to be played over the music. Begin with [`Announce::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Announce {
    pub path: FilePath,
    /// A relative path is looked for here first, then under `root_folder`.
    pub base: Option<FilePath>,
    /// From 0 to 100. Without one, it has the music's.
    pub volume: Option<f64>,
    /// The answer comes when it has been heard, and is an error if it was not heard to its end.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wait: bool,
}

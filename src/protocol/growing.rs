//! The structures of version 2, which may gain fields.
//!
//! Postcard knows fields only by their position. So in that encoding each of these travels as a string
//! that holds its JSON, and a reader passes over what it does not know.

use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use super::{Add, EntryId, FilePath, Filter, Find, Single, Status};

pub(super) fn serialize<T: Serialize, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        return value.serialize(serializer);
    }
    serializer.serialize_str(&serde_json::to_string(value).map_err(ser::Error::custom)?)
}

pub(super) fn deserialize<'de, T: DeserializeOwned, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    if deserializer.is_human_readable() {
        return T::deserialize(deserializer);
    }
    serde_json::from_str(&String::deserialize(deserializer)?).map_err(de::Error::custom)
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

/// A [`Status`] with all that came after it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FullStatus {
    #[serde(flatten)]
    pub status: Status,
    /// Its `state` is then `paused`, at position 0.
    pub stopped: bool,
    pub mute: bool,
    pub random: bool,
    /// The announcement that is being heard, or is about to be.
    pub announcement: Option<FilePath>,
    /// How long ago `last_error` came up, unless it is only of something that lasts.
    pub last_error_age: Option<f64>,
    /// The current entry is a stream without an end.
    pub live: bool,
    /// What its station calls itself, or else the name that it is saved under.
    pub station: Option<String>,
    /// Whenever `repeat` is `one`, this is not off.
    pub single: Single,
    pub consume: bool,
    /// It is stopped at an entry that an edit has inserted, and that nobody has chosen.
    pub cued: bool,
    /// Of the list, with what has been played. The version rises with each change.
    pub list_length: usize,
    pub list_version: u32,
    /// The current entry's index in the list, and the index and the id of the one that follows it.
    pub index: Option<usize>,
    pub next_index: Option<usize>,
    pub next_id: Option<EntryId>,
    /// The number of the library's update that is under way.
    pub updating: Option<u32>,
    pub crossfade: Option<Crossfade>,
    /// The current entry is being heard, so its position moves with the clock.
    pub flowing: bool,
    /// This is the kind of thing that `reason` names.
    pub waiting_for: Option<Obstacle>,
    /// The sleep timer has paused the music.
    pub slept: bool,
    /// This counts the entries of the list that could not be played.
    pub failed: usize,
}

/// This is what a player that would play is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Obstacle {
    Device,
    Storage,
    Network,
}

/// One that is being heard.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Crossfade {
    pub from: EntryId,
    pub to: EntryId,
    pub duration: f64,
    pub elapsed: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SavedPlaylist {
    pub name: String,
    pub entries: u32,
    /// Of the entries whose length is known.
    pub duration: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SavedStation {
    pub name: String,
    pub url: String,
}

//! These types are the library's requests other than searches, and most of its answers.
//!
//! A *uri* is the name of a song, list or folder below `root_folder`. A track of a cue sheet, or a chapter, has its
//! file's uri with a step like `/track0001` after it.

use serde::{Deserialize, Serialize};

use super::{FilePath, Song};

/// A group is the songs that share some values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SongGroup {
    /// There is one value for each field that was asked for. It is empty where the songs have none.
    pub values: Vec<String>,
    pub songs: u32,
    pub duration: f64,
}

/// A list of groups comes in pages like this. The answer to a [`Group`](super::Group) is in byte order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Groups {
    pub total: usize,
    pub groups: Vec<SongGroup>,
    pub next: Option<usize>,
    pub generation: i64,
}

/// Asks for the folders and list files in a folder. Begin with [`Browse::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Browse {
    pub uri: FilePath,
    /// Each folder is followed by what is in it.
    pub recursive: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FolderItem {
    pub uri: FilePath,
    pub modified: i64,
    /// The item is a playlist file, and not a folder.
    pub list: bool,
}

/// A stretch is the part of a file that an entry plays. Begin with [`Stretch::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Stretch {
    pub path: FilePath,
    pub start: Option<f64>,
    pub end: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Described {
    pub root: FilePath,
    /// Each stretch has its song here, or `None` if the library does not have it.
    pub songs: Vec<Option<Song>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CoverSource {
    /// The embedded picture is taken, or else the one beside the file.
    #[default]
    Any,
    Embedded,
    Beside,
}

/// Asks for a piece of a song's cover. Begin with [`Cover::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Cover {
    pub uri: FilePath,
    /// The path takes the place of `uri`, and names a file anywhere, as an entry does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<FilePath>,
    pub source: CoverSource,
    pub offset: u64,
    /// At most this many bytes are wanted.
    pub length: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CoverPiece {
    /// The whole picture has this many bytes.
    pub size: u64,
    pub media_type: Option<String>,
    #[serde(with = "super::codec::bytes")]
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UpdateMode {
    /// Reads the files whose size or time has changed.
    #[default]
    Changed,
    /// Reads every file.
    Reread,
    /// Deletes the index first, and so also forgets what is on storage that is away.
    Rebuild,
}

/// Asks for an update of the library. Begin with [`Update::default`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Update {
    /// The uri is empty for the whole library.
    pub uri: FilePath,
    pub mode: UpdateMode,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LibraryStatus {
    pub root: Option<FilePath>,
    pub songs: u32,
    /// `artists`, `albums` and `duration` are counted when an update ends.
    pub artists: u32,
    pub albums: u32,
    pub duration: f64,
    /// The library last changed at this time, in seconds since 1970.
    pub updated: Option<i64>,
    /// The update with this number is under way.
    pub updating: Option<u32>,
    /// The current update, or else the last, has seen `checked` files, and had to read `read` of them.
    pub checked: u32,
    pub read: u32,
    /// These messages say what that update could not do.
    pub problems: Vec<String>,
}

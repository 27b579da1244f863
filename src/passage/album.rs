//! These rules say what an album is. The library, the order of a folder, album gain and gapless joins all go by them.
//!
//! Songs are on one album when they give it the same name and lie together. Most albums are one folder's songs.
//! Others have several *parts*, such as a folder for each disc, and [`AlbumPart::joins`] says which belong together.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::Tags;
use crate::text::{artists_in, disc_of_folder, mentions, name_key, split_disc};

/// The folder that is named after an album lies at most this far above its songs' own, as in `Album/CD1/FLAC`.
const DEEPEST_PART: usize = 2;

/// A place says where a song stands in its album. A song without a track number has track 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TrackPlace {
    pub disc: u32,
    pub track: u32,
}

impl TrackPlace {
    pub fn new(disc: Option<u32>, track: Option<u32>) -> TrackPlace {
        TrackPlace { disc: disc.unwrap_or(1), track: track.unwrap_or(0) }
    }
}

/// Returns the rest of the name and the disc's number, if the folder is named after a disc.
pub fn disc_folder(folder: &Path) -> Option<(&str, u32)> {
    disc_of_folder(folder.file_name()?.to_str()?)
}

impl Tags {
    fn album_and_its_disc(&self) -> Option<(&str, Option<u32>)> {
        let album = self.album.as_deref()?;
        let split = split_disc(album).filter(|(name, _)| !name.is_empty());
        Some(split.map_or((album, None), |(name, disc)| (name, Some(disc))))
    }

    /// Returns the album's name without a disc's number at its end.
    pub fn album_name(&self) -> Option<&str> {
        self.album_and_its_disc().map(|(name, _)| name)
    }

    /// Returns the disc that the album's name, the tag or the folder gives. The folder goes before a tag that says
    /// 1, because many rippers write that on every disc.
    pub fn disc_in(&self, folder: &Path) -> Option<u32> {
        let Some((name, by_name)) = self.album_and_its_disc() else { return self.disc };
        // An album may itself be called "4" or "LP2".
        let is_album_s = || folder.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
        let by_folder = || disc_folder(folder).filter(|_| !is_album_s()).map(|(_, disc)| disc);
        by_name.or(self.disc.filter(|&disc| disc > 1)).or_else(by_folder).or(self.disc)
    }
}

/// A part is made of the songs in one folder that name the same album and album artist.
#[derive(Clone, Debug)]
pub struct AlbumPart {
    pub folder: PathBuf,
    /// The album's name is kept as its [`name_key`].
    pub name: String,
    /// The list is empty if the artists are not known, and then agrees with any.
    pub artists: Vec<String>,
    pub places: RangeInclusive<TrackPlace>,
    /// The songs are a compilation's, and are filed under their own artist.
    pub is_scattered: bool,
}

fn overlap<T: Ord>(one: &RangeInclusive<T>, other: &RangeInclusive<T>) -> bool {
    one.start() <= other.end() && other.start() <= one.end()
}

/// Returns whether two lists of credits have an artist in common. An empty list agrees with any.
pub fn share_an_artist(one: &[String], other: &[String]) -> bool {
    let keys = |credits: &[String]| -> Vec<String> {
        credits.iter().flat_map(|credit| artists_in(credit)).map(name_key).collect()
    };
    let (own, theirs) = (keys(one), keys(other));
    own.is_empty() || theirs.is_empty() || own.iter().any(|key| theirs.contains(key))
}

impl AlbumPart {
    /// Returns the part that a song makes by itself, if it names an album.
    pub fn of_song(folder: &Path, tags: &Tags) -> Option<AlbumPart> {
        let name = name_key(tags.album_name()?);
        let place = TrackPlace::new(tags.disc_in(folder), tags.track);
        Some(AlbumPart {
            folder: folder.into(),
            name,
            artists: Vec::new(),
            places: place..=place,
            is_scattered: false,
        })
    }

    fn discs(&self) -> RangeInclusive<u32> {
        self.places.start().disc..=self.places.end().disc
    }

    /// Returns whether the two credit an artist in common, as "Ada" and "Ada feat. Bo" do.
    pub fn agrees_on_artist(&self, other: &AlbumPart) -> bool {
        share_an_artist(&self.artists, &other.artists)
    }

    /// Returns the nearest folder that is named after the album, which may be the part's own.
    fn home(&self) -> Option<&Path> {
        let is_named = |folder: &&Path| {
            folder.file_name().is_some_and(|own| mentions(&own.to_string_lossy(), &self.name))
        };
        self.folder.ancestors().take(1 + DEEPEST_PART).find(is_named)
    }

    fn is_scattered_like(&self, other: &AlbumPart) -> bool {
        let top = |part: &'_ AlbumPart| part.folder.ancestors().nth(2).map(Path::to_owned);
        self.is_scattered && other.is_scattered && top(self) == top(other)
    }

    /// Returns whether two folders hold the same tracks, as two records of one name do.
    pub fn clashes_with(&self, other: &AlbumPart) -> bool {
        self.folder != other.folder && overlap(&self.places, &other.places) && !self.is_scattered_like(other)
    }

    /// Returns whether the two are parts of one album.
    pub fn joins(&self, other: &AlbumPart) -> bool {
        if self.name != other.name || self.clashes_with(other) {
            return false;
        }
        let (own, theirs) = (self.folder.as_path(), other.folder.as_path());
        let is_nested = own.parent() == Some(theirs) || theirs.parent() == Some(own);
        let are_other_discs = own.parent() == theirs.parent() && !overlap(&self.discs(), &other.discs());
        // Each disc of a set may have its own artist, so folders that are named as its discs need not agree on that.
        let set_of = |folder: &Path| disc_folder(folder).map(|(set, _)| name_key(set));
        let are_one_set = are_other_discs && set_of(own).is_some_and(|set| Some(set) == set_of(theirs));
        let share_a_home = || self.home().is_some_and(|home| Some(home) == other.home());
        let lie_together = own == theirs || is_nested || are_other_discs || share_a_home();
        are_one_set || self.is_scattered_like(other) || (lie_together && self.agrees_on_artist(other))
    }
}

/// Gathers the indices that have equal keys. The groups follow one another as their first members do.
pub fn groups<K: Hash + Eq>(indices: &[usize], key: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
    let (mut groups, mut numbers) = (Vec::new(), HashMap::new());
    for &index in indices {
        let number = *numbers.entry(key(index)).or_insert(groups.len());
        if number == groups.len() {
            groups.push(Vec::new());
        }
        groups[number].push(index);
    }
    groups
}

/// Sorts the songs of one folder, which `indices` stand for, into albums. Those that name none stay together.
pub fn albums_in_folder<'a>(indices: &[usize], tags: impl Fn(usize) -> &'a Tags) -> Vec<Vec<usize>> {
    let by_name = groups(indices, |index| tags(index).album_name().map(name_key));
    by_name.into_iter().flat_map(|songs| by_artist_if_several(songs, &tags)).collect()
}

/// Two artists' "Greatest Hits" are two albums, and each has a first track. A guest's name comes second.
fn by_artist_if_several<'a>(songs: Vec<usize>, tags: impl Fn(usize) -> &'a Tags) -> Vec<Vec<usize>> {
    let artist_key = |index: usize| tags(index).artist.as_deref().map(name_key);
    let opens =
        |index: &usize| tags(*index).track == Some(1) && tags(*index).disc_in("".as_ref()).unwrap_or(1) == 1;
    let mut openers: Vec<String> = songs.iter().copied().filter(opens).filter_map(artist_key).collect();
    openers.sort_unstable();
    openers.dedup();
    let opener_of = |index: usize| {
        let own = artist_key(index)?;
        openers.iter().rfind(|&opener| own.starts_with(opener))
    };
    if openers.len() > 1 && songs.iter().all(|&index| opener_of(index).is_some()) {
        groups(&songs, opener_of)
    } else {
        vec![songs]
    }
}

//! Packs songs so that thousands travel quickly. Reading a packed song allocates nothing.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::iter;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::codec::frame;
use super::{Field, FilePath, Song, SongTags, extensible};
use crate::passage::Tags;

/// Each value is written as its field's letter, its text and a zero. A reader passes over unknown letters.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PackedTags<'a>(#[serde(borrow, deserialize_with = "text")] pub Cow<'a, str>);

/// Reads text with SIMD. Checking that tags are UTF-8 is much of a search's work, and this is several times as fast.
fn text<'de: 'a, 'a, D: Deserializer<'de>>(deserializer: D) -> Result<Cow<'a, str>, D::Error> {
    simdutf8::basic::from_utf8(<&[u8]>::deserialize(deserializer)?).map(Cow::from).map_err(de::Error::custom)
}

const FIRST_LETTER: u8 = b'a';

impl PackedTags<'_> {
    pub fn iter(&self) -> impl Iterator<Item = (Field, &str)> {
        let mut start = 0;
        memchr::memchr_iter(0, self.0.as_bytes()).filter_map(move |end| {
            let item = std::mem::replace(&mut start, end + 1);
            let field = Field::TAGS.get(usize::from(self.0.as_bytes()[item].wrapping_sub(FIRST_LETTER)))?;
            Some((*field, self.0.get(item + 1..end)?))
        })
    }

    pub fn values(&self, wanted: Field) -> impl Iterator<Item = &str> {
        self.iter().filter(move |(field, _)| *field == wanted || wanted == Field::Any).map(|(_, value)| value)
    }

    pub fn unpacked(&self) -> SongTags {
        let mut tags = SongTags::default();
        for (field, value) in self.iter() {
            match field {
                Field::Artist => tags.artists.push(value.into()),
                Field::AlbumArtist => tags.album_artists.push(value.into()),
                Field::Title => tags.title = Some(value.into()),
                Field::Album => tags.album = Some(value.into()),
                Field::Track => tags.track = value.parse().ok(),
                Field::Date => tags.date = Some(value.into()),
                Field::Genre => tags.genres.push(value.into()),
                Field::Composer => tags.composers.push(value.into()),
                Field::Disc => tags.disc = value.parse().ok(),
                Field::Conductor => tags.conductors.push(value.into()),
                Field::Performer => tags.performers.push(value.into()),
                Field::Work => tags.work = Some(value.into()),
                Field::Movement => tags.movement = Some(value.into()),
                Field::MovementNumber => tags.movement_number = value.parse().ok(),
                Field::Uri | Field::Any => {}
            }
        }
        tags
    }
}

impl<T: AsRef<str>> FromIterator<(Field, T)> for PackedTags<'static> {
    fn from_iter<I: IntoIterator<Item = (Field, T)>>(values: I) -> Self {
        let mut text = String::new();
        for (field, value) in values {
            let Some(number) = Field::TAGS.iter().position(|&tag| tag == field) else { continue };
            text.push((FIRST_LETTER + number as u8).into());
            text.extend(value.as_ref().split('\0'));
            text.push('\0');
        }
        PackedTags(text.into())
    }
}

impl SongTags {
    fn values(&self, field: Field) -> Vec<Cow<'_, str>> {
        let number = |number: Option<u32>| number.iter().map(|number| number.to_string().into()).collect();
        let texts = match field {
            Field::Artist => &self.artists,
            Field::AlbumArtist => &self.album_artists,
            Field::Title => self.title.as_slice(),
            Field::Album => self.album.as_slice(),
            Field::Date => self.date.as_slice(),
            Field::Genre => &self.genres,
            Field::Composer => &self.composers,
            Field::Conductor => &self.conductors,
            Field::Performer => &self.performers,
            Field::Work => self.work.as_slice(),
            Field::Movement => self.movement.as_slice(),
            Field::MovementNumber => return number(self.movement_number),
            Field::Track => return number(self.track),
            Field::Disc => return number(self.disc),
            Field::Uri | Field::Any => &[],
        };
        texts.iter().map(Into::into).collect()
    }

    pub(crate) fn joined(&self, field: Field) -> Option<String> {
        Some(self.values(field).join(Tags::SEPARATOR)).filter(|text| !text.is_empty())
    }

    /// Returns the tags that an entry keeps.
    pub(crate) fn of_entry(&self) -> Tags {
        let artist = self.joined(Field::Artist).or_else(|| self.joined(Field::AlbumArtist));
        Tags {
            title: self.title.clone(),
            artist,
            album: self.album.clone(),
            disc: self.disc,
            track: self.track,
        }
    }

    pub(crate) fn packed(&self) -> PackedTags<'static> {
        let pairs = |field| self.values(field).into_iter().map(move |value| (field, value));
        Field::TAGS.into_iter().flat_map(pairs).collect()
    }
}

/// A [`Song`] travels in this form, which may gain fields at its end.
#[derive(Serialize, Deserialize)]
pub struct PackedSong<'a> {
    #[serde(borrow, serialize_with = "as_bytes")]
    pub uri: Cow<'a, [u8]>,
    #[serde(borrow)]
    pub tags: PackedTags<'a>,
    pub duration: f64,
    pub start: Option<f64>,
    pub end: Option<f64>,
    pub modified: i64,
    pub format: Option<Cow<'a, str>>,
    pub bitrate: u32,
}

/// Writes the bytes all at once, where serde would write them one by one.
fn as_bytes<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

impl PackedSong<'_> {
    pub fn uri(&self) -> &Path {
        OsStr::from_bytes(&self.uri).as_ref()
    }

    /// Returns the name of the song's file. The uri of a cue sheet's track has one more step after that.
    pub fn file(&self) -> &Path {
        self.uri().parent().filter(|_| self.start.is_some()).unwrap_or(self.uri())
    }

    pub fn unpacked(&self) -> Song {
        let PackedSong { duration, start, end, modified, bitrate, .. } = *self;
        let format = self.format.as_deref().map(Into::into);
        Song {
            uri: FilePath(self.uri().into()),
            tags: self.tags.unpacked(),
            duration,
            start,
            end,
            modified,
            format,
            bitrate,
        }
    }
}

impl Song {
    pub(crate) fn packed(&self) -> PackedSong<'_> {
        let Song { duration, start, end, modified, bitrate, .. } = *self;
        let (uri, format) =
            (self.uri.0.as_os_str().as_bytes().into(), self.format.as_deref().map(Into::into));
        PackedSong { uri, tags: self.tags.packed(), duration, start, end, modified, format, bitrate }
    }
}

/// The songs are held packed. In JSON, they are a list of [`Song`]s.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<Song>", into = "Vec<Song>")]
pub struct SongList(
    /// Each song is one frame.
    Vec<u8>,
);

impl SongList {
    pub(crate) fn push(&mut self, song: &PackedSong) {
        // Writing to memory does not fail.
        let _ = frame::append(song, &mut self.0);
    }

    pub(crate) fn packed(&self) -> impl Iterator<Item = PackedSong<'_>> {
        let mut rest = &self.0[..];
        iter::from_fn(move || {
            let (song, later) = frame::split(rest)?;
            rest = later;
            postcard::from_bytes(song).ok()
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Song> {
        self.packed().map(|song| song.unpacked())
    }
}

impl From<Vec<Song>> for SongList {
    fn from(songs: Vec<Song>) -> SongList {
        let mut list = SongList::default();
        songs.iter().for_each(|song| list.push(&song.packed()));
        list
    }
}

impl From<SongList> for Vec<Song> {
    fn from(list: SongList) -> Vec<Song> {
        list.iter().collect()
    }
}

/// In postcard, a page is its other fields as JSON, followed by its packed songs.
#[derive(Serialize, Deserialize)]
struct BinaryPage<'a> {
    #[serde(with = "extensible")]
    rest: Songs,
    #[serde(borrow, serialize_with = "as_bytes")]
    songs: Cow<'a, [u8]>,
}

pub(super) fn serialize<S: Serializer>(page: &Songs, serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        return page.serialize(serializer);
    }
    let rest = Songs { root: page.root.clone(), songs: SongList::default(), ..*page };
    BinaryPage { rest, songs: page.songs.0.as_slice().into() }.serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Songs, D::Error> {
    if deserializer.is_human_readable() {
        return Songs::deserialize(deserializer);
    }
    BinaryPage::deserialize(deserializer)
        .map(|BinaryPage { rest, songs }| Songs { songs: SongList(songs.into()), ..rest })
}

/// The songs that a search finds come in pages like this.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Songs {
    pub root: FilePath,
    /// This many songs match in all.
    pub total: usize,
    pub songs: SongList,
    /// The next page has this `start`, if there is one.
    pub next: Option<usize>,
    pub generation: i64,
}

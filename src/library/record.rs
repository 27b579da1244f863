//! A song as the index holds it. Reading one allocates nothing, so that all can be looked at quickly.

use std::borrow::Cow;
use std::iter;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Result;
use super::uri::path_of;
use crate::media::{AudioFormat, SEPARATOR};
use crate::passage::{Loudness, Passage, Tags, Ticks, Timing};
use crate::protocol::{Field, FilePath, Song, SongTags};

/// Why a song has the album artist that it has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Credited {
    #[default]
    AsTagged,
    /// Its tags name none, but call the album a compilation.
    Compilation,
    /// From the other songs in its folder.
    Guessed,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record<'a> {
    #[serde(borrow)]
    pub name: Cow<'a, [u8]>,
    /// Changes whenever the file must be read again. It is 0 if that is to be tried in any case.
    pub stamp: u64,
    pub modified: i64,
    /// Of a track or chapter, from 1. A whole file has 0.
    pub number: u32,
    /// `None` for a file that is no music, and is noted only so that it is not read again.
    pub file_length: Option<Ticks>,
    pub start: Option<Ticks>,
    pub end: Option<Ticks>,
    pub format: Option<AudioFormat>,
    pub bitrate: u32,
    pub loudness: Option<Box<Loudness>>,
    pub credited: Credited,
    /// For each value: its field's letter, its text, and a zero.
    #[serde(borrow)]
    pub tags: Cow<'a, str>,
}

/// A batch is records end to end.
pub fn records(mut batch: &[u8]) -> impl Iterator<Item = Result<Record<'_>>> {
    iter::from_fn(move || {
        let bytes = Some(std::mem::take(&mut batch)).filter(|bytes| !bytes.is_empty())?;
        let taken = postcard::take_from_bytes(bytes).map(|(record, rest)| {
            batch = rest;
            record
        });
        Some(taken.map_err(Into::into))
    })
}

fn letter(field: Field) -> u8 {
    b'a' + field as u8
}

impl SongTags {
    pub(crate) fn values(&self, field: Field) -> Vec<Cow<'_, str>> {
        let number = |number: Option<u32>| number.iter().map(|number| number.to_string().into()).collect();
        let texts = match field {
            Field::Artist => &self.artists,
            Field::AlbumArtist => &self.album_artists,
            Field::Title => self.title.as_slice(),
            Field::Album => self.album.as_slice(),
            Field::Date => self.date.as_slice(),
            Field::Genre => &self.genres,
            Field::Composer => &self.composers,
            Field::Track => return number(self.track),
            Field::Disc => return number(self.disc),
            Field::Uri | Field::Any => &[],
        };
        texts.iter().map(Into::into).collect()
    }

    pub(crate) fn joined(&self, field: Field) -> Option<String> {
        Some(self.values(field).join(SEPARATOR)).filter(|text| !text.is_empty())
    }

    /// What an entry keeps of them.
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

    pub(super) fn packed(&self) -> String {
        let mut text = String::new();
        for field in Field::TAGS {
            for value in self.values(field) {
                text.push(letter(field).into());
                text.extend(value.split('\0'));
                text.push('\0');
            }
        }
        text
    }
}

impl Record<'_> {
    pub fn into_owned(self) -> Record<'static> {
        Record { name: self.name.into_owned().into(), tags: self.tags.into_owned().into(), ..self }
    }

    pub fn is_song(&self) -> bool {
        self.file_length.is_some()
    }

    /// Those that it has itself.
    pub fn own_values(&self, field: Field) -> impl Iterator<Item = &str> {
        let (wanted, mut start) = (letter(field), 0);
        memchr::memchr_iter(0, self.tags.as_bytes()).filter_map(move |end| {
            let item = std::mem::replace(&mut start, end + 1);
            let is_wanted = field == Field::Any || self.tags.as_bytes()[item] == wanted;
            if is_wanted { self.tags.get(item + 1..end) } else { None }
        })
    }

    /// The artist stands in for a missing album artist.
    pub fn values(&self, field: Field) -> impl Iterator<Item = &str> {
        let falls_back = field == Field::AlbumArtist && self.own_values(field).next().is_none();
        self.own_values(if falls_back { Field::Artist } else { field })
    }

    pub fn first(&self, field: Field) -> Option<&str> {
        self.values(field).next()
    }

    pub fn number_in(&self, field: Field) -> Option<u32> {
        self.first(field)?.parse().ok()
    }

    pub fn song_tags(&self) -> SongTags {
        let all = |field: Field| self.own_values(field).map(Into::into).collect();
        let first = |field: Field| self.first(field).map(Into::into);
        SongTags {
            title: first(Field::Title),
            artists: all(Field::Artist),
            album_artists: all(Field::AlbumArtist),
            album: first(Field::Album),
            genres: all(Field::Genre),
            date: first(Field::Date),
            composers: all(Field::Composer),
            disc: self.number_in(Field::Disc),
            track: self.number_in(Field::Track),
        }
    }

    pub fn duration(&self) -> Ticks {
        self.end.or(self.file_length).unwrap_or_default() - self.start.unwrap_or_default()
    }

    pub fn format_name(&self) -> Option<String> {
        let AudioFormat { rate, bits, channels } = self.format?;
        Some(format!("{rate}:{}:{channels}", bits.map_or("f".into(), |bits| bits.to_string())))
    }

    pub fn uri(&self, folder: &Path) -> PathBuf {
        let mut uri = folder.join(path_of(&self.name));
        if self.number > 0 {
            uri.push(format!("track{:04}", self.number));
        }
        uri
    }

    pub fn song(&self, folder: &Path) -> Song {
        Song {
            uri: FilePath(self.uri(folder)),
            tags: self.song_tags(),
            duration: self.duration().seconds(),
            start: (self.number > 0).then(|| self.start.unwrap_or_default().seconds()),
            end: self.end.map(Ticks::seconds),
            modified: self.modified,
            format: self.format_name(),
            bitrate: self.bitrate,
        }
    }

    /// `folder` is absolute.
    pub fn passage(&self, folder: &Path) -> Passage {
        Passage {
            path: folder.join(path_of(&self.name)),
            timing: Timing { start: self.start, end: self.end, ..Timing::default() },
            tags: self.song_tags().of_entry(),
            file_length: self.file_length,
            loudness: self.loudness.clone(),
            ..Passage::default()
        }
    }
}

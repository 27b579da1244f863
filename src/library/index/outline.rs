//! An outline sums up what a batch's songs have in common. A list of albums or artists reads only the outlines.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::uri::{bytes_of, path_of};
use crate::library::Result;
use crate::passage::Ticks;
use crate::protocol::Field;
use crate::protocol::packed::PackedTags;

/// An outline keeps these fields.
pub const FIELDS: [Field; 7] = [
    Field::Artist,
    Field::AlbumArtist,
    Field::Album,
    Field::Date,
    Field::Genre,
    Field::Composer,
    Field::Disc,
];

/// One record may stand for a set of songs that are alike. A song without a track number counts as track 0.
#[derive(Serialize, Deserialize)]
pub struct SongSet {
    pub songs: u32,
    pub first_track: u32,
    pub last_track: u32,
}

impl SongSet {
    pub fn of_song(song: &Record) -> SongSet {
        let track = song.number_in(Field::Track).unwrap_or(0);
        SongSet { songs: 1, first_track: track, last_track: track }
    }
}

/// The songs that have one combination of values add up to a sum.
#[derive(Serialize, Deserialize)]
struct Sum {
    set: SongSet,
    duration: Ticks,
    arrival: u32,
    modified: i64,
}

impl Sum {
    fn of_song(song: &Record) -> Sum {
        let Record { arrival, modified, .. } = *song;
        Sum { set: SongSet::of_song(song), duration: song.duration(), arrival, modified }
    }

    fn add(&mut self, other: &Sum) {
        self.set.songs += other.set.songs;
        self.set.first_track = self.set.first_track.min(other.set.first_track);
        self.set.last_track = self.set.last_track.max(other.set.last_track);
        self.duration = self.duration + other.duration;
        self.arrival = self.arrival.max(other.arrival);
        self.modified = self.modified.max(other.modified);
    }
}

pub fn tags<'a>(song: &'a Record) -> impl Iterator<Item = (Field, &'a str)> {
    song.tags.iter().filter(|(field, _)| FIELDS.contains(field))
}

/// Returns the encoded outline: the folder, and then each combination of values with its sum.
pub fn of<'a>(folder: &Path, songs: impl Iterator<Item = &'a Record<'a>>) -> Result<Vec<u8>> {
    let mut sums: BTreeMap<PackedTags, Sum> = BTreeMap::new();
    for song in songs {
        let own = Sum::of_song(song);
        sums.entry(tags(song).collect()).and_modify(|sum| sum.add(&own)).or_insert(own);
    }
    let head = postcard::to_stdvec(bytes_of(folder))?;
    Ok(sums.iter().try_fold(head, |bytes, line| postcard::to_extend(&line, bytes))?)
}

/// Hands `found` each combination as if it were one song.
pub fn read(bytes: &[u8], mut found: impl FnMut(&Path, &Record, &SongSet)) -> Result<()> {
    let (folder, mut bytes) = postcard::take_from_bytes(bytes)?;
    while !bytes.is_empty() {
        let ((tags, Sum { set, duration, arrival, modified }), rest) = postcard::take_from_bytes(bytes)?;
        let record = Record { tags, file_length: Some(duration), arrival, modified, ..Record::default() };
        found(path_of(folder), &record, &set);
        bytes = rest;
    }
    Ok(())
}

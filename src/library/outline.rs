//! A batch in short: what its songs have in common. Listing albums or artists reads only that.

use std::collections::HashMap;

use super::Result;
use super::record::Record;
use crate::passage::Ticks;
use crate::protocol::Field;
use crate::protocol::packed::PackedTags;

/// Those that an outline keeps.
pub const FIELDS: [Field; 7] = [
    Field::Artist,
    Field::AlbumArtist,
    Field::Album,
    Field::Date,
    Field::Genre,
    Field::Composer,
    Field::Disc,
];

/// For each combination of values: those, how many songs have them, and their duration.
pub fn of<'a>(songs: impl Iterator<Item = &'a Record<'a>>) -> Result<Vec<u8>> {
    let mut sums: HashMap<PackedTags, (u32, Ticks)> = HashMap::new();
    for song in songs {
        let sum =
            sums.entry(song.tags.iter().filter(|(field, _)| FIELDS.contains(field)).collect()).or_default();
        *sum = (sum.0 + 1, sum.1 + song.duration());
    }
    Ok(sums.iter().try_fold(Vec::new(), |bytes, line| postcard::to_extend(&line, bytes))?)
}

/// Hands `found` each combination as if it were one song, and the number of songs that it stands for.
pub fn read(mut bytes: &[u8], mut found: impl FnMut(&Record, u32)) -> Result<()> {
    while !bytes.is_empty() {
        let ((tags, (songs, duration)), rest) = postcard::take_from_bytes(bytes)?;
        found(&Record { tags, file_length: Some(duration), ..Record::default() }, songs);
        bytes = rest;
    }
    Ok(())
}

//! Makes one album of a set of discs, and of a compilation.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::record::{Credited, Record};
use crate::protocol::{Field, SongTags};

pub const VARIOUS: &str = "Various Artists";
const DISC_WORDS: [&str; 3] = ["disc", "disk", "cd"];
/// What follows an artist's name when a guest joins in.
const GUEST_WORDS: [&str; 8] = [" feat", " ft", " (feat", " (ft", " with ", " & ", " and ", ", "];

/// What comes before a `(Disc 2)` or `CD2` at the end of a name, and that number.
fn split_disc(name: &str) -> Option<(&str, u32)> {
    let small = name.to_ascii_lowercase();
    let (at, word) = DISC_WORDS.iter().filter_map(|word| Some((small.rfind(word)?, word))).max()?;
    let numbers = small[at + word.len()..].trim_start_matches([' ', '.', '_']).trim_end_matches([')', ']']);
    let (number, total) = numbers.split_once(" of ").or(numbers.split_once('/')).unwrap_or((numbers, "0"));
    let is_number =
        |text: &str| (1..=2).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_disc = is_number(number) && is_number(total) && !name[..at].ends_with(char::is_alphanumeric);
    Some((
        name[..at].trim_end_matches([' ', '(', '[', '-', '–', ',', ':', '_']),
        number.parse().ok().filter(|_| is_disc)?,
    ))
}

/// The number of the disc that a folder is named after.
pub fn disc_folder(folder: &Path) -> Option<u32> {
    split_disc(folder.file_name()?.to_str()?).map(|(_, number)| number)
}

/// Moves a disc's number from the album's name, or the folder's, to its own field.
pub fn join_discs(tags: &mut SongTags, folder: &Path) {
    let Some(album) = &tags.album else { return };
    if let Some((name, number)) = split_disc(album).filter(|(name, _)| !name.is_empty()) {
        tags.album = Some(name.into());
        tags.disc = Some(number);
    } else {
        tags.disc = tags.disc.or_else(|| disc_folder(folder));
    }
}

fn is_tagged(song: &Record) -> bool {
    song.credited == Credited::AsTagged && song.own_values(Field::AlbumArtist).next().is_some()
}

/// For the songs of one album in one folder. `None` if their own artists will do.
fn common_artist(songs: &[&mut Record]) -> Option<Vec<String>> {
    if songs.iter().any(|song| song.credited == Credited::Compilation) {
        return Some(vec![VARIOUS.into()]);
    }
    // Two artists' "Greatest Hits" each have a first track.
    let numbers: Vec<_> = songs
        .iter()
        .filter_map(|song| Some((song.number_in(Field::Disc), song.number_in(Field::Track)?)))
        .collect();
    if numbers.iter().collect::<HashSet<_>>().len() < numbers.len() {
        return None;
    }
    if let Some(tagged) = songs.iter().find(|song| is_tagged(song)) {
        return Some(tagged.song_tags().album_artists);
    }
    let artists: Vec<&str> = songs.iter().filter_map(|song| song.first(Field::Artist)).collect();
    let host = *artists.iter().min_by_key(|artist| artist.len())?;
    let has_guest = |artist: &&str| {
        artist.strip_prefix(host).is_some_and(|rest| {
            rest.is_empty() || GUEST_WORDS.iter().any(|word| rest.to_ascii_lowercase().starts_with(word))
        })
    };
    match artists.iter().all(has_guest) {
        true if artists.iter().all(|artist| *artist == host) => None,
        true => Some(vec![host.into()]),
        false => Some(vec![VARIOUS.into()]),
    }
}

/// Gives an album artist to a folder's songs that need one to stay together.
pub fn credit(records: &mut [Record]) {
    let mut albums: BTreeMap<String, Vec<&mut Record>> = BTreeMap::new();
    for record in records {
        if let Some(album) = record.first(Field::Album) {
            albums.entry(album.into()).or_default().push(record);
        }
    }
    for songs in albums.into_values().filter(|songs| !songs.iter().all(|song| is_tagged(song))) {
        let album_artists = common_artist(&songs).unwrap_or_default();
        for song in songs.into_iter().filter(|song| !is_tagged(song)) {
            song.tags = SongTags { album_artists: album_artists.clone(), ..song.song_tags() }.packed().into();
            if song.credited == Credited::AsTagged {
                song.credited = Credited::Guessed;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::split_disc;

    #[test]
    fn a_disc_s_number_is_told_from_other_numbers() {
        for name in [
            "Wall (Disc 2)",
            "Wall [CD 02]",
            "Wall CD2",
            "Wall - Disk 2",
            "Wall, disc 2 of 3",
            "Wall (CD 2/2)",
        ] {
            assert_eq!(split_disc(name), Some(("Wall", 2)), "{name}");
        }
        for name in ["Disco 2", "ABCD 2", "Wall 2", "CD 2000", "The Disc", "Wall (Disc 2) Live"] {
            assert_eq!(split_disc(name), None, "{name}");
        }
    }
}

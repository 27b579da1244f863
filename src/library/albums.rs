//! Makes one album of a set of discs, and of a compilation.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::record::{Credited, Record};
use crate::protocol::{Field, SongTags};
use crate::text::search_words;

pub const VARIOUS: &str = "Various Artists";
const DISC_WORDS: [&str; 3] = ["disc", "disk", "cd"];
/// The artist who is on most of an album's songs is on one of the first few.
const MOST_CANDIDATES: usize = 8;

/// What comes before a `(Disc 2)`, `CD2` or `Disc 2: Encores` at the end of a name, and that number.
fn split_disc(name: &str) -> Option<(&str, u32)> {
    let small = name.to_ascii_lowercase();
    let mut words = DISC_WORDS.iter().flat_map(|word| small.match_indices(word));
    words.find_map(|(at, word)| {
        let digits = small[at + word.len()..].trim_start_matches([' ', '.', '_']);
        let rest = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let number = digits[..digits.len() - rest.len()].parse().ok().filter(|&number| number < 100)?;
        let is_end = ["", ")", "]"].contains(&rest)
            || [" of ", "/", ":", " - ", " – "].iter().any(|mark| rest.starts_with(mark));
        let before = name[..at].trim_end_matches([' ', '(', '[', '-', '–', ',', ':', '_']);
        (is_end && !name[..at].ends_with(char::is_alphanumeric)).then_some((before, number))
    })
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
    song.credited == Credited::AsTagged && song.tags.values(Field::AlbumArtist).next().is_some()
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
        return Some(tagged.tags.unpacked().album_artists);
    }
    let artists: Vec<&str> = songs.iter().filter_map(|song| song.first(Field::Artist)).collect();
    if artists.iter().all(|artist| *artist == artists[0]) {
        return None;
    }
    let credits: Vec<String> = songs
        .iter()
        .map(|song| spaced_words(&song.values(Field::Artist).collect::<Vec<_>>().join(" ")))
        .collect();
    let is_host = |artist: &&str| {
        let name = spaced_words(artist);
        4 * credits.iter().filter(|credit| credit.contains(&name)).count() >= 3 * artists.len()
    };
    let host = songs.iter().take(MOST_CANDIDATES).flat_map(|song| song.values(Field::Artist)).find(is_host);
    Some(vec![host.unwrap_or(VARIOUS).into()])
}

/// In this form, one name is a part of another only by whole words.
fn spaced_words(names: &str) -> String {
    format!(" {} ", search_words(names).join(" "))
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
            song.tags = SongTags { album_artists: album_artists.clone(), ..song.tags.unpacked() }.packed();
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
            "Wall (Disc 2: Part 7)",
        ] {
            assert_eq!(split_disc(name), Some(("Wall", 2)), "{name}");
        }
        for name in ["Disco 2", "ABCD 2", "Wall 2", "CD 2000", "The Disc", "Wall (Disc 2) Live"] {
            assert_eq!(split_disc(name), None, "{name}");
        }
    }
}

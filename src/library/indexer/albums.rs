//! Makes the songs of each album in a folder agree: on the spelling of names, on the album's artist and on its gain.

use std::collections::{HashMap, HashSet};

use crate::library::index::VARIOUS;
use crate::library::index::record::{AlbumGain, Credited, Record};
use crate::passage::album::albums_in_folder;
use crate::passage::{Gain, Tags};
use crate::protocol::{Field, SongTags};
use crate::text::{artists_in, commonest, mentions, name_key};

/// The artist who is on most of an album's songs is on one of the first few.
const MAX_CANDIDATES: usize = 8;
/// Two artists in one folder may as well be two albums of one name.
const FEWEST_OF_A_COMPILATION: usize = 3;
const NAMES: [Field; 3] = [Field::Album, Field::Artist, Field::AlbumArtist];

/// Harmonizes the records, which must be all those of one folder.
pub fn harmonize(records: &mut [Record]) {
    unify_spellings(records);
    let tags: Vec<Tags> = records.iter().map(|record| record.tags.unpacked().of_entry()).collect();
    let named: Vec<usize> = (0..tags.len()).filter(|&index| tags[index].album.is_some()).collect();
    let albums = albums_in_folder(&named, |index| &tags[index]);
    let mut unclaimed: Vec<Option<&mut Record>> = records.iter_mut().map(Some).collect();
    for album in albums {
        let mut songs: Vec<&mut Record> =
            album.into_iter().filter_map(|index| unclaimed[index].take()).collect();
        credit(&mut songs);
        lend_gain(&mut songs);
    }
}

/// Gives each name its commonest spelling in the folder. MPD apps compare names exactly, and need that.
fn unify_spellings(records: &mut [Record]) {
    let mut counts: HashMap<(bool, &str), u32> = HashMap::new();
    let tags = records.iter().flat_map(|record| record.tags.iter());
    for (field, name) in tags.filter(|(field, _)| NAMES.contains(field)) {
        *counts.entry((field == Field::Album, name)).or_default() += 1;
    }
    let mut spellings: HashMap<(bool, String), Vec<(&str, u32)>> = HashMap::new();
    for ((is_album, name), count) in counts {
        spellings.entry((is_album, name_key(name))).or_default().push((name, count));
    }
    spellings.retain(|_, spellings| spellings.len() > 1);
    let usual: HashMap<(bool, String), String> =
        spellings.into_iter().map(|(key, spellings)| (key, commonest(spellings).into())).collect();
    if usual.is_empty() {
        return;
    }
    let respelled = |(field, value): (Field, &str)| {
        let spelling =
            usual.get(&(field == Field::Album, name_key(value))).filter(|_| NAMES.contains(&field));
        (field, spelling.map_or_else(|| value.to_owned(), Clone::clone))
    };
    for record in records {
        record.tags = record.tags.iter().map(respelled).collect();
    }
}

fn is_tagged(song: &Record) -> bool {
    song.credited == Credited::AsTagged && song.tags.values(Field::AlbumArtist).next().is_some()
}

/// Where a number comes twice, the songs are odd ones from several artists' albums of one name.
fn have_distinct_numbers(songs: &[&mut Record]) -> bool {
    let number = |song: &&mut Record| {
        Some((song.number_in(Field::Disc), song.number_in(Field::Track).filter(|&track| track > 0)?))
    };
    let mut seen = HashSet::new();
    songs.iter().filter_map(number).all(|number| seen.insert(number))
}

/// Some taggers copy each song's artist into its album artist, which would make many albums of a compilation.
fn have_copied_artists(songs: &[&mut Record]) -> bool {
    let is_copy = |song: &&mut Record| song.values(Field::AlbumArtist).eq(song.values(Field::Artist));
    let artists: HashSet<&str> = songs.iter().filter_map(|song| song.first(Field::Artist)).collect();
    artists.len() >= FEWEST_OF_A_COMPILATION
        && songs.iter().filter(|song| is_tagged(song)).all(is_copy)
        && have_distinct_numbers(songs)
}

/// Returns the artists of the album that these songs make, or `None` if their own artists will do.
fn common_artist(songs: &[&mut Record]) -> Option<Vec<String>> {
    if songs.iter().any(|song| song.credited == Credited::Compilation) {
        return Some(vec![VARIOUS.into()]);
    }
    if !have_distinct_numbers(songs) {
        return None;
    }
    if let Some(tagged) = songs.iter().find(|song| is_tagged(song)) {
        return Some(tagged.tags.unpacked().album_artists);
    }
    let artists: Vec<&str> = songs.iter().filter_map(|song| song.first(Field::Artist)).collect();
    if artists.iter().all(|artist| *artist == artists[0]) {
        // A song without an artist is that artist's too.
        return artists.first().filter(|_| artists.len() < songs.len()).map(|&artist| vec![artist.into()]);
    }
    let is_main_artist = |artist: &&str| {
        let is_on = |song: &&&mut Record| song.values(Field::Artist).any(|credit| mentions(credit, artist));
        4 * songs.iter().filter(is_on).count() >= 3 * artists.len()
    };
    let credits = || songs.iter().take(MAX_CANDIDATES).flat_map(|song| song.values(Field::Artist));
    let main_artist = credits().chain(credits().flat_map(artists_in)).find(is_main_artist);
    Some(vec![main_artist.unwrap_or(VARIOUS).into()])
}

/// Gives an album artist to the songs that need one to stay together.
fn credit(songs: &mut [&mut Record]) {
    if have_copied_artists(songs) {
        songs.iter_mut().filter(|song| is_tagged(song)).for_each(|song| song.credited = Credited::Guessed);
    }
    if songs.iter().all(|song| is_tagged(song)) {
        return;
    }
    let album_artists = common_artist(songs).unwrap_or_default();
    for song in songs.iter_mut().filter(|song| !is_tagged(song)) {
        song.tags = SongTags { album_artists: album_artists.clone(), ..song.tags.unpacked() }.packed();
        if song.credited == Credited::AsTagged {
            song.credited = Credited::Guessed;
        }
    }
}

fn lend_gain(songs: &mut [&mut Record]) {
    let lent = Gain::shared_by_album(songs.iter().filter_map(|song| song.album_gain.as_tagged()));
    for song in songs.iter_mut().filter(|song| song.album_gain.as_tagged().is_none()) {
        song.album_gain = lent.map_or(AlbumGain::Unknown, AlbumGain::Lent);
    }
}

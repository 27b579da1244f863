//! Gathers songs into albums, by the rules of [`crate::passage::album`].

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use super::outline::SongSet;
use super::record::Record;
use super::uri;
use crate::passage::Ticks;
use crate::passage::album::{AlbumPart, TrackPlace};
use crate::protocol::Field;
use crate::text::{has_word, name_key, natural_key, plain, search_words};

/// A compilation whose tags name no album artist gets this one.
pub const VARIOUS: &str = "Various Artists";
/// The parts of an album lie near each other, so a part is compared only with this many albums of its name.
const MAX_COMPARED: usize = 64;

/// An artist or an album without a name is sorted to one end of the list.
#[derive(Clone, Copy, PartialEq)]
pub enum Unnamed {
    First,
    Last,
}

/// A part is the songs of one album in one folder, with their totals.
pub struct Part {
    pub identity: AlbumPart,
    /// The album's name is spelled as in the tags. It is empty for the songs that name no album.
    pub name: String,
    pub date: Option<String>,
    pub songs: u32,
    pub duration: Ticks,
    /// `arrival` and `modified` are the latest among the part's songs.
    pub arrival: u32,
    pub modified: i64,
}

impl Part {
    fn new(folder: &Path, record: &Record, place: TrackPlace) -> Part {
        let name = record.first(Field::Album).unwrap_or_default();
        let artists: Vec<String> = record.values(Field::AlbumArtist).map(Into::into).collect();
        let is_artist_s = |above: &Path| {
            let artist = record.first(Field::Artist).unwrap_or_default();
            let words = search_words(&String::from_utf8_lossy(uri::split(above).1));
            !words.is_empty() && words.iter().all(|word| has_word(artist, word))
        };
        let is_scattered = artists == [VARIOUS] && folder.parent().is_some_and(is_artist_s);
        let places = place..=place;
        Part {
            identity: AlbumPart {
                folder: folder.into(),
                name: name_key(name),
                artists,
                places,
                is_scattered,
            },
            name: name.into(),
            date: record.first(Field::Date).map(Into::into),
            songs: 0,
            duration: Ticks::ZERO,
            arrival: 0,
            modified: i64::MIN,
        }
    }

    pub fn artist(&self) -> &str {
        self.identity.artists.first().map_or("", String::as_str)
    }
}

/// Returns what tells a song's part from the others in its folder.
fn label<'a>(name: &'a str, artists: impl Iterator<Item = &'a str>) -> String {
    artists.fold(name.into(), |label, artist| label + "\0" + artist)
}

#[derive(Default)]
pub struct Shelf {
    pub parts: Vec<Part>,
    /// If the last folder has several parts, their numbers are kept here by their labels.
    in_last_folder: HashMap<String, usize>,
}

impl Shelf {
    /// Returns the number of the song's part, if there is one yet. Most songs are in the part of the song before.
    fn part_of(&mut self, folder: &Path, record: &Record) -> Option<usize> {
        let (number, last) = self.parts.iter().enumerate().next_back()?;
        if last.identity.folder.as_os_str() != folder.as_os_str() {
            self.in_last_folder.clear();
            return None;
        }
        let name = record.first(Field::Album).unwrap_or_default();
        if name == last.name && record.values(Field::AlbumArtist).eq(&last.identity.artists) {
            return Some(number);
        }
        self.in_last_folder
            .insert(label(&last.name, last.identity.artists.iter().map(String::as_str)), number);
        self.in_last_folder.get(&label(name, record.values(Field::AlbumArtist))).copied()
    }

    /// Adds songs, which must come in the order of their folders. Returns the number of the part that they belong to.
    pub fn add(&mut self, folder: &Path, record: &Record, set: &SongSet) -> usize {
        let disc = record.number_in(Field::Disc);
        let [first, last] = [set.first_track, set.last_track].map(|track| TrackPlace::new(disc, Some(track)));
        let number = self.part_of(folder, record).unwrap_or_else(|| {
            self.parts.push(Part::new(folder, record, first));
            self.parts.len() - 1
        });
        let part = &mut self.parts[number];
        let places = &mut part.identity.places;
        *places = first.min(*places.start())..=last.max(*places.end());
        part.songs += set.songs;
        part.duration = part.duration + record.duration();
        part.arrival = part.arrival.max(record.arrival);
        part.modified = part.modified.max(record.modified);
        number
    }

    /// Returns each album as the numbers of its parts. An artist's songs that name no album count as one.
    pub fn albums(&self) -> Vec<Vec<usize>> {
        let mut albums: Vec<Vec<usize>> = Vec::with_capacity(self.parts.len());
        let mut by_name: HashMap<&str, Vec<usize>> = HashMap::with_capacity(self.parts.len());
        let mut unnamed: HashMap<String, usize> = HashMap::new();
        for (number, part) in self.parts.iter().enumerate() {
            let new = albums.len();
            let album = if part.name.is_empty() {
                *unnamed.entry(name_key(part.artist())).or_insert(new)
            } else {
                let namesakes = by_name.entry(&part.identity.name).or_default();
                let mut latest = namesakes.iter().rev().take(MAX_COMPARED).copied();
                let known = latest.find(|&album| self.takes(&albums[album], &part.identity));
                namesakes.extend(known.is_none().then_some(new));
                known.unwrap_or(new)
            };
            match albums.get_mut(album) {
                Some(parts) => parts.push(number),
                None => albums.push(vec![number]),
            }
        }
        albums
    }

    fn takes(&self, album: &[usize], new: &AlbumPart) -> bool {
        let mut parts = album.iter().rev().take(MAX_COMPARED).map(|&number| &self.parts[number].identity);
        parts.clone().any(|part| part.joins(new)) && !parts.any(|part| part.clashes_with(new))
    }

    /// Returns the part that gives an album its spelling and its first artist. That is the first of the largest,
    /// except that one disc by various artists makes the whole a compilation.
    pub fn main_part(&self, album: &[usize]) -> &Part {
        let parts = album.iter().rev().map(|&number| &self.parts[number]);
        parts.max_by_key(|part| (part.artist() == VARIOUS, part.songs)).expect("an album has a part")
    }

    /// Returns the artists of an album's main part, and then those of the discs that are by others.
    pub fn artists(&self, album: &[usize]) -> Vec<String> {
        let main = self.main_part(album);
        let mut credited = vec![&main.identity];
        for part in album.iter().take(MAX_COMPARED).map(|&number| &self.parts[number].identity) {
            let is_known = |known: &&AlbumPart| known.artists == part.artists || known.agrees_on_artist(part);
            if main.artist() != VARIOUS && !credited.iter().any(is_known) {
                credited.push(part);
            }
        }
        credited.into_iter().flat_map(|part| part.artists.clone()).collect()
    }

    /// Sorts albums by artist and name, whatever their case and accents, and with numbers by their value.
    pub fn sort(&self, albums: &mut [Vec<usize>], unnamed: Unnamed) {
        let key =
            |name: &str| (name.is_empty() == (unnamed == Unnamed::Last), natural_key(plain(name).as_bytes()));
        // An artist's albums mostly follow one another, and then share one key.
        let mut last_artist = ("", Rc::new(key("")));
        albums.sort_by_cached_key(|album| {
            let part = self.main_part(album);
            if part.artist() != last_artist.0 {
                last_artist = (part.artist(), Rc::new(key(part.artist())));
            }
            (last_artist.1.clone(), key(&part.name))
        });
    }

    /// Returns for each part the place of its album in album order.
    pub fn ranks(&self) -> Vec<u32> {
        let mut albums = self.albums();
        self.sort(&mut albums, Unnamed::First);
        let mut ranks = vec![0; self.parts.len()];
        for (rank, album) in (0..).zip(albums) {
            album.into_iter().for_each(|number| ranks[number] = rank);
        }
        ranks
    }
}

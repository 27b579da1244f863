//! Finds, sorts and groups songs.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use memchr::memmem::Finder;

use super::index::outline::{self, SongSet};
use super::index::record::{Record, records};
use super::index::{Database, Shelf, uri};
use super::{LibraryError, Matcher, Result};
use crate::passage::Ticks;
use crate::protocol::{Comparison, Field, FilePath, Filter, Order, TextFilter};

/// A filter can be made to take hours, and other searches would wait for that.
const LONGEST_SEARCH: Duration = Duration::from_secs(15);
const MAX_FIELDS: usize = 8;
/// A song with several values in several fields is in a group for each combination, up to this many.
const MAX_GROUPS_OF_A_SONG: usize = 256;

/// A hit says where in the index a song is stored.
#[derive(Clone, Copy)]
pub struct Hit {
    batch: i64,
    place: u32,
}

/// A tally has the values of a group, each followed by a zero byte, and the totals of its songs.
pub struct Tally {
    pub values: Box<str>,
    pub songs: u32,
    pub duration: Ticks,
}

impl Tally {
    pub fn first_value(&self) -> &str {
        self.values.split('\0').next().unwrap_or_default()
    }
}

/// Returns bytes whose order is that of the songs by this field.
fn sort_key(field: Field, folder: &Path, record: &Record) -> Box<[u8]> {
    match field {
        Field::Track | Field::Disc | Field::MovementNumber => {
            record.number_in(field).unwrap_or(0).to_be_bytes().into()
        }
        Field::Uri => uri::bytes_of(&record.uri(folder)).into(),
        _ => record.first(field).unwrap_or_default().as_bytes().into(),
    }
}

/// Sorts the hits by their keys. Songs with equal keys stay in the order of their folders.
fn sorted<Key: Ord>(mut keyed: Vec<(Key, Hit)>, descending: bool) -> Vec<Hit> {
    keyed.sort_by(|(one, _), (other, _)| if descending { other.cmp(one) } else { one.cmp(other) });
    keyed.into_iter().map(|(_, hit)| hit).collect()
}

/// Calls `found` with `prefix` followed by each combination of these fields' values, until it returns false.
fn combine(
    fields: &[Field],
    folder: &Path,
    record: &Record,
    prefix: &mut String,
    found: &mut dyn FnMut(&str) -> bool,
) -> bool {
    let Some((&field, rest)) = fields.split_first() else { return found(prefix) };
    let length = prefix.len();
    let mut go_on = |value: &str| {
        prefix.truncate(length);
        prefix.extend([value, "\0"]);
        combine(rest, folder, record, prefix, found)
    };
    if field == Field::Uri {
        return go_on(&String::from(FilePath(record.uri(folder))));
    }
    let mut values = record.values(field);
    go_on(values.next().unwrap_or_default()) && values.all(go_on)
}

/// Returns a check that fails once a search takes too long. Without a filter it never does: the work is then bounded,
/// and the indexer may be slow at it.
fn time_check(matcher: &Matcher) -> impl Fn() -> Result<()> + use<> {
    let deadline = (!matcher.conditions().is_empty()).then(|| Instant::now() + LONGEST_SEARCH);
    move || match deadline {
        Some(deadline) if Instant::now() > deadline => Err(LibraryError::TooSlow(LONGEST_SEARCH)),
        _ => Ok(()),
    }
}

/// Returns a test of whether a batch with a given plain text may hold a match.
fn admits(matcher: &Matcher) -> impl Fn(&[u8]) -> bool + use<> {
    let needles = matcher.conditions().into_iter().flat_map(Matcher::needles);
    let finders: Vec<Finder> = needles.map(|needle| Finder::new(&needle).into_owned()).collect();
    move |text| finders.iter().all(|finder| finder.find(text).is_some())
}

impl Database {
    /// Returns the batches that may hold this song, which is a file or one of a file's tracks.
    fn batches_for_song(&self, song: &Path) -> Result<Vec<i64>> {
        let mut ids: Vec<i64> =
            [self.batch_for(song)?, self.batch_for(uri::split(song).0)?].into_iter().flatten().collect();
        ids.dedup();
        Ok(ids)
    }

    fn is_folder(&self, uri: &Path) -> Result<bool> {
        Ok(uri.as_os_str().is_empty() || self.node(uri)?.is_some_and(|node| node.is_shown && !node.is_list))
    }

    pub fn require_folder(&self, uri: &Path) -> Result<()> {
        self.is_folder(uri)?.then_some(()).ok_or_else(|| LibraryError::NotFound(uri.into()))
    }

    fn candidates(&self, matcher: &Matcher) -> Result<Vec<i64>> {
        let mut keys = uri::keys_below(Path::new(""));
        for condition in matcher.conditions() {
            match condition {
                Matcher::Base(base) if self.is_folder(base)? => keys = uri::keys_below(base),
                Matcher::Base(base) => {
                    let (ids, mut exists) = (self.batches_for_song(base)?, false);
                    self.visit(&ids, condition, |_, _, _| exists = true)?;
                    return exists.then_some(ids).ok_or_else(|| LibraryError::NotFound(base.clone()));
                }
                Matcher::Album(parts) => {
                    let folders = parts.chunk_by(|one, other| one.folder == other.folder);
                    let ids = folders.map(|parts| self.batch_ids(&uri::keys_in(&parts[0].folder), |_| true));
                    return Ok(ids.collect::<Result<Vec<_>>>()?.concat());
                }
                Matcher::Folder(folder) => {
                    self.require_folder(folder)?;
                    keys = uri::keys_in(folder);
                }
                Matcher::Text(TextFilter {
                    field: Field::Uri,
                    comparison: Comparison::Equals,
                    ignore_case: false,
                    value,
                }) => {
                    return self.batches_for_song(&FilePath::from(value.clone()).0);
                }
                _ => {}
            }
        }
        self.batch_ids(&keys, admits(matcher))
    }

    fn visit(
        &self,
        ids: &[i64],
        matcher: &Matcher,
        mut found: impl FnMut(Hit, &Path, &Record),
    ) -> Result<()> {
        let check_time = time_check(matcher);
        self.read_batches(ids, |index, folder, batch| {
            check_time()?;
            for (place, record) in (0..).zip(records(batch)) {
                let record = record?;
                if record.is_song() && matcher.matches(folder, &record) {
                    found(Hit { batch: ids[index], place }, folder, &record);
                }
            }
            Ok(())
        })
    }

    pub fn matcher(&self, filter: &Filter) -> Result<Matcher> {
        Matcher::with_albums(filter, &|name| self.parts_of(name))
    }

    /// Hands `found` the songs that match, in the order of their folders.
    pub fn each_song(&self, filter: &Filter, found: impl FnMut(Hit, &Path, &Record)) -> Result<()> {
        let matcher = self.matcher(filter)?;
        self.visit(&self.candidates(&matcher)?, &matcher, found)
    }

    /// Hands `found` the songs that match, in the order of their folders. Where outlines have the `wanted` fields and
    /// those of the matcher, one record stands for all songs of a batch that are alike.
    pub fn each_song_set(
        &self,
        matcher: &Matcher,
        wanted: &[Field],
        mut found: impl FnMut(&Path, &Record, &SongSet),
    ) -> Result<()> {
        if !wanted.iter().all(|field| outline::FIELDS.contains(field))
            || !matcher.looks_only_at(&outline::FIELDS)
        {
            let found = |_, folder: &Path, record: &Record| found(folder, record, &SongSet::of_song(record));
            return self.visit(&self.candidates(matcher)?, matcher, found);
        }
        let check_time = time_check(matcher);
        self.read_outlines(admits(matcher), |bytes| {
            check_time()?;
            outline::read(bytes, |folder, record, set| {
                if matcher.matches(folder, record) {
                    found(folder, record, set)
                }
            })
        })
    }

    fn keyed<Key>(
        &self,
        filter: &Filter,
        mut key: impl FnMut(&Path, &Record) -> Key,
    ) -> Result<Vec<(Key, Hit)>> {
        let mut keyed = Vec::new();
        self.each_song(filter, |hit, folder, record| keyed.push((key(folder, record), hit)))?;
        Ok(keyed)
    }

    /// The keys are the album's rank, the disc, and the track. An artist's songs that are on no album stay with
    /// those of their folder.
    fn keyed_by_album(&self, filter: &Filter) -> Result<Vec<([u32; 4], Hit)>> {
        let mut shelf = Shelf::default();
        let mut keyed = self.keyed(filter, |folder, record| {
            let set = SongSet::of_song(record);
            let part = shelf.add(folder, record, &set);
            let loose_part = if shelf.parts[part].name.is_empty() { part } else { 0 };
            [part as u32, record.number_in(Field::Disc).unwrap_or(1), loose_part as u32, set.first_track]
        })?;
        let ranks = shelf.ranks();
        for ([album, ..], _) in &mut keyed {
            *album = ranks[*album as usize];
        }
        Ok(keyed)
    }

    pub fn find(&self, filter: &Filter, order: Order, descending: bool) -> Result<Vec<Hit>> {
        Ok(match order {
            Order::Folder => {
                let hits = self.keyed(filter, |_, _| ())?.into_iter().map(|((), hit)| hit);
                if descending { hits.rev().collect() } else { hits.collect() }
            }
            Order::Album => sorted(self.keyed_by_album(filter)?, descending),
            Order::Modified => sorted(self.keyed(filter, |_, record| record.modified)?, descending),
            Order::By(field) => {
                sorted(self.keyed(filter, |folder, record| sort_key(field, folder, record))?, descending)
            }
        })
    }

    /// Hands `found` each of these songs that is still there.
    pub fn fetch(&self, hits: &[Hit], mut found: impl FnMut(&Path, &Record)) -> Result<()> {
        let runs: Vec<&[Hit]> =
            hits.chunk_by(|one, other| one.batch == other.batch && one.place < other.place).collect();
        let ids: Vec<i64> = runs.iter().map(|run| run[0].batch).collect();
        self.read_batches(&ids, |index, folder, batch| {
            let mut all = (0..).zip(records(batch));
            for hit in runs[index] {
                let record =
                    all.find(|(place, _)| *place == hit.place).map(|(_, record)| record).transpose()?;
                record.filter(Record::is_song).into_iter().for_each(|record| found(folder, &record));
            }
            Ok(())
        })
    }

    /// Returns the groups in the byte order of their values.
    pub fn group(&self, filter: &Filter, by: &[Field]) -> Result<Vec<Tally>> {
        if by.len() > MAX_FIELDS || by.contains(&Field::Any) {
            return Err(LibraryError::BadGrouping(MAX_FIELDS));
        }
        let (mut sums, mut prefix) = (HashMap::<Box<str>, (u32, Ticks)>::new(), String::new());
        self.each_song_set(&self.matcher(filter)?, by, |folder, record, &SongSet { songs, .. }| {
            let mut count = 0;
            prefix.clear();
            combine(by, folder, record, &mut prefix, &mut |values| {
                match sums.get_mut(values) {
                    Some(sum) => *sum = (sum.0 + songs, sum.1 + record.duration()),
                    None => drop(sums.insert(values.into(), (songs, record.duration()))),
                }
                count += 1;
                count < MAX_GROUPS_OF_A_SONG
            });
        })?;
        let mut tallies: Vec<Tally> =
            sums.into_iter().map(|(values, (songs, duration))| Tally { values, songs, duration }).collect();
        tallies.sort_unstable_by(|one, other| one.values.cmp(&other.values));
        Ok(tallies)
    }
}

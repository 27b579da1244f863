//! Finds, sorts and groups songs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use memchr::memmem::Finder;

use super::albums::VARIOUS;
use super::database::Database;
use super::matcher::Matcher;
use super::record::{Record, records};
use super::{LibraryError, Result, outline, uri};
use crate::passage::Ticks;
use crate::protocol::{Comparison, Field, FilePath, Filter, Order, TextFilter};
use crate::text::plain;

/// A filter can be made to take hours, and other searches would wait for that.
const LONGEST_SEARCH: Duration = Duration::from_secs(15);
const MOST_FIELDS: usize = 8;
/// A song with several values in several fields is in a group for each combination, up to this many.
const MOST_GROUPS_OF_A_SONG: usize = 256;

/// Where a song is stored.
#[derive(Clone, Copy)]
pub struct Hit {
    batch: i64,
    place: u32,
}

/// The values of a group, each followed by a zero, and what its songs add up to.
pub struct Tally {
    pub values: Box<str>,
    pub songs: u32,
    pub duration: Ticks,
}

/// Its bytes sort as the songs are to.
fn sort_key(order: Order, folder_number: u32, folder: &Path, record: &Record) -> Box<[u8]> {
    let text = |field: Field| record.first(field).unwrap_or_default();
    let number = |field: Field, usual: u32| record.number_in(field).unwrap_or(usual).to_be_bytes();
    match order {
        Order::Folder => Box::default(),
        Order::Album => {
            let names =
                [plain(text(Field::AlbumArtist)), plain(text(Field::Album)), String::new()].join("\0");
            // Albums of one name are kept apart, but a compilation may be spread over its artists' folders.
            let is_artist_s = |parent: &Path| {
                plain(&String::from_utf8_lossy(uri::split(parent).1)) == plain(text(Field::Artist))
            };
            let is_spread = text(Field::AlbumArtist) == VARIOUS && folder.parent().is_some_and(is_artist_s);
            let folder_number = if is_spread { 0 } else { folder_number };
            let numbers = [number(Field::Disc, 1), folder_number.to_be_bytes(), number(Field::Track, 0)];
            [names.as_bytes(), numbers.as_flattened()].concat().into()
        }
        Order::Modified => (record.modified as u64 ^ 1 << 63).to_be_bytes().into(),
        Order::By(field @ (Field::Track | Field::Disc)) => number(field, 0).into(),
        Order::By(Field::Uri) => uri::bytes_of(&record.uri(folder)).into(),
        Order::By(field) => text(field).as_bytes().into(),
    }
}

/// Calls `found` with `prefix` and each combination of these fields' values.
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

/// Without a filter the work is bounded, and the indexer may be slow at it.
fn time_check(matcher: &Matcher) -> impl Fn() -> Result<()> + use<> {
    let deadline = (!matcher.conditions().is_empty()).then(|| Instant::now() + LONGEST_SEARCH);
    move || match deadline {
        Some(deadline) if Instant::now() > deadline => Err(LibraryError::TooSlow(LONGEST_SEARCH)),
        _ => Ok(()),
    }
}

/// Whether a batch with this plain text may hold a match.
fn admits(matcher: &Matcher) -> impl Fn(&[u8]) -> bool + use<> {
    let needles = matcher.conditions().into_iter().filter_map(Matcher::needle);
    let finders: Vec<Finder> = needles.map(|needle| Finder::new(&needle).into_owned()).collect();
    move |text| finders.iter().all(|finder| finder.find(text).is_some())
}

impl Database {
    /// For a file, or one of its tracks.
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

    /// The batches that may hold a match.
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

    /// In the order of their folders.
    pub fn each_song(&self, filter: &Filter, found: impl FnMut(Hit, &Path, &Record)) -> Result<()> {
        let matcher = Matcher::new(filter)?;
        self.visit(&self.candidates(&matcher)?, &matcher, found)
    }

    pub fn find(&self, filter: &Filter, order: Order, descending: bool) -> Result<Vec<Hit>> {
        let (mut hits, mut keys) = (Vec::new(), Vec::new());
        let (mut last_folder, mut folder_number) = (PathBuf::new(), 0);
        self.each_song(filter, |hit, folder, record| {
            hits.push(hit);
            if order == Order::Folder {
                return;
            }
            if folder.as_os_str() != last_folder.as_os_str() {
                last_folder = folder.into();
                folder_number += 1;
            }
            keys.push(sort_key(order, folder_number, folder, record));
        })?;
        if order == Order::Folder {
            return Ok(if descending { hits.into_iter().rev().collect() } else { hits });
        }
        let mut places: Vec<u32> = (0..hits.len() as u32).collect();
        places.sort_by(|&one, &other| {
            let rising = keys[one as usize].cmp(&keys[other as usize]);
            if descending { rising.reverse() } else { rising }
        });
        Ok(places.into_iter().map(|place| hits[place as usize]).collect())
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

    /// In the byte order of their values.
    pub fn group(&self, filter: &Filter, by: &[Field]) -> Result<Vec<Tally>> {
        if by.len() > MOST_FIELDS || by.contains(&Field::Any) {
            return Err(LibraryError::BadGrouping(MOST_FIELDS));
        }
        let (mut sums, mut prefix) = (HashMap::<Box<str>, (u32, Ticks)>::new(), String::new());
        let mut add = |folder: &Path, record: &Record, songs: u32| {
            let mut count = 0;
            prefix.clear();
            combine(by, folder, record, &mut prefix, &mut |values| {
                match sums.get_mut(values) {
                    Some(sum) => *sum = (sum.0 + songs, sum.1 + record.duration()),
                    None => drop(sums.insert(values.into(), (songs, record.duration()))),
                }
                count += 1;
                count < MOST_GROUPS_OF_A_SONG
            });
        };
        let matcher = Matcher::new(filter)?;
        if by.iter().all(|field| outline::FIELDS.contains(field)) && matcher.looks_only_at(&outline::FIELDS) {
            let check_time = time_check(&matcher);
            self.read_outlines(admits(&matcher), |bytes| {
                check_time()?;
                outline::read(bytes, |record, songs| {
                    if matcher.matches(Path::new(""), record) {
                        add(Path::new(""), record, songs)
                    }
                })
            })?;
        } else {
            self.visit(&self.candidates(&matcher)?, &matcher, |_, folder, record| add(folder, record, 1))?;
        }
        let mut tallies: Vec<Tally> =
            sums.into_iter().map(|(values, (songs, duration))| Tally { values, songs, duration }).collect();
        tallies.sort_unstable_by(|one, other| one.values.cmp(&other.values));
        Ok(tallies)
    }
}

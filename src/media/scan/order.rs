//! The order of a folder's files, where their tags know better than their names.

use std::collections::HashSet;
use std::os::unix::ffi::OsStrExt;

use super::probe::Probed;
use crate::passage::{Passage, Tags};

pub fn sort(files: Vec<Probed>) -> Vec<Probed> {
    let order = playing_order(&files.iter().map(|file| &file.whole).collect::<Vec<_>>());
    let mut files: Vec<Option<Probed>> = files.into_iter().map(Some).collect();
    order.into_iter().filter_map(|index| files[index].take()).collect()
}

/// Takes files in the natural order of their names, and returns their indices in playing order.
///
/// Albums follow one another as their first files do, each in disc and track order. A file whose tags do
/// not place it stays where its name puts it, and so does a mix that somebody has numbered.
fn playing_order(files: &[&Passage]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..files.len()).collect();
    let is_placed = |&index: &usize| files[index].tags.album.is_some() || files[index].tags.track.is_some();
    let places: Vec<usize> = order.iter().copied().filter(is_placed).collect();
    let tags = |index: usize| &files[index].tags;
    let mut albums = groups(&places, |index| tags(index).album.as_deref().map(str::to_lowercase));
    let is_mix = albums.iter().filter(|album| tags(album[0]).album.is_some()).count() > 1;
    if is_mix && is_numbered_by_hand(&places.iter().map(|&index| files[index]).collect::<Vec<_>>()) {
        return order;
    }
    // "A (Disc 2)" follows "A (Disc 1)", whatever the files are called.
    let family = |album: &[usize]| {
        tags(album[0])
            .album
            .iter()
            .flat_map(|name| name.chars())
            .filter(|c| !c.is_numeric())
            .collect::<String>()
    };
    let families: Vec<String> = albums.iter().map(|album| family(album)).collect();
    let first_disc = |album: &[usize]| album.iter().filter_map(|&index| tags(index).disc).min();
    albums.sort_by_cached_key(|album| {
        let own = family(album);
        (families.iter().position(|other| *other == own), first_disc(album))
    });
    let albums = albums.into_iter().flat_map(|album| by_artist_if_several(album, tags));
    let sorted = albums.flat_map(|album| by_number(album, tags));
    places.iter().zip(sorted).for_each(|(&place, index)| order[place] = index);
    order
}

/// Those with equal keys, as the first of each come.
fn groups<K: PartialEq>(indices: &[usize], key: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
    let mut groups: Vec<(K, Vec<usize>)> = Vec::new();
    for &index in indices {
        let own = key(index);
        match groups.iter_mut().find(|(other, _)| *other == own) {
            Some((_, group)) => group.push(index),
            None => groups.push((own, vec![index])),
        }
    }
    groups.into_iter().map(|(_, group)| group).collect()
}

/// Two artists' "Greatest Hits" are two albums, and each has a first track.
fn by_artist_if_several<'a>(album: Vec<usize>, tags: impl Fn(usize) -> &'a Tags) -> Vec<Vec<usize>> {
    let artists = groups(&album, |index| &tags(index).artist);
    let opens = |&index: &usize| tags(index).track == Some(1) && tags(index).disc.unwrap_or(1) == 1;
    if artists.iter().all(|own| own.iter().any(opens)) { artists } else { vec![album] }
}

/// Files without a number keep their places. So do all, if discs that are told apart only in the names
/// have each number twice.
fn by_number<'a>(mut album: Vec<usize>, tags: impl Fn(usize) -> &'a Tags) -> Vec<usize> {
    let usual_disc = album.iter().filter_map(|&index| tags(index).disc).min();
    let number = |&index: &usize| (tags(index).disc.or(usual_disc), tags(index).track);
    let is_numbered = |index: &usize| tags(*index).track.is_some();
    let mut numbered: Vec<usize> = album.iter().copied().filter(is_numbered).collect();
    if numbered.iter().map(number).collect::<HashSet<_>>().len() == numbered.len() {
        numbered.sort_by_key(number);
        album
            .iter_mut()
            .filter(|index| is_numbered(index))
            .zip(numbered)
            .for_each(|(place, index)| *place = index);
    }
    album
}

/// Whether each name has a number of its own at the same place, and those are not merely the track numbers
/// of albums that were thrown together.
fn is_numbered_by_hand(files: &[&Passage]) -> bool {
    let split = |file: &&'_ Passage| {
        let name = file.path.file_stem()?.as_bytes();
        let (words, rest) = name.split_at(name.iter().position(u8::is_ascii_digit)?);
        let digits = &rest[..rest.iter().take_while(|byte| byte.is_ascii_digit()).count()];
        Some((words.to_ascii_lowercase(), str::from_utf8(digits).ok()?.parse::<u32>().ok()?))
    };
    let Some(names) = files.iter().map(split).collect::<Option<Vec<_>>>() else { return false };
    let steps =
        || names.windows(2).map(|pair| (pair[0].0 == pair[1].0).then(|| pair[1].1.saturating_sub(pair[0].1)));
    let are_track_numbers =
        files.iter().zip(&names).all(|(file, (_, number))| file.tags.track == Some(*number));
    steps().all(|step| step > Some(0)) && (!are_track_numbers || steps().all(|step| step == Some(1)))
}

//! Sorts a folder's files where their tags know better than their names, and shares an album's gain among them.

use std::collections::HashSet;

use super::probe::Probed;
use crate::passage::album::{albums_in_folder, groups};
use crate::passage::{Gain, Loudness, Passage, Tags};
use crate::text::name_key;

pub fn sort(mut files: Vec<Probed>) -> Vec<Probed> {
    lend_album_gains(&mut files);
    let order = playing_order(&files.iter().map(|file| &file.whole).collect::<Vec<_>>());
    let mut files: Vec<Option<Probed>> = files.into_iter().map(Some).collect();
    order.into_iter().filter_map(|index| files[index].take()).collect()
}

fn lend_album_gains(files: &mut [Probed]) {
    let named: Vec<usize> =
        (0..files.len()).filter(|&index| files[index].whole.tags.album.is_some()).collect();
    for album in albums_in_folder(&named, |index| &files[index].whole.tags) {
        let Some(gain) = Gain::shared_by_album(album.iter().map(|&index| files[index].album_gain)) else {
            continue;
        };
        for index in album {
            let Probed { whole, album_gain, .. } = &mut files[index];
            if album_gain.gain_db.is_none() {
                whole.loudness = Some(Loudness::with_album_gain(whole.loudness.as_deref(), gain));
            }
        }
    }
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
    let mut albums = groups(&places, |index| tags(index).album_name().map(name_key));
    let is_untitled = places.iter().all(|&index| tags(index).album.is_none());
    let is_mix = albums.len() > 1 || (is_untitled && groups(&places, |index| &tags(index).artist).len() > 1);
    if is_mix && is_numbered_by_hand(&places.iter().map(|&index| files[index]).collect::<Vec<_>>()) {
        return order;
    }
    // "A, Part 2" follows "A, Part 1" if their discs say so, whatever the files are called.
    let first_disc = |album: &[usize]| album.iter().filter_map(|&index| tags(index).disc).min();
    let set_of = |album: &[usize]| {
        let name = tags(album[0]).album.as_deref().filter(|_| first_disc(album).is_some())?;
        Some(name.replace(char::is_numeric, "")).filter(|name| name.contains(char::is_alphabetic))
    };
    let sets: Vec<(Option<String>, usize)> = albums.iter().map(|album| (set_of(album), album[0])).collect();
    albums.sort_by_cached_key(|album| {
        let own = set_of(album);
        let first_of_set = sets.iter().find(|(set, _)| set.is_some() && *set == own);
        (first_of_set.map_or(album[0], |(_, first)| *first), first_disc(album))
    });
    let sorted =
        albums_in_folder(&albums.concat(), tags).into_iter().flat_map(|album| by_number(album, tags));
    places.iter().zip(sorted).for_each(|(&place, index)| order[place] = index);
    order
}

/// Sorts an album by disc and track. Files without a number keep their places. All files do if a number comes twice, as
/// it does when only the names tell the discs apart.
fn by_number<'a>(mut album: Vec<usize>, tags: impl Fn(usize) -> &'a Tags) -> Vec<usize> {
    let disc = |index: usize| tags(index).disc_in("".as_ref());
    // A song without a disc's number is on the disc of the others, but a plain "Set" comes before "Set (Disc 2)".
    let is_plain = |index: &usize| tags(*index).album_name() == tags(*index).album.as_deref();
    let usual_disc = album.iter().copied().filter(is_plain).filter_map(disc).min();
    let number = |&index: &usize| (disc(index).or(usual_disc), tags(index).track);
    let is_numbered = |index: &usize| tags(*index).track.is_some();
    let mut numbered: Vec<usize> = album.iter().copied().filter(is_numbered).collect();
    if numbered.iter().map(number).collect::<HashSet<_>>().len() == numbered.len() {
        numbered.sort_by_key(number);
        let places = album.iter_mut().filter(|index| is_numbered(index));
        places.zip(numbered).for_each(|(place, index)| *place = index);
    }
    album
}

/// Returns the text before a name's first digit, and the numbers from there to the next word, as in `Mix 2-07 Title`.
fn numbering(file: &Passage) -> Option<(String, Vec<u32>)> {
    let name = file.path.file_stem()?.to_string_lossy().to_lowercase();
    let (words, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let numbers = rest.split(char::is_alphabetic).next()?.split(|c: char| !c.is_ascii_digit());
    Some((words.into(), numbers.filter_map(|digits| digits.parse().ok()).collect()))
}

/// Returns whether three quarters of the names have a number of their own at the same place, and those are not merely
/// the track numbers of albums that were thrown together.
fn is_numbered_by_hand(files: &[&Passage]) -> bool {
    let names: Vec<_> = files.iter().filter_map(|&file| Some((numbering(file)?, file.tags.track))).collect();
    let Some(((usual_words, _), _)) = names.get(names.len() / 2) else { return false };
    let alike = || names.iter().filter(|((words, _), _)| words == usual_words);
    let distinct = alike().map(|((_, numbers), _)| numbers).collect::<HashSet<_>>().len();
    let are_track_numbers =
        alike().all(|((_, numbers), track)| track.is_some_and(|track| numbers.contains(&track)));
    let tracks: Vec<u32> = alike().filter_map(|(_, track)| *track).collect();
    let count_through = tracks.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
    4 * distinct >= 3 * files.len() && (!are_track_numbers || count_through)
}

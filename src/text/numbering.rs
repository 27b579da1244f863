//! Reads the numbers of tracks, discs and movements, as rippers, shops and people write them.

use unicode_normalization::UnicodeNormalization;

const DISC_WORDS: [&str; 4] = ["disc", "disk", "disque", "cd"];
const NUMBER_WORDS: [&str; 10] =
    ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];
const ROMAN_UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
/// A larger number after "CD" is a year or a catalogue's.
const MAX_DISCS: u32 = 999;
/// A later letter is more likely a word's first, as in `T1`.
const RECORD_SIDES: &str = "abcdefghijklmnop";
/// These words make a disc only when they and a number are a folder's whole name, since albums' names end so too.
const FOLDER_WORDS: [&str; 4] = ["lp", "vinyl", "part", "act"];
const BONUS_DISCS: [&str; 3] = ["bonus disc", "bonus disk", "bonus cd"];

/// Returns the text in small letters, with wide digits and the like as plain ones.
fn simplified(text: &str) -> String {
    text.trim().nfkc().flat_map(char::to_lowercase).collect()
}

/// Returns the number that the digits at the text's start make, and what follows them.
fn leading_digits(text: &str) -> Option<(u32, &str)> {
    let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit());
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// Reads an English number up to ten, or a Roman one up to 39.
fn spelled_number(word: &str) -> Option<u32> {
    let units = word.trim_start_matches('x');
    let roman =
        || Some(10 * (word.len() - units.len()) + ROMAN_UNITS.iter().position(|&known| known == units)?);
    let english = NUMBER_WORDS.iter().position(|&known| known == word).map(|index| index + 1);
    english.or_else(roman).filter(|number| (1..40).contains(number)).map(|number| number as u32)
}

/// Returns the number at the start of a text in small letters, in digits or spelled, and what follows it.
fn leading_number(text: &str) -> Option<(u32, &str)> {
    leading_digits(text).or_else(|| {
        let rest = text.trim_start_matches(char::is_alphabetic);
        Some((spelled_number(&text[..text.len() - rest.len()])?, rest))
    })
}

/// Reads the first number in a text such as `03`, `3/12`, `3 of 12`, `Track 3`, `CD3`, `Disc Three` or `III`.
pub fn parse_ordinal(text: &str) -> Option<u32> {
    let text = simplified(text);
    // What follows the slash is the total.
    let text = text.split('/').next()?;
    let in_digits =
        text.find(|letter: char| letter.is_ascii_digit()).and_then(|at| leading_digits(&text[at..]));
    let spelled = || text.split(|letter: char| !letter.is_alphabetic()).find_map(spelled_number);
    in_digits.map(|(number, _)| number).or_else(spelled)
}

/// Reads a place on a vinyl record, such as `B2`, as its side counted from 1 and the track on that side.
fn side_and_track(text: &str) -> Option<(u32, u32)> {
    let side = RECORD_SIDES.find(text.chars().next()?)? as u32 + 1;
    let number = text[1..].trim_start_matches([' ', '-', '.']);
    // A side may have one track and no number, but a lone I is a Roman one.
    let track = if number.is_empty() && text != "i" { 1 } else { leading_digits(number)?.0 };
    Some((side, track))
}

/// Reads `2-07` or `2.07`. `2-7` may as well be the second of seven.
fn disc_and_track(text: &str) -> Option<(u32, u32)> {
    let (disc, rest) = leading_digits(text)?;
    let (track, after) = leading_digits(rest.strip_prefix(['-', '.'])?)?;
    let has_two_digits = rest.len() - after.len() > 2;
    (disc > 0 && track > 0 && has_two_digits).then_some((disc, track))
}

/// Returns the disc and the track for a track's tag, which may name both. `disc` is what the disc's own tag says,
/// and `by_folder` what the folder's name says. Each side of a vinyl record counts as a disc.
pub fn parse_track(text: &str, disc: Option<u32>, by_folder: Option<u32>) -> (Option<u32>, Option<u32>) {
    let text = simplified(text);
    if let Some((side, track)) = side_and_track(&text) {
        // Some sets go on with C and D, and others have an A and a B on each record.
        let earlier_records =
            disc.max(by_folder).filter(|_| side <= 2).map_or(0, |disc| disc.clamp(1, MAX_DISCS) - 1);
        return (Some(2 * earlier_records + side), Some(track));
    }
    match disc_and_track(&text) {
        Some((own_disc, track)) if disc.is_none_or(|disc| disc == own_disc) => (Some(own_disc), Some(track)),
        _ => (disc, parse_ordinal(&text)),
    }
}

/// Finds a `(Disc 2)`, `CD2` or `Disc Two: Encores` at the end of an album's or a folder's name. Returns what
/// comes before that, and the number.
pub fn split_disc(name: &str) -> Option<(&str, u32)> {
    let small = name.to_ascii_lowercase();
    let mut words = DISC_WORDS.iter().flat_map(|word| small.match_indices(word));
    words.find_map(|(at, word)| {
        let after_word = &small[at + word.len()..];
        let numeral = after_word.trim_start_matches([' ', '.', '_', '-', '#']);
        // "CDI" and "Discone" are words of their own.
        let (number, rest) =
            if numeral.len() < after_word.len() { leading_number(numeral) } else { leading_digits(numeral) }?;
        let has_subtitle = [" of ", "/", ":", " - ", " – "].iter().any(|mark| rest.starts_with(mark))
            || (at == 0 && rest.starts_with([' ', '.', '_', '-']));
        let after_bracket = rest.strip_prefix([')', ']']).unwrap_or(rest).trim_start();
        let is_end = after_bracket.is_empty() || after_bracket.starts_with(['(', '[']) || has_subtitle;
        let is_word = !name[..at].ends_with(char::is_alphanumeric);
        let before = name[..at].trim_end_matches([' ', '(', '[', '-', '–', ',', ':', '_', '.']);
        (is_end && is_word && number <= MAX_DISCS).then_some((before, number))
    })
}

/// Does the same as [`split_disc`] for a folder's name, which may also be just `2`, `LP2`, `Act II` or `Bonus Disc`.
pub fn disc_of_folder(name: &str) -> Option<(&str, u32)> {
    let small = name.to_ascii_lowercase();
    let after_word = FOLDER_WORDS.iter().find_map(|word| small.strip_prefix(word));
    let number = match after_word.map(|rest| leading_number(rest.trim_start())) {
        Some(Some((number @ 1..=MAX_DISCS, ""))) => Some(number),
        _ if BONUS_DISCS.contains(&small.as_str()) => Some(2),
        _ => small.parse().ok().filter(|&number| small.len() == 1 && number > 0),
    };
    split_disc(name).or(number.map(|number| ("", number)))
}

/// Returns the disc in a file's name such as `2-07 Title` or `207 Title`, if the rest of its number is this track.
pub fn disc_of_file(name: &str, track: u32) -> Option<u32> {
    let in_hundreds = || {
        let (number, _) = leading_digits(name)?;
        (number < 1000).then_some((number / 100, number % 100))
    };
    let (disc, own_track) = disc_and_track(name).or_else(in_hundreds)?;
    (own_track == track && (1..100).contains(&disc)).then_some(disc)
}

#[cfg(test)]
mod tests {
    use super::*;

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
            "Wall (Disc Two)",
            "Wall CD II",
            "Wall.CD-2",
            "Wall Disc #2 (Live)",
            "Wall (CD2) [FLAC]",
        ] {
            assert_eq!(split_disc(name), Some(("Wall", 2)), "{name}");
        }
        for name in ["CD2 Evening", "2", "LP2", "Act II", "Part Two", "Bonus Disc"] {
            assert_eq!(disc_of_folder(name), Some(("", 2)), "{name}");
        }
        for name in ["21", "1990", "Wall LP2", "Party 2", "Act 2 Live"] {
            assert_eq!(disc_of_folder(name), None, "{name}");
        }
        for name in
            ["Disco 2", "ABCD 2", "Wall 2", "CD 2000", "The Disc", "Wall (Disc 2) Live", "CDI", "CD Mix"]
        {
            assert_eq!(split_disc(name), None, "{name}");
        }
    }

    #[test]
    fn a_number_is_read_in_each_of_its_forms() {
        for text in [
            "3",
            " 03 ",
            "3/12",
            "3 of 12",
            "3.",
            "3.0",
            "3-9",
            "#3",
            "Track 03",
            "T3",
            "３",
            "III",
            "Disc Three",
        ] {
            assert_eq!(parse_track(text, None, None), (None, Some(3)), "{text}");
        }
        for text in ["", "none", "/12", "?", "99999999999"] {
            assert_eq!(parse_track(text, Some(2), None), (Some(2), None), "{text}");
        }
    }

    #[test]
    fn a_track_s_tag_may_name_its_disc_or_side() {
        for (text, tagged_disc, disc, track) in [
            ("2-07", None, 2, 7),
            ("2.07", Some(2), 2, 7),
            ("3-12", Some(1), 1, 3),
            ("A", None, 1, 1),
            ("b2", Some(1), 2, 2),
            ("C1", Some(2), 3, 1),
            ("A1", Some(2), 3, 1),
            ("J2", None, 10, 2),
        ] {
            assert_eq!(parse_track(text, tagged_disc, None), (Some(disc), Some(track)), "{text}");
        }
    }
}

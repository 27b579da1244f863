//! Measures how little a text looks like words, which gives a wrong code page away.

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Ascii,
    /// The character is a Latin letter beyond ASCII.
    Accented,
    /// The character is Greek, Cyrillic, Hebrew, Arabic or Thai.
    OtherAlphabet,
    EastAsian,
    /// The character is a sign that has no place in a word.
    Sign,
    /// Nobody puts such a character in a title.
    Junk,
    Separator,
}

fn class(c: char) -> Class {
    match c {
        _ if c.is_ascii_alphabetic() => Class::Ascii,
        _ if c.is_ascii() || c.is_whitespace() || "‘’“”„«»–—…´·°ºª№©®™¡¿".contains(c) => {
            Class::Separator
        }
        '\u{80}'..='\u{9f}' | '\u{e000}'..='\u{f8ff}' | '\u{ff61}'..='\u{ff9f}' | '\u{fffd}' => Class::Junk,
        '\u{3000}'..='\u{303f}' | '\u{ff00}'..='\u{ff60}' => Class::Separator,
        '\u{3040}'.. => Class::EastAsian,
        '\u{370}'..='\u{e7f}' => Class::OtherAlphabet,
        '\u{c0}'..='\u{17f}' if c.is_alphabetic() => Class::Accented,
        _ => Class::Sign,
    }
}

pub fn is_latin(text: &str) -> bool {
    !text.chars().any(|c| matches!(class(c), Class::OtherAlphabet | Class::EastAsian))
}

fn clash(pair: &[char]) -> bool {
    use Class::{Ascii, EastAsian, OtherAlphabet, Sign};
    let (first, second) = (pair[0], pair[1]);
    match (class(first), class(second)) {
        (Ascii, Ascii) => false,
        // Hebrew has these forms for the end of a word.
        _ if "ךםןףץ".contains(first) => true,
        (Sign, _) | (_, Sign) | (Ascii, OtherAlphabet) | (OtherAlphabet, Ascii) => true,
        (EastAsian, OtherAlphabet) | (OtherAlphabet, EastAsian) => true,
        (Ascii, EastAsian) | (EastAsian, Ascii) => first.is_lowercase() || second.is_lowercase(),
        _ => first.is_lowercase() && second.is_uppercase(),
    }
}

/// Returns whether a Western language would never put this letter between these two. The letters are what Windows-1252
/// makes of č, ř, ě, ů, ň, ń, ę, ć, ś, ő, š and ž. A space stands for the edge of the word.
fn is_misplaced(&[before, letter, after]: &[char; 3]) -> bool {
    let is_vowel = |c: char| "aeiouyáéíóúý".contains(c);
    match letter {
        'è' => {
            is_vowel(after) || "aeáéí".contains(before) || (before == ' ' && after != ' ' && after != 'r')
        }
        'ø' => "aeiouáéí".contains(before) || "aáéí".contains(after),
        'ì' | 'ù' | 'ò' => after != ' ',
        'ñ' => !is_vowel(after),
        'ê' => "ij".contains(before) || "bdkz".contains(after),
        'æ' => is_vowel(before) && after == ' ',
        'œ' => !"uis".contains(after),
        'õ' => after != 'e',
        _ => "šž".contains(letter),
    }
}

/// Counts the things in the text that no language would write.
pub fn oddities(text: &str, is_western: bool) -> usize {
    let in_word = |word: &str| {
        let letters: Vec<char> = word.chars().collect();
        let count = |wanted: Class| letters.iter().filter(|&&c| class(c) == wanted).count();
        let is_all_accents = count(Class::Accented) >= 2 && count(Class::Ascii) == 0;
        let framed: Vec<char> = format!(" {} ", word.to_lowercase()).chars().collect();
        let misplaced =
            framed.windows(3).filter_map(<[char]>::first_chunk).filter(|three| is_misplaced(three));
        let clashes = letters.windows(2).filter(|pair| clash(pair)).count();
        let misplaced = if is_western { misplaced.count() } else { 0 };
        2 * count(Class::Junk) + usize::from(is_all_accents) + clashes + misplaced
    };
    text.split(|c| class(c) == Class::Separator).map(in_word).sum()
}

//! Folds text for searching. Each character is folded by itself, so a part of a text is still a part of it afterwards.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::LazyLock;

use unicode_normalization::char::{decompose_canonical, decompose_compatible};

/// Unicode does not take these letters apart, and people type these spellings for them.
const SPELLINGS: [(char, &str); 9] = [
    ('æ', "ae"),
    ('œ', "oe"),
    ('ø', "o"),
    ('ł', "l"),
    ('đ', "d"),
    ('ð', "d"),
    ('þ', "th"),
    ('ħ', "h"),
    ('ß', "ss"),
];

/// Most names have only these letters besides ASCII.
const ACCENTED_LATIN: Range<char> = 'À'..'ƀ';

/// A folding keeps its results for the common letters, since Unicode's tables are slow to search.
struct Folding {
    fold: fn(char, &mut String),
    latin: Vec<String>,
}

impl Folding {
    fn new(fold: fn(char, &mut String)) -> Folding {
        let folded = |letter: char| {
            let mut out = String::new();
            fold(letter, &mut out);
            out
        };
        Folding { fold, latin: ACCENTED_LATIN.map(folded).collect() }
    }

    fn push(&self, letter: char, out: &mut String) {
        match self.latin.get((letter as usize).wrapping_sub(ACCENTED_LATIN.start as usize)) {
            Some(folded) => out.push_str(folded),
            None => (self.fold)(letter, out),
        }
    }
}

static TO_PLAIN: LazyLock<Folding> = LazyLock::new(|| Folding::new(fold_to_plain));
static TO_KEY: LazyLock<Folding> = LazyLock::new(|| Folding::new(fold_to_key));

/// By way of capitals, `ß` becomes `ss`, and the two small sigmas one.
fn caseless(letter: char) -> impl Iterator<Item = char> {
    letter.to_uppercase().flat_map(char::to_lowercase)
}

pub fn without_case(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.chars().flat_map(caseless).collect() }
}

fn fold_to_key(letter: char, out: &mut String) {
    decompose_canonical(letter, |part| out.extend(caseless(part)));
}

/// Returns what two spellings of one name have in common. They may differ in their capitals, their spaces, the shape
/// of their quotes and dashes, and in whether an accent is a character of its own.
pub fn name_key(name: &str) -> String {
    let mut key = String::with_capacity(name.len());
    for word in name.split_whitespace() {
        if !key.is_empty() {
            key.push(' ');
        }
        for letter in word.chars() {
            match letter {
                _ if is_apostrophe(letter) || letter == '‘' => key.push('\''),
                _ if letter.is_ascii() => key.push(letter.to_ascii_lowercase()),
                '“' | '”' | '„' => key.push('"'),
                '\u{2010}'..='\u{2015}' => key.push('-'),
                _ => TO_KEY.push(letter, &mut key),
            }
        }
    }
    key
}

/// Picks one of a name's spellings, given how often each occurs. Among equals it takes the shortest, whose accents
/// are composed.
pub fn commonest<'a>(spellings: impl IntoIterator<Item = (&'a str, u32)>) -> &'a str {
    let best =
        spellings.into_iter().min_by_key(|&(spelling, count)| (Reverse(count), spelling.len(), spelling));
    best.map_or("", |(spelling, _)| spelling)
}

fn is_accent(letter: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&letter)
}

fn is_punctuation(letter: char) -> bool {
    letter.is_ascii_punctuation()
        || matches!(letter, '¡' | '«' | '´' | '·' | '»' | '¿' | 'ʼ' | '\u{1ffd}' | '\u{2010}'..='\u{205e}' | '\u{3001}'..='\u{3011}')
}

fn is_apostrophe(letter: char) -> bool {
    matches!(letter, '\'' | '’' | '´' | 'ʼ' | '`')
}

fn push_plain(letter: char, out: &mut String) {
    if is_punctuation(letter) {
        return;
    }
    if letter.is_ascii() {
        return out.push(letter.to_ascii_lowercase());
    }
    TO_PLAIN.push(letter, out);
}

fn fold_to_plain(letter: char, out: &mut String) {
    let mut push = |part: char| match SPELLINGS.iter().find(|(special, _)| *special == part) {
        Some((_, spelling)) => out.push_str(spelling),
        None if is_accent(part) || is_punctuation(part) => {}
        None => out.extend(part.to_lowercase()),
    };
    caseless(letter).for_each(|small| decompose_compatible(small, &mut push));
}

/// Returns the text without case, accents and punctuation: `AC/DC` is `acdc`.
pub fn plain(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    text.chars().for_each(|letter| push_plain(letter, &mut out));
    out
}

/// Splits what somebody has typed into [`plain`] words.
pub fn search_words(typed: &str) -> Vec<String> {
    let parts = typed
        .split(|letter: char| letter.is_whitespace() || (is_punctuation(letter) && !is_apostrophe(letter)));
    parts.map(plain).filter(|word| !word.is_empty()).collect()
}

/// Thai, Chinese and Japanese have no spaces, so a word may begin at any of their characters.
fn may_begin_anywhere(letter: char) -> bool {
    matches!(letter, '\u{e00}'..='\u{eff}' | '\u{3040}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..)
}

/// Returns whether a word of the text begins with `word`, which must be [`plain`].
pub fn has_word(text: &str, word: &str) -> bool {
    let (mut folded, mut starts, mut is_border) = (String::with_capacity(text.len()), Vec::new(), true);
    for letter in text.chars() {
        if is_border || may_begin_anywhere(letter) {
            starts.push(folded.len());
        }
        is_border = letter.is_whitespace() || is_punctuation(letter) || may_begin_anywhere(letter);
        push_plain(letter, &mut folded);
    }
    starts.into_iter().any(|start| folded[start..].starts_with(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(typed: &str, text: &str) -> bool {
        search_words(typed).iter().all(|word| has_word(text, word))
    }

    #[test]
    fn words_match_by_their_beginnings_whatever_their_case_and_accents() {
        for (typed, text) in [
            ("bjork", "Björk"),
            ("BJÖ", "Bjo\u{308}rk"),
            ("strasse", "Die Straße"),
            ("moller lodz", "Møller in Łódź"),
            ("acdc", "AC/DC"),
            ("dc", "AC/DC"),
            ("jay-z", "Jay Z"),
            ("dont", "Don’t"),
            ("don't", "Dont"),
            ("amour", "L'amour"),
            ("οδος", "ΟΔΌΣ"),
            ("ёлка", "Елка"),
            ("istanbul", "İstanbul"),
            ("東京", "雨の東京"),
            ("abc", "ＡＢＣ"),
        ] {
            assert!(finds(typed, text), "{typed} in {text}");
        }
        for (typed, text) in [("ork", "Björk"), ("ana", "An Apple"), ("blue moon", "Blue"), ("カス", "ガス")]
        {
            assert!(!finds(typed, text), "{typed} in {text}");
        }
    }

    #[test]
    fn a_name_is_the_same_in_any_spelling_but_not_without_its_accents() {
        assert_eq!(name_key(" L’Été  – “Straße”"), name_key("l'e\u{301}TE\u{301} - \"STRASSE\""));
        assert_ne!(name_key("Rosé"), name_key("Rose"));
    }

    /// The index passes over what does not hold a search's plain text, so this must be so.
    #[test]
    fn what_is_the_same_without_case_is_the_same_plain_text() {
        for letter in (0..0x20000).filter_map(char::from_u32).map(String::from) {
            assert_eq!(plain(&letter), plain(&without_case(&letter)), "{letter}");
            if !letter.trim().is_empty() {
                assert_eq!(plain(&letter), plain(&name_key(&letter)), "{letter}");
            }
        }
    }
}

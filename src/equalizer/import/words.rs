//! A line of an equalizer's text is split into words and numbers, whether or not there are spaces between them.

use crate::equalizer::error::Mistake;

#[derive(Clone)]
pub struct Words<'a> {
    rest: &'a str,
}

/// Word processors and web pages put other dashes in place of a minus sign.
const MINUS_SIGNS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ':' || c == '='
}

fn is_in_number(c: char) -> bool {
    c.is_ascii_digit() || matches!(c, '.' | ',' | '+') || MINUS_SIGNS.contains(&c)
}

/// Reads a number with a decimal point or a decimal comma.
fn decimal(word: &str) -> Option<f64> {
    let plain = word.trim_end_matches(',').replace(MINUS_SIGNS, "-").replace(',', ".");
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Reads a number of hertz. REW groups its thousands, so three digits after a mark are no decimals.
fn hertz(word: &str) -> Option<f64> {
    match word.split_once(['.', ',']) {
        Some((thousands, rest))
            if !thousands.trim_start_matches('0').is_empty() && begins_with_a_group(rest) =>
        {
            decimal(&format!("{thousands}{rest}"))
        }
        _ => decimal(word),
    }
}

fn begins_with_a_group(text: &str) -> bool {
    text.bytes().take_while(u8::is_ascii_digit).count() == 3
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Words<'a> {
        Words { rest: line }
    }

    pub fn rest(&self) -> &'a str {
        self.rest.trim_start_matches(is_separator)
    }

    fn peek(&self) -> Option<&'a str> {
        self.clone().next()
    }

    /// Takes the next word if it is this one, in any letter case.
    pub fn accept(&mut self, word: &str) -> bool {
        self.peek().is_some_and(|next| next.eq_ignore_ascii_case(word)) && self.next().is_some()
    }

    /// Takes the next word if it is this one, and if `following` comes after it.
    pub fn accept_before(&mut self, word: &str, following: &str) -> bool {
        let mut ahead = self.clone();
        ahead.accept(word) && ahead.accept(following) && self.accept(word)
    }

    /// Takes the next word if it is a number.
    pub fn accept_number(&mut self) -> Option<f64> {
        let number = decimal(self.peek()?)?;
        self.next();
        Some(number)
    }

    /// Takes the number that must follow the word `name`, and its unit if that is given.
    pub fn number(&mut self, name: &'static str, unit: &str) -> Result<f64, Mistake> {
        let number = self.accept_number().ok_or(Mistake::NoNumber(name))?;
        self.accept(unit);
        Ok(number)
    }

    /// Takes the frequency that must follow `Fc`, and its unit if that is given.
    pub fn frequency(&mut self) -> Result<f64, Mistake> {
        let mut digits = self.next().unwrap_or_default().to_owned();
        // Some languages group thousands by a space or an apostrophe.
        let mut ahead = Words::new(self.rest.trim_start_matches(['\'', '\u{2019}']));
        if let Some(group) = ahead.next().filter(|&word| begins_with_a_group(word)) {
            digits = format!("{digits},{group}");
            *self = ahead;
        }
        let frequency =
            if self.accept("kHz") { decimal(&digits).map(|number| number * 1000.0) } else { hertz(&digits) };
        self.accept("Hz");
        frequency.ok_or(Mistake::NoNumber("Fc"))
    }

    pub fn end(mut self) -> Result<(), Mistake> {
        self.next().map_or(Ok(()), |word| Err(Mistake::Unexpected(word.into())))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let text = self.rest();
        let is_number = is_in_number(text.chars().next()?);
        // Programs write very small gains with an exponent, as in 1e-05.
        let is_exponent = |at: usize| {
            is_number
                && text[at..].strip_prefix(['e', 'E']).is_some_and(|rest| rest.starts_with(is_in_number))
        };
        let ends =
            |&(at, c): &(usize, char)| is_separator(c) || (is_in_number(c) != is_number && !is_exponent(at));
        let (word, rest) = text.split_at(text.char_indices().find(ends).map_or(text.len(), |(at, _)| at));
        self.rest = rest;
        Some(word)
    }
}

//! This module splits a command's line into words, and parses those into values.

use std::ops::Range;
use std::path::Path;

use super::error::{Code, Result};
use crate::protocol::{EntryId, FilePath, Span};
use crate::text::as_url;

const MAX_ARGUMENTS: usize = 64;
/// A range that names no end gets this one.
pub const OPEN_END: usize = u32::MAX as usize;

/// Returns the text up to the closing quote, and what follows the quote. A backslash escapes the next character.
pub fn unquote(text: &str, quote: char) -> Option<(String, &str)> {
    let (mut value, mut letters) = (String::new(), text.chars());
    loop {
        match letters.next()? {
            '\\' => value.push(letters.next()?),
            letter if letter == quote => return Some((value, letters.as_str())),
            letter => value.push(letter),
        }
    }
}

fn is_space(letter: char) -> bool {
    letter <= ' '
}

/// Splits a line into the command's name and its arguments.
pub fn split(line: &str) -> Result<(&str, Vec<String>)> {
    let malformed = |why: &str| Code::Unknown.with(why);
    let (name, mut rest) = line.split_once(is_space).unwrap_or((line, ""));
    if !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return Err(malformed("Invalid word character"));
    }
    let mut arguments = Vec::new();
    loop {
        rest = rest.trim_start_matches(is_space);
        if rest.is_empty() {
            return Ok((name, arguments));
        }
        if arguments.len() == MAX_ARGUMENTS {
            return Err(Code::Argument.with("Too many arguments"));
        }
        let argument;
        if let Some(quoted) = rest.strip_prefix('"') {
            (argument, rest) = unquote(quoted, '"').ok_or_else(|| malformed("Missing closing '\"'"))?;
            if rest.starts_with(|letter| !is_space(letter)) {
                return Err(malformed("Space expected after closing '\"'"));
            }
        } else {
            let (word, after) = rest.split_once(is_space).unwrap_or((rest, ""));
            if word.contains(['"', '\'']) {
                return Err(malformed("Invalid unquoted character"));
            }
            (argument, rest) = (word.to_owned(), after);
        }
        arguments.push(argument);
    }
}

fn bad<T>(what: &str, text: &str) -> Result<T> {
    Err(Code::Argument.with(format!("{what}: {text}")))
}

pub fn integer(text: &str, least: i64, most: i64) -> Result<i64> {
    match text.parse::<i64>() {
        Ok(number) if number < least => bad("Number too small", text),
        Ok(number) if number > most => bad("Number too large", text),
        Ok(number) => Ok(number),
        Err(_) => bad("Integer expected", text),
    }
}

pub fn up_to(text: &str, most: usize) -> Result<usize> {
    Ok(integer(text, 0, most as i64)? as usize)
}

pub fn number(text: &str) -> Result<usize> {
    up_to(text, OPEN_END)
}

pub fn id(text: &str) -> Result<EntryId> {
    integer(text, 0, i64::MAX).map(EntryId)
}

pub fn switch(text: &str) -> Result<bool> {
    match text {
        "0" => Ok(false),
        "1" => Ok(true),
        _ => bad("Boolean (0/1) expected", text),
    }
}

pub fn seconds(text: &str) -> Result<f64> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite());
    seconds.map_or_else(|| bad("Float expected", text), Ok)
}

pub fn position(text: &str) -> Result<f64> {
    let seconds = seconds(text)?;
    if seconds >= 0.0 { Ok(seconds) } else { bad("Negative value not allowed", text) }
}

/// Parses `N`, `START:END` or `START:`. Old apps say `-1` for the whole range.
pub fn range(text: &str) -> Result<Range<usize>> {
    let range = match text.split_once(':') {
        None if text == "-1" => 0..OPEN_END,
        None => number(text).map(|index| index..index.saturating_add(1))?,
        Some((start, "")) => number(start)?..OPEN_END,
        Some((start, end)) => number(start)?..number(end)?,
    };
    if range.start > range.end { bad("Malformed range", text) } else { Ok(range) }
}

/// Parses a range. A missing argument means the whole range.
pub fn optional_range(text: Option<&String>) -> Result<Range<usize>> {
    text.map_or(Ok(0..OPEN_END), |text| range(text))
}

pub fn span(range: Range<usize>) -> Span {
    Span::Range(range.start, range.end)
}

/// Parses a name in the library. The daemon checks the name too, but could not give MPD's codes.
pub fn uri(text: &str) -> Result<FilePath> {
    if (text.starts_with('/') && text != "/")
        || text.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("file:/"))
    {
        return Err(Code::Permission.with("Access denied"));
    }
    if as_url(Path::new(text)).is_some() {
        return Err(Code::NotFound.with("A URL is not in the library"));
    }
    Ok(text.trim_end_matches('/').to_owned().into())
}

/// Parses a name in the library. A missing argument means the root.
pub fn optional_uri(text: Option<&String>) -> Result<FilePath> {
    uri(text.map_or("", String::as_str))
}

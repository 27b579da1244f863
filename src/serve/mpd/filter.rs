//! This module parses MPD's filters, both as expressions and as the older pairs of a tag and a value. It also parses
//! the `sort` and `window` options that may follow them.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::error::{Code, Failure, Result};
use super::tags::Tag;
use super::words::{self, unquote};
use crate::library::Matcher;
use crate::protocol::{Comparison, Field, Filter, Find, Order, Song, TextFilter};

const DEEPEST: usize = 24;
/// Each row has an operator's text, its comparison, and whether the comparison is negated.
const OPERATORS: [(&str, Comparison, bool); 7] = [
    ("==", Comparison::Equals, false),
    ("!=", Comparison::Equals, true),
    ("=~", Comparison::Regex, false),
    ("!~", Comparison::Regex, true),
    ("contains ", Comparison::Contains, false),
    ("!contains ", Comparison::Contains, true),
    ("starts_with ", Comparison::StartsWith, false),
];

/// `find` minds letter case, and `search` does not.
#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Exact,
    Ignored,
}

fn malformed(why: impl Into<String>) -> Failure {
    Code::Argument.with(why)
}

fn not(filter: Filter) -> Filter {
    Filter::Not(filter.into())
}

pub fn matcher(filter: &Filter) -> Result<Matcher> {
    Matcher::new(filter).map_err(|error| malformed(error.to_string()))
}

fn text_filter(name: &str, comparison: Comparison, value: String, case: Case) -> Result<Filter> {
    let field = match name.to_ascii_lowercase().as_str() {
        "file" | "filename" => Some(Field::Uri),
        "any" => Some(Field::Any),
        _ => Tag::find(name).ok_or_else(|| malformed(format!("Unknown filter type: {name}")))?.field,
    };
    let ignore_case = case == Case::Ignored;
    let filter =
        Filter::Text(TextFilter { field: field.unwrap_or(Field::Title), comparison, value, ignore_case });
    // A tag that Segue does not keep is empty in every song, so the filter matches either all songs or none.
    match (field, matcher(&filter)?.matches_song(&Song::default())) {
        (Some(_), _) => Ok(filter),
        (None, true) => Ok(Filter::default()),
        (None, false) => Ok(not(Filter::default())),
    }
}

/// Parses a time in seconds since 1970, or in ISO 8601. One without an offset is in UTC.
fn time(text: &str) -> Result<i64> {
    let in_utc = || Offset::UTC.to_timestamp(text.trim_end_matches('Z').parse::<DateTime>().ok()?).ok();
    let written = || text.parse::<Timestamp>().ok().or_else(in_utc).map(Timestamp::as_second);
    text.parse().ok().or_else(written).ok_or_else(|| malformed(format!("Failed to parse time stamp: {text}")))
}

/// Returns the parser of the value for `base` and `modified-since`, the two filters that have no operator.
fn special(name: &str) -> Option<fn(&str) -> Result<Filter>> {
    match name {
        "base" => Some(|value| {
            let filter = Filter::Base(words::uri(value).map_err(|_| malformed("Bad URI"))?);
            Matcher::new(&filter).map(|_| filter).map_err(|error| Code::NotFound.with(error.to_string()))
        }),
        "modified-since" => Some(|value| time(value).map(Filter::ModifiedSince)),
        _ => None,
    }
}

struct Parser<'a> {
    rest: &'a str,
    case: Case,
}

impl<'a> Parser<'a> {
    fn take(&mut self, text: &str) -> bool {
        let is_there = self.rest.get(..text.len()).is_some_and(|start| start.eq_ignore_ascii_case(text));
        if is_there {
            self.rest = self.rest[text.len()..].trim_start();
        }
        is_there
    }

    fn expect(&mut self, text: &str) -> Result {
        self.take(text).then_some(()).ok_or_else(|| malformed(format!("'{text}' expected")))
    }

    fn word(&mut self) -> Result<&'a str> {
        let is_in_word = |letter: char| letter.is_ascii_alphabetic() || "_-".contains(letter);
        let rest = self.rest.trim_start_matches(is_in_word);
        let word = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest.trim_start();
        Some(word).filter(|word| !word.is_empty()).ok_or_else(|| malformed("Word expected"))
    }

    fn quoted(&mut self) -> Result<String> {
        let quote = self.rest.chars().next().filter(|quote| "'\"".contains(*quote));
        let quote = quote.ok_or_else(|| malformed("Quoted string expected"))?;
        let (value, rest) =
            unquote(&self.rest[1..], quote).ok_or_else(|| malformed("Closing quote not found"))?;
        self.rest = rest.trim_start();
        Ok(value)
    }

    fn expression(&mut self, depth: usize) -> Result<Filter> {
        if depth > DEEPEST {
            return Err(malformed("The expression is nested too deeply"));
        }
        self.expect("(")?;
        let filter = if self.rest.starts_with('(') {
            let mut parts = vec![self.expression(depth + 1)?];
            while self.take("AND") {
                parts.push(self.expression(depth + 1)?);
            }
            Filter::All(parts)
        } else if self.take("!") {
            not(self.expression(depth + 1)?)
        } else {
            self.condition()?
        };
        self.expect(")").map(|()| filter)
    }

    fn condition(&mut self) -> Result<Filter> {
        let name = self.word()?;
        if let Some(filter) = special(name) {
            return filter(&self.quoted()?);
        }
        let operator = OPERATORS.into_iter().find(|(text, ..)| self.take(text));
        let (_, comparison, is_negated) = operator.ok_or_else(|| malformed("'==' or '!=' expected"))?;
        let value = self.quoted()?;
        let filter = match name.eq_ignore_ascii_case("AudioFormat") {
            true if value.split(':').count() != 3 => return Err(malformed("Malformed audio format")),
            true => Filter::Format(value),
            false => text_filter(name, comparison, value, self.case)?,
        };
        Ok(if is_negated { not(filter) } else { filter })
    }
}

pub fn parse(mut arguments: &[String], case: Case) -> Result<Filter> {
    let mut parts = Vec::new();
    loop {
        match arguments {
            [] if !parts.is_empty() => return Ok(Filter::All(parts)),
            [expression, rest @ ..] if expression.starts_with('(') => {
                let mut parser = Parser { rest: expression, case };
                parts.push(parser.expression(0)?);
                if !parser.rest.is_empty() {
                    return Err(malformed("Unparsed garbage after expression"));
                }
                arguments = rest;
            }
            [name, value, rest @ ..] => {
                let comparison = if case == Case::Exact { Comparison::Equals } else { Comparison::Contains };
                parts.push(match special(name) {
                    Some(filter) => filter(value)?,
                    None => text_filter(name, comparison, value.clone(), case)?,
                });
                arguments = rest;
            }
            _ => return Err(malformed("Incorrect number of filter arguments")),
        }
    }
}

/// Takes `KEY VALUE` off the end of the arguments, if they end so.
pub fn take_option<'a>(arguments: &mut &'a [String], key: &str) -> Option<&'a String> {
    let [rest @ .., name, value] = arguments else { return None };
    let rest = Some(rest).filter(|_| name == key)?;
    *arguments = rest;
    Some(value)
}

/// Parses a filter, which `sort` and `window` may follow.
pub fn search(mut arguments: &[String], case: Case) -> Result<Find> {
    let window = words::optional_range(take_option(&mut arguments, "window"))?;
    let sort = take_option(&mut arguments, "sort").map_or("", String::as_str);
    let order = match sort.strip_prefix('-').unwrap_or(sort) {
        "" => Order::Folder,
        name if name.eq_ignore_ascii_case("Last-Modified") => Order::Modified,
        name => Tag::find(name)
            .ok_or_else(|| malformed("Unknown sort tag"))?
            .field
            .map_or(Order::Folder, Order::By),
    };
    let descending = sort.starts_with('-') && order != Order::Folder;
    Ok(Find {
        filter: parse(arguments, case)?,
        order,
        descending,
        start: window.start,
        end: Some(window.end),
        generation: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzz;
    use crate::protocol::Request;
    use crate::protocol::codec::Encoding;

    #[test]
    fn fuzz_mpd_lines_and_filters() {
        let lines = [
            r#"find "((artist == 'A \\'b\\'') AND (!(album =~ \"^(a|é)+$\")) AND (base 'x/y'))" sort -Date window 1:5"#,
            r#"search any "é \"q\"" modified-since 2020-01-02T03:04:05+01:00 "(AudioFormat =~ '44100:*:2')""#,
            r#"search "((((Performer != '') AND (file contains 'z'))))" window 7:"#,
        ];
        assert!(lines.iter().all(|line| search(&words::split(line).unwrap().1, Case::Exact).is_ok()));
        fuzz::run(&lines.map(Into::into), 20_000, |bytes| {
            let Ok((_, arguments)) =
                words::split(&String::from_utf8_lossy(bytes)).map(|(name, rest)| (name.len(), rest))
            else {
                return;
            };
            for word in &arguments {
                let _ = (words::range(word), words::position(word), words::uri(word), time(word));
            }
            // Whatever is accepted here, the daemon must be able to read and to run.
            if let Ok(find) = search(&arguments, Case::Ignored) {
                matcher(&find.filter).unwrap().matches_song(&Song::default());
                let (request, mut json) = (Request::Find(find.into()), Vec::new());
                Encoding::Json.write(&mut json, &request).unwrap();
                assert_eq!(serde_json::from_slice::<Request>(&json).unwrap(), request);
            }
        });
    }

    #[test]
    fn the_deepest_expression_reaches_the_daemon_and_a_deeper_one_is_refused() {
        let nested = |depth: usize| [format!("{}(title == 'a'){}", "(".repeat(depth), ")".repeat(depth))];
        let request = Request::Find(search(&nested(DEEPEST), Case::Exact).unwrap().into());
        assert_eq!(postcard::from_bytes(&postcard::to_stdvec(&request).unwrap()), Ok(request));
        assert!(parse(&nested(100_000), Case::Exact).is_err());
    }
}

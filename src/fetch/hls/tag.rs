//! This module reads the lines of an HLS list, and the attributes in its tags (RFC 8216, 4.1 and 4.2).

use crate::text::unquoted_comma;

pub enum Line<'a> {
    /// A tag has its name without the `#`, and what follows the colon. A comment is a tag that nobody knows.
    Tag(&'a str, &'a str),
    Reference(&'a str),
}

pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty()).map(|line| {
        let Some(tag) = line.strip_prefix('#') else { return Line::Reference(line) };
        let (name, value) = tag.split_once(':').unwrap_or((tag, ""));
        Line::Tag(name, value.trim_start())
    })
}

/// Returns the value of one attribute in a row such as `A=1,B="x,y"`, without its quotes.
pub fn attribute<'a>(attributes: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = attributes.split(unquoted_comma()).filter_map(|pair| pair.split_once('='));
    pairs.find(|(own, _)| own.trim() == name).map(|(_, value)| value.trim().trim_matches('"'))
}

//! Says what to change in a line that is not TOML. The parser's own messages speak only of its grammar.

use std::ops::Range;

use toml::de::DeTable;

use crate::passage::parse_seconds;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SyntaxMistake {
    #[error("{0} is given twice")]
    Twice(String),
    #[error(
        "each button has the heading [[button]], with two pairs of brackets, and no line button = [] beside"
    )]
    ButtonHeading,
    #[error("a heading stands alone on its line, like [led] or [[button]]")]
    Heading,
    #[error("a line is either name = value, a [heading], or a comment after #")]
    Form,
    #[error("{0} has no value")]
    NoValue(String),
    #[error("use straight quotes (\"), not curly ones")]
    CurlyQuotes,
    #[error("the closing quote is missing")]
    OpenQuote,
    #[error("between double quotes a backslash is written twice; or use single quotes")]
    Backslash,
    #[error("only a comment may follow the closing quote; for quotes inside a text, use single ones")]
    AfterQuote,
    #[error("a fraction is written with a point, not a comma: {0}")]
    DecimalComma(String),
    #[error("a list or table is not closed, or its parts lack commas")]
    Brackets,
    #[error("words, and times with a unit, go in quotes: {key} = \"{value}\"")]
    Unquoted { key: String, value: String },
    #[error("there is an invisible character in it, U+{:04X}; type the line anew", u32::from(*.0))]
    Invisible(char),
}

/// Finds characters such as the no-break space, which comes with text that is copied from a web page.
fn is_invisible(letter: char) -> bool {
    (letter.is_control() || letter.is_whitespace() || letter == '\u{200b}') && !matches!(letter, ' ' | '\t')
}

/// Returns whether the name in `span` has come before, and the parser gets further with a new one in its place.
fn is_repeated_name(text: &str, span: Range<usize>) -> bool {
    let Some(name) = text.get(span.clone()) else { return false };
    let (before, after) = (&text[..span.start], &text[span.end..]);
    let renamed = format!("{before}a-name-that-is-new");
    let next_mistake = DeTable::parse(&(renamed.clone() + after)).err().and_then(|error| error.span());
    let is_name = !name.is_empty() && before.contains(name.trim_matches(['"', '\'']));
    let line_end = renamed.len() + after.find('\n').unwrap_or(after.len());
    is_name && next_mistake.is_none_or(|next| next.start > line_end)
}

/// Names the mistake by the text around `span`, where the parser has stopped. The parser's errors have no kinds.
pub fn explain(text: &str, span: Range<usize>) -> SyntaxMistake {
    let (before, after) = text.split_at_checked(span.start).unwrap_or((text, ""));
    let start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..before.len() + after.find('\n').unwrap_or(after.len())].trim_ascii();
    if is_repeated_name(text, span.clone()) {
        return match text.get(span).unwrap_or(line) {
            "button" => SyntaxMistake::ButtonHeading,
            key => SyntaxMistake::Twice(key.into()),
        };
    }
    if let Some(letter) = line.chars().find(|&letter| is_invisible(letter)) {
        return SyntaxMistake::Invisible(letter);
    }
    // If the lines before this one are not whole by themselves, they have left a bracket open.
    if DeTable::parse(&text[..start]).is_err() {
        return SyntaxMistake::Brackets;
    }
    if line.starts_with('[') {
        return SyntaxMistake::Heading;
    }
    let is_name =
        |key: &str| !key.is_empty() && key.bytes().all(|c| c.is_ascii_alphanumeric() || b"_-.".contains(&c));
    match line.split_once('=') {
        Some((key, value)) if is_name(key.trim()) => explain_value(key.trim(), value.trim()),
        _ => SyntaxMistake::Form,
    }
}

fn explain_value(key: &str, value: &str) -> SyntaxMistake {
    let bare = value.split('#').next().unwrap_or_default().trim_end();
    let with_point = bare.replacen(',', ".", 1);
    match value.chars().next() {
        None | Some('#') => SyntaxMistake::NoValue(key.into()),
        Some('“' | '”' | '„' | '‘' | '’' | '«') => SyntaxMistake::CurlyQuotes,
        Some('"' | '\'') if bare.ends_with(['“', '”', '‘', '’']) => SyntaxMistake::CurlyQuotes,
        Some(quote @ ('"' | '\'')) if value.matches(quote).count() == 1 => SyntaxMistake::OpenQuote,
        Some('"') if value.contains('\\') => SyntaxMistake::Backslash,
        Some('"' | '\'') => SyntaxMistake::AfterQuote,
        Some('[' | '{') => SyntaxMistake::Brackets,
        Some('=') => SyntaxMistake::Form,
        _ if with_point != bare && parse_seconds(&with_point).is_ok() => {
            SyntaxMistake::DecimalComma(with_point)
        }
        _ => SyntaxMistake::Unquoted { key: key.into(), value: bare.trim_end_matches('"').into() },
    }
}

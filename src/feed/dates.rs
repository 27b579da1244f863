//! Reads the dates in feeds. RSS asks for those of RFC 822, and gets anything that looks like them.

use jiff::civil::{Date, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

/// A month's name begins in one of these ways. Some feeds use their own language, which is most often German.
const MONTHS: [&[&str]; 12] = [
    &["jan"],
    &["feb"],
    &["mar", "mär", "mrz"],
    &["apr"],
    &["may", "mai"],
    &["jun"],
    &["jul"],
    &["aug"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez"],
];
/// Each zone has its distance from UTC in hours. One that is not listed counts as UTC.
const ZONES: [(&str, i64); 23] = [
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
    ("bst", 1),
    ("west", 1),
    ("cet", 1),
    ("mez", 1),
    ("cest", 2),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("msk", 3),
    ("jst", 9),
    ("kst", 9),
    ("aest", 10),
    ("aedt", 11),
    ("nzst", 12),
    ("nzdt", 13),
];

/// Returns the seconds east of UTC for a zone such as `cest`, `+0200`, `-05:00` or `gmt+2`.
fn offset(zone: &str) -> Option<i64> {
    let Some(sign) = zone.find(['+', '-']) else {
        return ZONES.iter().find(|(name, _)| *name == zone).map(|(_, hours)| 3600 * hours);
    };
    let digits = zone[sign + 1..].replace(':', "");
    let number = i64::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() > 2 { 60 * (number / 100) + number % 100 } else { 60 * number };
    Some(if zone[sign..].starts_with('-') { -60 * minutes } else { 60 * minutes })
}

/// Reads a time of day, and the zone that is written straight after it.
fn time_of_day(word: &str) -> Option<(Time, Option<i64>)> {
    let (time, zone) =
        word.split_at(word.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(word.len()));
    let mut numbers = time.split([':', '.']).map(str::parse::<i8>);
    let (hour, minute) = (numbers.next()?.ok()?, numbers.next()?.ok()?);
    let second = numbers.next().unwrap_or(Ok(0)).ok()?;
    Some((Time::new(hour, minute, second.min(59), 0).ok()?, offset(zone)))
}

/// Reads a day such as `tue 3 sept 2024` or `september 3rd 24`. A weekday may be in any language.
fn written_day(words: &[&str]) -> Option<Date> {
    // The French and Spanish for Tuesday begin as March does, and come before the month.
    let month = words
        .iter()
        .rev()
        .find_map(|word| MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name))))?;
    let mut numbers =
        words.iter().filter_map(|word| word.trim_end_matches(char::is_alphabetic).parse::<i16>().ok());
    let (day, year) = (numbers.next()?, numbers.next()?);
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    };
    Date::new(year, month as i8 + 1, day.try_into().ok()?).ok()
}

/// Reads a day such as `2024-09-03` at the text's beginning. Returns it with the rest of the text.
fn numeric_day(text: &str) -> Option<(Date, &str)> {
    let (fields, length) = BrokenDownTime::parse_prefix("%Y-%m-%d", text).ok()?;
    Some((fields.to_date().ok()?, text.get(length..)?))
}

/// Returns a date's seconds since 1970. One in the future is kept, since it is the box's clock that may be wrong.
pub fn parse(text: &str) -> Option<i64> {
    let text = text.trim().to_lowercase().replace('/', "-");
    let numeric = numeric_day(&text).filter(|_| text.find('-') == Some(4));
    let rest = numeric.map_or(text.as_str(), |(_, rest)| rest.trim_start_matches('t'));
    let words: Vec<&str> = rest.split([' ', ',', '\t']).filter(|word| !word.is_empty()).collect();
    let (before, from_time) =
        words.split_at(words.iter().position(|word| word.contains(':')).unwrap_or(words.len()));
    let day_words: Vec<&str> = before.iter().flat_map(|word| word.split(['-', '.'])).collect();
    let day = numeric.map(|(day, _)| day).or_else(|| written_day(&day_words))?;
    let (time, zone) = from_time.first().and_then(|word| time_of_day(word)).unwrap_or_default();
    let zone = zone.or_else(|| from_time.iter().skip(1).find_map(|word| offset(word)));
    let has_suffix = |suffix: &str| from_time.iter().take(2).any(|word| word.ends_with(suffix));
    let hours_to_add = match time.hour() {
        0..12 if has_suffix("pm") => 12,
        12 if has_suffix("am") => -12,
        _ => 0,
    };
    let as_utc = Offset::UTC.to_timestamp(day.to_datetime(time)).ok()?;
    Some(as_utc.as_second() + 3600 * hours_to_add - zone.unwrap_or(0))
}

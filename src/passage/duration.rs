//! Reads times as people type them.

use crate::text::parse_decimal;

/// Each unit has its length in seconds and its names. The largest comes first.
const UNITS: [(f64, &[&str]); 4] = [
    (3600.0, &["h", "hr", "hrs", "hour", "hours"]),
    (60.0, &["m", "min", "mins", "minute", "minutes"]),
    (1.0, &["s", "sec", "secs", "second", "seconds"]),
    (0.001, &["ms"]),
];

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TimeError {
    #[error("a time cannot be negative")]
    Negative,
    #[error("not a time: write seconds (90.5), h:mm:ss or m:ss (1:30.5), or units (90min, 1h30m)")]
    Malformed,
}

/// Reads `90`, `2,5`, `1:30.25`, `1:02:03`, `90min` or `1h 30m`, in any letter case.
pub fn parse_seconds(text: &str) -> Result<f64, TimeError> {
    let text = text.trim().to_lowercase();
    if text.starts_with('-') {
        return Err(TimeError::Negative);
    }
    let seconds = if text.contains(':') {
        // Nobody groups thousands here, and subtitles are timed as 1:30,250.
        parse_clock(&text.replace(',', "."))
    } else {
        parse_decimal(&text).or_else(|| parse_units(&text))
    };
    seconds.ok_or(TimeError::Malformed)
}

fn parse_clock(text: &str) -> Option<f64> {
    let parts = text.split(':').map(parse_decimal).collect::<Option<Vec<f64>>>()?;
    let only_last_has_fraction = parts.iter().rev().skip(1).all(|part| part.fract() == 0.0);
    let is_clock = parts.len() <= 3 && only_last_has_fraction && parts[1..].iter().all(|&part| part < 60.0);
    is_clock.then(|| parts.iter().fold(0.0, |sum, part| sum * 60.0 + part))
}

/// Reads numbers with units, largest first. A last number without a unit, as in `1h30`, has the next smaller one.
fn parse_units(mut text: &str) -> Option<f64> {
    let mut smaller_units = UNITS.iter();
    let mut seconds = 0.0;
    loop {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let (name, rest) = rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let number = parse_decimal(number)?;
        let (scale, _) = match name {
            "" => smaller_units.next().filter(|(scale, _)| *scale >= 1.0 && number < 60.0)?,
            _ => smaller_units.find(|(_, names)| names.contains(&name))?,
        };
        seconds += number * scale;
        if rest.is_empty() {
            return Some(seconds);
        }
        text = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_or_refused() {
        let spellings: [(f64, &[&str]); 5] = [
            (
                5400.0,
                &["5400", "1:30:00", "90:00", "1h30m", "90min", "1H 30 Min", "1,5h", "1h30", "1.5 hours"],
            ),
            (90.0, &["90", "1m30s", "1m30", "90 sec", "1:30"]),
            (90.25, &["1:30.25", "1:30,250", "90,25", "1m30.25s", "90s250ms"]),
            (3723.0, &["1:02:03", "1h2m3s"]),
            (0.5, &["500ms", "500MS", ",5", "0,500"]),
        ];
        for (seconds, texts) in spellings {
            texts.iter().for_each(|text| assert_eq!(parse_seconds(text), Ok(seconds), "{text}"));
        }
        let refused =
            ["", "-1", "nan", "inf", "1e3", "1:75", "1.5:00", "1:2:3:4", "m", "1,000", "5m1h", "1m1m"];
        for text in refused.into_iter().chain(["1h90", "1s5", "1 2", "5 apples", "1h-5m", "½h"]) {
            assert!(parse_seconds(text).is_err(), "{text}");
        }
    }
}

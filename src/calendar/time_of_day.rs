//! Reads a time of day on the 24-hour clock, or with am or pm.

use std::fmt;
use std::str::FromStr;

use jiff::civil::Time;
use serde::{Deserialize, Serialize};

use super::CalendarError;

const SEPARATORS: [char; 4] = [':', '.', ',', 'h'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TimeOfDay(pub Time);

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0.hour(), self.0.minute())?;
        if self.0.second() == 0 { Ok(()) } else { write!(f, ":{:02}", self.0.second()) }
    }
}

/// Splits `am` or `pm` off the text's end, with or without its full stops.
fn split_half_of_day(text: &str) -> (&str, &'static str) {
    let endings = [("am", "am"), ("a.m.", "am"), ("a.m", "am"), ("pm", "pm"), ("p.m.", "pm"), ("p.m", "pm")];
    let found = endings.into_iter().find_map(|(ending, half)| Some((text.strip_suffix(ending)?, half)));
    found.map_or((text, ""), |(digits, half)| (digits.trim_end(), half))
}

/// Returns the time whose hour, minute and second these are. Only the hour may have a single digit.
fn time_of(numbers: &[&str], half: &str) -> Option<Time> {
    let (hour, rest) = numbers.split_first()?;
    if hour.len() > 2 || rest.len() > 2 || rest.iter().any(|number| number.len() != 2) {
        return None;
    }
    let hour = match (hour.parse::<i8>().ok()?, half) {
        (hour, "") => hour,
        (hour @ 1..=12, "am") => hour % 12,
        (hour @ 1..=12, _) => hour % 12 + 12,
        _ => return None,
    };
    let number = |index: usize| rest.get(index).map_or(Some(0), |digits| digits.parse().ok());
    Time::new(hour, number(0)?, number(1)?, 0).ok()
}

/// Returns the ways to read the numbers, which is more than one if a digit or a separator is missing.
fn readings(numbers: &[&str], half: &str) -> Vec<Time> {
    let readings = match *numbers {
        [run] if run.len() == 4 => vec![time_of(&[&run[..2], &run[2..]], half)],
        [run] if run.len() == 3 => {
            let padded = format!("{}0", &run[2..]);
            vec![time_of(&[&run[..1], &run[1..]], half), time_of(&[&run[..2], &padded], half)]
        }
        [hour, digit] if digit.len() == 1 => {
            let minutes = [format!("0{digit}"), format!("{digit}0")];
            let both: Option<Vec<Time>> =
                minutes.iter().map(|minute| time_of(&[hour, minute], half)).collect();
            return both.unwrap_or_default();
        }
        _ => vec![time_of(numbers, half)],
    };
    readings.into_iter().flatten().collect()
}

impl FromStr for TimeOfDay {
    type Err = CalendarError;

    fn from_str(typed: &str) -> Result<TimeOfDay, CalendarError> {
        let text = typed.trim().to_lowercase();
        let (digits, half) = split_half_of_day(&text);
        let numbers: Vec<&str> = digits.strip_suffix('h').unwrap_or(digits).split(SEPARATORS).collect();
        let is_number = |number: &&str| number.bytes().all(|byte| byte.is_ascii_digit());
        let mut readings = if numbers.iter().all(is_number) { readings(&numbers, half) } else { Vec::new() };
        readings.dedup();
        match readings[..] {
            [] => Err(CalendarError::NoTime(typed.into())),
            [time] => Ok(TimeOfDay(time)),
            [one, other, ..] => {
                let [one, other] = [one, other].map(|time| TimeOfDay(time).to_string());
                Err(CalendarError::Ambiguous { typed: typed.trim().into(), one, other })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_type_them() {
        let spellings: [(&str, &[&str]); 7] = [
            ("07:00", &["7", "07", "7:00", "7am", " 7 AM ", "7h", "0700", "700", "7.0"]),
            ("07:05", &["7:05", "7.05", "7,05", "7h05", "0705", "705", "7:05 a.m."]),
            ("18:45", &["6:45pm", "6.45 PM", "18:45", "1845", "645pm", "6:45 p.m."]),
            ("00:00", &["0", "12am", "0:00"]),
            ("00:30", &["12:30am", "00:30"]),
            ("12:15", &["12:15pm", "12:15"]),
            ("23:59:58", &["23:59:58", "11:59:58pm"]),
        ];
        for (time, texts) in spellings {
            for text in texts {
                assert_eq!(text.parse::<TimeOfDay>().map(|time| time.to_string()), Ok(time.into()), "{text}");
            }
        }
    }

    #[test]
    fn a_time_that_could_mean_two_things_or_none_is_refused() {
        let refusal = |text: &str| text.parse::<TimeOfDay>().unwrap_err().to_string();
        assert_eq!(refusal("7.5"), "\"7.5\" could mean 07:05 or 07:50: write one of those");
        assert_eq!(refusal("7:3pm"), "\"7:3pm\" could mean 19:03 or 19:30: write one of those");
        assert_eq!(refusal("130"), "\"130\" could mean 01:30 or 13:00: write one of those");
        let nonsense =
            ["", "24", "24:00", "7:60", "7:7", "13pm", "0am", "-7", "+7", "7:", ":30", "seven", "7:00:0"];
        for text in nonsense.into_iter().chain(["1:02:03:04", "7:005", "é7", "７", "pm", "7 30", "12345"]) {
            assert!(refusal(text).contains("is no time of day"), "{text}");
        }
    }
}

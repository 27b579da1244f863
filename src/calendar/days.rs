//! Reads and shows a set of the week's days.

use std::fmt;
use std::str::FromStr;

use jiff::civil::Weekday;
use serde::{Deserialize, Serialize};

use super::CalendarError;

const NAMES: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Each day has a bit, and Monday has the lowest. An alarm without any day rings once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Days(u8);

impl Days {
    const WEEKDAYS: Days = Days(0b001_1111);
    const WEEKEND: Days = Days(0b110_0000);
    const ALL: Days = Days(0b111_1111);

    pub fn is_empty(self) -> bool {
        self.0 & Days::ALL.0 == 0
    }

    pub fn contains(self, day: Weekday) -> bool {
        self.0 & (1 << day.to_monday_zero_offset()) != 0
    }

    /// Returns the days' names in three letters, from Monday on.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        (0..7).filter(move |index| self.0 & (1 << index) != 0).map(|index| &NAMES[index][..3])
    }
}

impl fmt::Display for Days {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            _ if self.is_empty() => f.write_str("once"),
            Days::ALL => f.write_str("daily"),
            Days::WEEKDAYS => f.write_str("mon-fri"),
            _ => f.write_str(&self.names().collect::<Vec<_>>().join(",")),
        }
    }
}

/// Returns the index of the day whose name begins like this. The name may be a plural.
fn index_of(word: &str) -> Result<usize, CalendarError> {
    let is_meant =
        |name: &str| !word.is_empty() && (name.starts_with(word) || word.strip_suffix('s') == Some(name));
    let meant: Vec<usize> = (0..7).filter(|&index| is_meant(NAMES[index])).collect();
    match meant[..] {
        [] => Err(CalendarError::NoDay(word.into())),
        [index] => Ok(index),
        [one, other, ..] => {
            let [one, other] = [one, other].map(|index| NAMES[index][..3].into());
            Err(CalendarError::Ambiguous { typed: word.into(), one, other })
        }
    }
}

/// Reads a day, a word for several, or a range. A range may run across the week's end, as `fri-mon` does.
fn days_of(item: &str) -> Result<Days, CalendarError> {
    Ok(match item {
        "once" => Days::default(),
        "daily" | "everyday" => Days::ALL,
        "weekday" | "weekdays" => Days::WEEKDAYS,
        "weekend" | "weekends" => Days::WEEKEND,
        _ => {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            let (first, last) = (index_of(first)?, index_of(last)?);
            let last = if last < first { last + 7 } else { last };
            Days((first..=last).map(|index| 1 << (index % 7)).sum())
        }
    })
}

impl FromStr for Days {
    type Err = CalendarError;

    fn from_str(typed: &str) -> Result<Days, CalendarError> {
        let text = typed.to_lowercase().replace('–', "-");
        let text = text.split('-').map(str::trim).collect::<Vec<_>>().join("-");
        let mut items = text.split([',', ' ']).filter(|item| !item.is_empty()).peekable();
        items.peek().ok_or_else(|| CalendarError::NoDay(typed.into()))?;
        items.try_fold(Days::default(), |days, item| Ok(Days(days.0 | days_of(item)?.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_are_read_in_any_case_or_refused() {
        let spellings: [(&str, &[&str]); 5] = [
            ("mon-fri", &["mon-fri", "MON-FRI", "Monday - Friday", "Mon–Fri", "weekdays", "m,tu,w,th,f"]),
            ("sat,sun", &["sat,sun", "Sun, Sat", "sat sun", "Weekends", "saturdays,sundays", "sat-sun"]),
            ("daily", &["daily", "DAILY", "mon-sun", "wed-tue", "weekdays,weekend"]),
            ("mon,fri,sat,sun", &["fri-mon"]),
            ("once", &["once"]),
        ];
        for (days, texts) in spellings {
            for text in texts {
                assert_eq!(text.parse::<Days>().map(|days| days.to_string()), Ok(days.into()), "{text}");
            }
        }
        let refusal = |text: &str| text.parse::<Days>().unwrap_err().to_string();
        assert_eq!(refusal("mon,T"), "\"t\" could mean tue or thu: write one of those");
        assert_eq!(refusal("s"), "\"s\" could mean sat or sun: write one of those");
        for text in ["", ",", "mon-", "funday", "1-5", "mon-wed-fri"] {
            assert!(refusal(text).contains("is no day"), "{text}");
        }
    }
}

//! The types that settings have, and how each is read from text.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::passage::{Curve, parse_seconds};
use crate::protocol::Value;

/// The values that a setting of type `T` may take.
pub trait Kind<T> {
    fn parse(&self, text: &str) -> Result<T, String>;
    fn value(&self, value: &T) -> Value;
}

fn within<T: PartialOrd + Display>(
    value: Option<T>,
    range: &RangeInclusive<T>,
    what: &str,
) -> Result<T, String> {
    let (low, high) = (range.start(), range.end());
    value.filter(|value| range.contains(value)).ok_or_else(|| format!("must be {what} from {low} to {high}"))
}

impl Kind<u32> for RangeInclusive<u32> {
    fn parse(&self, text: &str) -> Result<u32, String> {
        within(text.parse().ok(), self, "a whole number")
    }
    fn value(&self, value: &u32) -> Value {
        Value::Integer((*value).into())
    }
}

impl Kind<f64> for RangeInclusive<f64> {
    fn parse(&self, text: &str) -> Result<f64, String> {
        within(text.parse().ok(), self, "a number")
    }
    fn value(&self, value: &f64) -> Value {
        Value::Number(*value)
    }
}

pub struct Seconds(pub RangeInclusive<f64>);

impl Kind<f64> for Seconds {
    fn parse(&self, text: &str) -> Result<f64, String> {
        within(parse_seconds(text).ok(), &self.0, "a time in seconds")
    }
    fn value(&self, value: &f64) -> Value {
        Value::Number(*value)
    }
}

pub struct Switch;

impl Kind<bool> for Switch {
    fn parse(&self, text: &str) -> Result<bool, String> {
        match text.to_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Ok(true),
            "off" | "false" | "no" | "0" => Ok(false),
            _ => Err("must be on or off".into()),
        }
    }
    fn value(&self, value: &bool) -> Value {
        Value::Switch(*value)
    }
}

/// A core's number, or `auto`.
pub struct Core;

impl Kind<Option<u32>> for Core {
    fn parse(&self, text: &str) -> Result<Option<u32>, String> {
        if text == "auto" {
            return Ok(None);
        }
        within(text.parse().ok(), &(0..=1023), "auto or a core's number").map(Some)
    }
    fn value(&self, value: &Option<u32>) -> Value {
        value.map_or(Value::Text("auto".into()), |core| Value::Integer(core.into()))
    }
}

pub enum Text {
    Name,
    /// An absolute path, or empty for none.
    Folder,
}

impl Kind<String> for Text {
    fn parse(&self, text: &str) -> Result<String, String> {
        match self {
            _ if text.len() > 1024 || text.contains(char::is_control) => {
                Err("must be at most 1024 bytes, without control characters".into())
            }
            Text::Name if text.is_empty() => Err("must not be empty".into()),
            Text::Folder if !text.is_empty() && !text.starts_with('/') => {
                Err("must be an absolute path".into())
            }
            _ => Ok(text.to_owned()),
        }
    }
    fn value(&self, value: &String) -> Value {
        Value::Text(value.clone())
    }
}

pub struct Curves;

impl Kind<Curve> for Curves {
    fn parse(&self, text: &str) -> Result<Curve, String> {
        Curve::from_str(text)
    }
    fn value(&self, value: &Curve) -> Value {
        Value::Text(value.to_string())
    }
}

/// One of a few words.
impl<T: Copy + PartialEq, const N: usize> Kind<T> for [(&'static str, T); N] {
    fn parse(&self, text: &str) -> Result<T, String> {
        let found = self.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, value)| *value);
        found.ok_or_else(|| format!("must be one of {}", self.map(|(name, _)| name).join(", ")))
    }
    fn value(&self, value: &T) -> Value {
        Value::Text(self.iter().filter(|(_, other)| other == value).map(|(name, _)| *name).collect())
    }
}

//! These functions parse the values in commands, as people type them.

use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::passage::{TimeError, parse_seconds};
use crate::protocol::{Amount, InputClock, Repeat, Single};
use crate::text::{expand_unless_present, parse_decimal, parse_switch, without_percent};

#[derive(Debug, thiserror::Error)]
pub enum ValueError {
    #[error(transparent)]
    Time(#[from] TimeError),
    #[error("write a number from 0 to 100, such as 40 or 40%")]
    NotAPercentage,
    #[error("write on, off or toggle")]
    NotASwitch,
    #[error("write off, all (or on) or one")]
    NotARepeatMode,
    #[error("write on, off, once or toggle")]
    NotASingleMode,
    #[error("write a time from a second to an hour")]
    NotWithinAnHour,
    #[error("write sender or box")]
    NotAClock,
}

pub fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| expand_unless_present(&path))
}

/// Checks a value that is passed on as it was typed.
pub fn checked<T: FromStr>(text: &str) -> Result<String, T::Err> {
    text.parse::<T>().map(|_| text.into())
}

pub fn checked_seconds(text: &str) -> Result<String, TimeError> {
    parse_seconds(text).map(|_| text.into())
}

pub fn percentage(text: &str) -> Result<f64, ValueError> {
    parse_decimal(without_percent(text)).ok_or(ValueError::NotAPercentage)
}

pub fn input_clock(text: &str) -> Result<InputClock, ValueError> {
    match text.trim().to_lowercase().as_str() {
        "sender" => Ok(InputClock::Sender),
        "box" => Ok(InputClock::Box),
        _ => Err(ValueError::NotAClock),
    }
}

fn amount<E>(text: &str, number: fn(&str) -> Result<f64, E>) -> Result<Amount, E> {
    match text.trim().split_at_checked(1) {
        Some(("+", rest)) => number(rest).map(Amount::By),
        Some(("-", rest)) => number(rest).map(|step| Amount::By(-step)),
        _ => number(text).map(Amount::To),
    }
}

pub fn volume(text: &str) -> Result<Amount, ValueError> {
    amount(text, percentage)
}

#[derive(Clone)]
pub enum SeekTarget {
    Seconds(Amount),
    Percent(Amount),
}

pub fn seek_target(text: &str) -> Result<SeekTarget, ValueError> {
    if text.trim_end().ends_with('%') {
        return amount(text, percentage).map(SeekTarget::Percent);
    }
    Ok(SeekTarget::Seconds(amount(text, parse_seconds)?))
}

/// The timer holds seconds, or `None` for `off`.
#[derive(Clone)]
pub struct Timer(pub Option<f64>);

pub fn timer(text: &str) -> Result<Timer, TimeError> {
    let is_off = text.trim().eq_ignore_ascii_case("off");
    (!is_off).then(|| parse_seconds(text)).transpose().map(Timer)
}

pub fn whole_seconds(text: &str) -> Result<u64, ValueError> {
    let seconds = parse_seconds(text)?;
    (1.0..=3600.0).contains(&seconds).then_some(seconds.round() as u64).ok_or(ValueError::NotWithinAnHour)
}

/// The switch holds `None` for `toggle`.
#[derive(Clone)]
pub struct Switch(pub Option<bool>);

pub fn switch(text: &str) -> Result<Switch, ValueError> {
    match parse_switch(text) {
        None if !text.trim().eq_ignore_ascii_case("toggle") => Err(ValueError::NotASwitch),
        on => Ok(Switch(on)),
    }
}

/// The mode is `None` for `toggle`.
#[derive(Clone)]
pub struct SingleMode(pub Option<Single>);

pub fn single_mode(text: &str) -> Result<SingleMode, ValueError> {
    if text.trim().eq_ignore_ascii_case("once") {
        return Ok(SingleMode(Some(Single::Once)));
    }
    let Switch(on) = switch(text).map_err(|_| ValueError::NotASingleMode)?;
    Ok(SingleMode(on.map(|on| if on { Single::On } else { Single::Off })))
}

pub fn repeat_mode(text: &str) -> Result<Repeat, ValueError> {
    match text.trim().to_lowercase().as_str() {
        "all" => Ok(Repeat::All),
        // `1` means "one" here, as on a player's display, although a switch takes it for "on".
        "one" | "1" => Ok(Repeat::One),
        other => match parse_switch(other) {
            Some(true) => Ok(Repeat::All),
            Some(false) => Ok(Repeat::Off),
            None => Err(ValueError::NotARepeatMode),
        },
    }
}

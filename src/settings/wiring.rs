//! These types say what is wired to the board, and what each control does.

use std::collections::BTreeMap;

use crate::grammar::Action;

#[derive(Clone, Debug, PartialEq)]
pub struct Button {
    pub line: String,
    pub press: Option<Action>,
    pub long_press: Option<Action>,
    pub hold: Option<Action>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Encoder {
    pub lines: [String; 2],
    pub step: f64,
    pub edges_per_click: i32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct OutputPin {
    pub line: String,
    pub active_low: bool,
}

/// Sound begins `settle` seconds after the relay closes, and the relay opens `idle` seconds after the last sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RelayTimes {
    pub settle: f64,
    pub idle: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wiring {
    /// The profile names lines or buttons of its own. If it does not, a machine without GPIO is no problem.
    pub declared: bool,
    /// `debounce`, `long_press` and `repeat` are in seconds.
    pub debounce: f64,
    pub long_press: f64,
    pub repeat: f64,
    pub buttons: Vec<Button>,
    pub encoder: Option<Encoder>,
    pub led: Option<OutputPin>,
    pub relay: Option<(OutputPin, RelayTimes)>,
    /// Input devices whose names contain this text are listened to, for the key codes in `keys`.
    pub remote_name: String,
    pub keys: BTreeMap<u16, Action>,
    /// Input devices whose names contain this text, in any letter case, are card readers and no remotes.
    pub card_reader: Option<String>,
}

impl Wiring {
    pub fn is_card_reader(&self, device_name: &str) -> bool {
        self.card_reader
            .as_ref()
            .is_some_and(|name| device_name.to_lowercase().contains(&name.to_lowercase()))
    }
}

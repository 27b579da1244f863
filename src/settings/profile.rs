//! The board profile: a TOML file with settings at its top and the wiring in tables below.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use evdev::KeyCode;
use serde::Deserialize;
use toml::{Spanned, Value};

use super::wiring::{Button, Encoder, OutputPin, RelayTimes, Wiring};
use super::{Layer, Layers, Mistake, ProfileError, Settings, SettingsError};
use crate::grammar::parse_command;
use crate::protocol::{Amount, Request};
use crate::text;

const TABLES: [&str; 6] = ["gpio", "button", "encoder", "led", "relay", "remote"];
/// The line, its press and its long press.
const DEFAULT_BUTTONS: [(&str, Request, Option<Request>); 2] =
    [("GPIO17", Request::Toggle, None), ("GPIO27", Request::Skip, Some(Request::Previous))];
const DEFAULT_KEYS: [(KeyCode, Request); 14] = [
    (KeyCode::KEY_PLAYPAUSE, Request::Toggle),
    (KeyCode::KEY_PLAY, Request::Toggle),
    (KeyCode::KEY_MUTE, Request::Toggle),
    (KeyCode::KEY_PLAYCD, Request::Play),
    (KeyCode::KEY_PAUSECD, Request::Pause),
    (KeyCode::KEY_PAUSE, Request::Pause),
    (KeyCode::KEY_STOPCD, Request::Pause),
    (KeyCode::KEY_STOP, Request::Pause),
    (KeyCode::KEY_NEXTSONG, Request::Skip),
    (KeyCode::KEY_NEXT, Request::Skip),
    (KeyCode::KEY_PREVIOUSSONG, Request::Previous),
    (KeyCode::KEY_PREVIOUS, Request::Previous),
    (KeyCode::KEY_VOLUMEUP, Request::Volume(Amount::By(2.0))),
    (KeyCode::KEY_VOLUMEDOWN, Request::Volume(Amount::By(-2.0))),
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    pub settings: Layer,
    pub wiring: Wiring,
}

type Field<T> = Option<Spanned<T>>;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Tables {
    gpio: GpioTable,
    button: Option<Vec<ButtonTable>>,
    encoder: Option<EncoderTable>,
    led: Option<LedTable>,
    relay: Option<RelayTable>,
    remote: RemoteTable,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct GpioTable {
    debounce_ms: Field<f64>,
    long_press_ms: Field<f64>,
    repeat_ms: Field<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ButtonTable {
    line: Spanned<Value>,
    press: Field<String>,
    long_press: Field<String>,
    hold: Field<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EncoderTable {
    a: Spanned<Value>,
    b: Spanned<Value>,
    step: Field<f64>,
    edges_per_click: Field<i32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LedTable {
    line: Spanned<Value>,
    active_low: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RelayTable {
    line: Spanned<Value>,
    active_low: Option<bool>,
    settle_time: Field<f64>,
    idle_time: Field<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RemoteTable {
    enabled: Option<bool>,
    name: String,
    keys: BTreeMap<Spanned<String>, String>,
}

/// What is wrong, and where in the text.
type Located = (Range<usize>, Mistake);

fn number(
    name: &'static str,
    field: &Field<f64>,
    range: RangeInclusive<f64>,
    default: f64,
) -> Result<f64, Located> {
    match field {
        Some(given) if !range.contains(given.get_ref()) => {
            Err((given.span(), Mistake::OutOfRange(name, range)))
        }
        _ => Ok(field.as_ref().map_or(default, |given| *given.get_ref())),
    }
}

fn settings(text: &str) -> Result<Layer, Located> {
    let top: BTreeMap<Spanned<String>, Value> = from_toml(text)?;
    let mut layers = Layers::default();
    for (key, value) in top.iter().filter(|(key, _)| !TABLES.contains(&key.get_ref().as_str())) {
        let text = match value {
            Value::String(text) => text.clone(),
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => number.to_string(),
            Value::Boolean(on) => on.to_string(),
            _ => {
                return Err((key.span(), Mistake::UnknownTable(key.get_ref().clone(), &TABLES)));
            }
        };
        Settings::default().set(key.get_ref(), &text).map_err(|why| (key.span(), why.into()))?;
        layers.profile.insert(key.get_ref().clone(), text);
    }
    if let Err(SettingsError::Conflict(conflict)) = layers.resolve() {
        let involved = top.keys().filter(|key| conflict.keys().contains(&key.get_ref().as_str()));
        let first = involved.map(Spanned::span).min_by_key(|span| span.start);
        return Err((first.unwrap_or_default(), SettingsError::Conflict(conflict).into()));
    }
    Ok(layers.profile)
}

fn from_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, Located> {
    toml::from_str(text).map_err(|error| {
        let misplaced =
            error.message().split('`').nth(1).is_some_and(|key| Settings::default().get(key).is_ok());
        let span = error.span().unwrap_or_default();
        (span, if misplaced { Mistake::MisplacedSetting(error.into()) } else { Mistake::Toml(error.into()) })
    })
}

fn keys(remote: &RemoteTable) -> Result<BTreeMap<u16, Request>, Located> {
    let mut keys = BTreeMap::from(DEFAULT_KEYS.map(|(key, request)| (key.0, request)));
    for (name, text) in &remote.keys {
        let key: KeyCode =
            name.get_ref().parse().map_err(|_| (name.span(), Mistake::UnknownKey(name.get_ref().clone())))?;
        match text.as_str() {
            "" => keys.remove(&key.0),
            _ => keys.insert(key.0, parse_command(text).map_err(|why| (name.span(), why.into()))?),
        };
    }
    Ok(if remote.enabled == Some(false) { BTreeMap::new() } else { keys })
}

fn wiring(text: &str) -> Result<Wiring, Located> {
    let Tables { gpio, button, encoder, led, relay, remote } = from_toml(text)?;
    let mut used = Vec::new();
    let mut line = |value: &Spanned<Value>| {
        let name = match value.get_ref() {
            Value::Integer(number @ 0..) => format!("GPIO{number}"),
            Value::String(name) if name.to_uppercase().starts_with("GPIO") => {
                name.to_uppercase().replace(' ', "")
            }
            Value::String(name) if !name.is_empty() => name.clone(),
            _ => return Err((value.span(), Mistake::BadLine)),
        };
        if used.contains(&name) {
            return Err((value.span(), Mistake::LineUsedTwice(name)));
        }
        used.push(name.clone());
        Ok(name)
    };
    let bound = |field: &Field<String>| {
        field
            .as_ref()
            .map(|text| parse_command(text.get_ref()).map_err(|why| (text.span(), why.into())))
            .transpose()
    };
    let mut wiring = Wiring {
        declared: button.is_some() || encoder.is_some() || led.is_some() || relay.is_some(),
        debounce: number("debounce_ms", &gpio.debounce_ms, 0.0..=200.0, 20.0)? / 1000.0,
        long_press: number("long_press_ms", &gpio.long_press_ms, 100.0..=10_000.0, 800.0)? / 1000.0,
        repeat: number("repeat_ms", &gpio.repeat_ms, 20.0..=10_000.0, 200.0)? / 1000.0,
        keys: keys(&remote)?,
        remote_name: remote.name,
        ..Wiring::default()
    };
    for table in button.iter().flatten() {
        let (press, long_press, hold) =
            (bound(&table.press)?, bound(&table.long_press)?, bound(&table.hold)?);
        if long_press.is_some() == hold.is_some() && (hold.is_some() || press.is_none()) {
            return Err((table.line.span(), Mistake::BadGestures));
        }
        wiring.buttons.push(Button { line: line(&table.line)?, press, long_press, hold });
    }
    if let Some(table) = encoder {
        if let Some(edges) =
            table.edges_per_click.as_ref().filter(|edges| ![1, 2, 4].contains(edges.get_ref()))
        {
            return Err((edges.span(), Mistake::BadEdgesPerClick));
        }
        let (lines, step) =
            ([line(&table.a)?, line(&table.b)?], number("step", &table.step, 1.0..=25.0, 2.0)?);
        wiring.encoder = Some(Encoder {
            lines,
            step,
            edges_per_click: table.edges_per_click.map_or(4, Spanned::into_inner),
        });
    }
    if let Some(table) = led {
        wiring.led = Some(OutputPin { line: line(&table.line)?, active_low: table.active_low == Some(true) });
    }
    if let Some(table) = relay {
        let settle = number("settle_time", &table.settle_time, 0.0..=10.0, 0.3)?;
        let times = RelayTimes { settle, idle: number("idle_time", &table.idle_time, 0.0..=86400.0, 60.0)? };
        wiring.relay =
            Some((OutputPin { line: line(&table.line)?, active_low: table.active_low == Some(true) }, times));
    }
    if button.is_none() {
        wiring.buttons.extend(DEFAULT_BUTTONS.map(|(line, press, long_press)| Button {
            line: line.into(),
            press: Some(press),
            long_press,
            hold: None,
        }));
        wiring.buttons.retain(|button| !used.contains(&button.line));
    }
    Ok(wiring)
}

impl Profile {
    /// The profile that holds where there is none.
    pub fn built_in() -> Profile {
        Profile::parse("").unwrap_or_default()
    }

    fn parse(text: &str) -> Result<Profile, Located> {
        Ok(Profile { settings: settings(text)?, wiring: wiring(text)? })
    }

    pub fn load(path: &Path) -> Result<Profile, ProfileError> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut bytes));
        read.map_err(|error| ProfileError::Unreadable(path.into(), error))?;
        let text = text::decode(&bytes);
        Profile::parse(&text).map_err(|(span, mistake)| {
            let line = 1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
            ProfileError::Mistake { path: path.into(), line, mistake }
        })
    }
}

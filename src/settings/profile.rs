//! Reads the board profile, a TOML file with settings at its top and the wiring in tables below.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use evdev::KeyCode;

use super::document::{self, Field, Located, Schema, Table};
use super::kinds::{Millis, Percent, Seconds, Switch};
use super::wiring::{Button, Encoder, OutputPin, RelayTimes, Wiring};
use super::{Layer, Layers, Mistake, ProfileError, SettingsError, normalised};
use crate::grammar::Action;
use crate::protocol::{Amount, Request};
use crate::text;

const GPIO: Schema = Schema { heading: "[gpio]", keys: &["debounce_ms", "long_press_ms", "repeat_ms"] };
const BUTTON: Schema = Schema { heading: "[[button]]", keys: &["line", "press", "long_press", "hold"] };
const ENCODER: Schema = Schema { heading: "[encoder]", keys: &["a", "b", "step", "edges_per_click"] };
const LED: Schema = Schema { heading: "[led]", keys: &["line", "active_low"] };
const RELAY: Schema =
    Schema { heading: "[relay]", keys: &["line", "active_low", "settle_time", "idle_time"] };
const REMOTE: Schema = Schema { heading: "[remote]", keys: &["enabled", "name", "keys"] };
const REMOTE_KEYS: Schema = Schema { heading: "[remote.keys]", keys: &[] };
const CARD_READER: Schema = Schema { heading: "[card_reader]", keys: &["name"] };
const TABLES: [Schema; 7] = [GPIO, BUTTON, ENCODER, LED, RELAY, REMOTE, CARD_READER];

/// Each default button has a line, a press and perhaps a long press.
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

fn settings(top: &Table) -> Result<Layer, Located> {
    let mut layers = Layers::default();
    for item in top.items.iter().filter(|item| TABLES.iter().all(|table| table.name() != item.key)) {
        if item.is_table() {
            let known = TABLES.map(|table| table.heading).into();
            return Err((item.span.clone(), Mistake::UnknownTable { name: item.key.into(), known }));
        }
        let field = item.field()?;
        // Several tables have a `line`, so there is no saying which was meant.
        let homes: Vec<&Schema> = TABLES.iter().filter(|table| table.keys.contains(&item.key)).collect();
        if let [home] = homes[..] {
            return Err(field.mistake(Mistake::MisplacedKey { key: item.key.into(), heading: home.heading }));
        }
        let text = normalised(&field.key, &field.text).map_err(|why| field.mistake(why))?;
        layers.profile.insert(field.key, text);
    }
    if let Err(SettingsError::Conflict(conflict)) = layers.resolve() {
        let first = top.items.iter().find(|item| conflict.keys().contains(&item.key));
        let span = first.map(|item| item.span.clone()).unwrap_or_default();
        return Err((span, SettingsError::Conflict(conflict).into()));
    }
    Ok(layers.profile)
}

fn action(field: Field) -> Result<Action, Located> {
    Action::parse_in_profile(&field.text).map_err(|why| field.mistake(why))
}

/// An empty name would make every keyboard a card reader, and take it away from the console.
fn card_reader(table: Table) -> Result<String, Located> {
    let name = table.required("name")?;
    if name.text.trim().is_empty() { Err(name.mistake(Mistake::NoReaderName)) } else { Ok(name.text) }
}

fn keys(remote: &Table) -> Result<BTreeMap<u16, Action>, Located> {
    let mut keys = BTreeMap::from(DEFAULT_KEYS.map(|(key, request)| (key.0, request.into())));
    for item in remote.table_or_empty(&REMOTE_KEYS)?.items {
        let field = item.field()?;
        let unknown = |_| field.mistake(Mistake::UnknownKey(field.key.clone()));
        let key: KeyCode = field.key.to_uppercase().parse().map_err(unknown)?;
        match field.text.as_str() {
            "" => keys.remove(&key.0),
            _ => keys.insert(key.0, action(field)?),
        };
    }
    Ok(if remote.value("enabled", Switch, true)? { keys } else { BTreeMap::new() })
}

/// Reads the tables that name lines, and sees that none is named twice.
#[derive(Default)]
struct Lines {
    used: Vec<String>,
}

impl Lines {
    fn take(&mut self, field: &Field) -> Result<String, Located> {
        let name = match &field.text {
            number if number.parse::<u64>().is_ok() => format!("GPIO{number}"),
            name if name.to_uppercase().starts_with("GPIO") => name.to_uppercase().replace(' ', ""),
            name if field.is_quoted && !name.is_empty() => name.clone(),
            _ => return Err(field.mistake(Mistake::BadLine)),
        };
        if self.used.contains(&name) {
            return Err(field.mistake(Mistake::LineUsedTwice(name)));
        }
        self.used.push(name.clone());
        Ok(name)
    }

    fn button(&mut self, table: &Table) -> Result<Button, Located> {
        let line = table.required("line")?;
        let bound = |key: &str| table.field(key)?.map(action).transpose();
        let (press, long_press, hold) = (bound("press")?, bound("long_press")?, bound("hold")?);
        if long_press.is_some() == hold.is_some() && (hold.is_some() || press.is_none()) {
            return Err(line.mistake(Mistake::BadGestures));
        }
        Ok(Button { line: self.take(&line)?, press, long_press, hold })
    }

    fn encoder(&mut self, table: &Table) -> Result<Encoder, Located> {
        Ok(Encoder {
            lines: [self.take(&table.required("a")?)?, self.take(&table.required("b")?)?],
            step: table.value("step", Percent(1.0..=25.0), 2.0)?,
            edges_per_click: table.value("edges_per_click", [("1", 1), ("2", 2), ("4", 4)], 4)?,
        })
    }

    fn output(&mut self, table: &Table) -> Result<OutputPin, Located> {
        let line = self.take(&table.required("line")?)?;
        Ok(OutputPin { line, active_low: table.value("active_low", Switch, false)? })
    }

    fn relay(&mut self, table: &Table) -> Result<(OutputPin, RelayTimes), Located> {
        let settle = table.value("settle_time", Seconds(0.0..=10.0), 0.3)?;
        let idle = table.value("idle_time", Seconds(0.0..=86400.0), 60.0)?;
        Ok((self.output(table)?, RelayTimes { settle, idle }))
    }

    /// Returns the default buttons whose lines the profile has no other use for.
    fn default_buttons(&self) -> Vec<Button> {
        let button = |(line, press, long_press): (&str, Request, Option<Request>)| Button {
            line: line.into(),
            press: Some(press.into()),
            long_press: long_press.map(Action::from),
            hold: None,
        };
        DEFAULT_BUTTONS.into_iter().map(button).filter(|button| !self.used.contains(&button.line)).collect()
    }
}

fn wiring(top: &Table) -> Result<Wiring, Located> {
    let (gpio, remote) = (top.table_or_empty(&GPIO)?, top.table_or_empty(&REMOTE)?);
    let mut lines = Lines::default();
    let buttons = top.tables(&BUTTON)?.map(|tables| tables.iter().map(|table| lines.button(table)).collect());
    let buttons: Option<Vec<Button>> = buttons.transpose()?;
    let encoder = top.table(&ENCODER)?.map(|table| lines.encoder(&table)).transpose()?;
    let led = top.table(&LED)?.map(|table| lines.output(&table)).transpose()?;
    let relay = top.table(&RELAY)?.map(|table| lines.relay(&table)).transpose()?;
    Ok(Wiring {
        declared: buttons.is_some() || !lines.used.is_empty(),
        debounce: gpio.value("debounce_ms", Millis(0.0..=200.0), 20.0)? / 1000.0,
        long_press: gpio.value("long_press_ms", Millis(100.0..=10_000.0), 800.0)? / 1000.0,
        repeat: gpio.value("repeat_ms", Millis(20.0..=10_000.0), 200.0)? / 1000.0,
        buttons: buttons.unwrap_or_else(|| lines.default_buttons()),
        encoder,
        led,
        relay,
        remote_name: remote.field("name")?.map(|field| field.text).unwrap_or_default(),
        keys: keys(&remote)?,
        card_reader: top.table(&CARD_READER)?.map(card_reader).transpose()?,
    })
}

impl Profile {
    /// Returns the profile that holds when there is no file.
    pub fn built_in() -> Profile {
        Profile::parse("").unwrap_or_default()
    }

    fn parse(text: &str) -> Result<Profile, Located> {
        let entries = document::parse(text)?;
        let top = Table::new(&entries, text);
        Ok(Profile { settings: settings(&top)?, wiring: wiring(&top)? })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;

    fn read(text: &str) -> (Settings, Wiring) {
        let Profile { settings, wiring } = Profile::parse(text).unwrap();
        (Layers { profile: settings, ..Layers::default() }.resolve().unwrap(), wiring)
    }

    #[test]
    fn every_time_takes_a_unit_and_keeps_its_own_without_one() {
        let with_units = read(
            "crossfade_time = '2500ms'\ndevice_idle_time = 01:30\nrewind_margin_ms = '0.035s'\n\
             mixer_check_interval_ms = '70 ms'\ndecode_work_period = '1m'\n\
             gpio = { debounce_ms = '7.5ms', long_press_ms = '1.1s', repeat_ms = '300ms' }\n\
             [relay]\nline = 23\nsettle_time = '250ms'\nidle_time = '1h'",
        );
        let (settings, wiring) = read(
            "crossfade_time = 2.5\ndevice_idle_time = 90\nrewind_margin_ms = 35\n\
             mixer_check_interval_ms = 70\ndecode_work_period = 60_000\n\
             gpio = { debounce_ms = 7.5, long_press_ms = 1100, repeat_ms = 3e2 }\n\
             [relay]\nline = 23\nsettle_time = 0.25\nidle_time = 3600",
        );
        assert_eq!((settings.rewind_margin_ms, settings.decode_work_period), (35, 60_000));
        assert_eq!((wiring.debounce, wiring.long_press, wiring.repeat), (0.0075, 1.1, 0.3));
        assert_eq!(wiring.relay.as_ref().unwrap().1, RelayTimes { settle: 0.25, idle: 3600.0 });
        assert_eq!(with_units, (settings, wiring));
    }

    #[test]
    fn every_form_of_table_that_toml_has_means_the_same() {
        let inline = "button = [{ line = 0x11, hold = 'volume +1' }]\nled.line = 'gpio 24'\n\
                      led.active_low = true\nremote = { name = 'IR', keys = { KEY_RED = 'skip' } }";
        let headed = "[[button]]\nline = 'GPIO17'\nhold = 'volume +1'\n[led]\nline = 24\nactive_low = 'on'\n\
                      [remote]\nname = 'IR'\n[remote.keys]\nKEY_RED = 'skip'";
        assert_eq!(read(inline), read(headed));
        assert_eq!(read(inline).1.led, Some(OutputPin { line: "GPIO24".into(), active_low: true }));
        assert_eq!((read("button = []").1.buttons.len(), read("led.line = 17").1.buttons.len()), (0, 1));
    }

    /// Returns the key, the default and the example in each of the manual's rows for a table.
    fn rows_in_the_manual(heading: &str) -> Vec<[&'static str; 3]> {
        let manual = include_str!("../../docs/reference/profile.md");
        let (_, section) = manual.split_once(&format!(" table `{heading}`")).expect(heading);
        let is_row = |line: &&str| line.starts_with("| `");
        let first_cells = |row: &'static str| {
            let cells: Vec<&str> = row.split('|').map(|cell| cell.trim_matches([' ', '`'])).collect();
            [cells[1], cells[2], cells[3]]
        };
        section.lines().skip_while(|line| !is_row(line)).take_while(is_row).map(first_cells).collect()
    }

    #[test]
    fn the_manual_has_every_key_with_its_default_and_an_example() {
        for Schema { heading, keys } in TABLES {
            let rows = rows_in_the_manual(heading);
            assert_eq!(rows.iter().map(|[key, ..]| *key).collect::<Vec<_>>(), keys);
            let (mut required, mut defaults, mut examples) = (String::new(), String::new(), String::new());
            // A button cannot have both `hold` and `long_press`.
            for [key, default, example] in rows.into_iter().filter(|[key, ..]| *key != "hold") {
                if default.is_empty() {
                    required += &format!("{key} = {example}\n");
                } else {
                    defaults += &format!("{key} = {default}\n");
                    examples += &format!("{key} = {example}\n");
                }
            }
            let with = |lines: &str| read(&format!("{heading}\n{required}{lines}"));
            assert_eq!(with(&defaults), with(""), "the defaults of {heading}");
            assert_eq!(with(&examples) == with(""), examples.is_empty(), "the examples of {heading}");
        }
    }

    #[test]
    fn fuzz_no_damaged_profile_panics_or_is_explained_in_the_parser_s_words() {
        let examples_on = include_str!("../../board/pi4.toml").replace("\n#", "\n").replace("\n ", "\n# ");
        assert!(Profile::parse(&examples_on).is_ok());
        crate::fuzz::run(&[examples_on.into()], 3000, |bytes| {
            if let Err((_, mistake)) = Profile::parse(&text::decode(bytes)) {
                let said = mistake.to_string();
                assert!(matches!(mistake, Mistake::Action(_)) || !said.contains("expected"), "{said}");
            }
        });
    }
}

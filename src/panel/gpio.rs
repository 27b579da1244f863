//! Finds GPIO lines by name, and holds them through the character device.

use std::path::PathBuf;
use std::time::Duration;

use gpiocdev::line::{Bias, EdgeDetection, Info, Value};
use gpiocdev::{Chip, Request};

use super::DriverLines;
use crate::settings::wiring::{OutputPin, Wiring};

pub const CONSUMER: &str = "segued";
const HEADER_CHIPS: [&str; 3] = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];
/// Every DAC HAT uses these lines for I2C and I2S.
const HAT_LINES: [&str; 6] = ["GPIO2", "GPIO3", "GPIO18", "GPIO19", "GPIO20", "GPIO21"];
/// Only some HATs use these lines, and not all of those tell the device tree.
const SOME_HATS: [(&str, &str); 7] = [
    ("GPIO4", "to mute"),
    ("GPIO5", "to choose the clock"),
    ("GPIO6", "to choose the clock, or to mute"),
    ("GPIO16", "to mute"),
    ("GPIO17", "to reset"),
    ("GPIO22", "to mute"),
    ("GPIO26", "to switch the amplifier off"),
];

#[derive(Debug, thiserror::Error)]
pub enum GpioError {
    #[error("{0}: there is no such GPIO line")]
    NoSuchLine(String),
    #[error("{0}: permission denied: this user must be in the group gpio")]
    Denied(String),
    #[error("{name} is busy: it is used by {user}")]
    Busy { name: String, user: String },
    #[error("{}: {}", .0.join(" and "), .1)]
    Refused(Vec<String>, gpiocdev::Error),
    #[error("{0} is used by I2S DAC HATs, and taking it silences one: choose another line")]
    HatLine(String),
    #[error(
        "{name} is left alone, since it belongs to the driver {user}: choose another line in the profile"
    )]
    DriverLine { name: String, user: String },
}

pub fn lines(wiring: &Wiring) -> impl Iterator<Item = &String> {
    let outputs = wiring.led.iter().chain(wiring.relay.iter().map(|(pin, _)| pin)).map(|pin| &pin.line);
    let encoder = wiring.encoder.iter().flat_map(|encoder| &encoder.lines);
    wiring.buttons.iter().map(|button| &button.line).chain(encoder).chain(outputs)
}

pub fn hat_warnings(wiring: &Wiring) -> impl Iterator<Item = GpioError> {
    let shared = lines(wiring).filter(|line| HAT_LINES.contains(&line.as_str()));
    shared.cloned().map(GpioError::HatLine)
}

/// Returns what some HATs use this line for.
pub fn use_on_some_hats(name: &str) -> Option<&'static str> {
    SOME_HATS.into_iter().find(|&(line, _)| line == name).map(|(_, purpose)| purpose)
}

/// Refuses a line that belongs to a driver, whether or not the driver has taken it yet.
pub fn check_not_reserved(name: &str, drivers: &DriverLines) -> Result<(), GpioError> {
    let Some(user) = drivers.user(name) else { return Ok(()) };
    Err(GpioError::DriverLine { name: name.into(), user: user.clone() })
}

pub fn has_chips() -> bool {
    gpiocdev::chip::chips().is_ok_and(|chips| !chips.is_empty())
}

/// Returns the chip and the line that has this name. Chip numbers differ between kernels, so all are searched.
pub fn find(name: &str) -> Result<(PathBuf, Info), GpioError> {
    let (mut found, mut denied) = (None, false);
    for path in gpiocdev::chip::chips().unwrap_or_default() {
        let Ok(chip) = Chip::from_path(&path) else {
            denied = true;
            continue;
        };
        if chip.info().is_ok_and(|info| HEADER_CHIPS.contains(&info.label.as_str())) {
            // Older kernels name some of the header's lines for their other use, such as SDA1.
            let numbered = || chip.line_info(name.strip_prefix("GPIO")?.parse().ok()?).ok();
            found = chip.find_line_info(name).or_else(numbered).map(|line| (path, line)).or(found);
        } else {
            found = found.or(chip.find_line_info(name).map(|line| (path, line)));
        }
    }
    let error = if denied { GpioError::Denied } else { GpioError::NoSuchLine };
    found.ok_or_else(|| error(name.into()))
}

pub fn busy(name: &str, line: &Info) -> GpioError {
    let user = if line.consumer.is_empty() { "the kernel" } else { &line.consumer };
    GpioError::Busy { name: name.into(), user: user.into() }
}

/// These lines are on one chip, and are held together.
pub struct Held {
    pub request: Request,
    pub offsets: Vec<u32>,
}

fn hold(
    names: &[String],
    drivers: &DriverLines,
    configure: impl FnOnce(&mut gpiocdev::request::Builder),
) -> Result<Held, GpioError> {
    let (mut builder, mut offsets) = (Request::builder(), Vec::new());
    for name in names {
        check_not_reserved(name, drivers)?;
        let (chip, line) = find(name)?;
        if line.used {
            return Err(busy(name, &line));
        }
        builder.on_chip(chip);
        offsets.push(line.offset);
    }
    configure(builder.with_consumer(CONSUMER).with_lines(&offsets));
    let request = builder.request().map_err(|error| GpioError::Refused(names.into(), error))?;
    Ok(Held { request, offsets })
}

/// Holds lines as inputs for contacts to ground. They are pulled up, and active when closed.
pub fn inputs(names: &[String], debounce: f64, drivers: &DriverLines) -> Result<Held, GpioError> {
    hold(names, drivers, |builder| {
        builder.as_input().as_active_low().with_bias(Bias::PullUp);
        builder.with_edge_detection(EdgeDetection::BothEdges);
        builder.with_debounce_period(Duration::from_secs_f64(debounce)).with_kernel_event_buffer_size(256);
    })
}

pub fn output(pin: &OutputPin, drivers: &DriverLines) -> Result<Held, GpioError> {
    hold(std::slice::from_ref(&pin.line), drivers, |builder| {
        builder.as_output(Value::Inactive);
        if pin.active_low {
            builder.as_active_low();
        }
    })
}

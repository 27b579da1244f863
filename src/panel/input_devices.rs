//! Reads evdev devices: the media keys of USB and infrared remotes and keyboards, and what card readers type.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;

use evdev::{Device, EventSummary, KeyCode};

use super::card_reader::CardReader;
use crate::grammar::Action;
use crate::protocol::Amount::By;
use crate::protocol::Request::{Seek, SeekPercent, Volume};
use crate::settings::wiring::Wiring;
use crate::system::clock_ns;
use crate::text::cause;

const PRESSED: i32 = 1;
const REPEATED: i32 = 2;

#[derive(Debug, thiserror::Error)]
#[error("the card reader \"{0}\" cannot be grabbed, so other programs get its cards too: {cause}", cause = cause(.1))]
pub struct GrabError(String, io::Error);

/// An input device has given one of these.
pub enum Typed {
    Key(Action),
    Card(String),
}

struct InputDevice {
    path: PathBuf,
    device: Device,
    /// A device that is no card reader is a remote.
    card_reader: Option<CardReader>,
}

#[derive(Default)]
pub struct InputDevices {
    open: Vec<InputDevice>,
}

fn paths() -> impl Iterator<Item = PathBuf> {
    let entries = std::fs::read_dir("/dev/input").into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"event"))
        .map(|entry| entry.path())
}

/// Returns the names of the input devices that this user may read.
pub fn input_device_names() -> Vec<String> {
    let mut names: Vec<String> =
        paths().filter_map(|path| Some(Device::open(path).ok()?.name()?.into())).collect();
    names.sort();
    names.dedup();
    names
}

fn is_remote(device: &Device, name: &str, wiring: &Wiring) -> bool {
    let mut bound = wiring.keys.keys().map(|&code| KeyCode(code));
    let has_key = device.supported_keys().is_some_and(|keys| bound.any(|key| keys.contains(key)));
    has_key && name.contains(&wiring.remote_name)
}

/// Holding a key repeats a step, but never a toggle or a skip.
fn repeats(Action(requests): &Action) -> bool {
    requests.iter().all(|request| matches!(request, Volume(By(_)) | Seek(By(_)) | SeekPercent(By(_))))
}

impl InputDevices {
    /// Opens the card readers that have come, and the devices that have a key that is bound.
    pub fn rescan(&mut self, wiring: &Wiring, mut report: impl FnMut(GrabError)) {
        if wiring.keys.is_empty() && wiring.card_reader.is_none() {
            return;
        }
        for path in paths() {
            if self.open.iter().any(|known| known.path == path) {
                continue;
            }
            let Ok(mut device) = Device::open(&path) else { continue };
            let name = device.name().unwrap_or_default().to_owned();
            let card_reader = wiring.is_card_reader(&name).then(CardReader::default);
            let is_wanted = card_reader.is_some() || is_remote(&device, &name, wiring);
            if !is_wanted || device.set_nonblocking(true).is_err() {
                continue;
            }
            log::info!(
                "listening to the {} of \"{name}\"",
                if card_reader.is_some() { "cards" } else { "keys" }
            );
            // Without the grab, each card would be a login attempt on the console.
            if card_reader.is_some()
                && let Err(error) = device.grab()
            {
                report(GrabError(name, error));
            }
            self.open.push(InputDevice { path, device, card_reader });
        }
    }

    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.open.iter().map(|open| open.device.as_fd())
    }

    /// Hands on what has been pressed or swiped, and forgets devices that were pulled.
    pub fn read(&mut self, wiring: &Wiring, mut submit: impl FnMut(Typed)) {
        self.open.retain_mut(|InputDevice { device, card_reader, .. }| {
            let events = match device.fetch_events() {
                Ok(events) => events,
                Err(error) => return error.kind() == ErrorKind::WouldBlock,
            };
            for event in events {
                let EventSummary::Key(_, key, value) = event.destructure() else { continue };
                let bound = wiring.keys.get(&key.0);
                let typed = match (&mut *card_reader, value) {
                    (Some(reader), PRESSED) => reader.press(key, clock_ns()).map(Typed::Card),
                    (None, PRESSED) => bound.cloned().map(Typed::Key),
                    (None, REPEATED) => bound.filter(|action| repeats(action)).cloned().map(Typed::Key),
                    _ => None,
                };
                typed.into_iter().for_each(&mut submit);
            }
            true
        });
    }
}

//! Reads media keys from evdev devices: USB and infrared remotes, and keyboards.

use std::io::ErrorKind;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;

use evdev::{Device, EventSummary, KeyCode};

use crate::protocol::Amount::By;
use crate::protocol::Request::{self, Seek, SeekPercent, Volume};
use crate::settings::wiring::Wiring;

const PRESSED: i32 = 1;
const REPEATED: i32 = 2;

#[derive(Default)]
pub struct Remotes {
    devices: Vec<(PathBuf, Device)>,
}

impl Remotes {
    /// Opens the devices that have come, if they have a key that is bound.
    pub fn rescan(&mut self, wiring: &Wiring) {
        let paths = std::fs::read_dir("/dev/input").into_iter().flatten().flatten();
        let paths = paths.filter(|entry| {
            !wiring.keys.is_empty() && entry.file_name().as_encoded_bytes().starts_with(b"event")
        });
        for path in paths.map(|entry| entry.path()) {
            if self.devices.iter().any(|(known, _)| *known == path) {
                continue;
            }
            let Ok(device) = Device::open(&path) else { continue };
            let mut bound = wiring.keys.keys().map(|&code| KeyCode(code));
            let has_key = device.supported_keys().is_some_and(|keys| bound.any(|key| keys.contains(key)));
            let name = device.name().unwrap_or_default();
            if has_key && name.contains(&wiring.remote_name) && device.set_nonblocking(true).is_ok() {
                log::info!("listening to the keys of \"{name}\"");
                self.devices.push((path, device));
            }
        }
    }

    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.devices.iter().map(|(_, device)| device.as_fd())
    }

    /// Hands on what has been pressed, and forgets devices that were pulled.
    pub fn read(&mut self, wiring: &Wiring, mut submit: impl FnMut(Request)) {
        self.devices.retain_mut(|(_, device)| {
            let events = match device.fetch_events() {
                Ok(events) => events,
                Err(error) => return error.kind() == ErrorKind::WouldBlock,
            };
            for event in events {
                let EventSummary::Key(_, key, value) = event.destructure() else { continue };
                let Some(request) = wiring.keys.get(&key.0) else { continue };
                // Holding a key repeats a step, but never a toggle or a skip.
                let is_step = matches!(request, Volume(By(_)) | Seek(By(_)) | SeekPercent(By(_)));
                if value == PRESSED || (value == REPEATED && is_step) {
                    submit(request.clone());
                }
            }
            true
        });
    }
}

//! `segued --check` validates the profile, and says what stands in the way of playing.

use std::fmt::Display;
use std::path::Path;

use nix::unistd::{Group, getegid, geteuid, getgroups};

use crate::client::Client;
use crate::daemon::error::DaemonError;
use crate::grammar::DaemonArgs;
use crate::output::manager::{DeviceChoice, DeviceEvent, DeviceManager};
use crate::output::{CardVolume, DeviceError, VolumeProblem};
use crate::panel::{DriverLines, gpio, input_device_names};
use crate::paths;
use crate::protocol::{Output, Reply, Request, Status};
use crate::scan::storage;
use crate::settings::Settings;
use crate::settings::wiring::Wiring;
use crate::store::Store;
use crate::system::memory::{self, Locked};
use crate::system::realtime::{self, Scheduling};
use crate::text::printable;

const NO_PRIORITY: &str = "this user may not use SCHED_FIFO (rtprio limit); the service has its own limit";

fn say(verdict: &str, subject: &str, text: impl Display) {
    println!("{verdict:<8} {subject:<10} {}", printable(text));
}

fn warn(subject: &str, text: impl Display) {
    say("warning", subject, text);
}

pub fn run(options: &DaemonArgs) -> Result<(), DaemonError> {
    let (mut layers, wiring) = options.configuration()?;
    let profile = options.profile_path().map_or("none, so the defaults hold".into(), Path::to_string_lossy);
    say("ok", "profile", profile);
    let state = options.service_state();
    match Store::peek(&state) {
        Ok(loaded) => {
            say("ok", "state", state.display());
            loaded.warnings.iter().for_each(|warning| warn("state", warning));
            layers.adopt(loaded.snapshot.settings).iter().for_each(|warning| warn("state", warning));
        }
        Err(error) => warn("state", error),
    }
    let settings = layers.resolve()?;
    let device = check_device(options, &settings);
    check_groups();
    check_realtime(&settings);
    check_pins(&wiring);
    check_card_reader(&wiring);
    if !settings.root_folder.is_empty() {
        match storage::check_root_folder(settings.root_folder.as_ref()) {
            Ok(()) => say("ok", "music", &settings.root_folder),
            Err(problem) => warn("music", problem),
        }
    }
    device.map_err(DaemonError::NoDevice)
}

/// Returns the status of a running daemon, if one answers.
fn daemon_status(options: &DaemonArgs) -> Option<Status> {
    let mut client = Client::connect(options.socket.clone().unwrap_or_else(paths::client_socket)).ok()?;
    let Reply::Status(status) = client.request(&Request::Status).ok()? else { return None };
    Some(*status)
}

fn check_device(options: &DaemonArgs, settings: &Settings) -> Result<(), DeviceError> {
    // A check must not change the card's volume.
    let choice = DeviceChoice { sink: settings.audio_sink.clone(), volume_control: "software".into() };
    let mut manager = DeviceManager::new(settings.clone());
    let error = match manager.open(&choice, settings.working_sample_rate, 0, &mut |_: DeviceEvent| {}) {
        Ok(opened) => {
            let output = opened.output.shown();
            show_output(&output);
            check_volume(&mut manager.card, &settings.volume_control, output.device);
            return Ok(());
        }
        Err(error) => error,
    };
    // A running daemon holds the device, which is no problem. That daemon knows what is wrong with the card.
    let status = error.is_busy().then(|| daemon_status(options)).flatten();
    if let Some(Status { output: Some(output), last_error, .. }) = status {
        show_output(&output);
        last_error.iter().for_each(|problem| warn("daemon", problem));
        return Ok(());
    }
    say("PROBLEM", "device", &error);
    Err(error)
}

fn show_output(Output { device, rate, format, access, rewinds, .. }: &Output) {
    let rewinds = if *rewinds { "rewinds" } else { "no rewind" };
    say("ok", "device", format!("{device}: {format}, {rate} Hz, {access}, {rewinds}"));
}

fn check_volume(card: &mut CardVolume, wanted: &str, device: String) {
    let ours = (wanted != "software").then(|| card.choose(wanted)).transpose().unwrap_or_else(|cause| {
        warn("volume", VolumeProblem::NoControl { control: wanted.into(), device, cause });
        None
    });
    match (card.attenuation(ours.as_deref()), ours) {
        (Some(attenuation), _) => warn("volume", attenuation),
        (None, Some(name)) => say("ok", "volume", format!("set by the card's control \"{name}\"")),
        (None, None) => say("ok", "volume", "set in software"),
    }
}

fn check_groups() {
    let own: Vec<_> = getgroups().unwrap_or_default().into_iter().chain([getegid()]).collect();
    for (name, purpose) in [("audio", "sound cards"), ("gpio", "buttons"), ("input", "remotes")] {
        match Group::from_name(name).ok().flatten() {
            Some(group) if geteuid().is_root() || own.contains(&group.gid) => say("ok", "groups", name),
            Some(_) => warn("groups", format!("this user is not in the group {name}, which {purpose} need")),
            None => {}
        }
    }
}

fn check_realtime(settings: &Settings) {
    if !settings.realtime {
        return say("ok", "real time", "turned off by the setting realtime");
    }
    let (requests, problems) = realtime::plan(settings);
    problems.iter().for_each(|problem| warn("real time", problem));
    for (name, request) in ["mixer", "decoder"].into_iter().zip(requests) {
        match std::thread::spawn(move || realtime::enter(request)).join().unwrap_or_default() {
            Scheduling { priority: Some(priority), cores } => {
                say("ok", "real time", format!("{name}: SCHED_FIFO {priority} on cores {cores:?}"));
            }
            _ => warn("real time", format!("{name}: {NO_PRIORITY}")),
        }
    }
    memory::lock();
    match memory::what_is_locked() {
        Locked::Nothing => warn("memory", "this user may lock none (memlock limit)"),
        Locked::All => say("ok", "memory", "all can be locked"),
        Locked::Rings => say("ok", "memory", "the rings can be locked, up to the memlock limit"),
    }
}

fn check_pins(wiring: &Wiring) {
    gpio::hat_warnings(wiring).for_each(|warning| warn("pins", warning));
    if !wiring.declared && !gpio::has_chips() {
        return say("ok", "pins", "this machine has no GPIO, and the profile asks for none");
    }
    let drivers = DriverLines::read();
    for name in gpio::lines(wiring) {
        if let Err(collision) = gpio::check_not_reserved(name, &drivers) {
            warn("pins", collision);
            continue;
        }
        if let Some(purpose) = gpio::use_on_some_hats(name) {
            let note = format!("some DAC HATs use {name} {purpose}; with one of those, choose another line");
            say("note", "pins", note);
        }
        match gpio::find(name) {
            Ok((_, line)) if line.used && line.consumer != gpio::CONSUMER => {
                warn("pins", gpio::busy(name, &line))
            }
            Ok((chip, _)) => say("ok", "pins", format!("{name} on {}", chip.display())),
            Err(why) => warn("pins", why),
        }
    }
}

/// Looks for the card reader. If there is none, the input devices are listed, since one of them may be it.
fn check_card_reader(wiring: &Wiring) {
    let names = input_device_names();
    let listed = if names.is_empty() { "none".into() } else { format!("\"{}\"", names.join("\", \"")) };
    match (names.iter().find(|name| wiring.is_card_reader(name)), &wiring.card_reader) {
        (Some(name), _) => say("ok", "cards", format!("the reader is \"{name}\"")),
        (None, Some(wanted)) => {
            warn("cards", format!("no input device has \"{wanted}\" in its name; there are: {listed}"))
        }
        (None, None) if names.is_empty() => {}
        (None, None) => {
            say("note", "cards", format!("the profile names no reader; the input devices are: {listed}"))
        }
    }
}

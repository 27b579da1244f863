//! `segued --tune` plays inaudibly through a real daemon on a loaded machine, with ever larger buffers until one holds.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::demo;
use crate::client::Client;
use crate::daemon::error::{DaemonError, TuneError};
use crate::daemon::options::lock_state;
use crate::grammar::DaemonArgs;
use crate::output::CALM_INTERVAL;
use crate::protocol::{Amount, Output, Repeat, Reply, Request, State};
use crate::settings::{KEYS, Layers};
use crate::store::{Change, Store};
use crate::system::realtime;

const BUFFERS: [u32; 8] = [512, 1024, 2048, 4096, 8192, 16384, 32768, 65536];
const REWIND_MARGINS_MS: [u32; 7] = [2, 5, 10, 20, 40, 80, 160];
/// The results are multiplied by this factor, because what has held for seconds must hold for months.
const SAFETY: u32 = 2;
/// Volumes 0 and 1 are inaudible, and every change between them makes the mixer rewind.
const TRIAL: [(&str, &str); 6] = [
    ("volume_level", "0"),
    ("volume_limit", "1"),
    ("volume_control", "software"),
    ("crossfade_time", "1"),
    ("start_mode", "playing"),
    ("learned_margin_ms", "0"),
];

type Values = Vec<(&'static str, u32)>;

struct Tuner {
    layers: Layers,
    folder: PathBuf,
    trial_time: Duration,
    stop: Arc<AtomicBool>,
}

struct Trial(Child);

impl Drop for Trial {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn buffer_values(frames: u32) -> Values {
    vec![("output_ringbuffer_size", frames), ("audio_buffer_size", (frames / 4).min(512))]
}

pub fn run(options: &DaemonArgs) -> Result<(), DaemonError> {
    let ((mut layers, _), state) = (options.configuration()?, options.service_state());
    let _lock = lock_state(&state).map_err(|error| match error {
        DaemonError::AlreadyRunning(folder) => TuneError::DaemonRunning(folder).into(),
        other => other,
    })?;
    layers.adopt(Store::peek(&state)?.snapshot.settings);
    let folder = state.join("tuning");
    let tuner =
        Tuner { layers, folder, trial_time: Duration::from_secs(options.trial_time), stop: Arc::default() };
    let prepare = || {
        signal_hook::flag::register(SIGINT, tuner.stop.clone())?;
        signal_hook::flag::register(SIGTERM, tuner.stop.clone())?;
        demo::write(&tuner.folder.join("music"))?;
        fs::write(tuner.folder.join("profile.toml"), "button = []\nremote.enabled = false\n")
    };
    prepare().map_err(|error| DaemonError::Write(tuner.folder.clone(), error))?;
    println!("Tuning with every core and the disk busy. Nothing will be heard.");
    let found = thread::scope(|scope| {
        for _ in realtime::allowed_cores() {
            scope.spawn(|| keep_busy(&tuner.stop));
        }
        scope.spawn(|| keep_writing(&tuner.folder.join("load"), &tuner.stop));
        let found = tuner.search();
        tuner.stop.store(true, Relaxed);
        found
    });
    let _ = fs::remove_dir_all(&tuner.folder);
    let values = found?;
    println!("\nThe smallest stable settings, times {SAFETY} as a margin:\n");
    values.iter().for_each(|(key, value)| println!("{key} = {value}"));
    println!("\nA larger output_ringbuffer_size is safe too, and wakes the board less often.");
    if options.save || confirmed() {
        return save(&state, &values);
    }
    println!("Not saved; --save stores them.");
    Ok(())
}

fn keep_busy(stop: &AtomicBool) {
    let mut memory = vec![0u8; 2 << 20];
    while !stop.load(Relaxed) {
        std::hint::black_box(&mut memory).rotate_left(4099);
    }
}

/// Loads the disk with small synced writes. The pauses between them keep that from wearing the card.
fn keep_writing(path: &Path, stop: &AtomicBool) {
    let Ok(file) = File::create(path) else { return };
    let write = || file.write_all_at(&[0x55; 64 << 10], 0).and_then(|()| file.sync_data());
    while !stop.load(Relaxed) && write().is_ok() {
        thread::sleep(Duration::from_millis(50));
    }
}

fn confirmed() -> bool {
    let mut answer = String::new();
    io::stdin().is_terminal() && {
        eprint!("Save them? [y/N] ");
        io::stdin().read_line(&mut answer).is_ok() && answer.starts_with(['y', 'Y'])
    }
}

fn save(state: &Path, values: &Values) -> Result<(), DaemonError> {
    let changes: Vec<Change> =
        values.iter().map(|(key, value)| Change::Setting((*key).into(), Some(value.to_string()))).collect();
    Store::open(state)?.0.apply(&changes)?;
    println!("Saved in {}. `segue unset KEY` undoes each.", state.display());
    Ok(())
}

impl Tuner {
    fn search(&self) -> Result<Values, TuneError> {
        let (_, output) = self.smallest(&BUFFERS, buffer_values)?;
        // The buffer that the device granted is converted to a size at 44.1 kHz.
        let granted = crate::passage::rescale(output.buffer.into(), output.rate, 44100) as u32;
        let mut values = buffer_values((SAFETY * granted).next_multiple_of(256).min(262_144));
        if output.rewinds {
            let deep = |margin: u32| [buffer_values(32768), vec![("rewind_margin_ms", margin)]].concat();
            values.push(("rewind_margin_ms", SAFETY * self.smallest(&REWIND_MARGINS_MS, deep)?.0));
        }
        Ok(values)
    }

    fn smallest(&self, sizes: &[u32], values: impl Fn(u32) -> Values) -> Result<(u32, Output), TuneError> {
        for (index, &size) in sizes.iter().enumerate() {
            let values = values(size);
            let shown: Vec<String> = values.iter().map(|(key, value)| format!("{key}={value}")).collect();
            print!("[{}/{}] {} ", index + 1, sizes.len(), shown.join(" "));
            let held = self.trial(&shown).map_err(TuneError::Stopped);
            let verdict = held.as_ref().map_or("", |held| if held.is_some() { "stable" } else { "underrun" });
            println!(" {verdict}");
            if let Some(output) = held? {
                return Ok((size, output));
            }
        }
        Err(TuneError::NothingStable)
    }

    fn start(&self, values: &[String]) -> io::Result<(Trial, Client)> {
        let settings = self.layers.resolve().map_err(io::Error::other)?;
        let own =
            KEYS.iter().filter_map(|key| Some(format!("{}={}", key.name, settings.get(key.name).ok()?)));
        let all = own.chain(TRIAL.map(|(key, value)| format!("{key}={value}"))).chain(values.iter().cloned());
        let (state, socket) = (self.folder.join("state"), self.folder.join("socket"));
        let _ = fs::remove_dir_all(&state);
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("--config").arg(self.folder.join("profile.toml"));
        command.arg("--state").arg(state).arg("--socket").arg(&socket);
        command.args(all.map(|pair| format!("--set={pair}"))).arg(self.folder.join("music"));
        let mut trial = Trial(command.stderr(Stdio::null()).spawn()?);
        loop {
            match Client::connect(&socket) {
                Ok(client) => return Ok((trial, client)),
                Err(error) if trial.0.try_wait()?.is_some() => return Err(error),
                Err(_) => thread::sleep(Duration::from_millis(20)),
            }
        }
    }

    /// Plays with these settings for the trial time. Returns the device's description if it never ran dry.
    fn trial(&self, values: &[String]) -> io::Result<Option<Output>> {
        let (_trial, mut client) = self.start(values)?;
        client.request(&Request::Repeat(Repeat::All))?;
        let (mut began, mut dots) = (Instant::now(), 0);
        for step in 0.. {
            client.request(&Request::Volume(Amount::To(f64::from(step % 2))))?;
            let replies = (client.request(&Request::Status)?, client.request(&Request::Stats)?);
            let (Reply::Status(status), Reply::Stats(stats)) = replies else { break };
            match status.state {
                _ if self.stop.load(Relaxed) => return Err(io::Error::other("interrupted")),
                State::Waiting if status.output.is_none() => {
                    return Err(io::Error::other(status.reason.unwrap_or_default()));
                }
                _ if stats.underruns > 0 => break,
                _ if stats.frames_played == 0 => began = Instant::now(),
                _ if began.elapsed() >= self.trial_time => return Ok(stats.output),
                _ => {}
            }
            if began.elapsed() > self.trial_time / 10 * dots {
                dots += 1;
                print!(".");
                io::stdout().flush()?;
            }
            // Faster changes would count as a flood, which leaves the margin untried.
            thread::sleep(CALM_INTERVAL);
        }
        Ok(None)
    }
}

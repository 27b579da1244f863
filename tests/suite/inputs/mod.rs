//! `segue input`, with writers that behave and with writers that do not. The engine's own tests judge the timing.

mod pairing;
mod senders;
mod writers;

use std::io::Write;
use std::process::{ChildStdin, Stdio};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use crate::support::audio::{Audio, music, wav};
use crate::support::rig::{Daemon, Rig, until};

const WAV_HEADER: usize = 44;

fn raw(audio: &[[f64; 2]], bits: u32) -> Vec<u8> {
    wav(audio, 44100, bits).split_off(WAV_HEADER)
}

/// Music that rises from silence and ends in it, and so gets no fades.
fn song(frames: usize) -> Audio {
    let gain = |index: usize| (index.min(frames - 1 - index) as f64 / 500.0).min(1.0);
    let rounded = |sample: f64| (sample * 32768.0).round() / 32768.0;
    let shaped = |(index, frame): (usize, [f64; 2])| frame.map(|sample| rounded(sample * gain(index)));
    music(frames, 44100).into_iter().enumerate().map(shaped).collect()
}

/// A `segue input` that reads what the test writes.
fn start_input(rig: &Rig, options: &str) -> (Daemon, ChildStdin) {
    let mut command = rig.shell(&format!("exec segue input {options}"));
    let mut input = Daemon(command.stdin(Stdio::piped()).spawn().unwrap());
    let stdin = input.0.stdin.take().unwrap();
    (input, stdin)
}

/// A `segue input` that is flooded with a tone until it is dropped.
fn flood(rig: &Rig, options: &str) -> Daemon {
    let (input, mut stdin) = start_input(rig, options);
    let tone = raw(&crate::support::audio::sine(100.0, 44100, 44100), 16);
    std::thread::spawn(move || while stdin.write_all(&tone).is_ok() {});
    input
}

#[track_caller]
fn await_input(rig: &Rig, key: &str, value: impl Into<Value>) -> Value {
    let value = value.into();
    until(key, || Some(rig.json("status")).filter(|status| status["input"][key] == value))
}

/// Writes one item of shairport-sync's metadata to the named pipe "meta".
fn tell(rig: &Rig, name: &str, data: &str) {
    let hex = |letters: &str| letters.bytes().map(|byte| format!("{byte:x}")).collect::<String>();
    let (kind, code, data) = (hex(&name[..4]), hex(&name[4..]), BASE64_STANDARD.encode(data));
    let item = format!("<item><type>{kind}</type><code>{code}</code>\n<data>\n{data}</data></item>\n");
    rig.write("meta", item);
}

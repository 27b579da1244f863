//! Loudness and transitions that are found from the audio.

mod analyze;
mod background;
mod gain;
mod transitions;

use std::f64::consts::TAU;
use std::path::PathBuf;

use crate::support::audio::{Audio, wav};
use crate::support::rig::{Rig, skipped};

const RATE: usize = 44100;

fn frames(seconds: f64) -> usize {
    (seconds * RATE as f64).round() as usize
}

/// A level that is digital silence.
const SILENT: f64 = -200.0;

/// A 16-bit tone of 1 kHz on both sides. Each part goes from one peak level to another, in dBFS, in so many seconds.
fn tone(parts: &[(f64, f64, f64)]) -> Audio {
    let levels = parts.iter().flat_map(|&(from, to, seconds)| {
        (0..frames(seconds)).map(move |frame| from + (to - from) * frame as f64 / frames(seconds) as f64)
    });
    let sample = |(frame, level): (usize, f64)| {
        let wave = 10f64.powf(level / 20.0) * (TAU * 1000.0 * frame as f64 / RATE as f64).sin();
        [(wave * 32768.0).round() / 32768.0; 2]
    };
    levels.enumerate().map(sample).collect()
}

fn steady(level: f64, seconds: f64) -> (f64, f64, f64) {
    (level, level, seconds)
}

/// `|` separates the comments.
fn flac(rig: &Rig, name: &str, audio: &[[f64; 2]], tags: &str) {
    std::fs::write(rig.path("source.wav"), wav(audio, RATE as u32, 16)).unwrap();
    let tags: String = tags.split_terminator('|').map(|tag| format!(" -T '{tag}'")).collect();
    rig.sh(&format!("flac -s -f -0{tags} ../source.wav -o '{}'", rig.music(name).display()));
}

/// What ffmpeg's meter finds: the loudness, its range and the true peak.
fn by_ffmpeg(rig: &Rig, input: &str) -> [f64; 3] {
    let log = rig.sh(&format!(
        "command ffmpeg -nostdin -nostats {input} -af ebur128=peak=true:framelog=verbose -f null - 2>&1"
    ));
    let summary = log.rsplit("Summary:").next().unwrap();
    [" I:", " LRA:", " Peak:"].map(|label| {
        let (_, rest) = summary.split_once(label).unwrap_or_else(|| panic!("{log}"));
        rest.split_whitespace().next().unwrap().parse().unwrap()
    })
}

/// Songs from Debian's package drascula-music, or none if that is missing.
fn real_songs(numbers: &[u32]) -> Vec<PathBuf> {
    let path = |number| PathBuf::from(format!("/usr/share/scummvm/drascula/audio/track{number}.ogg"));
    let songs: Vec<PathBuf> = numbers.iter().map(path).filter(|song| song.exists()).collect();
    if songs.len() < numbers.len() {
        skipped("the package drascula-music is not installed");
        return Vec::new();
    }
    songs
}

#[track_caller]
fn assert_near(got: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((got - expected).abs() <= tolerance, "{what}: {got} is not within {tolerance} of {expected}");
}

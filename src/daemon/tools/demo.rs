//! Synthesises a short album for demonstrations: one tune, cut into three files in the middle of notes.

use std::f32::consts::TAU;
use std::path::Path;
use std::{fs, io};

use crate::output::wav::WavWriter;
use crate::passage::Frame;

const RATE: u32 = 44100;
const NOTE: f32 = 0.2;
/// The tune plays these chords as arpeggios. Their notes are in semitones from A3.
const CHORDS: [[i8; 4]; 5] = [[3, 7, 10, 15], [0, 3, 7, 12], [-4, 0, 3, 8], [-2, 2, 5, 10], [3, 10, 15, 19]];

fn tune() -> Vec<Frame> {
    let notes = CHORDS.iter().flat_map(|chord| [0, 1, 2, 3, 2, 1].map(|step| chord[step]));
    let mut frames = vec![[0.0; 2]; 8 * RATE as usize];
    for (index, semitones) in notes.enumerate() {
        let (pitch, pan) =
            (220.0 * 2f32.powf(f32::from(semitones) / 12.0), 0.5 + f32::from(semitones - 7) / 40.0);
        let from = (index as f32 * NOTE * RATE as f32) as usize;
        for (i, frame) in frames[from..].iter_mut().take(2 * RATE as usize).enumerate() {
            let t = i as f32 / RATE as f32;
            let partial = |n: f32| (TAU * n * pitch * t).sin() * (-2.5 * n * t).exp() / n;
            let sample =
                0.18 * (t / 0.005).min(1.0) * (1.0 - t / 2.0) * (partial(1.0) + partial(2.0) + partial(3.0));
            *frame = [frame[0] + sample * (1.0 - pan), frame[1] + sample * pan];
        }
    }
    frames
}

pub fn write(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let frames = tune();
    for (index, piece) in frames.chunks(frames.len() / 3 + 1).enumerate() {
        let mut wav = WavWriter::create(&folder.join(format!("demo {}.wav", index + 1)), RATE)?;
        wav.write(piece)?;
        wav.finish()?;
    }
    Ok(())
}

//! The two clips of HE-AAC in `tests/stored/he-aac`.
//!
//! They are four seconds of tones at 440 or 660 Hz and 12 kHz over faint noise, encoded by the FDK encoder
//! at 48 and 32 kbit/s. Their core ends at 11 kHz.

use std::f64::consts::TAU;

use crate::support::bytes::overwrite;
use crate::support::rig::{PROJECT, Rig};

pub struct Clip {
    pub name: &'static str,
    /// The header that a remuxer gives it, which describes only the core.
    core: &'static [u8],
    /// The header that declares it as HE-AAC.
    declared: &'static [u8],
}

pub const CLIPS: [Clip; 2] = [
    Clip { name: "v1", core: b"\x13\x90", declared: b"\x2b\x92\x08\x00" },
    Clip { name: "v2", core: b"\x13\x88", declared: b"\xeb\x8a\x08\x00" },
];

pub fn with_clips() -> Rig {
    let rig = Rig::new();
    rig.sh(&format!("cp {PROJECT}/tests/stored/he-aac/v[12].aac ."));
    rig
}

/// Writes the clip as `a.aac`, `a.m4a` and `a.mka`, which do not declare HE-AAC, and as `declared.m4a`.
pub fn write_forms(rig: &Rig, Clip { name, core, declared }: &Clip) {
    rig.sh(&format!(
        "cp {name}.aac a.aac; ffmpeg -i a.aac -c copy a.m4a; ffmpeg -i a.aac -c copy -write_crc32 0 a.mka"
    ));
    // The longer header takes the place of the descriptor after it, and of its own length's padding.
    let header = [b"\x05\x80\x80\x80\x02", *core].concat();
    rig.write(
        "declared.m4a",
        overwrite(rig.read("a.m4a"), &header, 0, &[b"\x05\x80\x04", *declared].concat()),
    );
}

/// The left channel's amplitude at one frequency, over a twentieth of a second.
pub fn amplitude_at(audio: &[[f64; 2]], hertz: f64) -> f64 {
    let phase = |index: usize| TAU * hertz * index as f64 / 44100.0;
    let sum = |wave: fn(f64) -> f64| (0..2205).map(|index| audio[index][0] * wave(phase(index))).sum::<f64>();
    sum(f64::sin).hypot(sum(f64::cos)) / (2205.0 / 2.0)
}

/// The same between 11.5 and 12.5 kHz.
pub fn top_octave(audio: &[[f64; 2]]) -> f64 {
    (575..625).map(|bin| amplitude_at(audio, 20.0 * f64::from(bin)).powi(2)).sum::<f64>().sqrt()
}

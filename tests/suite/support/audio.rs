//! Test signals, and comparing them.

use std::f64::consts::TAU;

pub type Audio = Vec<[f64; 2]>;

/// Random values of this many bits, never zero, at most `peak`.
pub fn noise(frames: usize, bits: u32, peak: f64, seed: u64) -> Audio {
    let (mut random, scale) = (fastrand::Rng::with_seed(seed), 2f64.powi(bits as i32 - 1));
    let mut sample =
        || random.i64(1..(peak * scale) as i64) as f64 / if random.bool() { scale } else { -scale };
    (0..frames).map(|_| [sample(), sample()]).collect()
}

pub fn sine(hertz: f64, frames: usize, rate: u32) -> Audio {
    (0..frames).map(|i| [0.5 * (TAU * hertz * i as f64 / f64::from(rate)).sin(); 2]).collect()
}

/// 16-bit sweeps that lossy codecs keep well, and that match themselves at no other offset.
pub fn music(frames: usize, rate: u32) -> Audio {
    let sample = |i: usize, base: f64| {
        let t = i as f64 / f64::from(rate);
        let wave = |hertz: f64, depth: f64| (TAU * hertz * t + depth * (1.3 * t).sin()).sin();
        ((0.3 * wave(base, 60.0) + 0.15 * wave(base * 3.7, 300.0)) * 32768.0).round() / 32768.0
    };
    (0..frames).map(|i| [sample(i, 330.0), sample(i, 470.0)]).collect()
}

pub fn wav(audio: &[[f64; 2]], rate: u32, bits: u32) -> Vec<u8> {
    let bytes = |&sample: &f64| {
        ((sample * 2f64.powi(bits as i32 - 1)).round() as i32)
            .to_le_bytes()
            .into_iter()
            .take(bits as usize / 8)
    };
    let data: Vec<u8> = audio.as_flattened().iter().flat_map(bytes).collect();
    let size = |more: u32| (data.len() as u32 + more).to_le_bytes();
    let format = [16, 0x2_0001, rate, rate * bits / 4, (bits << 16) | (bits / 4)].map(u32::to_le_bytes);
    [b"RIFF", &size(36)[..], b"WAVEfmt ", format.as_flattened(), b"data", &size(0), &data].concat()
}

/// Raw samples in an ALSA format, or `FLOAT_LE`.
pub fn decode(bytes: &[u8], format: &str) -> Audio {
    let width = match format {
        "S16_LE" => 2,
        "S24_3LE" => 3,
        _ => 4,
    };
    let sample = |bytes: &[u8]| {
        let used = if format == "S24_LE" { 3 } else { width };
        let mut word = [0; 4];
        word[4 - used..].copy_from_slice(&bytes[..used]);
        if format == "FLOAT_LE" {
            f32::from_le_bytes(word).into()
        } else {
            f64::from(i32::from_le_bytes(word)) / 2f64.powi(31)
        }
    };
    bytes.chunks_exact(2 * width).map(|frame| [sample(&frame[..width]), sample(&frame[width..])]).collect()
}

/// Without the silence at either end.
pub fn trimmed(audio: &[[f64; 2]]) -> &[[f64; 2]] {
    let sound = |frame: &[f64; 2]| *frame != [0.0; 2];
    &audio
        [audio.iter().position(sound).unwrap_or(0)..audio.iter().rposition(sound).map_or(0, |last| last + 1)]
}

/// The larger difference of the two channels. NaN is infinitely far from everything.
fn distance(a: &[f64; 2], b: &[f64; 2]) -> f64 {
    let differences = [a[0] - b[0], a[1] - b[1]];
    if differences.iter().any(|difference| difference.is_nan()) {
        return f64::INFINITY;
    }
    differences[0].abs().max(differences[1].abs())
}

#[track_caller]
pub fn assert_close(got: &[[f64; 2]], expected: &[[f64; 2]], tolerance: f64, what: &str) {
    let wrong = got.iter().zip(expected).position(|(a, b)| distance(a, b) > tolerance);
    if let Some(at) = wrong {
        panic!("{what}: frame {at} of {} is {:?}, not {:?}", got.len(), got[at], expected[at]);
    }
    assert_eq!(got.len(), expected.len(), "{what}: the length");
}

#[track_caller]
pub fn assert_same(got: &[[f64; 2]], expected: &[[f64; 2]], what: &str) {
    assert_close(got, expected, 0.0, what);
}

/// `got` must be one unbroken stretch of `whole`. Returns where it begins.
#[track_caller]
pub fn assert_part_of(got: &[[f64; 2]], whole: &[[f64; 2]], tolerance: f64, what: &str) -> usize {
    let begins_alike =
        |stretch: &[[f64; 2]]| stretch.iter().zip(got).all(|(a, b)| distance(a, b) <= tolerance);
    let at = whole.windows(5000).position(begins_alike).unwrap_or_else(|| panic!("{what}: it is nowhere"));
    assert_close(got, &whole[at..whole.len().min(at + got.len())], tolerance, what);
    at
}

/// The error's power relative to the signal's, in dB.
pub fn error_db(got: &[[f64; 2]], expected: &[[f64; 2]]) -> f64 {
    let pairs = || got.as_flattened().iter().zip(expected.as_flattened());
    10.0 * (pairs().map(|(a, b)| (a - b).powi(2)).sum::<f64>() / pairs().map(|(_, b)| b * b).sum::<f64>())
        .log10()
}

pub fn scaled(audio: &[[f64; 2]], gain: f64) -> Audio {
    audio.iter().map(|frame| frame.map(|sample| sample * gain)).collect()
}

pub fn largest_step(audio: &[[f64; 2]]) -> f64 {
    audio.windows(2).map(|pair| distance(&pair[0], &pair[1])).fold(0.0, f64::max)
}

#[test]
fn the_comparisons_notice_nan_and_either_channel() {
    let silence = [0.0; 2];
    for odd in [[f64::NAN, 0.0], [0.0, f64::NAN], [0.5, 0.0], [0.0, 0.5]] {
        assert!(largest_step(&[silence, odd]) >= 0.5, "{odd:?}");
        assert!(std::panic::catch_unwind(|| assert_same(&[odd], &[silence], "got")).is_err());
        assert!(std::panic::catch_unwind(|| assert_close(&[silence], &[odd], 0.1, "expected")).is_err());
    }
}

//! These tests drive the filters alone, with rewinds and batches of random sizes.

use super::*;
use crate::equalizer::{Biquad, Kernel, Tone};
use crate::protocol::{Band, Width};

const RATE: u32 = 44100;
const BUFFER: Frames = 8192;
const UNLIMITED: Mode = Mode::Filter {
    tone: Tone { bass: 0.0, treble: 0.0, compensation: 0.0, balance: 0, mono: false, headroom: 0.0 },
    ceiling: f32::MAX,
};

fn noise(frames: usize, random: &mut fastrand::Rng) -> Vec<Frame> {
    (0..frames).map(|_| [random.f32() - 0.5, random.f32() - 0.5]).collect()
}

fn peak_filter(frequency: f64, gain: f64, q: f64) -> Biquad {
    Biquad::new(&Band { frequency, gain, width: Width::Q(q), ..Band::default() }, RATE)
}

/// Gives the filters as much of `mix` as they ask for, and appends at most `count` frames.
fn play(filters: &mut Filters, mix: &[Frame], count: usize, out: &mut Vec<Frame>) {
    while filters.mix.end() < filters.wanted_mix(count as Frames) {
        let first = filters.mix.end().0 as usize;
        filters.extend_mix(1000, |room| {
            room.iter_mut().zip(first..).for_each(|(frame, at)| *frame = *mix.get(at).unwrap_or(&SILENCE));
            room.len()
        });
    }
    let before = out.len();
    out.resize(before + filters.prepare(count as Frames, false) as usize, SILENCE);
    filters.give(&mut out[before..]);
}

fn played(design: &Design, mode: Mode, mix: &[Frame]) -> Vec<Frame> {
    let (mut filters, mut out) = (Filters::new(design, RATE, BUFFER), Vec::new());
    filters.set_mode(mode, false);
    while out.len() < mix.len() {
        play(&mut filters, mix, 1024.min(mix.len() - out.len()), &mut out);
    }
    out
}

/// Works one side out by the definitions, in double precision.
fn plainly_filtered(design: &Design, mix: &[Frame], side: usize) -> Vec<f64> {
    let mut signal: Vec<f64> = mix.iter().map(|frame| frame[side].into()).collect();
    if let Some(Kernel { taps, lookahead }) = &design.kernel {
        let input = |at: Option<usize>| at.and_then(|at| signal.get(at)).unwrap_or(&0.0);
        let term = |at: usize, (k, tap): (usize, &Frame)| {
            f64::from(tap[side]) * input((at + *lookahead as usize).checked_sub(k))
        };
        signal = (0..mix.len()).map(|at| taps.iter().enumerate().map(|tap| term(at, tap)).sum()).collect();
    }
    for Biquad { b0, b1, b2, a1, a2 } in design.biquads.iter().map(|sides| sides[side]) {
        let ([mut x1, mut x2], [mut y1, mut y2]) = ([0.0; 2], [0.0; 2]);
        for sample in &mut signal {
            let y = b0 * *sample + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
            (x2, x1, y2, y1) = (x1, *sample, y1, y);
            *sample = y;
        }
    }
    signal.iter().map(|sample| sample * design.factors[side]).collect()
}

#[test]
fn after_any_rewinds_the_output_is_that_of_the_mix_that_was_heard() {
    for seed in 0..crate::fuzz::rounds(6) {
        let mut random = fastrand::Rng::with_seed(seed);
        let taps = noise([1, 700, 5000][seed as usize % 3], &mut random);
        let band =
            |index: u64| [peak_filter(30.0 * (index + 1) as f64, 6.0, 9.0), peak_filter(5000.0, -3.0, 1.0)];
        let biquads = (0..seed % 7).map(band).collect();
        let design = Design { kernel: Some(Kernel { taps, lookahead: 0 }), biquads, factors: [0.02, 0.01] };
        let (mut filters, mut mix, mut out) =
            (Filters::new(&design, RATE, BUFFER), noise(40_000, &mut random), Vec::new());
        filters.set_mode(UNLIMITED, false);
        let mut heard = 0;
        while out.len() < mix.len() {
            play(&mut filters, &mix, random.usize(1..=1024).min(mix.len() - out.len()), &mut out);
            heard = out.len().saturating_sub(BUFFER as usize).max(heard);
            if random.u8(..24) == 0 {
                heard = random.usize(heard..=out.len());
                out.truncate(heard);
                filters.rewind(OutputFrame(heard as Frames));
                mix.splice(heard.., noise(40_000 - heard, &mut random));
            }
        }
        for side in 0..2 {
            let expected = plainly_filtered(&design, &mix, side);
            let wrong = out
                .iter()
                .zip(expected)
                .position(|(got, expected)| (f64::from(got[side]) - expected).abs() > 1e-6);
            assert_eq!(wrong, None, "seed {seed}");
        }
    }
}

#[test]
fn a_kernel_that_looks_ahead_gives_the_convolution_earlier() {
    let mut random = fastrand::Rng::with_seed(1);
    let kernel = Kernel { taps: noise(5000, &mut random), lookahead: 4321 };
    let design = Design { kernel: Some(kernel), factors: [0.01; 2], ..Design::default() };
    let mix = noise(12_000, &mut random);
    let (out, expected) = (played(&design, UNLIMITED, &mix), plainly_filtered(&design, &mix, 1));
    assert!(out.iter().zip(expected).all(|(got, expected)| (f64::from(got[1]) - expected).abs() < 1e-6));
}

#[test]
fn silence_ends_in_zeros_and_never_in_denormal_numbers() {
    let taps = (0..3000).map(|index| [(-0.005 * index as f32).exp(); 2]).collect();
    let biquads = vec![[peak_filter(60.0, 12.0, 1.0), peak_filter(9000.0, 6.0, 0.5)]; 3];
    let design = Design { kernel: Some(Kernel { taps, lookahead: 0 }), biquads, factors: [1e-3; 2] };
    let mut mix = noise(1000, &mut fastrand::Rng::with_seed(2));
    mix.resize(2 * RATE as usize, [1e-40; 2]);
    let out = played(&design, UNLIMITED, &mix);
    assert!(out[..1000].iter().all(|&frame| frame != SILENCE));
    assert!(out[3 * RATE as usize / 2..].iter().all(|&frame| frame == SILENCE));
}

#[test]
fn the_limiter_turns_a_loud_note_down_and_leaves_its_shape() {
    let level = |at: usize| if (10_000..30_000).contains(&at) { 1.0 } else { 0.25 };
    let wave = |at: usize| (std::f32::consts::TAU * at as f32 / 1000.0).sin();
    let mix: Vec<Frame> = (0..100_000).map(|at| [level(at) * wave(at); 2]).collect();
    let out = played(&Design::default(), Mode::Filter { tone: Tone::default(), ceiling: 0.5 }, &mix);
    assert!(out.as_flattened().iter().all(|sample| sample.abs() <= 0.5));
    assert!((11_000..30_000).all(|at| (out[at][0] - 0.495 * wave(at)).abs() < 1e-5));
    assert_eq!((&out[..9700], &out[70_000..]), (&mix[..9700], &mix[70_000..]));
}

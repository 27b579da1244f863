//! Finds the true peak, which may lie between two samples.
//!
//! `ebur128` oversamples to find it, which costs more than decoding does. But between two samples, the signal strays
//! from the straight line only as far as it is curved. So most stretches cannot beat the peak that has been found
//! already, and only the others are oversampled. The result is the same.

use ebur128::{EbuR128, Error, Mode};

use crate::passage::Frame;

/// The oversampling filter reaches this many frames back.
const HISTORY: usize = 24;
/// This many frames are judged together.
const STRETCH: usize = 128;
/// No value of the filter exceeds the largest sample and the largest second difference, times these two factors. They
/// follow from its coefficients, which are those of a sinc of 48 taps under a Hann window.
const SAMPLE_FACTOR: f32 = 1.002;
const CURVATURE_FACTOR: f32 = 0.42;

pub struct TruePeak {
    oversampler: EbuR128,
    /// These frames have not been judged yet, except for the first [`HISTORY`] of them.
    frames: Vec<Frame>,
    /// The oversampler has been given the stretch before, and so knows the history.
    is_in_step: bool,
    peak: f32,
}

/// Returns the largest magnitude. The bits of a magnitude sort as its value does, and integers vectorise well.
fn largest(values: impl Iterator<Item = f32>) -> f32 {
    f32::from_bits(values.map(|value| value.abs().to_bits() as i32).fold(0, i32::max) as u32)
}

/// Returns a value that the oversampled frames do not exceed.
fn bound(frames: &[Frame]) -> f32 {
    let samples = frames.as_flattened();
    let neighbours = samples.iter().zip(&samples[2..]).zip(&samples[4..]);
    let curvature = largest(neighbours.map(|((before, own), after)| before + after - 2.0 * own));
    SAMPLE_FACTOR * largest(samples.iter().copied()) + CURVATURE_FACTOR * curvature
}

impl TruePeak {
    pub fn new(rate: u32) -> Result<TruePeak, Error> {
        let oversampler = EbuR128::new(2, rate, Mode::TRUE_PEAK)?;
        Ok(TruePeak { oversampler, frames: vec![[0.0; 2]; HISTORY], is_in_step: true, peak: 0.0 })
    }

    pub fn add(&mut self, frames: &[Frame]) -> Result<(), Error> {
        self.frames.extend_from_slice(frames);
        let stretches = (self.frames.len() - HISTORY) / STRETCH;
        for stretch in 0..stretches {
            self.judge(stretch * STRETCH, STRETCH)?;
        }
        self.frames.drain(..stretches * STRETCH);
        Ok(())
    }

    /// Takes in `count` frames, whose history begins at `from`.
    fn judge(&mut self, from: usize, count: usize) -> Result<(), Error> {
        let frames = &self.frames[from..from + HISTORY + count];
        let was_in_step = std::mem::replace(&mut self.is_in_step, bound(frames) > self.peak);
        if !self.is_in_step {
            return Ok(());
        }
        let (history, stretch) = frames.split_at(HISTORY);
        if !was_in_step {
            self.oversampler.seed_frames_f32(history.as_flattened())?;
        }
        self.oversampler.add_frames_f32(stretch.as_flattened())?;
        self.peak = self.oversampler.true_peak(0)?.max(self.oversampler.true_peak(1)?) as f32;
        Ok(())
    }

    pub fn finish(mut self) -> Result<f32, Error> {
        self.judge(0, self.frames.len() - HISTORY)?;
        Ok(self.peak)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passing_over_stretches_never_changes_the_peak() {
        for seed in 0..crate::fuzz::rounds(300) {
            let mut random = fastrand::Rng::with_seed(seed);
            let rate = [44100, 96000, 192_000][seed as usize % 3];
            // Bursts of nearly one level, at any pitch, are what comes closest to the bound.
            let mut frames: Vec<Frame> = Vec::new();
            for _ in 0..40 {
                let (step, phase) = (3.2 * random.f32(), 6.3 * random.f32());
                let (level, side) = (0.9 + 0.1 * random.f32(), random.usize(..2));
                let is_square = random.bool();
                frames.extend((0..random.u32(1..300)).map(|index| {
                    let wave = (phase + step * index as f32).sin();
                    let mut frame = [0.0; 2];
                    frame[side] = level * if is_square { 0.6 * wave.signum() } else { wave };
                    frame
                }));
                frames.extend(vec![[0.0; 2]; random.usize(..400)]);
            }
            let mut whole = EbuR128::new(2, rate, Mode::TRUE_PEAK).unwrap();
            whole.add_frames_f32(frames.as_flattened()).unwrap();
            let mut meter = TruePeak::new(rate).unwrap();
            frames.chunks(random.usize(1..2000)).for_each(|piece| meter.add(piece).unwrap());
            let expected = whole.true_peak(0).unwrap().max(whole.true_peak(1).unwrap());
            assert_eq!(meter.finish().unwrap(), expected as f32, "seed {seed}");
        }
    }
}

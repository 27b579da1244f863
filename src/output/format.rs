//! Turns the mix into a device's integers by dithering, clamping and rounding.

use crate::passage::{Frame, OutputFrame};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SampleFormat {
    S32,
    /// A sample lies in the low three of four bytes.
    S24,
    S24Packed,
    S16,
}

/// Adding this moves a sample's rounded value into the low bits. Unlike a cast, that vectorises.
const ROUND_F32: f32 = 1.5 * (1u32 << 23) as f32;
const ROUND_F64: f64 = 1.5 * (1u64 << 52) as f64;

/// Returns triangular noise of ±1 step, made from the two halves of a hash of the sample's number. So a frame that is
/// mixed again after a rewind gets the same noise.
#[inline(always)]
fn noise(number: u32) -> f32 {
    let mut hash = number.wrapping_mul(0x9e37_79b1);
    hash = (hash ^ hash >> 16).wrapping_mul(0x21f0_aaad);
    hash = (hash ^ hash >> 15).wrapping_mul(0x735a_2d97);
    hash ^= hash >> 15;
    ((hash >> 16) as i32 - (hash & 0xffff) as i32) as f32 / 65536.0
}

#[inline(never)]
fn to_16_bits(samples: &[f32], out: &mut [[u8; 2]], first: u32, dither: f32) {
    for (i, (out, &sample)) in out.iter_mut().zip(samples).enumerate() {
        let noise = if sample == 0.0 { 0.0 } else { dither * noise(first.wrapping_add(i as u32)) };
        *out = (((sample * 32768.0 + noise).clamp(-32768.0, 32767.0) + ROUND_F32).to_bits() as u16)
            .to_le_bytes();
    }
}

#[inline(never)]
fn to_wide(samples: &[f32], out: &mut [[u8; 4]], full_scale: f64) {
    let top = full_scale - 1.0;
    for (out, &sample) in out.iter_mut().zip(samples) {
        let scaled = f64::from(sample.clamp(-1.0, 1.0)) * full_scale;
        *out = ((if scaled < top { scaled } else { top } + ROUND_F64).to_bits() as u32).to_le_bytes();
    }
}

/// Moves the stereo frames at the start of `bytes` to the first two channels of the wider frames
/// that fill it, and silences the others.
pub fn spread(bytes: &mut [u8], stereo_bytes: usize, frame_bytes: usize) {
    if frame_bytes == stereo_bytes {
        return;
    }
    for frame in (0..bytes.len() / frame_bytes).rev() {
        let (from, to) = (frame * stereo_bytes, frame * frame_bytes);
        bytes.copy_within(from..from + stereo_bytes, to);
        bytes[to + stereo_bytes..to + frame_bytes].fill(0);
    }
}

impl SampleFormat {
    pub const WIDEST_FIRST: [SampleFormat; 4] = [Self::S32, Self::S24, Self::S24Packed, Self::S16];

    pub fn name(self) -> &'static str {
        ["S32_LE", "S24_LE", "S24_3LE", "S16_LE"][self as usize]
    }

    pub fn frame_bytes(self) -> usize {
        [8, 8, 6, 4][self as usize]
    }

    /// Converts frames that start at output frame `time`. 16-bit output is dithered unless the
    /// frames already fit it, and silence stays zero.
    pub fn encode(self, frames: &[Frame], time: OutputFrame, fits_16_bits: bool, out: &mut [u8]) {
        let samples = frames.as_flattened();
        match self {
            Self::S32 => to_wide(samples, out.as_chunks_mut().0, 2_147_483_648.0),
            Self::S24 => to_wide(samples, out.as_chunks_mut().0, 8_388_608.0),
            Self::S24Packed => {
                let mut wide = [[0; 4]; 256];
                for (samples, out) in samples.chunks(256).zip(out.as_chunks_mut().0.chunks_mut(256)) {
                    to_wide(samples, &mut wide, 8_388_608.0);
                    for (out, &[low, middle, high, _]) in out.iter_mut().zip(&wide[..samples.len()]) {
                        *out = [low, middle, high];
                    }
                }
            }
            Self::S16 => {
                let dither = if fits_16_bits { 0.0 } else { 1.0 };
                to_16_bits(samples, out.as_chunks_mut().0, (2 * time.0) as u32, dither);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sixteen(frames: &[Frame]) -> Vec<f64> {
        let mut out = vec![0; 4 * frames.len()];
        SampleFormat::S16.encode(frames, OutputFrame(12345), false, &mut out);
        out.as_chunks().0.iter().map(|&bytes| f64::from(i16::from_le_bytes(bytes))).collect()
    }

    #[test]
    fn sums_beyond_full_scale_are_clamped() {
        let expected: [&[u8]; 4] = [
            b"\xff\xff\xff\x7f\0\0\0\x80",
            b"\xff\xff\x7f\0\0\0\x80\xff",
            b"\xff\xff\x7f\0\0\x80",
            b"\xff\x7f\0\x80",
        ];
        for (format, expected) in SampleFormat::WIDEST_FIRST.into_iter().zip(expected) {
            let mut out = vec![0; format.frame_bytes()];
            format.encode(&[[1.7, -60.0]], OutputFrame::START, false, &mut out);
            assert_eq!(out, expected);
        }
    }

    /// Triangular dither, and only that, leaves an error with mean 0 and variance 1/4 at any level.
    #[test]
    fn dither_is_triangular_and_white_and_spares_silence() {
        for level in [0.1, 0.5, 3.0, -7.25] {
            let errors: Vec<f64> =
                sixteen(&vec![[level as f32 / 32768.0; 2]; 200_000]).iter().map(|x| x - level).collect();
            let lagged =
                |lag: usize| errors.iter().zip(&errors[lag..]).map(|(a, b)| a * b).sum::<f64>() / 400_000.0;
            assert!((errors.iter().sum::<f64>() / 400_000.0).abs() < 0.004);
            assert!((lagged(0) - 0.25).abs() < 0.004);
            assert!((1..20).all(|lag| lagged(lag).abs() < 0.004));
        }
        assert_eq!(sixteen(&[[0.0; 2]; 500]), [0.0; 1000]);
    }
}

//! Converts a decoder's planes, of any sample type and channel layout, to stereo frames.

use std::f32::consts::FRAC_1_SQRT_2;

use symphonia::core::audio::{Audio, Channels, GenericAudioBufferRef};

use crate::passage::Frame;

/// These WAV channel masks name the usual speakers for one to eight channels.
const USUAL_MASKS: [u64; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];

/// Returns each channel's share of left and right, scaled so that no sum can exceed full scale.
fn weights(channels: &Channels) -> Vec<Frame> {
    let count = channels.count();
    let mask = match channels {
        Channels::Positioned(positions) => positions.bits(),
        _ => USUAL_MASKS.get(count - 1).copied().unwrap_or(u64::MAX),
    };
    let speakers = (0..64).filter(|bit| mask >> bit & 1 == 1).take(count);
    let weights: Vec<Frame> = speakers
        .map(|speaker| match speaker {
            0 => [1.0, 0.0],
            1 => [0.0, 1.0],
            2 => [FRAC_1_SQRT_2; 2],
            3 => [0.0; 2], // Low-frequency effects are left out, as in ITU-R BS.775.
            4 | 6 | 9 | 12 | 15 => [FRAC_1_SQRT_2, 0.0],
            5 | 7 | 10 | 14 | 17 => [0.0, FRAC_1_SQRT_2],
            _ => [0.5; 2],
        })
        .collect();
    let sum = |side: usize| weights.iter().map(|weight| weight[side]).sum::<f32>();
    let scale = 0.999_999 / sum(0).max(sum(1)).max(1.0);
    weights.iter().map(|weight| weight.map(|share| share * scale)).collect()
}

/// Turns an absurd sample into silence, since a damaged or floating-point file can hold anything.
#[inline(always)]
pub fn sane(sample: f32) -> f32 {
    if sample.abs() <= 64.0 { sample } else { 0.0 }
}

#[inline(always)]
fn interleave<S: Copy>(
    planes: (Option<&[S]>, Option<&[S]>),
    out: &mut Vec<Frame>,
    convert: impl Fn(S) -> f32,
) {
    let left = planes.0.unwrap_or_default();
    let right = planes.1.unwrap_or(left);
    out.extend(left.iter().zip(right).map(|(&left, &right)| [convert(left), convert(right)]));
}

/// Appends `count` frames of little-endian stereo floats.
pub fn append_floats(bytes: &[u8], count: usize, out: &mut Vec<Frame>) {
    let frames = bytes.as_chunks::<4>().0.as_chunks::<2>().0.iter().take(count);
    out.extend(frames.map(|frame| frame.map(|sample| sane(f32::from_le_bytes(sample)))));
}

#[derive(Default)]
pub struct Downmix {
    planes: Vec<Vec<f32>>,
    weights: Vec<Frame>,
}

impl Downmix {
    /// Appends the buffer as stereo. Mono goes to both sides at its own level.
    pub fn append(&mut self, buffer: &GenericAudioBufferRef, out: &mut Vec<Frame>) {
        let channels = buffer.num_planes();
        match buffer {
            _ if channels == 0 => {}
            GenericAudioBufferRef::F32(audio) if channels <= 2 => {
                interleave((audio.plane(0), audio.plane(1)), out, sane);
            }
            GenericAudioBufferRef::S32(audio) if channels <= 2 => {
                interleave((audio.plane(0), audio.plane(1)), out, |sample| sample as f32 / 2_147_483_648.0);
            }
            _ if channels <= 2 => {
                buffer.copy_to_vecs_planar(&mut self.planes);
                let plane = |index: usize| self.planes.get(index).map(Vec::as_slice);
                interleave((plane(0), plane(1)), out, sane);
            }
            _ => {
                buffer.copy_to_vecs_planar(&mut self.planes);
                if self.weights.len() != channels {
                    self.weights = weights(buffer.spec().channels());
                }
                let first = out.len();
                out.resize(first + buffer.frames(), [0.0; 2]);
                for (plane, [left, right]) in self.planes.iter().zip(&self.weights) {
                    for (frame, &sample) in out[first..].iter_mut().zip(plane) {
                        *frame = [frame[0] + sane(sample) * left, frame[1] + sane(sample) * right];
                    }
                }
            }
        }
    }
}

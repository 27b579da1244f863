//! Turns an input's bytes into stereo frames, wherever the bytes are cut.

use crate::media::sane;
use crate::passage::Frame;
use crate::protocol::{InputFormat, InputSample};

const FULL_SCALE: f32 = 2_147_483_648.0;

pub struct Samples {
    format: InputFormat,
    /// These bytes begin a frame whose rest has not come yet.
    partial: Vec<u8>,
    frames: Vec<Frame>,
}

/// Appends whole frames of `N` bytes a sample. Mono goes to both sides at its own level.
fn append<const N: usize>(
    bytes: &[u8],
    channels: usize,
    value: impl Fn([u8; N]) -> f32,
    out: &mut Vec<Frame>,
) {
    let samples = bytes.as_chunks::<N>().0;
    if channels == 1 {
        out.extend(samples.iter().map(|&sample| [value(sample); 2]));
    } else {
        out.extend(samples.as_chunks::<2>().0.iter().map(|&[left, right]| [value(left), value(right)]));
    }
}

fn append_frames(bytes: &[u8], format: InputFormat, out: &mut Vec<Frame>) {
    let integer = |bytes: [u8; 4]| i32::from_le_bytes(bytes) as f32 / FULL_SCALE;
    // Floats can pass full scale, and so could pass the volume's limit.
    let float = |bytes: [u8; 4]| sane(f32::from_le_bytes(bytes)).clamp(-1.0, 1.0);
    let channels = format.channels();
    match format.sample() {
        InputSample::S16 => {
            append(bytes, channels, |bytes| f32::from(i16::from_le_bytes(bytes)) / 32768.0, out)
        }
        InputSample::S24 => {
            append(bytes, channels, |[low, middle, high]| integer([0, low, middle, high]), out)
        }
        InputSample::S32 => append(bytes, channels, integer, out),
        InputSample::F32 => append(bytes, channels, float, out),
    }
}

impl Samples {
    pub fn new(format: InputFormat) -> Samples {
        Samples { format, partial: Vec::new(), frames: Vec::new() }
    }

    /// Returns the frames that these bytes complete.
    pub fn decode(&mut self, bytes: &[u8]) -> &[Frame] {
        let frame_bytes = self.format.frame_bytes();
        let missing = (frame_bytes - self.partial.len()) % frame_bytes;
        let (head, rest) = bytes.split_at(missing.min(bytes.len()));
        self.frames.clear();
        self.partial.extend_from_slice(head);
        if self.partial.len() == frame_bytes {
            append_frames(&self.partial, self.format, &mut self.frames);
            self.partial.clear();
        }
        let (whole, tail) = rest.split_at(rest.len() - rest.len() % frame_bytes);
        append_frames(whole, self.format, &mut self.frames);
        self.partial.extend_from_slice(tail);
        &self.frames
    }
}

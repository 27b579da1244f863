//! The built-in sounds of alarms and timers. Each is a WAV file whose bytes are worked out as they are read, so it
//! needs neither a disk nor memory.

use std::f32::consts::TAU;
use std::io;

use super::ByteSource;

const RATE: u64 = 44100;
/// A bell lasts this many seconds, which is longer than anything rings.
const LENGTH: u64 = 13 * 3600;
const HEADER_BYTES: u64 = 44;
/// The first note waits this many frames, by when the music under it has been turned down.
const LEAD_IN: u64 = RATE * 7 / 100;
/// Each note lasts this many seconds, and has died away by then.
const NOTE_TIME: f32 = 0.25;
const ATTACK_TIME: f32 = 0.004;
/// The sum with the ducked music stays below full scale, and so within `volume_limit`.
const PEAK: f32 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bell {
    /// A rising chime fades in over this many seconds.
    Alarm {
        fade: f32,
    },
    Timer,
}

impl Bell {
    /// Returns the notes that are played again and again, in hertz. A zero is a rest.
    fn tune(self) -> &'static [f32] {
        match self {
            Bell::Alarm { .. } => &[659.3, 830.6, 987.8, 1318.5, 987.8, 1318.5, 0.0, 0.0],
            Bell::Timer => &[1568.0, 1568.0, 1568.0, 0.0, 0.0, 0.0],
        }
    }

    fn sample(self, frame: u64) -> i16 {
        let Some(frame) = frame.checked_sub(LEAD_IN) else { return 0 };
        let (tune, note_frames) = (self.tune(), (NOTE_TIME * RATE as f32) as u64);
        let pitch = tune[(frame / note_frames % tune.len() as u64) as usize];
        let time = (frame % note_frames) as f32 / RATE as f32;
        let envelope = (time / ATTACK_TIME).min(1.0) * (1.0 - time / NOTE_TIME);
        let phase = TAU * pitch * time;
        let level = match self {
            Bell::Alarm { fade } if fade > 0.0 => (frame as f32 / RATE as f32 / fade).min(1.0),
            _ => 1.0,
        };
        let wave = 0.8 * phase.sin() + 0.2 * (2.0 * phase).sin();
        (PEAK * level * envelope * wave * f32::from(i16::MAX)) as i16
    }
}

/// Returns the header for one channel of 16 bits.
fn header() -> Vec<u8> {
    let (rate, size) = (RATE as u32, (2 * RATE * LENGTH) as u32);
    let format = [16, 0x0001_0001, rate, 2 * rate, 0x0010_0002].map(u32::to_le_bytes);
    let [whole, data] = [size + 36, size].map(u32::to_le_bytes);
    [b"RIFF", &whole[..], b"WAVEfmt ", format.as_flattened(), b"data", &data].concat()
}

impl ByteSource for Bell {
    fn length(&self) -> u64 {
        HEADER_BYTES + 2 * RATE * LENGTH
    }

    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let Some(offset) = at.checked_sub(HEADER_BYTES) else { return header().read_at(buffer, at) };
        let samples = (offset / 2..RATE * LENGTH).flat_map(|frame| self.sample(frame).to_le_bytes());
        let bytes = samples.skip((offset % 2) as usize);
        Ok(buffer.iter_mut().zip(bytes).map(|(place, byte)| *place = byte).count())
    }
}

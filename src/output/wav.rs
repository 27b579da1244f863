//! Writes stereo 32-bit float WAV files.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use crate::passage::Frame;

pub struct WavWriter {
    file: BufWriter<File>,
    rate: u32,
    bytes: u64,
    /// One call's samples are gathered here, so that they are converted together.
    samples: Vec<[u8; 4]>,
}

impl WavWriter {
    pub fn create(path: &Path, rate: u32) -> io::Result<WavWriter> {
        let mut writer = WavWriter {
            file: BufWriter::with_capacity(1 << 16, File::create(path)?),
            rate,
            bytes: 0,
            samples: Vec::new(),
        };
        writer.header(u64::MAX).map(|()| writer)
    }

    /// In a pipe, or past 4 GiB, the sizes stay at their maximum, which readers take as "to the end".
    fn header(&mut self, bytes: u64) -> io::Result<()> {
        let size = |more: u64| u32::try_from(bytes.saturating_add(more)).unwrap_or(u32::MAX).to_le_bytes();
        let format = [16, 0x0002_0003, self.rate, 8 * self.rate, 0x0020_0008].map(u32::to_le_bytes);
        self.file.write_all(
            &[b"RIFF", &size(36)[..], b"WAVEfmt ", format.as_flattened(), b"data", &size(0)].concat(),
        )
    }

    pub fn write(&mut self, frames: &[Frame]) -> io::Result<()> {
        self.bytes += 8 * frames.len() as u64;
        self.samples.clear();
        self.samples.extend(frames.as_flattened().iter().map(|sample| sample.clamp(-1.0, 1.0).to_le_bytes()));
        self.file.write_all(self.samples.as_flattened())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.file.flush()?;
        if self.file.rewind().is_ok() {
            self.header(self.bytes)?;
        }
        self.file.flush()
    }
}

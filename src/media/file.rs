//! A file as one stream of stereo frames with a known length, whatever parts it is made of.

use std::sync::Arc;

use super::container::{self, Layout, Part};
use super::tags::{self, Loudness};
use super::{ByteSource, Damage, FileDecoder, PacketReader, ReadControl, Result, guarded, packets};
use crate::passage::{FileFrame, Ticks, rescale};

#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub rate: u32,
    pub end: FileFrame,
    /// Every sample is a 16-bit value, so a 16-bit device needs no dither.
    pub fits_16_bits: bool,
    pub loudness: Loudness,
}

impl Info {
    pub fn length(&self) -> Ticks {
        Ticks::from_frames(self.end.0, self.rate)
    }

    pub fn frame_at(&self, time: Ticks) -> FileFrame {
        FileFrame(time.frames(self.rate))
    }
}

/// Everything here waits for the disk.
pub struct AudioFile {
    pub(super) source: Arc<dyn ByteSource>,
    pub(super) parts: Vec<Part>,
    pub info: Info,
}

impl AudioFile {
    /// Reads the headers and tags. Parts of different rates are all brought to `common_rate`.
    pub fn open(source: Arc<dyn ByteSource>, common_rate: u32) -> Result<AudioFile> {
        let layout = guarded(|| container::identify(&*source))?;
        let loudness = tags::read(&source, &layout).loudness;
        AudioFile::with_layout(source, &layout, loudness, common_rate)
    }

    pub(super) fn with_layout(
        source: Arc<dyn ByteSource>,
        layout: &Layout,
        loudness: Loudness,
        common_rate: u32,
    ) -> Result<AudioFile> {
        let mut parts = guarded(|| layout.parts(&source))?;
        parts.retain(|part| part.frames > 0);
        for part in &mut parts {
            if !(1000..=768_000).contains(&part.rate) || part.frames > 1 << 40 || part.skip > 1 << 60 {
                return Err(Damage::Length { frames: part.frames, rate: part.rate }.into());
            }
            // A high rate that shares no divisor with the device's would need a vast transform.
            if part.rate > 50_000 {
                part.rate = (part.rate + 5) / 10 * 10;
            }
        }
        let first = parts.first().ok_or(Damage::Empty)?;
        let rate = if parts.iter().all(|part| part.rate == first.rate) { first.rate } else { common_rate };
        let info = Info {
            rate,
            end: FileFrame(parts.iter().map(|part| rescale(part.frames, part.rate, rate)).sum()),
            fits_16_bits: parts.iter().all(|part| part.fits_16_bits && part.rate == rate),
            loudness,
        };
        Ok(AudioFile { source, parts, info })
    }

    /// Splits into the half that reads and the half that decodes, with `from` as the first frame.
    ///
    /// The first packet is decoded here, so that the codec makes its tables and buffers on this
    /// thread, and not on the decoder's.
    pub fn start(self, from: FileFrame, control: ReadControl) -> Result<(PacketReader, FileDecoder)> {
        let from = from.clamp(FileFrame::START, self.info.end);
        let (sender, receiver) = packets::queue(self.source.length(), control.clone());
        let mut decoder = FileDecoder::new(self.info, from, receiver);
        let mut reader = PacketReader::new(self, from, sender, control);
        while !decoder.is_primed() {
            if !decoder.is_ready() {
                reader.send_batch();
            }
            guarded(|| decoder.prime())?;
        }
        Ok((reader, decoder))
    }

    /// Fails if there is no decoder for the first part.
    pub(super) fn check_codec(&self) -> Result<()> {
        guarded(|| super::reader::open_part(self, 0, 0)).map(drop)
    }

    /// A file whose codec panics in its second part, as some do on some files.
    #[cfg(test)]
    pub fn sabotaged(mut self) -> AudioFile {
        self.parts[0].frames = 100;
        self.parts.push(Part::panicking(self.info.rate));
        self
    }
}

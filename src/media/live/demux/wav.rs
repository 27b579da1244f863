//! Reads a WAV file that is played while it is written. Its sizes may be unknown or wrong, and a speech synthesiser may
//! send a whole new file for each sentence.

use crate::fetch_protocol::{Coding, Format, Item};
use crate::media::container::pcm::PcmFormat;
use crate::media::container::{read_le, wave};
use crate::media::{Damage, Result};
use crate::passage::{Frames, Ticks};

const PACKET_FRAMES: usize = 1024;
/// A chunk begins with this many bytes for its name and size.
const HEADER: usize = 8;
const LONGEST_FORMAT: usize = 1024;
/// These chunks may follow samples whose size was right.
const AFTER_SAMPLES: [&[u8]; 5] = [b"RIFF", b"LIST", b"id3 ", b"ID3 ", b"cue "];

#[derive(Default)]
enum Place {
    #[default]
    BetweenChunks,
    /// The header promises this many more bytes.
    InSamples(usize),
    AfterSamples,
}

#[derive(Default)]
pub struct Reader {
    /// The last `fmt ` chunk is kept, with the format that it states.
    format: Option<(Vec<u8>, PcmFormat)>,
    place: Place,
}

impl Reader {
    /// Takes the next chunk or packet, and returns its length. Returns `None` until more bytes have come.
    pub fn take(&mut self, bytes: &[u8], is_last: bool, out: &mut Vec<Item>) -> Result<Option<usize>> {
        match self.place {
            Place::BetweenChunks => self.take_chunk(bytes, out),
            Place::InSamples(left) => self.take_samples(bytes, left, is_last, out),
            Place::AfterSamples => {
                let Some(next) = bytes.get(..5) else { return Ok(None) };
                // A chunk of an odd size is padded.
                let padding = next.windows(4).position(|name| AFTER_SAMPLES.contains(&name));
                self.place =
                    if padding.is_some() { Place::BetweenChunks } else { Place::InSamples(usize::MAX) };
                Ok(Some(padding.unwrap_or(0)))
            }
        }
    }

    fn take_chunk(&mut self, bytes: &[u8], out: &mut Vec<Item>) -> Result<Option<usize>> {
        let Some(header) = bytes.get(..HEADER) else { return Ok(None) };
        let size = read_le(header, 4..8) as usize;
        match &header[..4] {
            b"RIFF" => return Ok(Some(HEADER + b"WAVE".len())),
            b"data" => {
                self.place = Place::InSamples(size);
                return Ok(Some(HEADER));
            }
            b"fmt " if size > LONGEST_FORMAT => return Err(Damage::Header.into()),
            b"fmt " => {
                let Some(chunk) = bytes.get(HEADER..HEADER + size) else { return Ok(None) };
                self.take_format(chunk, out)?;
            }
            _ => {}
        }
        Ok(Some(size.saturating_add(HEADER + size % 2)))
    }

    fn take_format(&mut self, chunk: &[u8], out: &mut Vec<Item>) -> Result<()> {
        let samples = wave::samples(chunk)?;
        samples.parameters()?;
        if samples.rate == 0 {
            return Err(Damage::NoRate.into());
        }
        if self.format.replace((chunk.into(), samples)).is_none_or(|(last, _)| last != chunk) {
            let PcmFormat { rate, channels, .. } = samples;
            out.push(Item::Format(Format {
                coding: Coding::Pcm,
                rate,
                channels,
                header: Some(chunk.into()),
            }));
        }
        Ok(())
    }

    fn take_samples(
        &mut self,
        bytes: &[u8],
        left: usize,
        is_last: bool,
        out: &mut Vec<Item>,
    ) -> Result<Option<usize>> {
        let (_, samples) = self.format.as_ref().ok_or(Damage::Header)?;
        let frame = samples.frame_bytes() as usize;
        if left < frame {
            self.place = Place::AfterSamples;
            return Ok(Some(0));
        }
        let wanted = PACKET_FRAMES.min(left / frame);
        let frames = wanted.min(bytes.len() / frame);
        if frames == 0 || (frames < wanted && !is_last) {
            return Ok(None);
        }
        let duration = Ticks::from_frames(frames as Frames, samples.rate);
        out.push(Item::Packet { duration, data: bytes[..frames * frame].into() });
        self.place = Place::InSamples(left - frames * frame);
        Ok(Some(frames * frame))
    }
}

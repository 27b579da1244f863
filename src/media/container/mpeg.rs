//! MP3, MP2 and ADTS: bare runs of frames. Their length is counted unless a Xing header is
//! provably right, and files joined with `cat` are taken apart so that each part is trimmed.

use std::ops::Range;
use std::sync::Arc;

use symphonia::core::audio::layouts::{CHANNEL_LAYOUT_MONO, CHANNEL_LAYOUT_STEREO};
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia::core::packet::Packet;

use super::framing::{Format, Header, Walker};
use super::{Packets, Part, big};
use crate::media::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

/// Every MP3 decoder delays the signal by this much, beyond the delay that the encoder states.
const DECODER_DELAY: Frames = 529;

/// What an encoder says in a first frame that holds no sound. 0 stands for unknown.
#[derive(Clone, Copy, Default)]
struct Xing {
    packets: Frames,
    bytes: u64,
    /// The encoder's delay and padding.
    trim: Option<(Frames, Frames)>,
    constant_rate: bool,
}

impl Xing {
    fn parse(frame: &[u8], format: Format) -> Option<Xing> {
        let side_info = match (format.layer, format.frames, format.channels) {
            (3, 1152, 2) => 32,
            (3, 576, 1) => 9,
            (3, ..) => 17,
            _ => return None,
        };
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(Xing::default());
        }
        let tag =
            frame.get(4 + side_info..).filter(|tag| tag.starts_with(b"Xing") || tag.starts_with(b"Info"))?;
        let (flags, mut at) = (big(tag, 4..8), 8);
        let mut field = |flag: u64, width: usize| {
            let width = if flags & flag == 0 { 0 } else { width };
            at += width;
            big(tag, at - width..at)
        };
        let (packets, bytes, ..) = (field(1, 4) as Frames, field(2, 4), field(4, 100), field(8, 4));
        let both = big(tag, at + 21..at + 24) as Frames;
        let lame = matches!(tag.get(at..at + 4), Some(b"LAME" | b"Lavf" | b"Lavc" | b"L3.9"));
        Some(Xing {
            packets,
            bytes,
            trim: lame.then_some((both >> 12, both & 0xfff)),
            constant_rate: tag[0] == b'I',
        })
    }
}

/// One encoder's frames.
#[derive(Clone)]
struct Run {
    format: Format,
    bytes: Range<u64>,
    packets: Frames,
    xing: Xing,
    truncated: bool,
}

pub fn parts(source: &dyn ByteSource, body: Range<u64>) -> Result<Vec<Part>> {
    let (mut walker, mut runs) = (Walker::new(body.clone()), Vec::<Run>::new());
    while let Some((at, Header { format, length, .. })) = walker.next(source)? {
        let (xing, end) =
            (Xing::parse(walker.bytes(source, at, 192.min(length as usize))?, format), at + length);
        // No frame is longer than this, so a count that needs longer ones is wrong.
        let xing = xing.map(|xing| {
            if xing.bytes > 1441 * (xing.packets as u64 + 1) { Xing { packets: 0, ..xing } } else { xing }
        });
        let open = |run: &&mut Run| {
            run.format == format && (run.xing.packets == 0 || run.packets < run.xing.packets)
        };
        match (xing, runs.last_mut().filter(open)) {
            (None, Some(run)) => (run.bytes.end, run.packets) = (end, run.packets + 1),
            (None, None) => {
                runs.push(Run { format, bytes: at..end, packets: 1, xing: Xing::default(), truncated: false })
            }
            (Some(xing), _) if xing.packets > 0 && xing.bytes == body.end - at => {
                runs.push(Run {
                    format,
                    bytes: end..body.end,
                    packets: xing.packets,
                    xing,
                    truncated: false,
                });
                break;
            }
            (Some(xing), _) => {
                let xing = Xing { constant_rate: false, ..xing };
                runs.push(Run { format, bytes: end..end, packets: 0, xing, truncated: false });
            }
        }
    }
    if let Some(run) = runs.last_mut() {
        // Without a count, a cut last frame is all there is to tell by.
        run.truncated = walker.cut || (run.packets < run.xing.packets && !walker.lost_sync);
    }
    runs.into_iter().map(Run::part).collect()
}

impl Run {
    fn part(self) -> Result<Part> {
        let Format { layer, rate, channels, frames, profile } = self.format;
        let mut codec = AudioCodecParameters::new();
        codec.with_sample_rate(rate).for_codec(match layer {
            0 if profile != 1 => return Err(Error::unsupported("AAC other than AAC-LC")),
            0 => CODEC_ID_AAC,
            2 => CODEC_ID_MP2,
            _ => CODEC_ID_MP3,
        });
        codec.channels = [(1, CHANNEL_LAYOUT_MONO), (2, CHANNEL_LAYOUT_STEREO)]
            .into_iter()
            .find_map(|(count, layout)| (count == channels).then_some(layout));
        let (skip, unused) = match self.xing.trim {
            Some((delay, _)) if self.packets < self.xing.packets => (delay + DECODER_DELAY, 0),
            Some((delay, padding)) => (delay + DECODER_DELAY, (padding - DECODER_DELAY).max(0)),
            None => (0, 0),
        };
        let (frames, truncated) = (self.packets * frames - skip - unused, self.truncated);
        let open = Box::new(move |source: &Arc<dyn ByteSource>| {
            let (walker, run) = (Walker::new(self.bytes.clone()), self.clone());
            Ok(Box::new(Reader { source: source.clone(), codec: codec.clone(), walker, run, next: 0 })
                as Box<dyn Packets>)
        });
        Ok(Part { rate, skip, frames, fits_16_bits: false, truncated, open })
    }
}

struct Reader {
    source: Arc<dyn ByteSource>,
    codec: AudioCodecParameters,
    walker: Walker,
    run: Run,
    next: Frames,
}

impl Packets for Reader {
    fn codec(&self) -> &AudioCodecParameters {
        &self.codec
    }

    fn next(&mut self) -> Result<Option<Packet>> {
        let Some((at, header)) = self.walker.next(&self.source)? else { return Ok(None) };
        if self.walker.faces_damage(&self.source)? {
            self.next += self.run.format.frames;
            return Err(Damage::Frame.into());
        }
        let bytes = self.walker.bytes(
            &self.source,
            at + header.prefix as u64,
            header.length as usize - header.prefix,
        )?;
        let packet = Packet::new(0, self.next.into(), (self.run.format.frames as u64).into(), bytes);
        self.next += self.run.format.frames;
        Ok(Some(packet))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        let (Run { bytes, packets, xing, format, .. }, source) = (&self.run, &self.source);
        let index = frame / format.frames;
        if xing.constant_rate && index > 0 {
            // Padding keeps every frame within a byte or two of where the mean length puts it.
            let mean = (bytes.end - bytes.start) as f64 / *packets as f64;
            let guess = bytes.start + (mean * index as f64) as u64;
            let found = self.walker.find(source, guess.saturating_sub(3)..guess + 4)?;
            if let Some((at, _)) = found.filter(|(_, header)| (header.length as f64 - mean).abs() <= 1.0) {
                self.walker.rest.start = at;
                self.next = index * format.frames;
            }
        }
        while self.next < index * format.frames && self.walker.next(source)?.is_some() {
            self.next += format.frames;
        }
        Ok(())
    }

    fn lost_sync(&self) -> bool {
        self.walker.lost_sync
    }
}

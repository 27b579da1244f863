//! Decodes one encoder's packets, for as long as none is missing.

use std::collections::VecDeque;

use symphonia::core::packet::Packet;

use crate::fetch_protocol::{Coding, Format, Item};
use crate::media::codec::{Codec, IMPOSSIBLE, peak};
use crate::media::container::parameters;
use crate::media::container::pcm::PcmFormat;
use crate::media::he_aac::{self, HeAac};
use crate::media::{Damage, Encoding, Error, Result};
use crate::passage::{Frame, Frames};
use crate::system::contain;

const RATES: std::ops::RangeInclusive<u32> = 4000..=192_000;
/// An MP3 decoder that joins late is silent until its bit reservoir has filled, which takes this many packets at most.
const MAX_SILENT: usize = 24;

enum Decoder {
    Plain(Box<Codec>),
    HeAac(Box<HeAac>),
}

/// The priming is what a run still has to leave out at its beginning.
enum Priming {
    Over,
    Frames(usize),
    /// Up to this many silent packets are left out.
    Silence(usize),
    /// Up to this many silent packets are left out, and then one that has nothing to overlap with.
    Packets(usize),
}

pub struct Run {
    decoder: Decoder,
    samples: Option<PcmFormat>,
    pub rate: u32,
    pub fits_16_bits: bool,
    pub encoding: Encoding,
    priming: Priming,
    /// Only this many more frames are music, once the stream has said so.
    pub remaining: Option<Frames>,
}

impl Run {
    /// Returns whether there are enough items to tell what their format really is.
    pub fn can_begin(format: &Format, items: &VecDeque<Item>) -> bool {
        format.coding != Coding::Aac || items.len() >= he_aac::PROBED_PACKETS
    }

    /// Begins a run. If it `follows` other sound, a cold decoder's silence is left out, since it would be a hole.
    pub fn new(format: &Format, items: &VecDeque<Item>, follows: bool) -> Result<Run> {
        if !RATES.contains(&format.rate) {
            return Err(Damage::NoRate.into());
        }
        if format.coding == Coding::Aac && format.channels > 2 {
            return Err(Error::unsupported("multichannel AAC"));
        }
        let codec = format.parameters()?;
        let packets = items.iter().take_while(|item| !matches!(item, Item::Format(_)));
        let packets = packets.filter_map(|item| match item {
            Item::Packet { data, .. } => Some(data),
            _ => None,
        });
        let (encoding, decoder) = match HeAac::detect(&codec, packets) {
            Some(he_aac) => (Encoding::of(&codec).as_he_aac(he_aac.rate()), Decoder::HeAac(he_aac.into())),
            None => (
                Encoding { rate: format.rate, ..Encoding::of(&codec) },
                Decoder::Plain(Codec::new(&codec)?.into()),
            ),
        };
        let priming = match format.coding {
            Coding::Vorbis => Priming::Packets(0),
            Coding::Opus => Priming::Frames(format.pre_skip()),
            Coding::Mp2 | Coding::Mp3 | Coding::Aac if follows => Priming::Packets(MAX_SILENT),
            Coding::Mp3 => Priming::Silence(MAX_SILENT),
            _ => Priming::Over,
        };
        let (rate, fits_16_bits) = (parameters::convertible(encoding.rate), parameters::fits_16_bits(&codec));
        Ok(Run {
            decoder,
            samples: format.samples()?,
            rate,
            fits_16_bits,
            encoding,
            priming,
            remaining: None,
        })
    }

    /// Gives one packet's frames in `out`, which is empty. Returns `false` for damage.
    pub fn decode(&mut self, data: Vec<u8>, out: &mut Vec<Frame>) -> bool {
        let packet = match self.samples {
            Some(samples) => samples.packet(0, data),
            None => Some(Packet::new(0, 0.into(), 0_u64.into(), data)),
        };
        let Some(mut packet) = packet else { return false };
        let is_sound = match &mut self.decoder {
            Decoder::Plain(codec) => matches!(contain(|| codec.decode(&mut packet, out)), Ok(Ok(()))),
            Decoder::HeAac(decoder) => {
                decoder.push(Some(&packet));
                return !decoder.is_full() || self.drain_one(out) != Some(false);
            }
        };
        let is_sound = is_sound && peak(out.as_flattened()) <= IMPOSSIBLE;
        if !is_sound {
            out.clear();
        }
        self.trim(out);
        is_sound
    }

    /// Works like `decode` for a packet that the decoder has held back. Returns `None` when there is no more.
    pub fn drain_one(&mut self, out: &mut Vec<Frame>) -> Option<bool> {
        let Decoder::HeAac(decoder) = &mut self.decoder else { return None };
        let decoded = decoder.pop()?;
        out.extend(decoded.iter().flat_map(|packet| packet.frames()));
        self.trim(out);
        Some(decoded.is_some())
    }

    /// HE-AAC's decoder starts afresh by itself, and would lose the packets that it holds.
    pub fn survives_damage(&self) -> bool {
        matches!(self.decoder, Decoder::HeAac(_))
    }

    fn trim(&mut self, frames: &mut Vec<Frame>) {
        if let Priming::Silence(left) | Priming::Packets(left) = &mut self.priming {
            if *left > 0 && frames.iter().all(|frame| *frame == [0.0; 2]) {
                *left -= 1;
                frames.clear();
            } else if let Priming::Packets(_) = std::mem::replace(&mut self.priming, Priming::Over) {
                frames.clear();
            }
        }
        if let Some(remaining) = &mut self.remaining {
            frames.truncate((*remaining).clamp(0, 1 << 20) as usize);
            *remaining -= frames.len() as Frames;
        }
        if let Priming::Frames(left) = &mut self.priming {
            *left -= frames.drain(..frames.len().min(*left)).len();
        }
    }
}

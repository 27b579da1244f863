//! HE-AAC is AAC-LC at half the rate, called the core, with hints from which the top octave (SBR) and in version 2 the
//! stereo (PS) are made.
//!
//! Its decoder allocates for every packet, so it runs on the reading side, and the packets that reach
//! the decoder thread are plain samples.

mod decoder;
mod limiter;

use std::sync::Arc;

use decoder::declared;
pub use decoder::{HeAac, PROBED_PACKETS};
use limiter::Decoded;
use symphonia::core::packet::Packet;

use super::container::{Packets, Part};
use super::{ByteSource, Damage, Error, Result};
use crate::passage::Frames;

/// The hints mean nothing without their header, which encoders repeat once or twice a second.
const PRE_ROLL_SECONDS: Frames = 2;

/// Returns the part at its full rate if it is HE-AAC, and otherwise unchanged.
pub fn adapt(source: &Arc<dyn ByteSource>, part: Part) -> Result<Part> {
    let Some(config) = declared(&part.codec) else { return Ok(part) };
    let Some(model) = HeAac::probe(config, first_packets(&mut *part.packets(source)?)?.iter()) else {
        return Ok(part);
    };
    let (format, scale) = (model.format, model.scale());
    let (music, truncated) = (scale * part.skip..scale * (part.skip + part.frames), part.truncated);
    let (config, encoding) = (model.config, part.encoding.as_he_aac(format.rate));
    let open = move |source: &Arc<dyn ByteSource>| {
        Ok(Reader {
            core: part.packets(source)?,
            decoder: HeAac::new(config.clone(), format),
            from: 0,
            end: None,
        })
    };
    Ok(Part { truncated, encoding, ..Part::new(&format.parameters()?, music, open) })
}

fn first_packets(packets: &mut dyn Packets) -> Result<Vec<Vec<u8>>> {
    let mut first = Vec::new();
    for _ in 0..PROBED_PACKETS {
        match packets.next() {
            Ok(Some(packet)) => first.push(packet.data.into()),
            Err(Error::Damaged(_)) => {}
            Err(error @ Error::Io(_)) => return Err(error),
            Ok(None) | Err(_) => break,
        }
    }
    Ok(first)
}

struct Reader {
    core: Box<dyn Packets>,
    decoder: HeAac,
    /// The core's packets before this stamp are not decoded.
    from: Frames,
    /// The core's packets have ended with this outcome.
    end: Option<Result<()>>,
}

impl Reader {
    fn read_one(&mut self) {
        match self.core.next() {
            Ok(Some(packet)) if packet.pts.get() < self.from => {}
            Ok(Some(packet)) => self.decoder.push(Some(&packet)),
            Err(Error::Damaged(_)) => self.decoder.push(None),
            ending => self.end = Some(ending.map(drop)),
        }
    }
}

impl Packets for Reader {
    fn next(&mut self) -> Result<Option<Packet>> {
        while !self.decoder.is_full() && self.end.is_none() {
            self.read_one();
        }
        let Some(decoded) = self.decoder.pop() else {
            return self.end.replace(Ok(())).transpose().map(|_| None);
        };
        let Decoded { stamp, samples, .. } = decoded.ok_or(Damage::Frame)?;
        Ok(self.decoder.format.packet_of_floats(stamp, &samples))
    }

    fn seek(&mut self, frame: Frames) -> Result<()> {
        self.from =
            ((frame - PRE_ROLL_SECONDS * Frames::from(self.decoder.rate())) / self.decoder.scale()).max(0);
        self.core.seek(self.from)
    }

    fn lost_sync(&self) -> bool {
        self.core.lost_sync()
    }
}

//! DTS and Dolby Digital that pose as 16-bit samples, for a receiver to decode. As samples they are loud
//! noise, and any lossless format can hold them.

use super::{Error, Result};
use crate::passage::Frame;

/// This many frames are watched, from the first that is not silent. Each DTS frame begins with a sync word.
const WATCHED: usize = 1 << 16;

/// The sync words of 14-bit DTS, 16-bit DTS and IEC 61937, in either byte order.
fn is_sync(words: [u16; 3]) -> bool {
    let is_straight = |words: [u16; 3]| {
        matches!(
            words,
            [0x1fff, 0xe800, 0x07f0..=0x07ff] | [0x7ffe, 0x8001, 0xfc00..=0xfcff] | [0, 0xf872, 0x4e1f]
        )
    };
    is_straight(words) || is_straight(words.map(u16::swap_bytes))
}

/// Bare Dolby Digital has a sync word of only 16 bits, so it counts only as the first sound of all.
fn is_dolby_opening([first, _, third]: [u16; 3]) -> bool {
    let has_version = |word: u16| matches!(word & 0xff, 0x20..=0x47 | 0x80..=0x87);
    (first == 0x0b77 && has_version(third)) || (first == 0x770b && has_version(third.swap_bytes()))
}

/// For little-endian samples.
pub fn is_in_bytes(bytes: &[u8]) -> bool {
    let words = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
    Watch::new(true).sees_one(words)
}

/// Looks at the first samples that a stream decodes.
pub struct Watch {
    from_the_start: bool,
    /// The last three samples, and how many there have been since the silence.
    recent: [u16; 3],
    seen: usize,
}

impl Watch {
    pub fn new(from_the_start: bool) -> Watch {
        Watch { from_the_start, recent: [0; 3], seen: 0 }
    }

    pub fn check(&mut self, frames: &[Frame]) -> Result<()> {
        let words = frames.as_flattened().iter().map(|sample| (sample * 32768.0) as i16 as u16);
        if self.seen < 2 * WATCHED && self.sees_one(words) {
            return Err(Error::Undecodable("DTS or Dolby Digital that poses as samples"));
        }
        Ok(())
    }

    fn sees_one(&mut self, mut words: impl Iterator<Item = u16>) -> bool {
        words.any(|word| {
            self.recent = [self.recent[1], self.recent[2], word];
            self.seen += usize::from(self.seen > 0 || word != 0);
            is_sync(self.recent) || (self.from_the_start && self.seen == 3 && is_dolby_opening(self.recent))
        })
    }
}

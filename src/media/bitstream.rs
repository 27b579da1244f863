//! Detects DTS and Dolby Digital that pose as 16-bit samples, for a receiver to decode. Played as samples they are loud
//! noise, and any lossless format can hold them. Each packet is long enough to show one of their frames.

use crate::passage::Frame;

/// These bitstreams come at 32, 44.1 or 48 kHz.
pub const HIGHEST_RATE: u32 = 48_000;
const DTS_14: u16 = 0x1fff;
const DTS_16: u16 = 0x7ffe;
const IEC_61937: u16 = 0xf872;
const DOLBY: u16 = 0x0b77;
const DOLBY_KBITS: [usize; 19] =
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
/// Samples are compared this many at a time, which vectorises.
const STEP: usize = 32;
/// Music imitates a sync word once in many hours. So one alone counts only within this many frames of
/// the first sound, or of another.
const NEAR: usize = 8192;

/// A watch looks at every frame that a stream decodes.
#[derive(Default)]
pub struct Watch {
    /// This many frames have passed since the beginning, a silence or a sync word.
    distance: usize,
}

impl Watch {
    pub fn finds_one(&mut self, frames: &[Frame]) -> bool {
        let is_suspect = self.distance < NEAR || is_rough(frames);
        let syncs = if is_suspect { count_syncs(frames.as_flattened()) } else { 0 };
        let is_found = syncs > 1 || (syncs == 1 && self.distance < NEAR);
        let starts_anew = syncs > 0 || frames.iter().all(|&frame| frame == [0.0; 2]);
        self.distance = if starts_anew { 0 } else { self.distance.saturating_add(frames.len()) };
        is_found
    }
}

/// Returns whether the signal leaps from frame to frame, as random bits do and music seldom does. This test spares most
/// packets the search.
fn is_rough(frames: &[Frame]) -> bool {
    frames.as_chunks::<8>().0.iter().any(|[one, next, ..]| (one[0] - next[0]).abs() > 0.2)
}

fn count_syncs(samples: &[f32]) -> usize {
    let as_sample = |word: u16| f32::from(word as i16) / 32768.0;
    let firsts = [DTS_14, DTS_16, IEC_61937, DOLBY].map(|word| [word, word.swap_bytes()].map(as_sample));
    let may_begin =
        |sample: &f32| firsts.as_flattened().iter().fold(false, |found, first| found | (sample == first));
    let word = |at: usize| samples.get(at).map(|sample| (sample * 32768.0) as i16 as u16);
    let steps = (0..).step_by(STEP).zip(samples.chunks(STEP));
    let suspects =
        steps.filter(|(_, step)| step.iter().fold(false, |found, sample| found | may_begin(sample)));
    suspects.flat_map(|(from, _)| from..from + STEP).filter(|&at| begins_at(at, word)).count()
}

/// Returns whether these little-endian samples hold a bitstream.
pub fn is_in_bytes(bytes: &[u8]) -> bool {
    let words = bytes.as_chunks().0;
    (0..words.len()).any(|at| begins_at(at, |at| words.get(at).copied().map(u16::from_le_bytes)))
}

/// Returns whether a sync word begins at `at`, in either byte order.
fn begins_at(at: usize, word: impl Fn(usize) -> Option<u16>) -> bool {
    is_sync(at, &word) || is_sync(at, |at| word(at).map(u16::swap_bytes))
}

fn is_sync(at: usize, word: impl Fn(usize) -> Option<u16>) -> bool {
    let follows_silence = || (at.saturating_sub(4)..at).all(|before| word(before) == Some(0));
    match word(at) {
        Some(DTS_14) => {
            word(at + 1) == Some(0xe800) && matches!(word(at + 2), Some(0x07f0 | 0x07f1 | 0x07f8 | 0x07f9))
        }
        Some(DTS_16) => word(at + 1) == Some(0x8001) && matches!(word(at + 2), Some(0xfc00..=0xfcff)),
        Some(IEC_61937) => {
            word(at + 1) == Some(0x4e1f) && word(at.wrapping_sub(1)).is_none_or(|before| before == 0)
        }
        // Sixteen bits prove nothing, so the next frame must begin where this one says, with the same header.
        Some(DOLBY) => word(at + 2).and_then(dolby_words).is_some_and(|length| match word(at + length + 2) {
            Some(header) => {
                word(at + length) == Some(DOLBY)
                    && word(at + 2).is_some_and(|own| (own ^ header) & !0x100 == 0)
            }
            None => at > 0 && follows_silence(),
        }),
        _ => false,
    }
}

/// Returns the length of a Dolby Digital frame in words, given its third word (ATSC A/52, 5.4.1).
fn dolby_words(header: u16) -> Option<usize> {
    let (code, version) = (usize::from(header >> 8 & 0x3f), header >> 3 & 0x1f);
    let kbits = DOLBY_KBITS.get(code / 2).filter(|_| (4..=8).contains(&version))?;
    [2 * kbits, kbits * 320 / 147 + code % 2, 3 * kbits].get(usize::from(header >> 14)).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_sync_word_in_the_middle_of_music_is_chance() {
        let music: [Frame; 4096] = std::array::from_fn(|at| [(at as f32).sin() / 2.0; 2]);
        let mut odd = music;
        let words = [DTS_14, 0xe800, 0x07f1].map(|word| f32::from(word as i16) / 32768.0);
        odd.as_flattened_mut()[99..102].copy_from_slice(&words);
        let verdicts = |packets: &[&[Frame]]| {
            let mut watch = Watch::default();
            packets.iter().map(|packet| watch.finds_one(packet)).collect::<Vec<_>>()
        };
        assert_eq!(
            verdicts(&[&music, &music, &odd, &music, &music, &odd, &odd])[2..],
            [false, false, false, false, true]
        );
        assert_eq!(
            verdicts(&[&odd, &music, &music, &[[0.0; 2]; 4096], &odd]),
            [true, false, false, false, true]
        );
    }
}

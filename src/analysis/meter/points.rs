//! Finds where a song's sound begins, dies away and ends.
//!
//! Every level here is in LU, relative to the song's own loudness, so quiet and loud recordings get the same points.
//! Every length is in blocks of 100 ms, unless it is in ticks.

use std::ops::Range;

use super::envelope::{BLOCKS_IN_A_MOMENT, Envelope, FLOOR};
use crate::passage::{FoundPoints, Ticks};

/// Below this level a song counts as dead air, unless another is heard with it.
const FAINT: f32 = -28.0;
/// Fainter sound down to this level may still be music that has to be heard, and not just a noisy silence.
const FAINTEST_CODA: f32 = -36.0;
/// Sound after a pause is music if it lasts for this long, and a sound that does not fall if it lasts for that long.
const SHORTEST_CODA: usize = 10;
const LONGEST_STEADY_TAIL: usize = 50;
/// The next song comes in at the first of these levels from which this one does nothing but die away.
const LEAD_OUT_LEVELS: [f32; 10] = [-8.0, -10.0, -12.0, -14.0, -16.0, -18.0, -20.0, -22.0, -24.0, -26.0];
/// A fade that is heard for longer than this is left to itself until it has fallen further.
const LONGEST_FADE: usize = 80;
/// Each quarter of a fade is at least this much quieter than the one before.
const LEAST_FALL: f32 = 1.5;
/// A rise by this much, as after a pause, is no part of a fade.
const SWELL: f32 = 10.0;
/// A faint beginning that is no longer than this is a first note's attack, and does not begin under another song.
const LONGEST_ATTACK: usize = 5;
/// This much silence is kept at either end, so that the cut's short fade touches no sound.
const MARGIN: Ticks = Ticks(Ticks::whole_seconds(1).0 / 20);

struct Levels<'a> {
    envelope: &'a Envelope,
    loudness: f32,
}

impl Levels<'_> {
    fn of(&self, blocks: Range<usize>) -> f32 {
        self.envelope.loudness(blocks) - self.loudness
    }

    fn of_moment(&self, first: usize) -> f32 {
        self.of(first..first + BLOCKS_IN_A_MOMENT)
    }

    /// Returns the blocks from the first to the last of these that is above a level.
    fn blocks_above(&self, level: f32, among: Range<usize>) -> Range<usize> {
        let is_above = |&block: &usize| self.of(block..block + 1) > level;
        let first = among.clone().find(is_above).unwrap_or(among.start);
        let last = among.clone().rfind(is_above).unwrap_or(among.end - 1);
        first..last + 1
    }

    /// Does the same for the blocks that are part of a moment above the level, which a mere click is not.
    fn sound_above(&self, level: f32) -> Range<usize> {
        let moments = 0..self.envelope.len() + 1 - BLOCKS_IN_A_MOMENT;
        let is_above = |&first: &usize| self.of_moment(first) > level;
        let first = moments.clone().find(is_above).unwrap_or(moments.start);
        let last = moments.clone().rfind(is_above).unwrap_or(moments.end - 1);
        self.blocks_above(level, first..last + BLOCKS_IN_A_MOMENT)
    }

    fn swells(&self, blocks: Range<usize>) -> bool {
        let mut lowest = f32::MAX;
        (blocks.start..=blocks.end - BLOCKS_IN_A_MOMENT).map(|first| self.of_moment(first)).any(|level| {
            lowest = lowest.min(level);
            level > lowest + SWELL
        })
    }

    fn falls(&self, blocks: Range<usize>) -> bool {
        let border = |quarter: usize| blocks.start + quarter * blocks.len() / 4;
        let quarters = [0, 1, 2, 3].map(|quarter| self.of(border(quarter)..border(quarter + 1)));
        quarters.is_sorted_by(|earlier, later| earlier - later >= LEAST_FALL)
    }

    /// Returns whether these blocks do nothing but die away. A quiet last verse does not, nor a pause and a coda.
    fn is_fade(&self, blocks: Range<usize>) -> bool {
        let is_of_a_fade_s_length = (BLOCKS_IN_A_MOMENT..=LONGEST_FADE).contains(&blocks.len());
        is_of_a_fade_s_length && self.falls(blocks.clone()) && !self.swells(blocks)
    }

    /// Returns whether these faint blocks are music of their own, and not the last of a fade or a stray noise.
    fn is_coda(&self, blocks: Range<usize>) -> bool {
        if blocks.len() < SHORTEST_CODA {
            return false;
        }
        let lasts = self.of_moment(blocks.end - SHORTEST_CODA) > FAINTEST_CODA;
        let is_steady = blocks.len() > LONGEST_STEADY_TAIL && !self.falls(blocks.clone());
        lasts && (is_steady || self.swells(blocks))
    }

    /// Returns the block from which the next song may be heard. `clear_end` is where this one turns faint for good.
    fn lead_out(&self, clear_end: usize) -> usize {
        let faint = clear_end..self.sound_above(FAINTEST_CODA).end;
        if self.is_coda(faint.clone()) {
            return faint.end;
        }
        let mut fade_starts = LEAD_OUT_LEVELS.iter().map(|&level| self.sound_above(level).end);
        fade_starts.find(|&from| self.is_fade(from..clear_end)).unwrap_or(clear_end)
    }
}

/// `edge_levels` are those of the track's very first and last moments, in LUFS.
pub fn find(envelope: &Envelope, loudness: f32, edge_levels: [f32; 2]) -> FoundPoints {
    let levels = Levels { envelope, loudness };
    let sound = levels.sound_above(FoundPoints::SILENCE);
    let clear = levels.sound_above(FAINT);
    let span = envelope.span();
    let before = |block: usize| (envelope.position_of(block) - MARGIN).max(span.start);
    let after = |block: usize| (envelope.position_of(block) + MARGIN).min(span.end);
    let has_faint_beginning = clear.start > sound.start + LONGEST_ATTACK;
    let [first_level, last_level] = edge_levels.map(|level| level.max(FLOOR) - loudness);
    FoundPoints {
        start: before(sound.start),
        lead_in: before(if has_faint_beginning { clear.start } else { sound.start }),
        lead_out: after(levels.lead_out(clear.end)),
        end: after(sound.end),
        first_level,
        last_level,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each part goes from one level to another in so many seconds. Returns the four points, to the nearest second.
    fn points_of(parts: &[(f32, f32, f32)]) -> [f64; 4] {
        let [loud, quiet] = [-6.0, -40.0].map(|loudness| {
            let mut envelope = Envelope::new(Ticks::ZERO..Ticks::whole_seconds(1000), 1000);
            for &(from, to, seconds) in parts {
                let blocks = (seconds * 10.0) as usize;
                for block in 0..blocks {
                    envelope.push(loudness + from + (to - from) * block as f32 / blocks as f32);
                }
            }
            envelope.end_at(envelope.len() as i64 * 100, FLOOR);
            let FoundPoints { start, lead_in, lead_out, end, .. } = find(&envelope, loudness, [FLOOR; 2]);
            [start, lead_in, lead_out, end].map(|point| point.seconds().round())
        });
        assert_eq!(loud, quiet);
        loud
    }

    const SONG: (f32, f32, f32) = (0.0, 0.0, 60.0);
    const PAUSE: (f32, f32, f32) = (-70.0, -70.0, 3.0);

    #[test]
    fn the_next_song_comes_in_over_a_fade_and_after_any_other_ending() {
        assert_eq!(points_of(&[PAUSE, SONG, PAUSE]), [3.0, 3.0, 63.0, 63.0]);
        assert_eq!(points_of(&[SONG, (0.0, -60.0, 10.0)]), [0.0, 0.0, 61.0, 67.0]);
        // A slow fade is heard alone for longer.
        assert_eq!(points_of(&[SONG, (0.0, -60.0, 60.0)]), [0.0, 0.0, 80.0, 102.0]);
        let quiet_verse = (-14.0, -14.0, 6.0);
        assert_eq!(points_of(&[SONG, quiet_verse, PAUSE]), [0.0, 0.0, 66.0, 66.0]);
        assert_eq!(points_of(&[SONG, quiet_verse, (-14.0, -44.0, 3.0)]), [0.0, 0.0, 66.0, 69.0]);
    }

    #[test]
    fn what_follows_a_pause_is_heard_by_itself() {
        assert_eq!(points_of(&[SONG, PAUSE, (-20.0, -20.0, 1.0), PAUSE]), [0.0, 0.0, 64.0, 64.0]);
        let (breath, last_chord) = ((-70.0, -70.0, 0.6), (-9.0, -39.0, 8.0));
        assert_eq!(points_of(&[SONG, breath, last_chord]), [0.0, 0.0, 61.0, 69.0]);
        // That holds for very faint music too, but not for a stray noise.
        assert_eq!(points_of(&[SONG, PAUSE, (-33.0, -33.0, 4.0), PAUSE]), [0.0, 0.0, 67.0, 67.0]);
        assert_eq!(points_of(&[SONG, (-33.0, -33.0, 25.0)]), [0.0, 0.0, 85.0, 85.0]);
        assert_eq!(points_of(&[SONG, PAUSE, (-31.0, -31.0, 0.2), PAUSE]), [0.0, 0.0, 60.0, 63.0]);
    }

    #[test]
    fn hiss_is_silence_and_a_faint_beginning_is_a_lead_in() {
        let hiss = (-45.0, -45.0, 4.0);
        assert_eq!(points_of(&[hiss, (-35.0, -35.0, 2.0), SONG, hiss]), [4.0, 6.0, 66.0, 66.0]);
        assert_eq!(points_of(&[(-24.0, -24.0, 9.0), SONG]), [0.0, 0.0, 69.0, 69.0]);
    }
}

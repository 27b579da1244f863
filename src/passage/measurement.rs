//! Measuring a song finds its loudness, and the points at which its sound begins and ends.

use serde::{Deserialize, Serialize};

use super::{Loudness, Ticks};

/// Two songs are one recording if both are above this level at their join, in LU.
const CLEARLY_SOUNDING: f32 = -30.0;
/// Quieter sound runs across a join too, if its level differs by less than this on the two sides.
const SAME_LEVEL: f32 = 6.0;

/// The points are positions in the file, and are in order. A level is in LU, relative to the song's own loudness.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FoundPoints {
    /// The song is silent before `start` and after `end`.
    pub start: Ticks,
    /// The song is so quiet up to here that it may begin under the one before.
    pub lead_in: Ticks,
    /// The song dies away from here on, so the next may come in.
    pub lead_out: Ticks,
    pub end: Ticks,
    /// The song's very first and last moments have these levels, before anything is left out.
    pub first_level: f32,
    pub last_level: f32,
}

impl FoundPoints {
    /// Whatever is below this level is silence.
    pub const SILENCE: f32 = -42.0;
    /// At most this much of a song's end, and as much of its beginning, is heard together with its neighbour.
    pub const LONGEST_LEAD: Ticks = Ticks::whole_seconds(10);

    /// Returns whether the sound goes on from this song's last moment into the next one's first, as in a mix.
    pub fn runs_into(&self, next: &FoundPoints) -> bool {
        let quieter = self.last_level.min(next.first_level);
        let is_even = (self.last_level - next.first_level).abs() < SAME_LEVEL;
        quieter > CLEARLY_SOUNDING || (quieter > FoundPoints::SILENCE && is_even)
    }
}

/// The player uses this much of what has been measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    pub loudness: Loudness,
    /// There are no points if the passage is not a song, but a stretch that the owner has chosen.
    pub points: Option<FoundPoints>,
}

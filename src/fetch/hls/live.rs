//! This module times a live list (RFC 8216, 6.3.3 to 6.3.5). It decides where to join the list, when to load it again,
//! and what it means if the list has gone backwards.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::list::{Segment, Segments};
use crate::media::live::fingerprint;

/// A stream is joined this many target durations before its end, and has stalled if it does not grow for as long.
const BEHIND: u32 = 3;
const SHORTEST_STALL: Duration = Duration::from_secs(6);
/// Whatever a growing list says, the time between its loadings stays within these bounds.
const SHORTEST_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_INTERVAL: Duration = Duration::from_secs(10);
/// The names of this many of the latest segments are remembered.
const REMEMBERED: usize = 1024;

/// Returns the number of the segment to begin with.
pub fn start(list: &Segments) -> u64 {
    let mut missing = (list.target * BEHIND).as_secs_f64();
    let is_needed = |segment: &&Segment| {
        let was_missing = missing > 0.0;
        let stated = Some(segment.duration.seconds()).filter(|&seconds| seconds > 0.0);
        missing -= stated.unwrap_or(list.target.as_secs_f64());
        was_missing
    };
    list.numbers().end - list.all.iter().rev().take_while(is_needed).count() as u64
}

/// Returns the time from one loading of the list to the next. A list that is too short to start far enough back in it
/// is loaded sooner, or the sound would run out.
pub fn interval(list: &Segments, has_grown: bool) -> Duration {
    let covered = Duration::from_secs_f64(list.length().seconds()) / BEHIND;
    let interval = list.target.min(covered).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
    if has_grown { interval } else { interval / 2 }
}

/// Returns how long the list may go without a new segment.
pub fn longest_stall(list: &Segments) -> Duration {
    (list.target * BEHIND).max(SHORTEST_STALL)
}

/// Returns a fingerprint of the segment's file name. The rest of its URL may hold a token that differs with each
/// loading.
fn name(segment: &Segment) -> u64 {
    let path = segment.resource.reference.split('?').next().unwrap_or_default();
    fingerprint(path.rsplit('/').next().unwrap_or_default().as_bytes())
}

/// The numbering tells an old copy of the list, as a cache may serve, from the list of an encoder that counts anew.
#[derive(Default)]
pub struct Numbering {
    /// The lists have had segments of these names, by their numbers.
    names: BTreeMap<u64, u64>,
    /// The lists have been behind since this time, and the first of them ended at this number.
    behind: Option<(Instant, u64)>,
}

impl Numbering {
    /// Remembers a list that is up to date.
    pub fn follow(&mut self, list: &Segments) {
        self.behind = None;
        let latest = list.all.iter().rev().take(REMEMBERED).map(name);
        self.names.extend(list.numbers().rev().zip(latest));
        while self.names.len() > REMEMBERED {
            self.names.pop_first();
        }
    }

    /// Returns whether the encoder counts anew, given a list that ends before a segment that has been played.
    pub fn has_restarted(&mut self, list: &Segments) -> bool {
        let Some(last) = list.all.last() else { return false };
        let end = list.numbers().end;
        let (since, first_end) = *self.behind.get_or_insert((Instant::now(), end));
        match self.names.get(&(end - 1)) {
            Some(known) if *known != name(last) => true,
            // An encoder may use the same names again. Its list then grows, and stays behind.
            Some(_) => end > first_end && since.elapsed() > longest_stall(list),
            None => since.elapsed() > list.target,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::super::list::{List, parse};
    use super::*;

    fn list(target: u32, seconds: f64, name: &str, numbers: Range<u64>) -> Segments {
        let head =
            format!("#EXTM3U\n#EXT-X-TARGETDURATION:{target}\n#EXT-X-MEDIA-SEQUENCE:{}\n", numbers.start);
        let segments: String =
            numbers.map(|number| format!("#EXTINF:{seconds},\n{name}{number}.ts\n")).collect();
        let Ok(List::Segments(list)) = parse(&(head + &segments)) else { panic!() };
        list
    }

    #[test]
    fn play_starts_three_target_durations_back_and_the_list_is_loaded_before_that_runs_out() {
        for (target, seconds, count, back, reload) in [
            (6, 6.4, 100, 3, 6),
            (10, 2.0, 100, 15, 10),
            (10, 2.0, 3, 3, 2),
            (3600, 2.0, 100, 15, 10),
            (1, 6.0, 100, 3, 6),
            (30, 30.0, 100, 3, 10),
            (4, 0.0, 100, 3, 1),
        ] {
            let list = list(target, seconds, "a", 0..count);
            assert_eq!(
                (count - start(&list), interval(&list, true).as_secs()),
                (back, reload),
                "{target} {seconds}"
            );
        }
    }

    #[test]
    fn an_old_list_is_told_from_a_restart() {
        let verdicts = |name, first: Range<u64>, later: Range<u64>| {
            let mut numbering = Numbering::default();
            numbering.follow(&list(2, 2.0, "token/a", 10..20));
            let at_once = numbering.has_restarted(&list(2, 2.0, name, first));
            numbering.behind.as_mut().unwrap().0 -= Duration::from_secs(7);
            [at_once, numbering.has_restarted(&list(2, 2.0, name, later))]
        };
        assert_eq!(verdicts("other-token/a", 5..15, 5..15), [false, false], "a cache that is stuck");
        assert_eq!(verdicts("b", 5..15, 5..15), [true, true], "new names");
        assert_eq!(verdicts("a", 10..11, 10..14), [false, true], "the same names again");
        assert_eq!(verdicts("a", 0..3, 0..3), [false, true], "numbers from long ago");
    }
}

//! A history tells a station from a sound that has an end, where the server says neither. Speech that is sent while it
//! is synthesised has no length and may be as slow as a station, and a proxy ends a station's body as properly as a
//! file's. So the replies are judged by their pace, by how they begin, and by what a second request brings.

use std::time::{Duration, Instant};

use crate::fetch_protocol::Item;
use crate::media::live::fingerprint;
use crate::passage::Ticks;

/// A server's burst of its last seconds has arrived after this long.
const BURST: Duration = Duration::from_secs(1);
/// A reply's pace cannot be judged in a shorter time than this.
const SHORTEST_PACE: Duration = Duration::from_millis(2500);
/// No station is this many seconds ahead of the clock. A download gets further before the daemon holds it back.
const LONGEST_LEAD: f64 = 35.0;
/// A station's flow has no longer pause than this, whereas speech comes sentence by sentence.
const LONGEST_EVEN_PAUSE: Duration = Duration::from_secs(1);
/// A second reply that only repeats the first for a twentieth of that one's time, within these bounds, is the same
/// sound. The end of short speech thus comes in time, and a station has time to get past a jingle that opens each call.
const SHORTEST_COMPARISON: Duration = Duration::from_millis(250);
const LONGEST_COMPARISON: Duration = Duration::from_secs(10);
/// After a drop, a reply may take this long to get back to where the last one broke off. Then a repetition is
/// better than more silence.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(60);
/// This many of the first packets are remembered, which is about seven minutes.
const REMEMBERED: usize = 16384;

/// The pace measures how fast one reply's sound has arrived.
struct Pace {
    began: Instant,
    /// The last packet came this long after the beginning.
    elapsed: Duration,
    longest_pause: Duration,
    /// `burst` counts the seconds of sound in the opening burst, and `sound` those in the whole reply.
    burst: f64,
    sound: f64,
}

impl Default for Pace {
    fn default() -> Pace {
        let zero = Duration::ZERO;
        Pace { began: Instant::now(), elapsed: zero, longest_pause: zero, burst: 0.0, sound: 0.0 }
    }
}

impl Pace {
    fn add(&mut self, duration: Ticks) {
        let elapsed = self.began.elapsed();
        self.longest_pause = self.longest_pause.max(elapsed - self.elapsed);
        self.elapsed = elapsed;
        self.sound += duration.seconds();
        if elapsed < BURST {
            self.burst = self.sound;
        }
    }

    fn is_download(&self) -> bool {
        self.sound - self.elapsed.as_secs_f64() >= LONGEST_LEAD
    }

    /// Returns whether the sound after the burst has come as fast as it plays.
    fn is_real_time(&self) -> bool {
        let time = self.elapsed.saturating_sub(BURST / 2).as_secs_f64();
        let is_close = (self.sound - self.burst - time).abs() <= 1.0 + time / 10.0;
        self.elapsed > SHORTEST_PACE && is_close && !self.is_download()
    }
}

/// The verdict says what is to become of an item.
#[derive(Debug, PartialEq)]
pub enum Verdict {
    New,
    /// An earlier reply has brought this packet.
    Repeated,
    /// The packet is the last that earlier replies have brought, so the next follows without a seam.
    CaughtUp,
    /// The reply is the same sound once more, so that sound had come to its end.
    Over,
}

/// The history holds what the replies for one URL have shown so far.
#[derive(Default)]
pub struct History {
    is_station: bool,
    /// An earlier reply has behaved as a station's does.
    was_like_station: bool,
    /// The last new packet was followed by an end that could as well have been a drop.
    may_have_ended: bool,
    /// The reply with that doubtful end had lasted this long.
    lasted: Duration,
    /// The first packets have these fingerprints. `count` is the number of all packets.
    prints: Vec<u64>,
    count: usize,
    reply: Reading,
}

/// This much is known about the reply that is being read.
#[derive(Default)]
struct Reading {
    pace: Pace,
    began_midway: bool,
    /// The reply has begun as the one before it did.
    is_repetition: bool,
    count: usize,
}

impl History {
    pub fn is_station(&self) -> bool {
        self.is_station
    }

    fn is_like_station(&self) -> bool {
        self.was_like_station || self.reply.began_midway || self.reply.pace.is_real_time()
    }

    /// Returns whether only another request can tell if the sound is over.
    pub fn may_have_ended(&self) -> bool {
        self.may_have_ended
    }

    /// Returns whether the sound counts as over if a further request is refused, as for a URL that works only once.
    pub fn has_probably_ended(&self) -> bool {
        self.may_have_ended && !self.is_like_station()
    }

    /// Returns whether a silence now would be a drop, and not the time that the next sentence takes.
    pub fn expects_even_flow(&self) -> bool {
        let Reading { pace, began_midway, is_repetition, .. } = &self.reply;
        let is_even = pace.is_real_time() && pace.longest_pause < LONGEST_EVEN_PAUSE;
        self.is_station || *began_midway || (is_even && !is_repetition)
    }

    /// Notes that a new reply begins, whose headers may say that it `is_station`.
    pub fn begin(&mut self, is_station: bool) {
        self.was_like_station = self.is_like_station();
        self.reply = Reading::default();
        if is_station {
            self.settle_on_station();
        }
    }

    fn settle_on_station(&mut self) {
        *self = History { is_station: true, ..History::default() };
    }

    /// Judges the reply's next item. `began_midway` says that the reply's first bytes were no beginning.
    pub fn judge(&mut self, item: &Item, began_midway: bool) -> Verdict {
        let (Item::Packet { duration, data }, false) = (item, self.is_station) else { return Verdict::New };
        let (print, index) = (fingerprint(data), self.reply.count);
        self.reply.count += 1;
        self.reply.pace.add(*duration);
        self.reply.began_midway = began_midway;
        if index < self.count {
            let is_same = self.prints.get(index).is_none_or(|known| *known == print);
            let overlaps = index == 0 && self.prints.contains(&print);
            if is_same {
                if self.may_have_ended || self.reply.pace.elapsed < LONGEST_CATCH_UP {
                    return self.repeat();
                }
            } else if overlaps || self.is_like_station() {
                self.settle_on_station();
                return Verdict::New;
            } else if self.may_have_ended {
                // The sound has been made anew, and has come out a little different.
                return Verdict::Over;
            }
            self.prints.truncate(index);
        }
        self.count = index + 1;
        self.may_have_ended = false;
        self.prints.extend((index < REMEMBERED).then_some(print));
        Verdict::New
    }

    fn repeat(&mut self) -> Verdict {
        self.reply.is_repetition = true;
        let comparison = (self.lasted / 20).clamp(SHORTEST_COMPARISON, LONGEST_COMPARISON);
        if self.may_have_ended && self.reply.pace.elapsed > comparison {
            Verdict::Over
        } else if self.reply.count == self.count {
            Verdict::CaughtUp
        } else {
            Verdict::Repeated
        }
    }

    /// Notes that the reply has ended without an error, and returns whether the sound is over for certain. A body that
    /// `marks_its_end` was not simply cut off.
    pub fn end(&mut self, marks_its_end: bool) -> bool {
        if self.is_station || self.reply.count < self.count {
            return false;
        }
        self.lasted = self.reply.pace.elapsed;
        let is_whole = marks_its_end && !self.is_like_station();
        let was_all_repeated = std::mem::replace(&mut self.may_have_ended, self.count > 0);
        is_whole || was_all_repeated || self.reply.pace.is_download()
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::Verdict::*;
    use super::*;

    /// Judges a reply of these packets, each of one second, which arrive `interval` seconds apart.
    fn reply(history: &mut History, packets: Range<u8>, interval: f64, began_midway: bool) -> Vec<Verdict> {
        history.begin(false);
        let note = |packet| {
            let packet = Item::Packet { duration: Ticks::whole_seconds(1), data: vec![packet] };
            let verdict = history.judge(&packet, began_midway);
            history.reply.pace.began -= Duration::from_secs_f64(interval);
            verdict
        };
        packets.map(note).collect()
    }

    #[test]
    fn a_marked_end_is_believed_at_any_pace_but_a_station_s() {
        for (interval, is_over) in [(0.0, true), (0.6, true), (1.0, false), (1.6, true)] {
            let mut history = History::default();
            reply(&mut history, 0..10, interval, false);
            assert_eq!(history.end(true), is_over, "{interval}");
        }
    }

    #[test]
    fn in_doubt_the_second_reply_decides() {
        let second = |interval, packets, began_midway| {
            let mut history = History::default();
            reply(&mut history, 0..6, interval, false);
            assert!(!history.end(false) && history.may_have_ended());
            let verdicts = reply(&mut history, packets, interval, began_midway);
            (verdicts.contains(&New), verdicts.contains(&Over) || history.end(false))
        };
        let (goes_on, is_over) = ((true, false), (false, true));
        assert_eq!(second(0.0, 0..6, false), is_over, "the same at once");
        assert_eq!(second(1.0, 0..6, false), is_over, "the same, slowly");
        assert_eq!(second(0.0, 10..16, false), is_over, "speech that is made anew");
        assert_eq!(second(0.0, 0..9, false), goes_on, "the rest of what was cut off");
        assert_eq!(second(0.0, 4..9, false), goes_on, "a station's burst");
        assert_eq!(second(0.0, 10..16, true), goes_on, "a station that is joined midway");
        assert_eq!(second(1.0, 10..16, false), goes_on, "a station that encodes for each listener");
    }

    #[test]
    fn after_a_drop_only_the_rest_is_new_unless_that_takes_too_long() {
        let mut history = History::default();
        reply(&mut history, 0..3, 2.0, false);
        assert_eq!(reply(&mut history, 0..5, 2.0, false), [Repeated, Repeated, CaughtUp, New, New]);
        assert!(history.end(true));
        let mut history = History::default();
        reply(&mut history, 0..4, 25.0, false);
        assert_eq!(reply(&mut history, 0..4, 25.0, false), [Repeated, Repeated, Repeated, New]);
    }
}

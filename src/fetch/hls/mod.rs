//! This module follows an HLS list: one segment after another, each exactly once, for as long as there are new ones.

pub mod list;
mod live;
mod master;
mod reader;
mod tag;

use std::thread;
use std::time::{Duration, Instant};

use list::{List, Segment, Segments};
use live::Numbering;
use reader::Reader;

use super::address::Address;
use super::error::{Error, Result};
use super::http::Client;
use super::sink::Sink;
use crate::fetch_protocol::{Description, Item, Recording};
use crate::passage::Ticks;
use crate::text;

pub const LARGEST_LIST: usize = 2 << 20;
/// If more segments in a row than this are left out, their failure is the stream's.
const MAX_LEFT_OUT: u32 = 2;
/// A late segment is asked for again after this long, and then after twice as long each time.
const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(1);
/// A segment is waited for this long even if the sound runs out meanwhile, unless the last one had no sound either.
const MIN_PATIENCE: Duration = Duration::from_secs(1);
/// A segment is expected to bring this much sound.
const MIN_SOUND: Ticks = Ticks(Ticks::whole_seconds(1).0 / 20);
/// A stream whose segments fall this far short of `MIN_SOUND` in all is refused, so that it cannot cause endless
/// requests.
const MAX_SHORTFALL: Ticks = Ticks(30 * MIN_SOUND.0);
/// A decoder needs this much sound before the place where a recording is taken up.
const PRE_ROLL: Ticks = Ticks::whole_seconds(1);

/// The follower knows how far a stream has come. It outlasts a failure, so that nothing is lost or repeated.
#[derive(Default)]
pub struct Follower {
    /// The master list gives the stream this name.
    pub name: Option<String>,
    /// The next segment has this sequence number.
    next: Option<u64>,
    numbering: Numbering,
    recording: Option<Recording>,
    reader: Reader,
    /// At this time, the daemon will have played all that it has been sent.
    runs_dry: Option<Instant>,
    /// The latest segments have brought this much less sound than expected.
    shortfall: Ticks,
    /// The next segment has failed once.
    has_failed: bool,
    /// This many segments in a row have been left out.
    left_out: u32,
}

/// Returns whether a segment with this outcome may be there a moment later. Lists often run ahead of their segments.
fn may_be_late(outcome: &Result<Vec<u8>>) -> bool {
    match outcome {
        Ok(bytes) => bytes.is_empty(),
        Err(Error::Status(status)) if matches!(status.as_u16(), 404 | 416) => true,
        Err(error) => !error.is_refusal(),
    }
}

/// Downloads a segment, and asks for it again during this time if it is not there.
fn await_segment(
    client: &mut Client,
    base: &Address,
    segment: &Segment,
    patience: Duration,
) -> Result<Vec<u8>> {
    let (began, mut delay) = (Instant::now(), FIRST_DELAY);
    loop {
        let outcome = reader::download(client, base, &segment.resource);
        let left = patience.saturating_sub(began.elapsed());
        if left.is_zero() || !may_be_late(&outcome) {
            return outcome;
        }
        thread::sleep(delay.min(left));
        delay = (2 * delay).min(LONGEST_DELAY);
    }
}

impl Follower {
    /// Sends the stream's segments, and returns at its end if it has one. `list` has just come from `address`.
    pub fn follow(
        &mut self,
        client: &mut Client,
        sink: &mut Sink,
        mut address: Address,
        mut list: Segments,
    ) -> Result<()> {
        let (mut loaded, mut grown) = (Instant::now(), Instant::now());
        loop {
            let next = self.place_in(&list, sink);
            sink.describe(Description { name: self.name.clone(), recording: self.recording });
            let new = &list.all[(next.min(list.numbers().end) - list.first) as usize..];
            for segment in new {
                self.take(client, sink, &address, segment, list.target)?;
                grown = Instant::now();
            }
            if list.has_ended {
                self.reader.finish(sink)?;
                let is_over = self.recording.is_some() || list.is_event || sink.request.plays_once;
                return if is_over { Ok(()) } else { Err(Error::Ended) };
            }
            if grown.elapsed() > live::longest_stall(&list) {
                return Err(Error::Stale);
            }
            sink.outlet.flush();
            thread::sleep(live::interval(&list, !new.is_empty()).saturating_sub(loaded.elapsed()));
            loaded = Instant::now();
            let mut response = client.get(&address, &[])?;
            let List::Segments(fresh) = list::parse(&text::decode(&response.all("the list", LARGEST_LIST)?))?
            else {
                return Err(Error::DamagedList);
            };
            (address, list) = (response.address, fresh);
        }
    }

    /// Returns the number of the segment to go on with. That lies beyond the end of a list that is an old copy.
    fn place_in(&mut self, list: &Segments, sink: &mut Sink) -> u64 {
        let numbers = list.numbers();
        match self.next {
            Some(next) if (numbers.start..=numbers.end).contains(&next) => {
                self.numbering.follow(list);
                return next;
            }
            Some(next)
                if next > numbers.end && self.recording.is_none() && !self.numbering.has_restarted(list) =>
            {
                return next;
            }
            _ => {}
        }
        let is_first = self.next.is_none() && (!sink.request.was_stream || sink.request.from > Ticks::ZERO);
        let next = if list.has_ended && (is_first || self.recording.is_some()) {
            let (mut from, mut skipped) = (Ticks::ZERO, 0);
            while let [segment, _, ..] = &list.all[skipped..]
                && from + segment.duration + PRE_ROLL <= sink.request.from
            {
                from = from + segment.duration;
                skipped += 1;
            }
            self.recording = Some(Recording { length: list.length(), from });
            numbers.start + skipped as u64
        } else {
            live::start(list)
        };
        self.numbering = Numbering::default();
        self.numbering.follow(list);
        self.reader.break_off(sink, Item::Rejoin);
        *self.next.insert(next)
    }

    /// Downloads and sends one segment. A segment that fails twice while its list does not is left out, since the next
    /// may well be there. A recording has time to wait, and so leaves out only a segment that is refused.
    fn take(
        &mut self,
        client: &mut Client,
        sink: &mut Sink,
        base: &Address,
        segment: &Segment,
        target: Duration,
    ) -> Result<()> {
        if segment.is_gap {
            self.reader.break_off(sink, Item::Gap);
            self.next = self.next.map(|next| next + 1);
            return Ok(());
        }
        let before = sink.sent;
        let bytes = await_segment(client, base, segment, self.patience(target));
        let outcome = match bytes.and_then(|bytes| self.reader.read(client, sink, base, segment, bytes)) {
            Err(error) if self.recording.is_some() && !error.is_refusal() => return Err(error),
            Err(error) if !std::mem::replace(&mut self.has_failed, true) => {
                return Err(Error::Segment(error.into()));
            }
            outcome => outcome,
        };
        self.has_failed = false;
        self.next = self.next.map(|next| next + 1);
        self.left_out = if outcome.is_ok() { 0 } else { self.left_out + 1 };
        if outcome.is_err() {
            self.reader.break_off(sink, Item::Gap);
        }
        if self.left_out > MAX_LEFT_OUT { outcome } else { self.count_sound(sink.sent - before) }
    }

    /// Returns how long the next segment may be late: until the daemon has only half a target duration left to play.
    fn patience(&self, target: Duration) -> Duration {
        let Some(runs_dry) = self.runs_dry.filter(|_| self.recording.is_none() && !self.has_failed) else {
            return Duration::ZERO;
        };
        let in_hand = runs_dry.saturating_duration_since(Instant::now()).min(3 * target);
        let least = if self.shortfall == Ticks::ZERO { MIN_PATIENCE } else { Duration::ZERO };
        in_hand.saturating_sub(target / 2).max(least)
    }

    /// Takes note of how much sound a segment has brought.
    fn count_sound(&mut self, sound: Ticks) -> Result<()> {
        let now = Instant::now();
        self.runs_dry =
            self.runs_dry.unwrap_or(now).max(now).checked_add(Duration::from_secs_f64(sound.seconds()));
        self.shortfall = (self.shortfall + MIN_SOUND - sound).clamp(Ticks::ZERO, MAX_SHORTFALL);
        if self.shortfall == MAX_SHORTFALL { Err(Error::EmptySegments) } else { Ok(()) }
    }
}

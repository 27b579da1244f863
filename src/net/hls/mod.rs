//! Follows an HLS list: one segment after another, each exactly once, for as long as there are new ones.

pub mod list;

use std::thread;
use std::time::{Duration, Instant};

use list::{List, Resource, Segment, Segments};

use super::address::Address;
use super::error::{Error, Result};
use super::http::{Client, range};
use super::sink::Sink;
use crate::link::{Description, Recording};
use crate::media::guarded;
use crate::media::live::{self, Demuxer, Format, Item};
use crate::passage::Ticks;
use crate::text;

pub const LARGEST_LIST: usize = 2 << 20;
const LARGEST_SEGMENT: usize = 16 << 20;
/// A live stream is joined this many segments before its end.
const BEHIND: u64 = 3;
/// A list that has not grown for this many target durations has stalled.
const STALE_AFTER: u32 = 3;
/// However long the segments, the list is looked at this often.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// If more segments in a row than this are left out, their failure is the stream's.
const MOST_LEFT_OUT: u32 = 2;
/// A decoder needs this much before the place where a recording is taken up.
const PRE_ROLL: Ticks = Ticks::whole_seconds(1);

/// How far a stream has come. It outlasts a failure, so that nothing is lost or repeated.
#[derive(Default)]
pub struct Follower {
    /// The sequence number of the next segment.
    next: Option<u64>,
    recording: Option<Recording>,
    demuxer: Demuxer,
    initialisation: Option<(Resource, Vec<u8>)>,
    /// Of the last fragment.
    format: Option<Format>,
    /// The next segment has failed once.
    has_failed: bool,
    /// How many in a row have been left out.
    left_out: u32,
}

fn download(
    client: &mut Client,
    base: &Address,
    Resource { reference, bytes }: &Resource,
) -> Result<Vec<u8>> {
    let headers: Vec<_> = bytes.iter().map(range).collect();
    let mut response = client.get(&base.join(reference.as_bytes())?, &headers)?;
    let mut body = response.all("a segment", LARGEST_SEGMENT)?;
    if let Some(bytes) = bytes.as_ref().filter(|_| !response.is_partial) {
        body.truncate(bytes.end.min(body.len() as u64) as usize);
        body.drain(..bytes.start.min(body.len() as u64) as usize);
    }
    Ok(body)
}

impl Follower {
    /// Returns at the end of a stream that has one. `list` has just come from `address`.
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
            sink.describe(Description { name: None, recording: self.recording });
            let new = &list.all[(next.min(list.numbers().end) - list.first) as usize..];
            for segment in new {
                self.take(client, sink, &address, segment)?;
                grown = Instant::now();
            }
            if list.has_ended {
                sink.demux(|items| std::mem::take(&mut self.demuxer).finish(items))?;
                let is_over = self.recording.is_some() || list.is_event || sink.request.plays_once;
                return if is_over { Ok(()) } else { Err(Error::Ended) };
            }
            if grown.elapsed() > (list.target * STALE_AFTER).max(Duration::from_secs(6)) {
                return Err(Error::Stale);
            }
            sink.outlet.flush();
            let interval = if new.is_empty() { list.target / 2 } else { list.target };
            thread::sleep(interval.min(LONGEST_WAIT).saturating_sub(loaded.elapsed()));
            loaded = Instant::now();
            let mut response = client.get(&address, &[])?;
            let List::Segments(fresh) = list::parse(&text::decode(&response.all("the list", LARGEST_LIST)?))?
            else {
                return Err(Error::DamagedList);
            };
            (address, list) = (response.address, fresh);
        }
    }

    /// The number of the segment to go on with.
    fn place_in(&mut self, list: &Segments, sink: &mut Sink) -> u64 {
        let numbers = list.numbers();
        // A cache may give a list that is one segment older than the last.
        if let Some(next) = self.next.filter(|next| (numbers.start..=numbers.end + 1).contains(next)) {
            return next;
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
            let length = list.all.iter().fold(Ticks::ZERO, |sum, segment| sum + segment.duration);
            self.recording = Some(Recording { length, from });
            numbers.start + skipped as u64
        } else {
            numbers.end.saturating_sub(BEHIND).max(numbers.start)
        };
        self.break_off(sink, Item::Rejoin);
        *self.next.insert(next)
    }

    /// What comes next does not follow from what came last.
    fn break_off(&mut self, sink: &mut Sink, mark: Item) {
        let _ = sink.demux(|items| std::mem::take(&mut self.demuxer).finish(items));
        self.format = None;
        sink.send(mark);
    }

    /// A segment that fails twice while its list does not is left out, since the next may well be there. A
    /// recording has time to wait for it.
    fn take(
        &mut self,
        client: &mut Client,
        sink: &mut Sink,
        base: &Address,
        segment: &Segment,
    ) -> Result<()> {
        let outcome = match self.play(client, sink, base, segment) {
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
            self.break_off(sink, Item::Gap);
        }
        if self.left_out > MOST_LEFT_OUT { outcome } else { Ok(()) }
    }

    fn play(
        &mut self,
        client: &mut Client,
        sink: &mut Sink,
        base: &Address,
        segment: &Segment,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        if let Some(wanted) = &segment.initialisation {
            let known =
                self.initialisation.take().filter(|(known, _)| known == wanted && self.format.is_some());
            bytes = match known.filter(|_| !segment.is_discontinuous) {
                Some((_, bytes)) => bytes,
                None => download(client, base, wanted)?,
            };
            self.initialisation = Some((wanted.clone(), bytes.clone()));
        }
        bytes.append(&mut download(client, base, &segment.resource)?);
        if segment.is_discontinuous {
            self.break_off(sink, Item::Gap);
        }
        if bytes.get(4..8) != Some(b"ftyp") {
            return bytes
                .chunks(16 << 10)
                .try_for_each(|chunk| sink.demux(|items| self.demuxer.push(chunk, items)));
        }
        let (format, packets) = guarded(|| live::fragment(bytes))?;
        if self.format.replace(format.clone()).as_ref() != Some(&format) {
            sink.send(Item::Format(format));
        }
        packets.into_iter().for_each(|packet| sink.send(packet));
        Ok(())
    }
}

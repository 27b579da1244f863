//! Keeps a stream flowing: takes what the fetcher sends, gives the decoder what it has room for, and reconnects after a
//! drop while the buffer plays on.

use super::fetcher::Fetcher;
use crate::fetch_protocol::{Description, Failure, ListEntry, Open, Reply, Request};
use crate::media::live::{Feed, FeedOptions};
use crate::media::{self, Extent, guarded, tidy};
use crate::passage::{Tags, Ticks};
use crate::playout::StreamId;
use crate::readers::ReaderEvent;
use crate::readers::job::Job;

/// A drop is over when this much new sound has come. A server that only repeats its last seconds and hangs
/// up is thus called less and less often.
const RECOVERED_AFTER: Ticks = Ticks(Ticks::whole_seconds(1).0 / 2);

struct StreamReader<'a> {
    job: &'a Job,
    fetcher: Fetcher,
    open: Open,
    feed: Feed,
    /// If the stream is a recording, its first item lay at this position.
    recorded_from: Option<Ticks>,
    is_connected: bool,
    /// This much had been received when the connection failed. It is cleared on recovery.
    failed_at: Option<Ticks>,
    /// Decoding has failed at this position. Until it gets beyond that, new packets alone are no recovery.
    undecodable_at: Option<Ticks>,
}

pub fn read(job: &Job, fetcher: Fetcher, open: Open, description: Description) -> media::Result<()> {
    let Description { name, recording } = description;
    let tags = Tags { title: name.as_deref().and_then(tidy), ..Tags::default() };
    job.host.report(ReaderEvent::Described(job.id, tags));
    let start = job.request.passage.timing.start();
    let feed = Feed::new(FeedOptions {
        working_rate: job.request.working_rate,
        extent: recording.map_or(Extent::Live, |recording| Extent::Stated(recording.length)),
        // A station has nothing before its start to pass over.
        from: recording.map_or(start, |recording| recording.from),
        limit: job.request.longest_live.filter(|_| recording.is_none()).map(|time| start + time),
    });
    let mut reader = StreamReader {
        job,
        fetcher,
        open: Open { was_stream: true, from: Ticks::ZERO, ..open },
        feed,
        recorded_from: recording.map(|recording| recording.from),
        is_connected: true,
        failed_at: None,
        undecodable_at: None,
    };
    while !job.control.is_cancelled() {
        reader.turn()?;
    }
    if reader.feed.is_cut_short() {
        log::warn!("{}: it has no end, and was faded out", reader.open.url);
    }
    Ok(())
}

impl StreamReader<'_> {
    fn turn(&mut self) -> media::Result<()> {
        if !self.is_connected && self.job.control.take_retry() {
            self.reconnect();
        }
        self.receive();
        if let Err(error) = guarded(|| self.feed_decoder()) {
            if !self.job.state.has_opened() {
                return Err(error.without_ffmpeg());
            }
            self.undecodable_at = Some(self.feed.position());
            if self.is_connected {
                self.fetcher.stop();
                self.fail(Failure { cause: error.without_ffmpeg().to_string(), is_refusal: true });
            }
        }
        for (at, title) in self.feed.take_titles() {
            self.fetcher.report(|id| ReaderEvent::Title(id, at, tidy(&title)));
        }
        if !self.is_connected || !self.feed.wants_items() {
            self.job.control.wait();
        } else if !self.receive() {
            self.fetcher.wait();
        }
        Ok(())
    }

    fn reconnect(&mut self) {
        if let Some(from) = self.recorded_from {
            self.open.from = from + self.feed.received();
        }
        match self.fetcher.send(&Request::Open(self.open.clone())) {
            Ok(()) => self.is_connected = true,
            Err(failure) => self.fail(failure),
        }
    }

    fn fail(&mut self, failure: Failure) {
        self.note_recovery();
        self.is_connected = false;
        self.failed_at = Some(self.feed.received());
        self.fetcher.report(|id| ReaderEvent::Unreachable(id, failure));
    }

    /// Returns whether anything has come.
    fn receive(&mut self) -> bool {
        let (now_ns, mut has_come) = (self.job.host.now_ns(), false);
        while self.is_connected && self.feed.wants_items() && !self.job.control.is_cancelled() {
            let Some(reply) = self.fetcher.poll() else { break };
            has_come = true;
            match reply {
                Reply::Item(item) => self.feed.push(item, now_ns),
                Reply::Failed(failure) => self.fail(failure),
                Reply::List(entries) => self.fetcher.report(|id| songs(id, entries)),
                Reply::End => self.feed.end(),
                _ => {}
            }
        }
        self.note_recovery();
        has_come
    }

    fn note_recovery(&mut self) {
        self.undecodable_at.take_if(|at| self.feed.position() - *at >= RECOVERED_AFTER);
        let is_sound = self.is_connected && self.undecodable_at.is_none();
        let is_over = |at: &mut Ticks| self.feed.has_all() || self.feed.received() - *at >= RECOVERED_AFTER;
        if is_sound && self.failed_at.take_if(is_over).is_some() {
            self.fetcher.report(ReaderEvent::Recovered);
        }
    }

    fn feed_decoder(&mut self) -> media::Result<()> {
        if !self.job.state.has_opened()
            && let Some(decoder) = self.feed.start(&self.job.control)?
        {
            self.job.hand_over(decoder);
        }
        self.feed.fill(|| self.job.host.wake_decoder())
    }
}

pub fn songs(id: StreamId, entries: Vec<ListEntry>) -> ReaderEvent {
    ReaderEvent::Songs(id, entries.into_iter().filter_map(ListEntry::passage).collect())
}

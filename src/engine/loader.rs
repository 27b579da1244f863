//! Takes streams from a path to a ring that the decoder fills, at the right rate.

use super::Action;
use super::announcer::{Announcer, LONGEST_LIVE};
use super::config::Config;
use super::device::Device;
use super::outbox::Outbox;
use super::stream::{Load, Stage, Stream};
use super::window::PrefetchWindow;
use crate::decode::{Chain, DecodeRange, DecoderCommand};
use crate::passage::{Entry, Ticks, Transition};
use crate::playout::{Gauge, Pool, Reader, StreamId, Watermarks, Writer};
use crate::readers::{OpenRequest, ReaderTask};
use crate::resample::RateError;
use crate::settings::Settings;

/// No file is opened behind this many short passages that are still to be decoded. Each holds a
/// thread and a codec, and memory that a burst of them has taken stays locked.
const MOST_SHORT_PENDING: usize = 4;

/// What loading depends on, and does not change.
#[derive(Clone, Copy)]
pub struct LoadContext<'a> {
    pub config: &'a Config,
    pub device: &'a Device,
    pub now_ns: i64,
}

impl LoadContext<'_> {
    /// The rate at which a stream is to be played, once that can be told.
    pub fn rate_of(&self, window: &PrefetchWindow, index: usize) -> Option<u32> {
        let stream = window.streams().get(index)?;
        let own = self.device.rate_for(stream.info?.rate, self.config.current());
        let Some(before) = window.streams()[..index].last() else {
            // What is being heard keeps its rate for as long as the device has it.
            let heard = window.handover.streams().chain(Some(stream).filter(|_| stream.start_reported));
            let heard = heard.filter_map(Stream::load).map(|load| load.rate).next();
            return if heard.is_some() && heard == self.device.rate() { heard } else { Some(own) };
        };
        let rate = before.load()?.rate;
        let overlaps =
            stream.start_reported || before.transition(stream, rate, self.config.current()).overlap > 0;
        Some(if overlaps { rate } else { own })
    }
}

/// How a stream must be made so that it follows the one before it.
enum Join {
    Independent,
    /// It continues that one's resampling, whose last input is not decoded yet.
    AwaitsHistory,
    Continues(StreamId),
}

impl Join {
    fn predecessor(&self) -> Option<StreamId> {
        if let Join::Continues(id) = self { Some(*id) } else { None }
    }
}

pub struct Loader {
    pool: Pool,
    /// How many of the first streams are final, and so fit for the mixer.
    ready_count: usize,
    /// The streams that the readers and the decoder were last told to keep.
    reading: Vec<StreamId>,
    decoding: Vec<StreamId>,
}

impl Loader {
    pub fn new(settings: &Settings) -> Loader {
        // One ring for the stream after the chains, and one for a seek to fade into.
        let pool = Pool::new(settings.maximum_decode_streams as usize + 2);
        Loader { pool, ready_count: 0, reading: Vec::new(), decoding: Vec::new() }
    }

    pub fn ready_count(&self) -> usize {
        self.ready_count
    }

    /// Gives rings to opened streams, and restarts those that no longer fit. It goes through them in
    /// order, since each depends on the one before. An error names an entry that cannot play.
    pub fn load(
        &mut self,
        window: &mut PrefetchWindow,
        context: LoadContext,
        outbox: &mut Outbox,
    ) -> Result<(), (Entry, RateError)> {
        self.ready_count = 0;
        for index in 0..window.streams().len() {
            let Some(rate) = context.rate_of(window, index) else { continue };
            let join = self.join(window, index, rate, context.config.current());
            let stream = &window.streams()[index];
            let is_committed = index == 0 || stream.start_reported;
            let is_provisional = !is_committed && matches!(join, Join::AwaitsHistory);
            match stream.load() {
                None => self.give_ring(window, index, rate, join, context.config.at_start(), outbox)?,
                Some(load) if load.rate != rate => change_rate(window, index, context.now_ns),
                Some(load) if !is_committed && !is_provisional && load.after != join.predecessor() => {
                    window.restart(index, Ticks::ZERO);
                }
                Some(_) => {}
            }
            if self.ready_count == index && window.streams()[index].load().is_some() && !is_provisional {
                self.ready_count += 1;
            }
        }
        Ok(())
    }

    fn join(&self, window: &PrefetchWindow, index: usize, rate: u32, settings: &Settings) -> Join {
        let [.., before, stream] = &window.streams()[..=index] else { return Join::Independent };
        let same_rates = before.load().is_some_and(|load| load.rate == rate)
            && before.info.map(|info| info.rate) == stream.info.map(|info| info.rate);
        if !same_rates
            || stream.from_bookmark
            || !before.resamples()
            || before.transition(stream, rate, settings) != Transition::default()
        {
            return Join::Independent;
        }
        let before_is_final = self.ready_count == index;
        match before.decoded().filter(|_| before_is_final) {
            None => Join::AwaitsHistory,
            Some(decoded) if decoded.history.is_some() => Join::Continues(before.id),
            Some(_) => Join::Independent,
        }
    }

    fn give_ring(
        &mut self,
        window: &mut PrefetchWindow,
        index: usize,
        rate: u32,
        join: Join,
        settings: &Settings,
        outbox: &mut Outbox,
    ) -> Result<(), (Entry, RateError)> {
        let stream = &window.streams()[index];
        let Stage::Opened(file) = &stream.stage else { return Ok(()) };
        let after = join.predecessor();
        let history = after.and_then(|id| window.find(id)?.decoded()?.history.clone());
        let watermarks = Watermarks::new(settings, rate);
        let watermarks = if stream.is_remote() { watermarks.for_network(rate) } else { watermarks };
        let range = DecodeRange::new(file.info(), stream.timing(), stream.offset, rate, history, watermarks);
        let first = range.output.start;
        let ring = if window.is_short(stream) {
            Some(Pool::exactly(watermarks.holding(range.output.end - first), first))
        } else {
            self.pool.take(watermarks, first)
        };
        let Some(ring) = ring else { return Ok(()) };
        let stream = &mut window.streams_mut()[index];
        begin_decoding(stream, range, ring, after, outbox).map_err(|error| (stream.entry.clone(), error))
    }

    /// Has new streams opened, and tells the readers and the decoder which are still wanted.
    pub fn open(
        &mut self,
        window: &mut PrefetchWindow,
        announcer: &Announcer,
        context: LoadContext,
        outbox: &mut Outbox,
    ) {
        let openable = openable_count(window);
        for stream in &mut window.streams_mut()[..openable] {
            open_if_new(stream, context, outbox);
        }
        if let Some(front) = window.front().filter(|front| !front.is_expected_soon(context.now_ns)) {
            outbox.push(Action::Reader(ReaderTask::Urge(front.id)));
        }
        let streams = announcer.streams().chain(window.all_streams());
        let reading: Vec<StreamId> = streams.clone().map(|stream| stream.id).collect();
        if reading != self.reading {
            self.reading.clone_from(&reading);
            outbox.push(Action::Reader(ReaderTask::Retain(reading)));
        }
        let unfinished = streams.filter(|stream| stream.load().is_some() && !stream.is_decoded());
        let decoding: Vec<StreamId> = unfinished.map(|stream| stream.id).collect();
        if decoding != self.decoding {
            self.decoding.clone_from(&decoding);
            outbox.push(Action::Decoder(DecoderCommand::Arrange(decoding)));
        }
    }
}

/// How many of the first streams may be open. A short one is decoded whole, whatever is playing, so
/// those behind it lose little by waiting.
fn openable_count(window: &PrefetchWindow) -> usize {
    let has_failed = |stream: &Stream| matches!(stream.stage, Stage::AwaitingRetry { .. });
    let is_pending = |stream: &Stream| !stream.is_decoded() && !has_failed(stream);
    let streams = window.streams().iter().enumerate();
    let mut short = streams.filter(|(_, stream)| window.is_short(stream) && is_pending(stream));
    short.nth(MOST_SHORT_PENDING - 1).map_or(window.streams().len(), |(index, _)| index + 1)
}

/// Hands an opened stream to the decoder. It continues the resampling of the stream `after`.
pub fn begin_decoding(
    stream: &mut Stream,
    range: DecodeRange,
    (writer, reader, gauge): (Writer, Reader, Gauge),
    after: Option<StreamId>,
    outbox: &mut Outbox,
) -> Result<(), RateError> {
    let load = Load {
        rate: range.to_rate,
        length: range.length(),
        gauge,
        reader: Some(reader),
        after,
        ready: false,
        started: false,
        decoded: None,
    };
    if let Stage::Opened(file) = std::mem::replace(&mut stream.stage, Stage::Loaded(load.into())) {
        let chain = Chain::new(stream.id, *file, range, writer)?;
        outbox.push(Action::Decoder(DecoderCommand::Load(chain.into())));
    }
    Ok(())
}

/// Tries a stream again that has failed, if it has waited long enough.
pub fn retry(stream: &mut Stream, context: LoadContext, outbox: &mut Outbox) {
    if !stream.retry.take_due(context.now_ns) {
        return;
    }
    match stream.stage {
        Stage::AwaitingRetry { since_ns } => begin_opening(stream, since_ns, context.config, outbox),
        _ => outbox.push(Action::Reader(ReaderTask::Retry(stream.id))),
    }
}

pub fn open_if_new(stream: &mut Stream, context: LoadContext, outbox: &mut Outbox) {
    if matches!(stream.stage, Stage::New) && !stream.is_deferred {
        begin_opening(stream, context.now_ns, context.config, outbox);
    }
}

fn begin_opening(stream: &mut Stream, since_ns: i64, config: &Config, outbox: &mut Outbox) {
    stream.stage = Stage::Opening { since_ns };
    let request = OpenRequest {
        passage: stream.entry.passage.clone(),
        offset: stream.offset,
        working_rate: config.at_start().working_sample_rate,
        root_folder: config.root_folder(),
        code_page: config.current().code_page,
        longest_live: Announcer::owns(stream.id).then_some(LONGEST_LIVE),
        takes_lists: !Announcer::owns(stream.id),
    };
    outbox.push(Action::Reader(ReaderTask::Open(stream.id, request)));
}

/// Decodes a stream again for a device at another rate. The current one goes on where it is.
fn change_rate(window: &mut PrefetchWindow, index: usize, now_ns: i64) {
    let stream = &window.streams()[index];
    let position = if index == 0 { stream.position(now_ns) } else { stream.offset };
    let (resumed, from_bookmark) = (stream.resumed || position > Ticks::ZERO, stream.from_bookmark);
    window.restart(index, position);
    let stream = &mut window.streams_mut()[index];
    stream.resumed = resumed;
    stream.from_bookmark = from_bookmark;
}

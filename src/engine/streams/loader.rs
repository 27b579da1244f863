//! The loader takes the queue's streams from a path to a ring that the decoder fills, at the right rate.

use super::load::{LoadContext, Stage};
use super::window::PrefetchWindow;
use super::{Stream, Streams, joins};
use crate::decode::{DecodeRange, DecoderCommand};
use crate::engine::api::Action;
use crate::engine::reporting::Outbox;
use crate::media::SourceKind;
use crate::passage::{Entry, Ticks, Transition};
use crate::playout::{Pool, StreamId, Watermarks};
use crate::readers::ReaderTask;
use crate::resample::RateError;
use crate::settings::Settings;

/// No file is opened behind this many short passages that are still to be decoded. Each holds a
/// thread and a codec, and memory that a burst of them has taken stays locked.
const MAX_SHORT_PENDING: usize = 4;

/// Returns the rate at which a stream is to be played, once that can be told.
pub fn rate_of(window: &PrefetchWindow, index: usize, context: LoadContext) -> Option<u32> {
    let (stream, settings) = (window.streams().get(index)?, context.config.current());
    let own = context.pipe_rate.unwrap_or(context.device.rate_for(stream.info()?.rate, settings));
    let Some(before) = window.streams()[..index].last() else {
        // What is being heard keeps its rate for as long as the device has it. A station also takes the rate of the
        // music that it fades in from, while for anything else its own rate matters more than that fade.
        let outgoing = window.handover.streams().filter(|_| stream.kind() == SourceKind::Station);
        let mut heard = outgoing.chain(Some(stream).filter(|_| stream.is_start_reported()));
        let heard = heard.find_map(Stream::rate);
        return if heard.is_some() && heard == context.device.rate() { heard } else { Some(own) };
    };
    let rate = before.rate()?;
    let overlaps =
        stream.is_start_reported() || joins::transition(before, stream, rate, settings).overlap > 0;
    // An album that has begun at another rate than its own is not interrupted to get there.
    let source_rate = |stream: &Stream| stream.info().map(|info| info.rate);
    let runs_on = source_rate(before) == source_rate(stream) && joins::is_gapless(before, stream, settings);
    Some(if overlaps || runs_on { rate } else { own })
}

/// A join says how a stream must be decoded so that it follows the one before it.
enum Join {
    Independent,
    /// The stream continues the resampling of the one before, whose last input is not decoded yet.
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
    /// This many of the first streams are final, and so fit for the mixer.
    ready_count: usize,
    /// The readers and the decoder were last told to keep these streams.
    reading: Vec<StreamId>,
    decoding: Vec<StreamId>,
}

impl Loader {
    pub fn new(settings: &Settings) -> Loader {
        // One extra ring is for the stream after the chains, and one is for a seek to fade into.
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
            let Some(rate) = rate_of(window, index, context) else { continue };
            let join = self.join(window, index, rate, context.config.current());
            let stream = &window.streams()[index];
            let is_committed = index == 0 || stream.is_start_reported();
            let is_provisional = !is_committed && matches!(join, Join::AwaitsHistory);
            match stream.load() {
                None => self.give_ring(window, index, rate, join, context.config.at_start(), outbox)?,
                Some(load) if load.rate != rate => {
                    // The current entry goes on where it is.
                    let position = Some(stream.position(context.now_ns)).filter(|_| index == 0);
                    let has_moved =
                        |at: &Ticks| at.frames(load.rate) > stream.first_position().frames(load.rate);
                    let position = position.filter(has_moved).unwrap_or(stream.offset());
                    window.streams_mut()[index].resume_at(position, position > Ticks::ZERO);
                }
                Some(load) if !is_committed && !is_provisional && load.after != join.predecessor() => {
                    window.streams_mut()[index].restart(Ticks::ZERO);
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
        let same_rates = before.rate() == Some(rate)
            && before.info().map(|info| info.rate) == stream.info().map(|info| info.rate);
        if !same_rates
            || stream.is_from_bookmark()
            || !before.resamples()
            || joins::transition(before, stream, rate, settings) != Transition::default()
        {
            return Join::Independent;
        }
        let before_is_final = self.ready_count == index;
        match before.decoded().filter(|_| before_is_final) {
            None => Join::AwaitsHistory,
            Some(decoded) if decoded.history.is_some() => Join::Continues(before.id()),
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
        let Stage::Opened(file) = stream.stage() else { return Ok(()) };
        if stream.measured().awaited_until_ns().is_some() {
            return Ok(());
        }
        let after = join.predecessor();
        let history = after.and_then(|_| window.streams()[index - 1].decoded()?.history.clone());
        let watermarks = Watermarks::new(settings, rate);
        let watermarks =
            if stream.policy().needs_reserve { watermarks.for_network(rate) } else { watermarks };
        let range = DecodeRange::new(
            file.info(),
            stream.timing(),
            stream.first_position(),
            rate,
            history,
            watermarks,
        );
        let first = range.output.start;
        let ring = if window.is_short(stream) {
            Some(Pool::single_use(watermarks.sized_for(range.output.end - first), first))
        } else {
            self.pool.take(watermarks, first)
        };
        let Some(ring) = ring else { return Ok(()) };
        let stream = &mut window.streams_mut()[index];
        stream.begin_decoding(range, ring, after, outbox).map_err(|error| (stream.entry().clone(), error))
    }

    /// Has new streams opened, and tells the readers and the decoder which are still wanted.
    pub fn open(&mut self, streams: &mut Streams, context: LoadContext, outbox: &mut Outbox) {
        let window = &mut streams.window;
        let openable = openable_count(window);
        for stream in &mut window.streams_mut()[..openable] {
            stream.open_if_new(context, outbox);
        }
        if let Some(front) = window.front().filter(|front| !front.is_expected_soon(context.now_ns)) {
            outbox.push(Action::Reader(ReaderTask::Prioritize(front.id())));
        }
        let reading: Vec<StreamId> = streams.active().map(Stream::id).collect();
        if reading != self.reading {
            self.reading.clone_from(&reading);
            outbox.push(Action::Reader(ReaderTask::Retain(reading)));
        }
        let unfinished = streams.active().filter(|stream| stream.load().is_some() && !stream.is_decoded());
        let decoding: Vec<StreamId> = unfinished.map(Stream::id).collect();
        if decoding != self.decoding {
            self.decoding.clone_from(&decoding);
            outbox.push(Action::Decoder(DecoderCommand::Arrange(decoding)));
        }
    }
}

/// Returns how many of the first streams may be open. A short one is decoded whole, whatever is playing, so those
/// behind it lose little by waiting.
fn openable_count(window: &PrefetchWindow) -> usize {
    let has_failed = |stream: &Stream| matches!(stream.stage(), Stage::AwaitingRetry { .. });
    let is_pending = |stream: &Stream| !stream.is_decoded() && !has_failed(stream);
    let streams = window.streams().iter().enumerate();
    let mut short = streams.filter(|(_, stream)| window.is_short(stream) && is_pending(stream));
    short.nth(MAX_SHORT_PENDING - 1).map_or(window.streams().len(), |(index, _)| index + 1)
}

//! Takes streams from a path to a ring that the decoder fills, at the right rate.

use std::sync::Arc;

use nix::errno::Errno;

use super::stream::{Decoded, Load, Stage};
use super::{Action, Engine, SECOND, Unopened};
use crate::decode::{Chain, DecodeRange, DecoderCommand, DecoderEvent, Opening, Outcome, ResamplerHistory};
use crate::media::Source;
use crate::media::scan::describe;
use crate::media::storage::Absence;
use crate::passage::{Ticks, Transition};
use crate::playout::{Pool, StreamId, Watermarks};
use crate::protocol::{EntryInfo, Event, Reason, Repeat, Trigger};

/// How a stream must be made so that it follows the one before it.
enum Link {
    Free,
    /// It continues that one's resampling, whose last input is not decoded yet.
    Awaited,
    Continues(StreamId, ResamplerHistory),
}

impl Engine {
    pub(super) fn open_streams(&mut self) {
        self.load_streams();
        let (now_ns, root_folder) = (self.now_ns, self.root_folder());
        let wanted = !self.paused;
        for stream in &mut self.lineup.streams {
            if matches!(stream.stage, Stage::New)
                || matches!(stream.stage, Stage::Away { retry_ns } if wanted && retry_ns <= now_ns)
            {
                stream.stage = Stage::Opening { since_ns: now_ns };
                let (passage, working_rate) = (stream.entry.passage.clone(), self.boot.working_sample_rate);
                let opening = Opening { passage, offset: stream.offset, working_rate };
                self.actions.push(Action::Open(stream.id, opening, root_folder.clone()));
            }
        }
        let decoding = self
            .lineup
            .streams
            .iter()
            .filter(|stream| stream.load().is_some_and(|load| load.decoded.is_none()));
        let order: Vec<StreamId> = decoding.map(|stream| stream.id).collect();
        if order != self.arranged {
            self.arranged.clone_from(&order);
            self.actions.push(Action::Decoder(DecoderCommand::Arrange(order)));
        }
    }

    /// The rate at which a stream is to be played, once that can be told.
    pub(super) fn rate_of(&self, index: usize) -> Option<u32> {
        let stream = &self.lineup.streams[index];
        let own = self.device.rate_for(stream.info?.rate, self.settings.follow_source_rate);
        let Some(before) = index.checked_sub(1).map(|before| &self.lineup.streams[before]) else {
            // What is being heard keeps its rate for as long as the device has it.
            let playing =
                stream.load().map(|load| load.rate).filter(|&rate| self.device.rate() == Some(rate));
            return playing.filter(|_| stream.announced).or(Some(own));
        };
        let rate = before.load()?.rate;
        Some(if stream.announced || before.transition(stream, rate, &self.settings).overlap > 0 {
            rate
        } else {
            own
        })
    }

    fn link(&self, index: usize, rate: u32, settled: bool) -> Link {
        let (Some(before), stream) =
            (index.checked_sub(1).map(|at| &self.lineup.streams[at]), &self.lineup.streams[index])
        else {
            return Link::Free;
        };
        let same_rates = before.load().is_some_and(|load| load.rate == rate)
            && before.info.map(|info| info.rate) == stream.info.map(|info| info.rate);
        if !same_rates
            || !before.resamples()
            || before.transition(stream, rate, &self.settings) != Transition::default()
        {
            return Link::Free;
        }
        match before.load().and_then(|load| load.decoded.as_ref()).filter(|_| settled) {
            Some(Decoded { carry: Some(carry), .. }) => Link::Continues(before.id, carry.clone()),
            Some(_) => Link::Free,
            None => Link::Awaited,
        }
    }

    /// Goes through the streams in order, since each depends on the one before. Leaves in
    /// `self.settled` how many are final, and so fit for the mixer.
    fn load_streams(&mut self) {
        self.settled = 0;
        for index in 0..self.lineup.streams.len() {
            let Some(rate) = self.rate_of(index) else { continue };
            let link = self.link(index, rate, self.settled == index);
            let (awaited, after) = (
                matches!(link, Link::Awaited),
                if let Link::Continues(id, _) = link { Some(id) } else { None },
            );
            let stream = &self.lineup.streams[index];
            let committed = index == 0 || stream.announced;
            match stream.load() {
                Some(load) if load.rate != rate => {
                    let position = if index == 0 { stream.position(self.now_ns) } else { Ticks::ZERO };
                    let resumed = stream.resumed || position > Ticks::ZERO;
                    self.lineup.restart(index, position);
                    self.lineup.streams[index].resumed = resumed;
                }
                Some(load) if !committed && !awaited && load.after != after => {
                    self.lineup.restart(index, Ticks::ZERO)
                }
                Some(_) => {}
                None => self.load(index, rate, link),
            }
            if self.settled == index && self.lineup.streams[index].load().is_some() && (committed || !awaited)
            {
                self.settled += 1;
            }
        }
    }

    fn load(&mut self, index: usize, rate: u32, link: Link) {
        let stream = &self.lineup.streams[index];
        let Stage::Opened(source) = &stream.stage else { return };
        let (after, carry) =
            if let Link::Continues(id, carry) = link { (Some(id), Some(carry)) } else { (None, None) };
        let watermarks = Watermarks::new(&self.boot, rate);
        let range = DecodeRange::new(&source.info, stream.timing(), stream.offset, rate, carry, watermarks);
        let ring = if self.lineup.is_short(stream) {
            Some(Pool::exactly(watermarks.holding(range.length - range.first), range.first))
        } else {
            self.pool.take(watermarks, range.first)
        };
        let Some((writer, reader, gauge)) = ring else { return };
        let load = Load {
            rate,
            length: range.length,
            gauge,
            reader: Some(reader),
            after,
            ready: false,
            decoded: None,
        };
        let stream = &mut self.lineup.streams[index];
        if let Stage::Opened(source) = std::mem::replace(&mut stream.stage, Stage::Loaded(load.into())) {
            self.actions.push(Action::Decoder(DecoderCommand::Load(
                Chain::new(stream.id, *source, range, writer).into(),
            )));
        }
    }

    pub(super) fn opened(&mut self, id: StreamId, outcome: Result<Box<Source>, Unopened>) {
        let Some(index) = self.lineup.find(id) else { return };
        let within = self.lineup.streams.len();
        let stream = &mut self.lineup.streams[index];
        let source = match outcome {
            Ok(source) => source,
            Err(unopened) => return self.unopened(index, unopened),
        };
        self.disk_failing = false;
        let (length, passage) = (source.info.length(), Arc::make_mut(&mut stream.entry.passage));
        let problem = passage
            .timing
            .check(Some(length))
            .err()
            .map(|why| describe(&passage.path, format!("clamped its points: {why}")));
        (passage.timing, passage.file_length) = (passage.timing.clamped(length), Some(length));
        (stream.info, stream.away, stream.stage) = (Some(source.info), false, Stage::Opened(source));
        self.queue.refresh(&stream.entry, within);
        problem.into_iter().for_each(|problem| self.warn(problem));
    }

    /// A bad file is dropped, but trouble that would drop the whole queue in turn is waited out.
    fn unopened(&mut self, index: usize, Unopened { error, absence }: Unopened) {
        let stream = &mut self.lineup.streams[index];
        let failing = error.os_error() == Some(Errno::EIO) && std::mem::replace(&mut self.disk_failing, true);
        let awaited = self.awaited.as_ref().map(|away| away.contains(&stream.entry.id));
        stream.stage = Stage::Away { retry_ns: self.now_ns + SECOND };
        match (absence, awaited) {
            (Some(Absence::Away), _) | (Some(Absence::FolderMissing(_)), Some(true)) => stream.away = true,
            _ if failing => stream.away = true,
            // The check of the whole queue that is under way will tell, in one summary.
            (Some(_), None) => {}
            (Some(Absence::FolderMissing(_)), Some(false)) => self.audit(),
            _ => self.fail(index, error),
        }
    }

    /// Drops an entry that gives no sound at all, so that the next one takes its place in time.
    fn fail(&mut self, index: usize, cause: impl std::fmt::Display) {
        let entry = self.lineup.streams[index].entry.clone();
        self.error(describe(&entry.passage.path, cause));
        self.emit(Event::PassageCompleted { entry: EntryInfo::of(&entry), reason: Reason::Error });
        self.queue.remove(entry.id);
        self.queue_changed(Trigger::Error);
    }

    pub(super) fn decoder_says(&mut self, notice: DecoderEvent) {
        let (DecoderEvent::Ready(id) | DecoderEvent::Done(id, _)) = notice else { return };
        let Some(index) = self.lineup.find(id) else { return };
        let stream = &mut self.lineup.streams[index];
        let path = stream.entry.passage.path.clone();
        let Some(load) = stream.load_mut() else { return };
        load.ready = true;
        let DecoderEvent::Done(_, Outcome { end, carry, ending, error }) = notice else { return };
        let cut = ending.truncated.then(|| "the file is truncated".to_owned());
        let failure = error.map(|error| error.to_string()).or(cut);
        // A passage of less than one frame at the device's rate is no fault, unless it repeats.
        let soundless =
            end <= 0 && (load.length > 0 || failure.is_some() || self.queue.repeat != Repeat::Off);
        load.decoded = Some(Decoded { end, carry, failed: failure.is_some() });
        match failure {
            _ if soundless => self.fail(index, failure.unwrap_or("no audio could be decoded".into())),
            Some(cause) => self.error(describe(&path, cause)),
            None if ending.damaged => self.warn(describe(&path, "damaged frames were passed over")),
            None => {}
        }
    }
}

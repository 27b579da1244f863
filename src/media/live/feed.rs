//! Hands a stream's sound to the decoder thread, as the packets of plain samples that it knows from files.

use super::buffer::Buffer;
use super::drift::{Drift, DriftRules};
use super::sound::{Sound, Step};
use crate::fetch_protocol::Item;
use crate::media::container::pcm::{Coding, PACKET_FRAMES, PcmFormat};
use crate::media::packets::{self, Batch, Message, Sender};
use crate::media::part::{PartDecoder, PartEnd};
use crate::media::{Damage, Extent, FileDecoder, Info, ReadControl, Result};
use crate::passage::{Content, FileFrame, Frames, Loudness, Ticks};

/// So many packets go in one batch, and the queue takes two batches.
const BATCH_PACKETS: usize = 8;
/// A stream that has no end is said to end at this time, after about a year.
const ENDLESS: Ticks = Ticks::whole_seconds(1 << 25);
/// A server's first seconds come at once. One that still repeats itself after this long is playing
/// something again, and is not waited for in silence.
const CATCH_UP_NS: i64 = 1_000_000_000;

pub struct FeedOptions {
    pub working_rate: u32,
    pub extent: Extent,
    /// The first item lies at this position in the stream.
    pub from: Ticks,
    /// The stream is faded out at this position.
    pub limit: Option<Ticks>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Receiving,
    /// No more items will come.
    Draining,
    /// No more frames will be decoded.
    Ending,
    Ended,
}

pub struct Feed {
    options: FeedOptions,
    buffer: Buffer,
    catching_up_since_ns: Option<i64>,
    sound: Sound,
    drift: Drift,
    /// `start` makes the sender.
    sender: Option<Sender>,
    /// This many frames have been sent.
    sent: Frames,
    titles: Vec<(Ticks, String)>,
    phase: Phase,
}

fn samples(rate: u32) -> PcmFormat {
    PcmFormat { coding: Coding::F32_LE, rate, channels: 2, mask: 0 }
}

impl Feed {
    pub fn new(options: FeedOptions) -> Feed {
        Feed {
            sound: Sound::new(options.working_rate),
            options,
            buffer: Buffer::default(),
            catching_up_since_ns: None,
            drift: Drift::new(DriftRules::STATION),
            sender: None,
            sent: 0,
            titles: Vec::new(),
            phase: Phase::Receiving,
        }
    }

    pub fn wants_items(&self) -> bool {
        self.phase == Phase::Receiving && !self.buffer.is_full()
    }

    /// Returns whether no more items will come.
    pub fn has_all(&self) -> bool {
        self.phase != Phase::Receiving
    }

    /// Returns how much sound has come so far, without what came twice.
    pub fn received(&self) -> Ticks {
        self.buffer.received()
    }

    /// Returns whether the stream has been ended at its limit.
    pub fn is_cut_short(&self) -> bool {
        self.options.limit.is_some_and(|limit| self.position() >= limit)
    }

    pub fn push(&mut self, item: Item, now_ns: i64) {
        self.buffer.push(item);
        let is_catching_up = self.buffer.is_catching_up() && self.options.extent == Extent::Live;
        self.catching_up_since_ns = is_catching_up.then(|| self.catching_up_since_ns.unwrap_or(now_ns));
        let is_overdue = self.catching_up_since_ns.is_some_and(|since| now_ns - since > CATCH_UP_NS);
        if is_overdue && self.buffer.items().is_empty() {
            self.buffer.stop_catching_up();
        }
    }

    pub fn end(&mut self) {
        if self.phase == Phase::Receiving {
            self.phase = Phase::Draining;
        }
    }

    /// Takes the titles that decoding has come to, with their positions.
    pub fn take_titles(&mut self) -> Vec<(Ticks, String)> {
        std::mem::take(&mut self.titles)
    }

    /// Returns where the decoded frames end.
    pub fn position(&self) -> Ticks {
        let output = self.sound.output.as_ref();
        let decoded = output.map(|it| Ticks::from_frames(self.sent + it.frames.len() as Frames, it.rate));
        self.options.from + decoded.unwrap_or_default()
    }

    /// Decodes until there is enough for a packet of samples, or the items run out.
    fn decode_enough(&mut self) -> Result<()> {
        let ready = |sound: &Sound| sound.output.as_ref().map_or(0, |output| output.frames.ready().len());
        // A slip takes a frame or two more than it gives.
        while matches!(self.phase, Phase::Receiving | Phase::Draining)
            && ready(&self.sound) < PACKET_FRAMES as usize + 4
        {
            match self.sound.step(&mut self.buffer, self.phase == Phase::Draining)? {
                _ if self.is_cut_short() => self.finish()?,
                Step::Advanced => {}
                Step::Title(title) => self.titles.push((self.position(), title)),
                Step::NeedsMore if self.phase == Phase::Draining => self.finish()?,
                Step::NeedsMore => break,
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.sound.end_run()?;
        self.phase = Phase::Ending;
        let output = self.sound.output.as_mut().ok_or(Damage::Soundless)?;
        let end = self.options.limit.unwrap_or(ENDLESS) - self.options.from;
        output.frames.finish((end.frames(output.rate) - self.sent).clamp(0, 1 << 30) as usize);
        Ok(())
    }

    /// Returns the decoder's half, as soon as the first sound is there.
    pub fn start(&mut self, control: &ReadControl) -> Result<Option<FileDecoder>> {
        self.decode_enough()?;
        let Some(output) = &self.sound.output else { return Ok(None) };
        if output.frames.ready().len() < PACKET_FRAMES as usize && self.phase != Phase::Ending {
            return Ok(None);
        }
        let (rate, from) = (output.rate, self.options.from.frames(output.rate));
        let info = Info {
            rate,
            end: FileFrame(ENDLESS.frames(rate)),
            extent: self.options.extent,
            fits_16_bits: output.fits_16_bits,
            encoding: output.encoding,
            loudness: Loudness::default(),
            content: Content::default(),
            stamp: None,
        };
        let part = samples(rate).part(0..info.end.0 as u64 * samples(rate).frame_bytes(), false)?;
        let mut batch = Batch::default();
        batch.push(Message::Part(Some(PartDecoder::new(&part, from, rate)?.into())), Ticks::ZERO);
        self.add_samples(&mut batch)?;
        let (mut sender, receiver) = packets::queue(0, control.clone());
        sender.send(batch);
        self.sender = Some(sender);
        let mut decoder = FileDecoder::new(info, FileFrame(from), receiver);
        while !decoder.is_primed() && decoder.is_ready() {
            decoder.prime()?;
        }
        Ok(Some(decoder))
    }

    /// Sends what the decoder has room for. After an error it can be called again.
    pub fn fill(&mut self, wake_decoder: impl Fn()) -> Result<()> {
        let Some(mut sender) = self.sender.take() else { return Ok(()) };
        if self.options.extent == Extent::Live {
            let received = self.position() - self.options.from + self.buffer.duration();
            self.drift.observe(sender.played(), received, self.buffer.is_full());
        }
        let mut outcome = Ok(());
        while sender.has_room() && outcome.is_ok() {
            let mut batch = Batch::default();
            outcome = self.add_samples(&mut batch);
            if batch.is_empty() {
                break;
            }
            if sender.send(batch) {
                wake_decoder();
            }
        }
        self.sender = Some(sender);
        outcome
    }

    fn add_samples(&mut self, batch: &mut Batch) -> Result<()> {
        for _ in 0..BATCH_PACKETS {
            self.decode_enough()?;
            let Some(output) = &mut self.sound.output else { break };
            let ready = output.frames.ready();
            let rest = (self.phase == Phase::Ending).then_some((ready, ready.len()));
            let Some((frames, taken)) = self.drift.packet(ready).or(rest) else { break };
            let (at, count) = (self.options.from.frames(output.rate) + self.sent, frames.len() as Frames);
            let packet = samples(output.rate).packet_of_floats(at, frames.as_flattened());
            output.frames.consume(taken);
            self.sent += count;
            let Some(packet) = packet else {
                self.phase = Phase::Ended;
                batch.push(Message::PartEnd(PartEnd { error: None, lost_sync: false }), Ticks::ZERO);
                batch.push(Message::End(None), Ticks::ZERO);
                break;
            };
            batch.push(Message::Packet(packet), Ticks::from_frames(count, output.rate));
        }
        Ok(())
    }
}

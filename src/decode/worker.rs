//! Which chain the decoder serves next.

use std::time::{Duration, Instant};

use super::{Chain, Outcome};
use crate::passage::Frames;
use crate::playout::StreamId;
use crate::settings::Settings;

pub enum DecoderCommand {
    Load(Box<Chain>),
    /// The streams in playing order. A chain that is not named is dropped.
    Arrange(Vec<StreamId>),
}

#[derive(Debug)]
pub enum DecoderEvent {
    /// The ring has reached its start level.
    Ready(StreamId),
    Done(StreamId, Outcome),
    /// Chains were dropped, so their rings may be free.
    Released,
}

pub struct Worker {
    chains: Vec<Chain>,
    chunk: Frames,
    period: Duration,
    read_ahead: f64,
    /// The chain served last, and since when without a break.
    serving: Option<(StreamId, Instant)>,
}

impl Worker {
    pub fn new(settings: &Settings) -> Worker {
        Worker {
            chains: Vec::new(),
            chunk: settings.decode_chunk_size.into(),
            period: Duration::from_millis(settings.decode_work_period.into()),
            read_ahead: settings.read_ahead_time,
            serving: None,
        }
    }

    pub fn obey(&mut self, order: DecoderCommand, notify: &mut impl FnMut(DecoderEvent)) {
        match order {
            DecoderCommand::Load(chain) => self.chains.push(*chain),
            DecoderCommand::Arrange(order) => {
                let (before, place) =
                    (self.chains.len(), |chain: &Chain| order.iter().position(|&id| id == chain.id));
                self.chains.retain(|chain| place(chain).is_some());
                self.chains.sort_by_key(place);
                self.share_read_ahead();
                if self.chains.len() < before {
                    notify(DecoderEvent::Released);
                }
            }
        }
    }

    /// The read-ahead covers the music to come, and so runs on into the next file as one ends.
    /// A chain that is fading in needs its own.
    fn share_read_ahead(&self) {
        let mut seconds = self.read_ahead;
        for chain in self.chains.iter().filter(|_| self.read_ahead > 0.0) {
            let own = if chain.ring.is_playing() { self.read_ahead } else { seconds };
            chain.feed().read_ahead(chain.source.bytes_for(own.min(chain.seconds_left() + 1.0)));
            seconds = (seconds - chain.seconds_left()).max(0.0);
        }
    }

    /// Decodes a chunk for the foremost chain that wants more, and returns which that was. After a
    /// whole work period on one chain, the next in line gets a chunk, so that none waits for ever.
    pub fn step(&mut self, now: Instant, notify: &mut impl FnMut(DecoderEvent)) -> Option<StreamId> {
        let serving = self.serving.take();
        // Every ring notes its own fill first, also those that wait behind another.
        self.chains.iter_mut().for_each(|chain| _ = chain.ring.wants_more());
        let mut wanting = (0..self.chains.len()).filter_map(|index| {
            let chain = &mut self.chains[index];
            chain.wants_more().then_some((index, chain.id))
        });
        let (mut index, foremost) = wanting.next()?;
        let since = serving.filter(|(id, _)| *id == foremost).map_or(now, |(_, since)| since);
        if now - since < self.period {
            self.serving = Some((foremost, since));
        } else if let Some((other, _)) = wanting.next() {
            index = other;
        }
        let chain = &mut self.chains[index];
        let id = chain.id;
        if let Some(outcome) = chain.work(self.chunk) {
            self.chains.remove(index);
            notify(DecoderEvent::Done(id, outcome));
        } else if !chain.announced && chain.ring.has_start_level() {
            chain.announced = true;
            notify(DecoderEvent::Ready(id));
        }
        self.share_read_ahead();
        Some(id)
    }
}

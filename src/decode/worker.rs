//! The worker decides which chain the decoder serves next.

use std::time::{Duration, Instant};

use super::Chain;
use crate::mix::{ANNOUNCEMENT_LOOKAHEAD, LOOKAHEAD};
use crate::passage::{Frames, Ticks};
use crate::playout::StreamId;
use crate::settings::Settings;

/// There is room for the engine's whole window with its announcements, and for as many that are yet to be dropped.
pub const MAX_CHAINS: usize = 2 * (LOOKAHEAD + ANNOUNCEMENT_LOOKAHEAD);

pub enum DecoderCommand {
    Load(Box<Chain>),
    /// The streams play in this order. A chain that is not named is given back.
    Arrange(Vec<StreamId>),
}

/// Whatever owns memory comes back this way, to be dropped by the receiver.
pub enum DecoderEvent {
    /// The ring has reached its start level.
    Ready(StreamId),
    Done(Box<Chain>),
    Unwanted(Box<Chain>),
    Spent(#[expect(dead_code, reason = "it is sent only to be freed")] Vec<StreamId>),
}

impl DecoderEvent {
    pub fn stream(&self) -> Option<StreamId> {
        match self {
            DecoderEvent::Ready(id) => Some(*id),
            DecoderEvent::Done(chain) | DecoderEvent::Unwanted(chain) => Some(chain.id),
            DecoderEvent::Spent(_) => None,
        }
    }
}

pub struct Worker {
    /// This vector never grows, since that would allocate.
    #[expect(clippy::vec_box, reason = "unboxing a chain would free memory on the decoder thread")]
    chains: Vec<Box<Chain>>,
    chunk: Frames,
    period: Duration,
    read_ahead: Ticks,
    /// This chain was served last, and without a break since this time.
    serving: Option<(StreamId, Instant)>,
}

impl Worker {
    pub fn new(settings: &Settings) -> Worker {
        Worker {
            chains: Vec::with_capacity(MAX_CHAINS),
            chunk: settings.decode_chunk_size.into(),
            period: Duration::from_millis(settings.decode_work_period.into()),
            read_ahead: Ticks::from_seconds(settings.read_ahead_time),
            serving: None,
        }
    }

    pub fn handle(&mut self, command: DecoderCommand, notify: &mut impl FnMut(DecoderEvent)) {
        match command {
            DecoderCommand::Load(chain) => {
                debug_assert!(self.chains.len() < MAX_CHAINS);
                self.chains.push(chain);
            }
            DecoderCommand::Arrange(order) => {
                for chain in self.chains.extract_if(.., |chain| !order.contains(&chain.id)) {
                    notify(DecoderEvent::Unwanted(chain));
                }
                self.chains.sort_unstable_by_key(|chain| order.iter().position(|&id| id == chain.id));
                self.share_read_ahead();
                notify(DecoderEvent::Spent(order));
            }
        }
    }

    /// The read-ahead covers the music to come, and so runs on into the next file as one ends.
    /// A chain that is fading in needs its own.
    fn share_read_ahead(&self) {
        let mut uncovered = self.read_ahead;
        for chain in &self.chains {
            let share = if chain.ring.is_playing() { self.read_ahead } else { uncovered };
            chain.file.read_ahead(share.min(chain.time_left() + Ticks::from_seconds(1.0)));
            uncovered = (uncovered - chain.time_left()).max(Ticks::ZERO);
        }
    }

    /// Returns the foremost chain that wants more. After a whole work period on one chain, the next in line gets a
    /// chunk, so that none waits for ever.
    fn choose(&mut self, now: Instant) -> Option<usize> {
        let serving = self.serving.take();
        // Every ring notes its own fill first, also those that wait behind another.
        self.chains.iter_mut().for_each(|chain| _ = chain.ring.wants_more());
        let chains = self.chains.iter_mut().enumerate();
        let mut wanting = chains.filter_map(|(index, chain)| chain.wants_more().then_some((index, chain.id)));
        let (index, foremost) = wanting.next()?;
        let since = serving.filter(|(id, _)| *id == foremost).map_or(now, |(_, since)| since);
        if now - since < self.period {
            self.serving = Some((foremost, since));
            return Some(index);
        }
        Some(wanting.next().map_or(index, |(other, _)| other))
    }

    /// Decodes a chunk, and returns for which stream.
    pub fn step(&mut self, now: Instant, notify: &mut impl FnMut(DecoderEvent)) -> Option<StreamId> {
        let index = self.choose(now)?;
        let chain = &mut self.chains[index];
        let id = chain.id;
        chain.work(self.chunk);
        if chain.is_done() {
            notify(DecoderEvent::Done(self.chains.remove(index)));
        } else if !chain.reported_ready && chain.ring.has_start_level() {
            chain.reported_ready = true;
            notify(DecoderEvent::Ready(id));
        }
        self.share_read_ahead();
        Some(id)
    }
}

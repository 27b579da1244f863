//! Holds the items that have arrived and are not decoded yet. They stay compressed, in a tenth of the memory.

use std::collections::VecDeque;

use super::splicer::Splicer;
use crate::fetch_protocol::Item;
use crate::passage::Ticks;

/// Once the buffer holds this much, no more is taken from the network.
const MAX_TIME: Ticks = Ticks::whole_seconds(45);
const MAX_BYTES: usize = 2 << 20;
/// No packet is longer, whatever the stream claims.
const LONGEST_PACKET: Ticks = Ticks::whole_seconds(2);

#[derive(Default)]
pub struct Buffer {
    splicer: Splicer,
    items: VecDeque<Item>,
    duration: Ticks,
    bytes: usize,
    /// This much sound has been put in since the beginning.
    received: Ticks,
}

/// Returns an item's duration, and the memory that it takes.
fn size(item: &Item) -> (Ticks, usize) {
    let (duration, bytes) = match item {
        Item::Packet { duration, data } => ((*duration).clamp(Ticks::ZERO, LONGEST_PACKET), data.len()),
        Item::Format(format) => (Ticks::ZERO, format.header.as_ref().map_or(0, Vec::len)),
        Item::Title(title) => (Ticks::ZERO, title.len()),
        Item::Remaining(_) | Item::Gap | Item::Rejoin => (Ticks::ZERO, 0),
    };
    (duration, bytes + size_of::<Item>())
}

impl Buffer {
    pub fn duration(&self) -> Ticks {
        self.duration
    }

    pub fn received(&self) -> Ticks {
        self.received
    }

    pub fn is_full(&self) -> bool {
        self.duration >= MAX_TIME || self.bytes >= MAX_BYTES
    }

    pub fn is_catching_up(&self) -> bool {
        self.splicer.is_catching_up()
    }

    pub fn stop_catching_up(&mut self) {
        self.splice(Splicer::give_up);
    }

    pub fn push(&mut self, item: Item) {
        self.splice(|splicer, new| splicer.push(item, new));
    }

    fn splice(&mut self, step: impl FnOnce(&mut Splicer, &mut Vec<Item>)) {
        let mut new = Vec::new();
        step(&mut self.splicer, &mut new);
        for (duration, bytes) in new.iter().map(size) {
            self.duration = self.duration + duration;
            self.received = self.received + duration;
            self.bytes += bytes;
        }
        self.items.extend(new);
    }

    pub fn items(&self) -> &VecDeque<Item> {
        &self.items
    }

    pub fn drop_until_format(&mut self) {
        while self.items.front().is_some_and(|item| !matches!(item, Item::Format(_))) {
            self.pop();
        }
    }

    pub fn pop(&mut self) -> Option<Item> {
        let item = self.items.pop_front()?;
        let (duration, bytes) = size(&item);
        self.duration = self.duration - duration;
        self.bytes -= bytes;
        Some(item)
    }
}

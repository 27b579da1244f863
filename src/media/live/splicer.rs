//! Joins a new connection to the old one. A server begins with the last few seconds, so the packets that
//! are known already are left out, and the decoder never learns of the drop.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hasher};

use crate::fetch_protocol::Item;

/// This many packets are remembered, which is over a minute in most formats.
const REMEMBERED: usize = 4096;

/// An overlap lasts while a new connection has brought nothing new.
#[derive(Default)]
struct Overlap {
    /// The new packets could have led up to each of these places in the history. Before the first packet, it is `None`.
    places: Option<Vec<usize>>,
    format: Option<Item>,
    title: Option<Item>,
}

#[derive(Default)]
pub struct Splicer {
    history: VecDeque<u64>,
    overlap: Option<Overlap>,
}

pub fn fingerprint(data: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(data);
    hasher.finish()
}

impl Splicer {
    /// Returns whether the new connection is repeating known packets.
    pub fn is_catching_up(&self) -> bool {
        self.overlap.as_ref().is_some_and(|overlap| overlap.places.is_some())
    }

    /// Takes all that comes from now on as new.
    pub fn give_up(&mut self, out: &mut Vec<Item>) {
        if let Some(Overlap { format, title, .. }) = self.overlap.take() {
            out.extend([Some(Item::Gap), format, title].into_iter().flatten());
        }
    }

    pub fn push(&mut self, item: Item, out: &mut Vec<Item>) {
        match (&item, &mut self.overlap) {
            (Item::Packet { data, .. }, _) => {
                let print = fingerprint(data);
                if !self.is_repeated(print, out) {
                    self.history.drain(..(self.history.len() + 1).saturating_sub(REMEMBERED));
                    self.history.push_back(print);
                    out.push(item);
                }
            }
            (Item::Rejoin, overlap) => *overlap = Some(Overlap::default()),
            (_, None) => out.push(item),
            (Item::Format(_), Some(overlap)) => overlap.format = Some(item),
            (Item::Title(_), Some(overlap)) => overlap.title = Some(item),
            (Item::Gap | Item::Remaining(_), Some(_)) => {}
        }
    }

    /// Silence or a steady tone fits in many places. Then the shortest overlap is taken, which loses nothing.
    fn is_repeated(&mut self, print: u64, out: &mut Vec<Item>) -> bool {
        let Splicer { history, overlap: Some(overlap) } = self else { return false };
        let places = overlap.places.get_or_insert_with(|| (0..history.len()).collect());
        places.retain(|&place| history[place] == print);
        places.iter_mut().for_each(|place| *place += 1);
        let Some(&furthest) = places.last() else {
            self.give_up(out);
            return false;
        };
        if furthest == history.len() {
            out.extend(self.overlap.take().and_then(|overlap| overlap.title));
        }
        true
    }
}

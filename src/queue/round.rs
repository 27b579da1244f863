//! One round of random play: every entry of the list once.

use std::collections::HashMap;
use std::ops::Range;

use fastrand::Rng;

use super::List;
use crate::passage::EntryId;

#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    /// The index in the list for each turn.
    indices: Vec<usize>,
    /// Decides the next round, so that its first entries can be decoded before it begins.
    seed: u64,
}

impl Round {
    /// The entries before `first` in list order, as if they had been played, and the others at random.
    pub fn draw(length: usize, first: usize) -> Round {
        let mut indices: Vec<usize> = (0..length).collect();
        fastrand::shuffle(&mut indices[first..]);
        Round { indices, seed: fastrand::u64(..) }
    }

    /// The round with these entries first, and then at random any that they leave out.
    pub fn restore(list: &List, ids: &[EntryId]) -> Round {
        let mut unplaced: HashMap<EntryId, usize> = list.iter().map(|entry| entry.id).zip(0..).collect();
        let mut indices: Vec<usize> = ids.iter().filter_map(|id| unplaced.remove(id)).collect();
        let placed = indices.len();
        indices.extend(unplaced.into_values());
        fastrand::shuffle(&mut indices[placed..]);
        Round { indices, seed: fastrand::u64(..) }
    }

    /// The round after this one. As far as the list allows, it differs from this one, and does not
    /// begin with the entry at index `last`.
    pub fn following(&self, list: &List, last: Option<usize>) -> Round {
        let mut random = Rng::with_seed(self.seed);
        let mut indices = self.indices.clone();
        random.shuffle(&mut indices);
        let playable: Vec<usize> =
            (0..indices.len()).filter(|&turn| !list.has_failed(indices[turn])).collect();
        if playable.len() > 1 && Some(indices[playable[0]]) == last {
            indices.swap(playable[0], playable[random.usize(1..playable.len())]);
        }
        if let [_, .., one, other] = playable[..]
            && indices == self.indices
        {
            indices.swap(one, other);
        }
        Round { indices, seed: random.u64(..) }
    }

    pub fn index(&self, turn: usize) -> usize {
        self.indices[turn]
    }

    pub fn turn_of(&self, index: usize) -> Option<usize> {
        self.indices.iter().position(|&other| other == index)
    }

    /// Follows an insertion in the list. The new entries are mixed in among those that have `turns`,
    /// which keep their order.
    pub fn insert(&mut self, new: Range<usize>, turns: Range<usize>) {
        for index in self.indices.iter_mut().filter(|index| **index >= new.start) {
            *index += new.len();
        }
        let mut mixed: Vec<Option<usize>> = new.map(Some).chain(turns.clone().map(|_| None)).collect();
        fastrand::shuffle(&mut mixed);
        let mut old = self.indices[turns.clone()].iter().copied();
        let mixed: Vec<usize> = mixed.into_iter().filter_map(|new| new.or_else(|| old.next())).collect();
        self.indices.splice(turns, mixed);
    }

    /// Follows the removal of these indices, which are in rising order, from the list.
    pub fn remove(&mut self, removed: &[usize]) {
        self.indices.retain_mut(|index| {
            let Err(removed_before) = removed.binary_search(index) else { return false };
            *index -= removed_before;
            true
        });
    }

    pub fn move_turn(&mut self, from: usize, to: usize) {
        let index = self.indices.remove(from);
        self.indices.insert(to, index);
    }

    /// Follows a rearrangement of the list.
    pub fn renumber(&mut self, new_index: impl Fn(usize) -> usize) {
        self.indices.iter_mut().for_each(|index| *index = new_index(*index));
    }

    /// Entries that have the same key keep their order.
    pub fn sort<K: Ord>(&mut self, turns: Range<usize>, key: impl Fn(usize) -> K) {
        self.indices[turns].sort_by_key(|&index| key(index));
    }

    pub fn shuffle_from(&mut self, first: usize) {
        fastrand::shuffle(&mut self.indices[first..]);
    }
}

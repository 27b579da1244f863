//! A round of random play holds every entry of the list once.

use std::collections::HashSet;
use std::ops::Range;

use fastrand::Rng;

use super::List;
use super::sequence::Sequence;
use super::table::Key;
use crate::passage::EntryId;

pub struct Round {
    /// Each turn has an entry's key, so moving entries in the list does not change the round.
    turns: Sequence,
    /// The seed decides the next round, so that its first entries can be decoded before it begins.
    seed: u64,
}

impl Round {
    /// Draws a round. The entries before `first` keep the list's order, as if they had been played.
    pub fn draw(list: &List, first: usize) -> Round {
        Round::shuffled(list.keys().collect(), first)
    }

    /// Returns the round that has these entries first, and then at random any that they leave out.
    pub fn restore(list: &List, ids: &[EntryId]) -> Round {
        let mut unplaced: HashSet<Key> = list.keys().collect();
        let known = ids.iter().filter_map(|&id| list.key_of(id));
        let mut keys: Vec<Key> = known.filter(|key| unplaced.remove(key)).collect();
        let placed = keys.len();
        keys.extend(unplaced);
        Round::shuffled(keys, placed)
    }

    fn shuffled(mut keys: Vec<Key>, first: usize) -> Round {
        fastrand::shuffle(&mut keys[first..]);
        Round { turns: Sequence::new(keys), seed: fastrand::u64(..) }
    }

    /// Returns the next round. As far as the list allows, it differs from this one and does not begin with `last`.
    pub fn following(&self, list: &List, last: Option<Key>) -> Round {
        let mut random = Rng::with_seed(self.seed);
        let mut keys: Vec<Key> = self.keys().collect();
        random.shuffle(&mut keys);
        let playable: Vec<usize> = (0..keys.len()).filter(|&turn| !list.marks(keys[turn]).failed).collect();
        if playable.len() > 1 && Some(keys[playable[0]]) == last {
            keys.swap(playable[0], playable[random.usize(1..playable.len())]);
        }
        if let [_, .., one, other] = playable[..]
            && self.keys().eq(keys.iter().copied())
        {
            keys.swap(one, other);
        }
        Round { turns: Sequence::new(keys), seed: random.u64(..) }
    }

    pub fn key(&self, turn: usize) -> Key {
        self.turns.key(turn)
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.turns.iter()
    }

    pub fn turn_of(&self, key: Key) -> usize {
        self.turns.position_of(key)
    }

    /// The new entries are mixed in among those that have `turns`, which keep their order.
    pub fn insert(&mut self, new: Vec<Key>, turns: Range<usize>) {
        for (key, last_turn) in new.into_iter().zip(turns.end..) {
            self.turns.insert(fastrand::usize(turns.start..=last_turn), vec![key]);
        }
    }

    /// The new entries follow one another from this turn on.
    pub fn insert_in_order(&mut self, new: Vec<Key>, turn: usize) {
        self.turns.insert(turn, new);
    }

    /// Returns the turn that the entry had.
    pub fn remove(&mut self, key: Key) -> usize {
        let turn = self.turn_of(key);
        self.turns.remove(turn..turn + 1);
        turn
    }

    pub fn move_turn(&mut self, from: usize, to: usize) {
        self.turns.move_range(from..from + 1, to);
    }

    /// Sorts these turns. Entries that have the same rank keep their order.
    pub fn sort<R: Ord>(&mut self, turns: Range<usize>, rank: impl Fn(Key) -> R) {
        self.turns.reorder(turns, |keys| keys.sort_by_key(|&key| rank(key)));
    }

    /// Returns the first of these turns whose entry fails the test, or their end. All that pass must come first.
    pub fn partition_point(&self, mut turns: Range<usize>, test: impl Fn(Key) -> bool) -> usize {
        while !turns.is_empty() {
            let middle = turns.start.midpoint(turns.end);
            turns = if test(self.key(middle)) { middle + 1..turns.end } else { turns.start..middle };
        }
        turns.start
    }

    pub fn shuffle_from(&mut self, first: usize) {
        self.turns.reorder(first..self.turns.len(), fastrand::shuffle);
    }
}

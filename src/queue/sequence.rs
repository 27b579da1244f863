//! A sequence holds keys in an order. Finding one, and editing anywhere, take about as long at any length.

use std::ops::Range;

use super::table::Key;
use crate::blocks::{BlockId, BlockList};

#[derive(Default)]
pub struct Sequence {
    keys: BlockList<Key>,
    /// The block that holds each key is noted at the key's row.
    block_of: Vec<BlockId>,
}

impl Sequence {
    pub fn new(keys: Vec<Key>) -> Sequence {
        let mut sequence = Sequence::default();
        sequence.insert(0, keys);
        sequence
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn key(&self, position: usize) -> Key {
        self.keys[position]
    }

    pub fn iter(&self) -> impl Iterator<Item = Key> {
        self.keys.iter().copied()
    }

    pub fn position_of(&self, key: Key) -> usize {
        self.keys.find_in(self.block_of[key.row()], &key).expect("the key is in the sequence")
    }

    pub fn insert(&mut self, position: usize, keys: Vec<Key>) {
        self.keys.insert_and_track(position, keys, |key, block| {
            if key.row() >= self.block_of.len() {
                self.block_of.resize(key.row() + 1, block);
            }
            self.block_of[key.row()] = block;
        });
    }

    pub fn remove(&mut self, positions: Range<usize>) -> Vec<Key> {
        self.keys.remove(positions)
    }

    /// Moves keys so that the first of them has the position `to`.
    pub fn move_range(&mut self, positions: Range<usize>, to: usize) {
        let keys = self.remove(positions);
        self.insert(to, keys);
    }

    /// Lets `change` put the keys at these positions in another order.
    pub fn reorder(&mut self, positions: Range<usize>, change: impl FnOnce(&mut [Key])) {
        let mut keys = self.remove(positions.clone());
        change(&mut keys);
        self.insert(positions.start, keys);
    }
}

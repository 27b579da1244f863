//! A block list is quick to edit anywhere, however long it is.

use std::fmt;
use std::ops::{Index, Range};
use std::sync::Arc;

/// A block that has grown to more than twice this length is cut into blocks of this length.
const BLOCK_LENGTH: usize = 512;

/// An id names a block for as long as it exists, whatever happens to the blocks around it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BlockId(u32);

#[derive(Clone)]
struct Block<T> {
    id: BlockId,
    /// The block's first item has this index in the whole list.
    start: usize,
    items: Arc<Vec<T>>,
}

impl<T> Block<T> {
    fn end(&self) -> usize {
        self.start + self.items.len()
    }
}

/// The list keeps its items in blocks of some hundreds. An edit moves the items of one block and renumbers the later
/// blocks, of which the longest queue has some hundreds too.
///
/// A clone shares the blocks, and an edit copies only a shared block that it changes.
#[derive(Clone)]
pub struct BlockList<T> {
    /// No block is empty.
    blocks: Vec<Block<T>>,
    last_id: BlockId,
}

impl<T> BlockList<T> {
    pub fn len(&self) -> usize {
        self.blocks.last().map_or(0, Block::end)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.blocks.iter().flat_map(|block| block.items.iter())
    }

    pub fn range(&self, indices: Range<usize>) -> impl Iterator<Item = &T> {
        indices.map(|index| &self[index])
    }

    /// Returns the index of an item that is known to be in this block.
    pub fn find_in(&self, block: BlockId, item: &T) -> Option<usize>
    where
        T: PartialEq,
    {
        let block = self.blocks.iter().find(|other| other.id == block)?;
        let offset = block.items.iter().position(|other| other == item)?;
        Some(block.start + offset)
    }

    /// Returns the number of the block that holds this index. The end of the list belongs to the last block.
    fn block_at(&self, index: usize) -> usize {
        self.blocks.partition_point(|block| block.start <= index).saturating_sub(1)
    }

    fn new_block(&mut self, items: Vec<T>) -> Block<T> {
        self.last_id.0 = self.last_id.0.wrapping_add(1);
        Block { id: self.last_id, start: 0, items: Arc::new(items) }
    }
}

impl<T: Clone> BlockList<T> {
    pub fn insert(&mut self, index: usize, items: Vec<T>) {
        self.insert_and_track(index, items, |_, _| {});
    }

    /// Inserts items, and calls `placed` whenever one, new or old, comes into a block. That serves [`Self::find_in`].
    pub fn insert_and_track(&mut self, index: usize, items: Vec<T>, mut placed: impl FnMut(&T, BlockId)) {
        assert!(index <= self.len());
        if items.is_empty() {
            return;
        }
        if self.blocks.is_empty() {
            let first = self.new_block(Vec::new());
            self.blocks.push(first);
        }
        let number = self.block_at(index);
        let count = items.len();
        self.blocks[number + 1..].iter_mut().for_each(|later| later.start += count);

        let block = &mut self.blocks[number];
        items.iter().for_each(|item| placed(item, block.id));
        let offset = index - block.start;
        Arc::make_mut(&mut block.items).splice(offset..offset, items);
        if block.items.len() > 2 * BLOCK_LENGTH {
            self.split(number, placed);
        }
    }

    fn split(&mut self, number: usize, mut placed: impl FnMut(&T, BlockId)) {
        let mut start = self.blocks[number].start;
        let items = std::mem::take(&mut self.blocks[number].items);
        let mut items = Arc::unwrap_or_clone(items).into_iter();
        let mut pieces = Vec::new();
        while items.len() > 0 {
            let piece = Block { start, ..self.new_block(items.by_ref().take(BLOCK_LENGTH).collect()) };
            piece.items.iter().for_each(|item| placed(item, piece.id));
            start = piece.end();
            pieces.push(piece);
        }
        self.blocks.splice(number..=number, pieces);
    }

    /// Removes these items and returns them. All others stay in their blocks.
    pub fn remove(&mut self, indices: Range<usize>) -> Vec<T> {
        assert!(indices.end <= self.len());
        let mut removed = Vec::with_capacity(indices.len());
        let mut number = self.block_at(indices.start);
        while removed.len() < indices.len() {
            let block = &mut self.blocks[number];
            let first = indices.start.saturating_sub(block.start);
            let end = indices.end.min(block.end()) - block.start;
            block.start -= removed.len();
            let items = Arc::make_mut(&mut block.items);
            removed.extend(items.drain(first..end));
            if items.len() < items.capacity() / 4 {
                items.shrink_to_fit();
            }
            if items.is_empty() {
                self.blocks.remove(number);
            } else {
                number += 1;
            }
        }
        self.blocks[number..].iter_mut().for_each(|later| later.start -= removed.len());
        removed
    }
}

impl<T> Default for BlockList<T> {
    fn default() -> BlockList<T> {
        BlockList { blocks: Vec::new(), last_id: BlockId::default() }
    }
}

impl<T> Index<usize> for BlockList<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        let block = &self.blocks[self.block_at(index)];
        &block.items[index - block.start]
    }
}

impl<T: Clone> From<Vec<T>> for BlockList<T> {
    fn from(items: Vec<T>) -> BlockList<T> {
        let mut list = BlockList::default();
        list.insert(0, items);
        list
    }
}

impl<T: Clone, const N: usize> From<[T; N]> for BlockList<T> {
    fn from(items: [T; N]) -> BlockList<T> {
        Vec::from(items).into()
    }
}

impl<T: Clone> FromIterator<T> for BlockList<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> BlockList<T> {
        Vec::from_iter(items).into()
    }
}

impl<T: PartialEq> PartialEq for BlockList<T> {
    fn eq(&self, other: &BlockList<T>) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T: fmt::Debug> fmt::Debug for BlockList<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::fuzz::rounds;

    #[test]
    fn properties_of_a_block_list_are_those_of_a_vector_and_a_clone_keeps_its_items() {
        for seed in 0..rounds(10) {
            let mut random = Rng::with_seed(seed);
            let (mut list, mut model) = (BlockList::default(), Vec::new());
            // The items are numbered as they come, and this has the block of each.
            let mut block_of = Vec::new();
            for _ in 0..150 {
                let (clone, before) = (list.clone(), model.clone());
                let most = random.choice([1, 3, 5 * BLOCK_LENGTH]).unwrap();
                let anywhere = random.usize(..=model.len());
                let index = random.choice([0, anywhere, anywhere, model.len()]).unwrap();
                if random.bool() {
                    let new: Vec<usize> = (block_of.len()..).take(random.usize(..=most)).collect();
                    block_of.resize(block_of.len() + new.len(), BlockId::default());
                    model.splice(index..index, new.clone());
                    list.insert_and_track(index, new, |&item, block| block_of[item] = block);
                } else {
                    let indices = index..model.len().min(index + random.usize(..=most));
                    assert_eq!(list.remove(indices.clone()), Vec::from_iter(model.drain(indices)));
                }
                assert!(list.iter().eq(&model) && clone.iter().eq(&before), "seed {seed}");
                assert!(list.range(0..list.len()).eq(&model), "seed {seed}");
                for (index, item) in model.iter().enumerate().step_by(37) {
                    assert_eq!(list.find_in(block_of[*item], item), Some(index), "seed {seed}");
                }
                let lengths = 1..=2 * BLOCK_LENGTH;
                assert!(list.blocks.iter().all(|block| lengths.contains(&block.items.len())));
            }
        }
    }
}

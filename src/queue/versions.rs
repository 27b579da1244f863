//! Keeps the list's version, and the version in which each of its indices last changed.

use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub struct Versions {
    /// The version is one more, since clients take 0 for one that they have never seen.
    change_count: u32,
    /// Each value holds from its index up to the next key. So removing the first entry, which changes all indices,
    /// takes only one value.
    changed_in: BTreeMap<usize, u32>,
}

impl Versions {
    pub fn current(&self) -> u32 {
        self.change_count + 1
    }

    /// Returns whether an index has changed since a version. A version from the future is from before a restart.
    pub fn has_changed_since(&self, index: usize, version: u32) -> bool {
        version > self.current() || self.last_change(index) >= version
    }

    fn last_change(&self, index: usize) -> u32 {
        self.changed_in.range(..=index).next_back().map_or(0, |(_, &version)| version)
    }

    /// Raises the version by one, for a change at these indices.
    pub fn raise(&mut self, changed: impl IntoIterator<Item = Range<usize>>) {
        let version = self.current();
        for indices in changed.into_iter().filter(|indices| !indices.is_empty()) {
            self.changed_in.insert(indices.end, self.last_change(indices.end));
            while let Some((&inside, _)) = self.changed_in.range(indices.clone()).next() {
                self.changed_in.remove(&inside);
            }
            self.changed_in.insert(indices.start, version);
        }
        self.change_count = version % i32::MAX as u32;
    }
}
